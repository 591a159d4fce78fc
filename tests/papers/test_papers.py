"""docs/papers.md holds what the scripts compute, and the bundled jobs run."""

import importlib
import math
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import taubranch

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "examples/papers"))

FIGURES = {"Li, Lin and Wang": 5, "Li and Hu": 2, "Dai, Lin and Zhao": 3, "Xu, Tang and Liao": 3,
           "Zhao, Lin and Dai": 3}
DECIMAL = re.compile(r"\d+\.(\d+)|\d{4,}")


def script(heading):
    return importlib.import_module(re.sub(r",? ", "_", heading.lower()))


def first_table(text):
    lines = re.search(r"(^\|.*\n)+", text, re.M)[0].splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


@pytest.mark.parametrize("heading, count", FIGURES.items())
def test_a_script_draws_and_prints_the_table_on_the_page(heading, count, monkeypatch, capsys):
    drawn = {}

    def note(name):  # in place of rendering, which takes most of a script's time
        drawn[name] = [len(ax.lines) for ax in pyplot.gcf().axes]
        pyplot.close()
    monkeypatch.setattr("paper.save", note)
    runpy.run_path(script(heading).__file__, run_name="__main__")
    assert len(drawn) == count and all(map(all, drawn.values()))

    page = (ROOT / "docs/papers.md").read_text(encoding="utf-8").split(f"## {heading}\n")[1]
    for shown, row in zip(first_table(page), first_table(capsys.readouterr().out), strict=True):
        assert shown[:2] == row[:2]
        assert DECIMAL.sub("#", shown[2]) == DECIMAL.sub("#", row[2]), row
        # Rounding may tip the last digit, and a period is only promised to one part in a million.
        for old, new in zip(DECIMAL.finditer(shown[2]), DECIMAL.finditer(row[2])):
            last_digit = 10.0**-len(old[1] or "")
            assert float(new[0]) == pytest.approx(float(old[0]), rel=2e-6, abs=1.01 * last_digit)


def test_the_zeros_of_the_switch_functions_are_the_printed_hopf_points():
    paper = script("Li, Lin and Wang")
    tau, graphs = paper.switch_functions(paper.TYPE_I, 4)
    zeros = [tau[k] + (tau[k + 1] - tau[k]) * graph[k] / (graph[k] - graph[k + 1])
             for graph in graphs for k in np.flatnonzero(graph[:-1] * graph[1:] < 0)]
    assert zeros == pytest.approx([4.24465, 142.973, 33.9897, 135.109, 88.2029, 100.837], rel=5e-5)


@pytest.mark.parametrize("r2", [0.9, 1.2, 1.47])
def test_the_stability_regions_have_the_borders_that_the_page_gives(r2):
    borders = script("Zhao, Lin and Dai").computed_borders(r2)
    h = math.sqrt((1.5 - r2) / (2 * r2))
    undelayed = 8 * r2**2 * h / 9 - 4 * r2 * (1.5 - r2) / 3
    assert borders.exists**2 == pytest.approx(r2 / 3 - 2 * r2**2 / 9, rel=1e-4)
    assert borders.undelayed == pytest.approx(undelayed if undelayed > borders.exists else math.nan,
                                              nan_ok=True)
    assert borders.absolute == pytest.approx((16 * r2**2 / 9 - 2 * r2 / 3) * h, rel=1e-3)


def test_the_linearisation_is_in_the_users_variables():
    # The equilibrium is x = 4, y = 2.
    result = taubranch.run({
        "equations": "x' = x*(2 - y(t - tau))\ny' = x - 2*y", "positive": ["x"],
        "parameters": {"tau": 0.1}, "start": {"x": 3, "y": 3},
        "diagram": {"parameter": "tau", "range": [0, 0.2], "at": [0.15]}})
    (now, present), (delay, past) = result.linearisation(result.points[0])
    assert (now, delay) == (0, 0.15)
    assert present == pytest.approx(np.array([[0, 0], [1, -2]]), abs=1e-9)
    assert past == pytest.approx(np.array([[0, -4], [0, 0]]), abs=1e-9)


@pytest.mark.parametrize("job", sorted(ROOT.glob("models/jobs/*.toml")), ids=lambda job: job.stem)
def test_a_bundled_job_runs_to_its_end_and_its_orbits_are_verified(job, tmp_path):
    for words in (["run", job, "-o", "out.h5"], ["verify", "out.h5"]):
        done = subprocess.run([os.environ["TAUBRANCH"], *words], cwd=tmp_path, text=True,
                              capture_output=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert "orbits agree" in done.stdout
