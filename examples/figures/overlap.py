"""Figures 4 and 9: periods and multipliers where the two outer branches are both stable."""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

from li_lin_wang import COLOURS, TAU, TYPE_I, TYPE_II, points, run, save


def draw(job: Path, name: str) -> None:
    result = run(job)
    low, high = sorted(torus.parameters["tau"] for torus in points(result, "torus"))
    limits = (low - 0.12 * (high - low), high + 0.12 * (high - low))

    figure, panels = pyplot.subplot_mosaic([["period", "P2"], ["period", "P1"]], sharex=True,
                                           figsize=(9.5, 4.2))
    for id, label, colour in zip(("P1", "P2"), ("outer branch", "inner branch"), COLOURS):
        branch = result.branch(id)
        tau = branch.parameters["tau"]
        shown = (limits[0] - 1 < tau) & (tau < limits[1] + 1)
        largest = np.array([abs(orbit.spectrum[0]) for orbit in branch])
        panels["period"].plot(tau[shown], branch.period[shown], color=colour, label=label)
        panels[id].plot(tau[shown], largest[shown], color=colour)
        panels[id].set(ylabel=rf"$|\mu|$, {label}")
    for ax in panels.values():
        ax.axvspan(low, high, color="0.93", zorder=0, label="both stable")
    panels["period"].set(xlim=limits, ylim=(0, None), xlabel=TAU, ylabel="period", title="Periods")
    panels["period"].legend(loc="lower right", frameon=True, fontsize="small")
    panels["P2"].axhline(1, color="black", linewidth=0.6)
    panels["P2"].set(title="Largest nontrivial multipliers")
    panels["P1"].set(xlabel=TAU)
    figure.align_ylabels()
    save(name)


if __name__ == "__main__":
    draw(TYPE_I, "figure4")
    draw(TYPE_II, "figure9")
