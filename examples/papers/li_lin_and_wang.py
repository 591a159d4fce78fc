"""Li, Lin and Wang: the Hopf points, the graphs of S_n (Figures 1 and 5), a type III response, and
the case of Section 7. The scripts in ../figures draw Figures 2 to 4 and 6 to 9."""

import math
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from numpy.typing import NDArray

import paper
import taubranch
from paper import Row

TYPE_I, TYPE_II, TYPE_III, SECTION_7 = (
    paper.JOBS / f"{name}.toml" for name in ("figure2", "figure6", "type3", "section7"))
TAU = r"delay $\tau$"


def crossing(result: taubranch.Result, equilibrium: taubranch.Solution) -> tuple[float, float]:
    """The paper's omega and theta: with det(lambda - A - B z) = P(lambda) + Q(lambda) z, the
    frequency at which |P| = |Q|, and the argument of -Q/P there. NaN if there is none."""
    (_, present), (_, past) = result.linearisation(equilibrium)
    p = np.poly(present)
    q = np.poly(present + past) - p  # the determinant is linear in z, since B has rank 1
    mirror = np.array([1, -1, 1])  # turns P(lambda) into P(-lambda)
    even: NDArray[np.float64] = np.polymul(p, mirror * p)
    squares = np.roots(np.polysub(even, np.polymul(q, mirror * q))[::2])
    if np.iscomplexobj(squares) or squares.min() >= 0:
        return math.nan, math.nan
    omega = math.sqrt(-squares.min())
    ratio = -np.polyval(q, 1j * omega) / np.polyval(p, 1j * omega)
    return omega, float(np.angle(ratio)) % math.tau


def switch_functions(job: Path, count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Delays along the branch of equilibria, and S_n = tau - (theta + 2 n pi)/omega, a row an n."""
    result = taubranch.run(paper.edited(job, switch=[], max_step=0.1))
    branch = result.branches[0]
    omega, theta = np.transpose([crossing(result, equilibrium) for equilibrium in branch])
    tau = branch.parameters["tau"]
    return tau, tau - (theta + math.tau * np.arange(count)[:, np.newaxis]) / omega


def draw_switch_functions(job: Path, name: str, response: str) -> None:
    """The zeros are not read off the graphs: they are the Hopf points that the engine locates."""
    hopf = paper.values_at(paper.diagram(job), "hopf")
    tau, graphs = switch_functions(job, len(hopf) // 2 + 1)
    height = np.nanmax(graphs)
    _, ax = pyplot.subplots(figsize=(6.4, 4.2))
    ax.axhline(0, color="grey", linewidth=0.8)
    for n, graph in enumerate(graphs):
        ax.plot(tau, graph, color=paper.COLOURS[0])
        peak = np.nanargmax(graph)
        ax.annotate(f"$S_{n}$", (tau[peak], graph[peak]), xytext=(0, 5), ha="center",
                    textcoords="offset points")
    ax.plot(hopf, np.zeros(len(hopf)), "ko", markersize=4.5, label="Hopf points")
    ax.set(xlim=(0, 1.08 * hopf[-1]), ylim=(-0.55 * height, 1.2 * height), xlabel=TAU,
           ylabel=r"$S_n(\tau)$", title=f"Stability switches with a type {response} response")
    ax.legend(loc="upper left")
    paper.save(name)


def joined(result: taubranch.Result) -> list[str]:
    """The two Hopf delays of each periodic branch, from the outermost inwards."""
    ends = sorted(sorted(result.point(str(id)).parameters["tau"] for id in (b.from_, b.to))
                  for b in result.branches if b.kind == "periodic")
    return [paper.listed(pair, 7) for pair in ends]


def case_rows(job: Path, case: str, printed: list[str]) -> list[Row]:
    result = paper.diagram(job)
    rows = [Row(f"{case}: Hopf points joined by branch {n}", text, computed)
            for n, (text, computed) in enumerate(zip(printed, joined(result)))]
    hopf = sorted(paper.points(result, "hopf"), key=lambda point: point.parameters["tau"])
    rows.append(Row(f"{case}: L1 at each, by rising τ", "",
                    paper.listed([point.coefficients["l1"] for point in hopf], 4)))
    for kind, name in (("cycle_fold", "folds"), ("torus", "torus points"),
                       ("period_doubling", "period doublings")):
        if values := paper.values_at(result, kind):
            claim = "two" if (job, kind) == (TYPE_II, "torus") else ""
            rows.append(Row(f"{case}: {name}", claim, paper.listed(values)))
    return rows


def table() -> list[Row]:
    outer = max(paper.diagram(SECTION_7).branches[1:], key=len)
    return [
        *case_rows(TYPE_I, "Type I", ["4.24465, 142.973", "33.9897, 135.109", "88.2029, 100.837"]),
        Row("Type I: orbits at τ = 70", "two stable", paper.orbits_at(paper.diagram(TYPE_I), 70)),
        *case_rows(TYPE_II, "Type II", ["4.12, 115.08", "40.83, 104.37"]),
        Row("Type II: orbits at τ = 73.5", "two stable",
            paper.orbits_at(paper.diagram(TYPE_II), 73.5)),
        *case_rows(TYPE_III, "Type III", ["", "", ""]),
        *case_rows(SECTION_7, "Section 7", ["conjectured", "conjectured"]),
        Row("Section 7: orbits at τ = 50", "", paper.orbits_at(paper.diagram(SECTION_7), 50)),
        Row("Section 7: longest period", "", paper.number(round(outer.period.max(), -1), 4)),
        Row("Section 7: least ln x", "", paper.number(round(outer.log_min["x"].min(), -1), 4)),
    ]


if __name__ == "__main__":
    paper.show(table())
    draw_switch_functions(TYPE_I, "figure1", "I")
    draw_switch_functions(TYPE_II, "figure5", "II")
    draw_switch_functions(TYPE_III, "type3-switches", "III")
    paper.draw_branches(paper.edited(TYPE_III), "type3-branches", TAU, "amplitude_x",
                        r"$\max\, x - \min\, x$")
    paper.draw_branches(paper.edited(SECTION_7), "section7-branches", TAU, "min_x",
                        r"$\min\, \ln x$", log=True)
