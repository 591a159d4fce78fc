"""Zhao, Lin and Dai: the stability regions of Figure 1, the Hopf points and the normal form,
Figures 2 to 5, and the global branches."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib import pyplot

import paper
import taubranch
from paper import Experiment, Row

JOB = paper.JOBS / "zhao-lin-dai.toml"
EXPERIMENTS = [
    Experiment("Figure 2", "stable", 1200, {"tau1": 6, "tau2": 4}),
    Experiment("Figure 3", "periodic", 1200, {"tau1": 6, "tau2": 6}),
    Experiment("Figure 4", "periodic", 1200, {"tau1": 10, "tau2": 8}),
    Experiment("Figure 5", "periodic", 2500, {"tau1": 10, "tau2": 60}),
]
PRINTED = {
    "equilibrium": "5/6, 5/12", "τ₀": "10.8795", "ω₀": "0.1063",
    "λ′(τ₀)": "0.0053 − 0.0058i", "c₁(0)": "−0.4357 + 0.0265i",
    "μ₂": "positive", "β₂": "negative", "T₂": "positive",
}


class Borders(NamedTuple):
    """Values of r1 at one r2."""

    exists: float  # L1: there is a positive equilibrium above it
    undelayed: float  # L2: it is stable without delay above this; NaN if it always is
    absolute: float  # L3: it is stable for every delay above this; NaN if it always is


def computed_borders(r2: float) -> Borders:
    """Follows the equilibrium down in r1, until it vanishes."""
    # A hunting delay too short to matter tells its matrix B from the others, whose sum is A.
    tag = 1e-9
    job = paper.edited(JOB, parameter="r1", range=[0, 1], at=[], switch=[])
    result = taubranch.run(job | {"start": {"x": 7, "y": 7 * math.sqrt((1.5 - r2) / (2 * r2))}},
                           set={"r1": 1, "r2": r2, "tau2": tag})
    branch = result.branches[0]
    r1 = branch.parameters["r1"]

    # As the frequency of a Hopf point falls to 0 its delay grows without bound, and the factor
    # exp(-i omega tau) tends to -1. So the last such point is where A - B is singular.
    margin = [np.linalg.det(sum(-matrix if delay == tag else matrix
                                for delay, matrix in result.linearisation(equilibrium)))
              for equilibrium in branch]
    order = np.argsort(margin)
    absolute = np.interp(0, np.array(margin)[order], r1[order], left=math.nan)
    return Borders(r1.min(), max(paper.values_at(result, "hopf"), default=math.nan),
                   float(absolute))


def printed_borders(r2: float) -> Borders:
    """The curves in the caption of Figure 1."""
    h = math.sqrt((1.5 - r2) / (2 * r2))
    return Borders(r2 / 3 - 2 / 9 * r2**2, 8 / 9 * r2**2 * h - 4 / 3 * r2 * (1.5 - r2),
                   (16 / 9 * r2 + 1 / 6) * h)


def table() -> list[Row]:
    result = paper.diagram(JOB)
    _, second, third = paper.values_at(result, "hopf")
    borders = printed_borders(1.45), computed_borders(1.45)
    return [
        *paper.hopf_rows(result, PRINTED),
        Row("τ₁ (second Hopf point)", "69.9876", paper.number(second, 7)),
        Row("τ₂ (third Hopf point)", "", paper.number(third, 7)),
        *(Row(f"r₁ on L{k} at r₂ = 1.45", paper.number(printed, 5), paper.number(computed, 5))
          for k, printed, computed in zip((1, 2, 3), *borders)),
        *paper.experiment_rows(JOB, EXPERIMENTS),
        *(Row(f"orbits at τ = {tau}", claim, paper.orbits_at(result, tau))
          for tau, claim in ((70, ""), (100, ""), (140, "at least 1"))),
    ]


def draw_regions() -> None:
    r2 = 1.5 * np.sin(np.linspace(0.03, math.pi / 2 - 0.01, 90))**2  # dense where the curves bend
    exists, undelayed, absolute = np.transpose([computed_borders(value) for value in r2])
    hopf, stable = np.fmax(exists, undelayed), np.fmax(exists, absolute)
    top = 0.8

    _, ax = pyplot.subplots(figsize=(7.5, 5.2))
    for low, high, colour in ((0, exists, "0.9"), (exists, hopf, "#f3b3b3"),
                              (hopf, stable, "#fde6b8"), (stable, top, "#d5e0f7")):
        ax.fill_between(r2, low, high, color=colour, linewidth=0)
    for curve, colour, name in ((exists, "black", "L1"), (undelayed, "#d62728", "L2"),
                                (absolute, paper.COLOURS[0], "L3")):
        ax.plot(r2, curve, color=colour, label=name)
    ax.plot(1, 5 / 12, "k*", markersize=9, label="Example 12")
    ax.text(0.42, 0.56, "I: stable for every delay", ha="center")
    ax.text(1.2, 0.43, "III: stable\nbelow a delay $\\tau_0$", ha="center")
    ax.text(0.7, 0.14, "no positive equilibrium", ha="center")
    ax.annotate("IV: unstable\nwithout delay", (1.455, 0.135), (1.17, 0.05), ha="center",
                arrowprops={"arrowstyle": "-", "linewidth": 0.7})
    ax.set(xlim=(0, 1.5), ylim=(0, top), xlabel="death rate of the predator, $r_2$",
           ylabel="growth rate of the prey, $r_1$",
           title="Stability of the positive equilibrium in Zhao, Lin and Dai's model")
    ax.legend(loc="upper left", ncol=4)
    paper.save("zhao-lin-dai-regions")


if __name__ == "__main__":
    paper.show(table())
    draw_regions()
    paper.draw_experiments(JOB, EXPERIMENTS, "zhao-lin-dai-simulations")
    paper.draw_branches(paper.edited(JOB), "zhao-lin-dai-branches",
                        r"total delay $\tau_1 + \tau_2$", "amplitude_x", r"$\max\, x - \min\, x$")
