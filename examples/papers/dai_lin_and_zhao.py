"""Dai, Lin and Zhao: Hopf points in each delay, Figures 1 to 4, and the global branches."""

import paper
import taubranch
from paper import Experiment, Row

JOB = paper.JOBS / "dai-lin-zhao.toml"
EXPERIMENTS = [
    Experiment("Figure 1", "stable", 400, {"tau1": 0, "tau2": 2.9}),
    Experiment("Figure 2", "periodic", 600, {"tau1": 0, "tau2": 3.3}),
    Experiment("Figure 3", "stable", 1500, {"tau1": 0.9, "tau2": 2.9}),
    Experiment("Figure 4", "periodic", 600, {"tau1": 1.2, "tau2": 2.9}),
]
PRINTED = {
    "equilibrium": "0.0451, 0.0357, 0.0551", "τ₀": "3.2348", "ω₀": "0.5164",
    "μ₂": "566.46", "β₂": "−315.83", "T₂": "54.45",
}
IN_TAU1 = paper.edited(JOB, parameter="tau1", range=[0, 30], at=[3, 8, 14, 20, 26])


def table() -> list[Row]:
    result, other = paper.diagram(JOB), taubranch.run(IN_TAU1)
    return [
        *paper.hopf_rows(result, PRINTED),
        Row("later Hopf points in τ₂", "", paper.listed(paper.values_at(result, "hopf")[1:], 7)),
        Row("Hopf points in τ₁, at τ₂ = 2.9", "one between 0.9 and 1.2",
            paper.listed(paper.values_at(other, "hopf"), 7)),
        *paper.experiment_rows(JOB, EXPERIMENTS),
        *(Row(f"orbits at τ₁ = 0, τ₂ = {tau}", "", paper.orbits_at(result, tau))
          for tau in (10, 20, 30)),
        *(Row(f"orbits at τ₁ = {tau}, τ₂ = 2.9", "", paper.orbits_at(other, tau))
          for tau in (3, 8, 14, 20, 26)),
    ]


if __name__ == "__main__":
    paper.show(table())
    paper.draw_experiments(JOB, EXPERIMENTS, "dai-lin-zhao-simulations")
    amplitude = "amplitude_z", r"$\max\, z - \min\, z$"
    paper.draw_branches(paper.edited(JOB), "dai-lin-zhao-branches-tau2",
                        r"delay $\tau_2$, with $\tau_1 = 0$", *amplitude)
    paper.draw_branches(IN_TAU1, "dai-lin-zhao-branches-tau1",
                        r"delay $\tau_1$, with $\tau_2 = 2.9$", *amplitude)
