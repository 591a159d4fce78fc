"""Figures 3 and 7: two stable cycles at one delay."""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

from li_lin_wang import COLOURS, TYPE_I, TYPE_II, points, run, save


def draw(job: Path, name: str) -> None:
    result = run(job)
    orbits = [orbit for orbit in points(result, "orbit") if orbit.unstable == 0]
    figure, panels = pyplot.subplot_mosaic("pxx;pyy", figsize=(9.5, 4.2),
                                           gridspec_kw={"width_ratios": (1.5, 1, 1)})
    t = np.linspace(0, 2 * max(orbit.period for orbit in orbits), 3000)
    for orbit, colour in zip(orbits, COLOURS):
        x, y = orbit(t)
        panels["p"].plot(x, y, color=colour, label=f"period {orbit.period:.2f}")
        panels["x"].plot(t, x, color=colour)
        panels["y"].plot(t, y, color=colour)
    rest = points(result, "equilibrium")[0].state
    panels["p"].plot(rest["x"], rest["y"], "k+", label="unstable equilibrium")

    panels["p"].set(xlabel="prey $x$", ylabel="predator $y$")
    panels["x"].set(xlim=(0, t[-1]), ylabel="prey $x$", xticklabels=[])
    panels["y"].set(xlim=(0, t[-1]), ylabel="predator $y$", xlabel="time $t$")
    panels["p"].legend(fontsize="small")
    figure.suptitle(rf"Two stable cycles at $\tau = {orbits[0].parameters['tau']:g}$", fontsize=12)
    save(name)


if __name__ == "__main__":
    draw(TYPE_I, "figure3")
    draw(TYPE_II, "figure7")
