"""Li and Hu: the Hopf point and its normal form, Figures 1 to 4, and the global branches."""

import paper
from paper import Experiment, Row

JOB = paper.JOBS / "li-hu.toml"
EXPERIMENTS = [
    Experiment("Figure 1", "stable", 700, {"tau1": 1, "tau2": 1}),
    Experiment("Figure 2", "periodic", 1500, {"tau1": 6, "tau2": 8}),
    Experiment("Figure 3", "stable", 1500, {"tau1": 1, "tau2": 1.5}),
    Experiment("Figure 4", "periodic", 700, {"tau1": 1, "tau2": 3}),
]
PRINTED = {
    "equilibrium": "0.1308, 0.0615, 0.0342", "τ₀": "2.6679", "ω₀": "0.2571",
    "λ′(τ₀)": "0.0247 − 0.0181i", "c₁(0)": "−7.4847 − 1.4530i",
    "μ₂": "303.0243", "β₂": "−14.9694", "T₂": "10.1154",
}


def table() -> list[Row]:
    result = paper.diagram(JOB)
    first, *later = paper.values_at(result, "hopf")
    return [
        *paper.hopf_rows(result, PRINTED),
        Row("τ*, with equal delays", "1.3340", paper.number(first / 2, 7)),
        Row("τ₁, τ₂ (later Hopf points)", "", paper.listed(later, 7)),
        *paper.experiment_rows(JOB, EXPERIMENTS),
        *(Row(f"orbits at τ = {tau}", f"at least {count}", paper.orbits_at(result, tau))
          for count, tau in enumerate((14, 40, 55), 1)),
    ]


if __name__ == "__main__":
    paper.show(table())
    paper.draw_experiments(JOB, EXPERIMENTS, "li-hu-simulations")
    paper.draw_branches(paper.edited(JOB), "li-hu-branches", r"total delay $\tau_1 + \tau_2$",
                        "amplitude_v1", r"$\max\, v_1 - \min\, v_1$")
