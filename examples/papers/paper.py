"""What the scripts for the five papers share. Each prints its table, and draws into figures/."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

import taubranch

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

sys.path.append(str(Path(__file__).resolve().parents[1] / "figures"))
from li_lin_wang import COLOURS, JOBS, points, save  # noqa: E402

__all__ = ["COLOURS", "JOBS", "points", "save"]

BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": "small"}


class Row(NamedTuple):
    quantity: str
    printed: str
    computed: str


def show(rows: Sequence[Row]) -> None:
    """Prints the table that docs/papers.md holds."""
    for row in [Row("quantity", "printed", "computed"), Row("---", "---", "---"), *rows]:
        print("| " + " | ".join(row) + " |")


def number(value: float, digits: int = 6) -> str:
    return f"{value:#.{digits}g}".rstrip(".").replace("-", "−")


def listed(values: Sequence[float], digits: int = 6) -> str:
    return ", ".join(number(value, digits) for value in values)


def values_at(result: taubranch.Result, kind: str) -> list[float]:
    """The parameter's values at the points of one kind, rising."""
    return sorted(point.parameters[result.parameter] for point in points(result, kind))


def first_hopf(result: taubranch.Result) -> taubranch.Point:
    return min(points(result, "hopf"), key=lambda point: point.parameters[result.parameter])


def hopf_rows(result: taubranch.Result, printed: Mapping[str, str]) -> list[Row]:
    """The first Hopf point's equilibrium and normal form, beside what the paper prints of them."""
    hopf = first_hopf(result)
    c = hopf.coefficients

    def complex_number(name: str) -> str:
        imaginary = c[name + "_im"]
        return f"{number(c[name + '_re'])} {'+−'[imaginary < 0]} {number(abs(imaginary))}i"

    computed = {
        "equilibrium": listed(list(hopf.state.values())),
        "τ₀": number(hopf.parameters[result.parameter], 7),
        "ω₀": number(hopf.omega),
        "λ′(τ₀)": complex_number("dlambda"),
        "c₁(0)": complex_number("c1"),
        "μ₂": number(c["mu2"]),
        "β₂": number(c["beta2"]),
        "T₂": number(c["t2"]),
    }
    return [Row(name, printed.get(name, ""), value) for name, value in computed.items()]


def orbits_at(result: taubranch.Result, value: float) -> str:
    """How many orbits there are at one of the job's `at` values."""
    orbits = [o for o in points(result, "orbit") if o.parameters[result.parameter] == value]
    stable = sum(orbit.unstable == 0 for orbit in orbits)
    return f"{len(orbits)} ({stable} stable)" if orbits else "none"


class Experiment(NamedTuple):
    """One of a paper's simulated figures."""

    figure: str
    caption: str  # what the paper says that it shows
    until: float  # of the picture
    settings: Mapping[str, float]

    def delays(self, names: Mapping[str, str]) -> str:
        return ", ".join(f"{names[name]} = {value:g}" for name, value in self.settings.items())


PLAIN_DELAYS = {"tau": "τ", "tau1": "τ₁", "tau2": "τ₂"}
TYPESET_DELAYS = {"tau": r"$\tau$", "tau1": r"$\tau_1$", "tau2": r"$\tau_2$"}
SETTLING_TIME = 30_000  # enough for the slowest of the papers' transients


def experiment_rows(job: Path, experiments: Sequence[Experiment]) -> list[Row]:
    rows = []
    for experiment in experiments:
        outcome = taubranch.simulate(job, set=experiment.settings, until=SETTLING_TIME).outcome
        outcome = outcome.removeprefix("the simulation ")
        if "equilibrium" in outcome:
            outcome = "settles on the equilibrium"
        rows.append(Row(f"{experiment.figure}: {experiment.delays(PLAIN_DELAYS)}",
                        experiment.caption, outcome))
    return rows


def typeset(state: str) -> str:
    return f"${state[0]}_{state[1:]}$" if state[1:] else f"${state}$"


def draw_experiments(job: Path, experiments: Sequence[Experiment], name: str) -> None:
    """A row for each experiment: every state against time, then the phase portrait."""
    paths = [taubranch.simulate(job, set=each.settings, until=each.until) for each in experiments]
    states = paths[0].states
    figure = pyplot.figure(figsize=(3.1 * (len(states) + 1), 2.5 * len(paths)))
    for panel, experiment, path in zip(figure.subfigures(len(paths), 1), experiments, paths):
        panel.suptitle(f"{experiment.figure}: {experiment.delays(TYPESET_DELAYS)}", fontsize=12)
        *series, portrait = panel.subplots(1, len(states) + 1)
        for ax, state in zip(series, states):
            ax.plot(path.t, path.state[state], color=COLOURS[0], linewidth=0.6)
            ax.set(xlabel="$t$", ylabel=typeset(state), xlim=(0, experiment.until))
        across, up = path.state[states[-2]], path.state[states[-1]]
        portrait.plot(across, up, color="0.65", linewidth=0.4)
        late = path.t > 0.85 * experiment.until
        portrait.plot(across[late], up[late], color=COLOURS[0], linewidth=1.2)
        portrait.plot(across[-1], up[-1], "o", color=COLOURS[0], markersize=3.5)
        portrait.set(xlabel=typeset(states[-2]), ylabel=typeset(states[-1]))
        for ax in (*series, portrait):
            ax.locator_params(nbins=4)
    save(name)


def draw_orbit_count(result: taubranch.Result, ax: Axes) -> None:
    """How many times the periodic branches pass each value of the parameter."""
    low, high = ax.get_xlim()
    grid = np.linspace(low, high, 2001)[1:-1]
    every, stable = np.zeros(grid.size), np.zeros(grid.size)
    for branch in result.branches:
        if branch.kind != "periodic":
            continue
        values = branch.parameters[result.parameter]
        for k in range(len(branch) - 1):
            passed = (values[k] < grid) != (values[k + 1] < grid)
            every += passed
            stable += passed * (branch.unstable[k] == branch.unstable[k + 1] == 0)
    ax.fill_between(grid, stable, step="mid", color=COLOURS[0], alpha=0.3, linewidth=0,
                    label="stable")
    ax.step(grid, every, where="mid", color="black", linewidth=1, label="all")
    ax.set(ylabel="orbits", ylim=(0, every.max() + 0.4))
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    ax.legend(**BESIDE)


def draw_branches(job: dict[str, Any], name: str, delay: str, y: str, label: str,
                  log: bool = False) -> None:
    """The global branches, their periods, and the count of orbits that coexist."""
    low, high = job["diagram"]["range"]
    smooth = job["diagram"] | {"max_step": (high - low) / 200}
    result = taubranch.run(job | {"diagram": smooth})
    _, (size, period, count) = pyplot.subplots(3, 1, sharex=True, figsize=(8.4, 7.5),
                                               gridspec_kw={"height_ratios": (3, 2, 1.1)})
    result.plot(y=y, log=log, labels=False, ax=size)
    size.set(xlabel="", ylabel=label, xlim=(low - 0.015 * (high - low), high))
    key = size.get_legend()
    size.legend(key.get_lines(), [text.get_text() for text in key.get_texts()], **BESIDE)
    orbits = [branch.id for branch in result.branches if branch.kind == "periodic"]
    result.plot(y="period", branches=orbits, labels=False, ax=period)
    period.get_legend().remove()
    spread = period.dataLim.y1 / period.dataLim.y0
    period.set(title="", xlabel="", yscale="log" if spread > 100 else "linear")
    draw_orbit_count(result, count)
    count.set_xlabel(delay)
    save(name)


@cache
def diagram(job: Path) -> taubranch.Result:
    return taubranch.run(job)


def edited(job: Path, **diagram_keys: Any) -> dict[str, Any]:
    """A bundled job with some keys of its [diagram] replaced."""
    keys = tomllib.loads(job.read_text(encoding="utf-8"))
    return keys | {"diagram": keys["diagram"] | diagram_keys}
