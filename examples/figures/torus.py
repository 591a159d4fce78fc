"""Figure 8: a pair of multipliers crosses the unit circle at each torus point of Figure 6."""

import numpy as np
from matplotlib import pyplot

import taubranch
from li_lin_wang import COLOURS, TYPE_II, points, run, save

WINDOW = 5  # how far in the delay the pair is followed on each side


def draw_crossing(branch: taubranch.Branch, torus: taubranch.Point, ax: pyplot.Axes) -> None:
    """Shows the upper multiplier of the pair beside an arc of the circle, in polar coordinates,
    since it crosses at a very small angle."""
    tau = branch.parameters["tau"]
    rows = np.flatnonzero(abs(tau - torus.parameters["tau"]) <= WINDOW)
    leading = np.array([orbit.spectrum[0] for orbit in branch])
    angle, modulus = np.degrees(abs(np.angle(leading))), abs(leading)

    ax.axhline(1, color="grey", linewidth=0.8)
    for side in (rows[rows <= torus.index], rows[rows >= torus.index]):
        unstable = branch.unstable[side].any()
        ax.plot(angle[side], modulus[side], "--" if unstable else "-",
                color="#d62728" if unstable else COLOURS[0])
    ax.plot(angle[torus.index], 1, "D", color="#009e73", markeredgecolor="black")
    for row in (rows[0], rows[-1]):
        ax.plot(angle[row], modulus[row], "k.")
        ax.annotate(rf"$\tau = {tau[row]:.1f}$", (angle[row], modulus[row]),
                    xytext=(0, 10 if modulus[row] > 1 else -10), textcoords="offset points",
                    ha="center", va="center", fontsize="small")
    ax.annotate("unit circle", (0.98, 1), xycoords=("axes fraction", "data"), ha="right",
                va="bottom", color="grey", fontsize="small")
    ax.margins(0.18)
    ax.set(xlabel=r"$\arg \mu$ in degrees", ylabel=r"$|\mu|$")


def draw() -> None:
    result = run(TYPE_II)
    _, panels = pyplot.subplots(2, 2, figsize=(9, 7), gridspec_kw={"height_ratios": (3, 2)})
    for torus, whole, close in zip(points(result, "torus"), *panels):
        torus.plot_spectrum(ax=whole)
        pair = torus.spectrum[:2]
        whole.plot(pair.real, pair.imag, "D", color="#009e73", markeredgecolor="black")
        way = "enters" if torus.change == (2, 0) else "leaves"
        whole.set(xlabel=r"Re $\mu$", ylabel=r"Im $\mu$",
                  title=rf"The pair {way} the circle at $\tau = {torus.parameters['tau']:.4f}$")
        draw_crossing(result.branch(torus.branch), torus, close)
    save("figure8")


if __name__ == "__main__":
    draw()
