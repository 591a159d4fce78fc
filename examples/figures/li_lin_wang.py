"""What the scripts for Li, Lin and Wang's figures share. They write to figures/."""

import sys
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import pyplot

import taubranch

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

JOBS = Path(__file__).resolve().parents[2] / "models/jobs"
TYPE_I, TYPE_II = JOBS / "figure2.toml", JOBS / "figure6.toml"
TAU = r"delay $\tau$"
COLOURS = ("#1f4fbf", "#e07b00")  # the outer and the inner branch

matplotlib.use("Agg")
matplotlib.rcParams.update({
    "font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": 12,
    "axes.titlesize": 12, "xtick.direction": "in", "ytick.direction": "in",
    "legend.frameon": False, "figure.constrained_layout.use": True, "pdf.fonttype": 42,
})


def read(path: Path, **diagram: Any) -> dict[str, Any]:
    """A job with changes to its [diagram] table."""
    job = tomllib.loads(path.read_text(encoding="utf-8"))
    job["diagram"] |= diagram
    return job


def run(path: Path, **diagram: Any) -> taubranch.Result:
    """The engine's own steps are accurate but long; short ones make smooth lines."""
    return taubranch.run(read(path, max_step=0.5, **diagram))


def points(result: taubranch.Result, kind: str) -> list[taubranch.Point]:
    return [point for point in result.points if point.kind == kind]


def save(name: str) -> None:
    """Writes the current figure as PNG and PDF."""
    folder = Path("figures")
    folder.mkdir(exist_ok=True)
    for suffix in (".png", ".pdf"):
        pyplot.savefig(folder / (name + suffix), dpi=200)
    pyplot.close()
    print(f"Wrote {folder / name}.png and .pdf")
