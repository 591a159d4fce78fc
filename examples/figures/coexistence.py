"""Where in (tau, gamma) the model of Figure 2 has two stable cycles at once.

The lines are the bifurcation curves. The shading is found apart from them, by counting the stable
orbits in a diagram at each of many values of gamma, so each checks the other. Only the branches
that start at Hopf points are counted, not the doubled orbits inside a period-doubling curve.
"""

import numpy as np
from matplotlib import pyplot
from matplotlib.patches import Patch
from numpy.typing import NDArray

import taubranch
from li_lin_wang import TAU, TYPE_I, read, save

GAMMA = (0.72, 0.84)
SEED = 0.838  # the curves start here, since at the paper's 0.8 there is no period doubling yet
DELAYS = np.linspace(0, 200, 1601)
SHADES = {"one stable cycle": "#e8eef8", "two stable cycles": "#a9c0ea",
          "three stable cycles": "#6f93d8"}


def stable_cycles(gamma: float) -> NDArray[np.int_]:
    """How many there are at each of the delays."""
    result = taubranch.run(TYPE_I, set={"gamma": gamma})
    count = np.zeros(len(DELAYS), dtype=int)
    for branch in result.branches:
        if branch.kind != "periodic":
            continue
        # From one bifurcation to the next, the delay is monotone and the stability constant.
        first = result.point(branch.from_) if branch.from_ else branch[0]
        last = result.point(branch.to) if branch.to else branch[-1]
        stops = [first, *(point for point in branch.points if point.change), last]
        unstable = [branch.unstable[0], *(p.change[1] for p in branch.points if p.change)]
        for k in np.flatnonzero(np.equal(unstable, 0)):
            low, high = sorted(stop.parameters["tau"] for stop in stops[k:k + 2])
            count += (low <= DELAYS) & (DELAYS < high)
    return count


def draw() -> None:
    gammas = np.linspace(*GAMMA, 121)
    curves = {"parameter": "gamma", "range": GAMMA, "at": gammas[1:-1]}
    chart = taubranch.run(read(TYPE_I, at=None) | {"curves": curves}, set={"gamma": SEED})
    counts = np.array([stable_cycles(gamma) for gamma in gammas])

    _, ax = pyplot.subplots(figsize=(8.6, 4.8))
    shades = dict(list(SHADES.items())[:counts.max()])
    ax.contourf(DELAYS, gammas, counts, np.arange(len(shades) + 1) + 0.5,
                colors=list(shades.values()))
    chart.plot(y="gamma", labels=False, ax=ax)
    key = ax.get_legend()
    ax.legend([*key.get_lines(), *(Patch(color=colour) for colour in shades.values())],
              [*(text.get_text() for text in key.get_texts()), *shades],
              loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    ax.text(1.03, 0, "Doubled orbits\nare not counted.", transform=ax.transAxes, fontsize="small")
    ax.set(xlim=(0, 170), ylim=GAMMA, xlabel=TAU, ylabel=r"$\gamma$",
           title="Coexisting stable cycles with a Holling type I response")
    save("coexistence")


if __name__ == "__main__":
    draw()
