"""The scripts that draw Li, Lin and Wang's figures."""

import importlib
import runpy

import matplotlib
import pytest
from matplotlib import pyplot

from jobs import ROOT

FOLDER = ROOT / "examples/figures"


@pytest.fixture(autouse=True)
def as_a_script(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    with matplotlib.rc_context():
        yield


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("script, figures", [
    ("branches", ["figure2", "figure6"]), ("orbits", ["figure3", "figure7"]),
    ("overlap", ["figure4", "figure9"]), ("torus", ["figure8"]), ("coexistence", ["coexistence"]),
])
def test_a_script_draws_its_figures(script, figures):
    runpy.run_path(str(FOLDER / f"{script}.py"), run_name="__main__")
    for name in figures:
        assert pyplot.imread(f"figures/{name}.png").std() > 0.05


def test_two_cycles_coexist_between_the_folds_and_between_the_torus_points():
    coexistence = importlib.import_module("coexistence")
    tau = coexistence.DELAYS
    outer, folds, inner = ((low < tau) & (tau < high) for low, high in (
        (4.244652, 142.973155), (30.379696, 30.637779), (59.638135, 111.340198)))
    assert list(coexistence.stable_cycles(0.8)) == list(1 * outer + folds + inner)
