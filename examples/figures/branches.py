"""Figures 2 and 6: the global Hopf branches, with an inset on each pair of folds."""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

import taubranch
from li_lin_wang import TAU, TYPE_I, TYPE_II, points, run, save


def draw(job: Path, name: str, response: str) -> None:
    result = taubranch.run(job)
    print(result)
    # Orbits at further delays, crowded towards each fold, make the inset smooth.
    folds = np.array([fold.parameters["tau"] for fold in points(result, "cycle_fold")])
    offsets = 0.6 * np.ptp(folds) * np.linspace(0.04, 1, 20) ** 2
    result = run(job, at=np.add.outer(folds, [-offsets, offsets]).ravel())

    _, ax = pyplot.subplots(figsize=(7, 4.6))
    result.plot(y="amplitude_x", labels=False, ax=ax)
    last = max(point.parameters["tau"] for point in points(result, "hopf"))
    top = ax.dataLim.y1
    ax.set(xlim=(0, 1.06 * last), ylim=(-0.025 * top, 1.42 * top), xlabel=TAU,
           ylabel=r"amplitude of the prey, $\max\, x - \min\, x$",
           title=f"Periodic branches with a Holling type {response} response")
    key = ax.get_legend()
    ax.legend(key.get_lines(), [text.get_text() for text in key.get_texts()], loc="upper left",
              ncol=2, fontsize="small")

    outer = result.branch("P1")
    low, high = folds.mean() + 1.1 * np.ptp(folds) * np.array([-1, 1])
    amplitude = outer.max["x"] - outer.min["x"]
    near = amplitude[(low < outer.parameters["tau"]) & (outer.parameters["tau"] < high)]
    inset = ax.inset_axes([0.59, 0.62, 0.32, 0.32])
    result.plot(y="amplitude_x", branches=[outer.id], labels=False, ax=inset)
    inset.get_legend().remove()
    inset.set(xlim=(low, high), title="", xlabel="", ylabel="",
              ylim=(near.min() - 0.15 * np.ptp(near), near.max() + 0.15 * np.ptp(near)))
    inset.tick_params(labelsize=9, labelleft=False, labelright=True, right=True,
                      labelbottom=False, labeltop=True, top=True)
    ax.indicate_inset_zoom(inset, edgecolor="grey", linewidth=0.6)
    save(name)


if __name__ == "__main__":
    draw(TYPE_I, "figure2", "I")
    draw(TYPE_II, "figure6", "II")
