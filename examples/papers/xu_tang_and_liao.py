"""Xu, Tang and Liao: the Hopf point, its normal form, Figures 1 to 7, and the global branches."""

from matplotlib import pyplot

import paper
import taubranch
from paper import Experiment, Row

JOB = paper.JOBS / "xu-tang-liao.toml"
EXPERIMENTS = [
    Experiment("Figures 1–2", "stable", 600, {"tau": 0.5}),
    Experiment("Figures 3–4", "periodic", 600, {"tau": 0.6}),
]
PRINTED = {
    "equilibrium": "4.4437, 1.2904, 0.4941", "τ₀": "0.53", "ω₀": "1.0328",
    "λ′(τ₀)": "0.7511 − 9.5401i", "c₁(0)": "−2.2241 − 6.4133i",
    "μ₂": "2.9611", "β₂": "−4.4482", "T₂": "63.3239",
}


def table() -> list[Row]:
    result = paper.diagram(JOB)
    first = result.branch("P1")
    return [
        *paper.hopf_rows(result, PRINTED),
        Row("second Hopf point", "", paper.number(paper.values_at(result, "hopf")[1], 7)),
        *paper.experiment_rows(JOB, EXPERIMENTS),
        Row(f"τ at the first branch's end ({first.end})", "",
            paper.number(first.parameters["tau"][-1], 3)),
        *(Row(f"orbits at τ = {tau}", "", paper.orbits_at(result, tau)) for tau in (0.6, 4, 8)),
    ]


def draw_diagrams() -> None:
    """Figures 5 to 7: each state's extrema near the Hopf point."""
    result = taubranch.run(paper.edited(JOB, range=[0.3, 0.8], at=[], max_step=0.01))
    _, axes = pyplot.subplots(1, 3, figsize=(11, 3.5))
    for number, (ax, state) in enumerate(zip(axes, result.states), 5):
        result.plot(y=state, labels=False, ax=ax)
        ax.set(title=f"Figure {number}", xlabel=r"delay $\tau$", ylabel=paper.typeset(state),
               xlim=(0.3, 0.8))
        if number > 5:
            ax.get_legend().remove()
    paper.save("xu-tang-liao-diagrams")


if __name__ == "__main__":
    paper.show(table())
    paper.draw_experiments(JOB, EXPERIMENTS, "xu-tang-liao-simulations")
    draw_diagrams()
    paper.draw_branches(paper.edited(JOB), "xu-tang-liao-branches", r"delay $\tau$",
                        "amplitude_y", r"$\max\, y - \min\, y$")
