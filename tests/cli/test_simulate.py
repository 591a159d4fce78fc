"""The commands simulate, verify and convert."""

import csv
import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from cli_support import HUTCHINSON, ROOT, call, point, refusal, summary, write_job

WAVE = '''equations = "x' = -x(t - pi/2)"
[history]
x = "sin(t)"
'''


def columns(name):
    with open(name, newline="") as file:
        heading, *rows = csv.reader(file)
    return dict(zip(heading, np.array(rows, dtype=float).T))


def test_the_table_and_the_file_hold_the_solution():
    call("simulate", write_job(WAVE), "--until", 10, "--every", 0.1, "-o", "x.csv", "-o", "x.h5")
    table = columns("x.csv")
    assert table["t"] == pytest.approx(np.linspace(0, 10, 101), abs=1e-14)
    assert table["x"] == pytest.approx(np.sin(table["t"]), abs=1e-8)
    with h5py.File("x.h5") as file:
        assert file["state"][:, 0].tolist() == table["x"].tolist()
        middles = (file["steps/t"][1:] + file["steps/t"][:-1]) / 2
        values = file["steps/coefficients"][:, 0] @ 0.5 ** np.arange(5)
        assert values == pytest.approx(np.sin(middles), abs=1e-8)


def test_a_positive_state_keeps_its_logarithm():
    job = write_job('equations = "x\' = -x"\npositive = ["x"]\n[history]\nx = 1\n')
    call("simulate", job, "--until", 2000)
    table = columns("job-simulation.csv")
    assert table["x"][-1] == 0
    assert table["log_x"] == pytest.approx(-table["t"])


def test_the_default_history_leaves_an_unstable_equilibrium_for_the_continued_orbit():
    job = write_job(HUTCHINSON.replace("x = 0.9", "x = 1"))
    call("run", job)
    period = point(summary("job.h5"), "orbit")["period"]
    said = call("simulate", job, "--set", "tau=1.7", "--until", 1000).stdout
    assert float(said.split("orbit of period ")[1]) == pytest.approx(period, rel=2e-6)


def test_a_blow_up_keeps_what_came_before():
    job = write_job('equations = "x\' = x^2"\n[history]\nx = 1\n')
    assert "blows up at t = 1" in call("simulate", job, "--until", 2, status=3).stderr
    assert columns("job-simulation.csv")["t"][-1] == pytest.approx(1)


def test_bad_input_to_a_simulation_is_refused():
    job = write_job(HUTCHINSON + '[history]\nx = "1 + 2*t"\n')
    assert "job.toml:19:5: the history of x must be positive" in refusal("simulate", job)
    assert "--every" in refusal("simulate", write_job(WAVE), "--every", 0)
    refusal("simulate", job, "-o", job)


@pytest.fixture(scope="module")
def figure6(tmp_path_factory):
    path = tmp_path_factory.mktemp("verify") / "figure6.h5"
    call("run", ROOT / "models/jobs/figure6.toml", "-o", path)
    return path


def test_stable_and_unstable_orbits_are_verified(figure6):
    assert "orbits agree with time integration" in call("verify", figure6).stdout


@pytest.mark.parametrize("dataset", ["coefficients", "period", "parameters"])
def test_a_corrupted_orbit_is_named(figure6, dataset):
    shutil.copy(figure6, "bad.h5")
    with h5py.File("bad.h5", "r+") as file:
        branch = file["branches/P2"]
        row = branch["coefficients_offsets"][7] if dataset == "coefficients" else 7
        branch[dataset][row] *= 1.001
    done = call("verify", "bad.h5", status=1)
    assert "P2.7 at tau" in done.stdout
    assert ": 1 of " in done.stderr


def test_the_integrators_own_drift_is_not_blamed_on_a_very_long_orbit():
    job = (ROOT / "models/jobs/xu-tang-liao.toml").read_text()
    call("run", write_job(job.replace("max_period = 5000", "max_period = 60000")))
    call("verify", "job.h5")


def test_a_coarse_mesh_is_held_to_its_reported_error():
    call("run", write_job(HUTCHINSON + "intervals = 8\ndegree = 2\n"))
    assert point(summary("job.h5"), "orbit")["error"] > 1e-4
    call("verify", "job.h5")


def test_every_run_of_a_sweep_is_verified():
    call("run", write_job(HUTCHINSON + "[sweep]\nr = [1, 1.1]\n"))
    call("verify", "job.h5")
    with h5py.File("job.h5", "r+") as file:
        file["runs/1/branches/P1/period"][2] *= 1.001
    assert "run 1, P1.2" in call("verify", "job.h5", status=1).stdout
    call("verify", "job.h5", "--run", 0)


def test_an_xppaut_file_is_run_verified_and_converted():
    ode = write_job("dN/dt=N*(1-delay(N,Tau))\npar Tau=1\ninit N=0.9\ndone\n", "model.ode")
    axis = "--parameter", "TAU", "--range", 0, 2
    assert "--parameter NAME --range A B" in refusal("run", ode)
    call("run", ode, *axis)
    assert point(summary("model.h5"), "hopf")["parameters"]["tau"] == pytest.approx(math.pi / 2)
    call("verify", "model.h5")

    call("convert", ode, *axis, "-o", "job.toml")
    assert Path("job.toml").read_text() == call("convert", ode, *axis).stdout
    call("run", "job.toml")
    assert summary("job.h5") == summary("model.h5")
