"""Sweeps on executors."""

import math
import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
from pytest import approx

import taubranch
from jobs import hutchinson

RUNS = 24
JOB = f"""
equations = "x' = r*x*(1 - x(t - tau))"
parameters = {{ r = 1, tau = 1 }}
start = {{ x = 1 }}
diagram = {{ parameter = "tau", range = [0.5, 2] }}
sweep = {{ r = {{ from = 1, to = 1.3, count = {RUNS} }} }}
"""


def contents(path):
    """Every dataset and attribute of an HDF5 file."""
    found = {}

    def note(name, node):
        values = dict(node.attrs) | ({"": node[()]} if isinstance(node, h5py.Dataset) else {})
        found.update({(name, key): repr(np.asarray(x).tolist()) for key, x in values.items()})

    with h5py.File(path) as file:
        note("/", file)
        file.visititems(note)
    return found


@pytest.fixture
def expected(program):
    Path("job.toml").write_text(JOB)
    program("run", "job.toml", "-o", "expected.h5")
    return contents("expected.h5")


def test_a_sweep_gives_each_run_and_a_table_across_them():
    rates = np.array([1, 1.25, 1.5])
    done = taubranch.sweep(hutchinson(sweep={"r": rates}))
    assert (done.path.name, len(done), done.parameters) == ("sweep.h5", 3, ["r"])
    hopf = done.table().query("kind == 'hopf'")
    assert list(hopf["tau"]) == approx(list(math.pi / 2 / rates))
    assert [run["status"] for run in done.summary()["runs"]] == ["done"] * 3
    assert [result.point("H1").parameters["r"] for result in done] == list(rates)
    assert done[-1].summary() == taubranch.load("sweep.h5", run=2).summary()
    assert pickle.loads(pickle.dumps(done)).summary() == taubranch.load("sweep.h5").summary()


def test_h5py_can_have_the_file_open_at_the_same_time():
    done = taubranch.sweep(hutchinson(sweep={"r": [1]}))
    with h5py.File(done.path) as file:
        assert done[0].point("H1").index == file["runs/0/points/index"][0]


def test_a_run_that_fails_is_recorded_and_stops_no_other():
    job = hutchinson(equations="x' = sqrt(r)*x*(1 - x(t - tau))", sweep={"r": [1, -1, 2]})
    with ThreadPoolExecutor(2) as executor, pytest.warns(RuntimeWarning, match="1 of 3"):
        done = taubranch.sweep(job, executor=executor)
    assert [run["status"] for run in done.summary()["runs"]] == ["done", "failed", "done"]
    assert len(list(done)) == 2


def test_a_job_without_a_sweep_is_refused():
    with pytest.raises(taubranch.InputError, match=r"no \[sweep\]"):
        taubranch.sweep(hutchinson())
    assert not os.listdir()


def test_threads_and_processes_write_the_command_lines_file(expected):
    assert contents(taubranch.sweep("job.toml").path) == expected
    # These workers cannot find the job's file.
    Path("elsewhere").mkdir()
    processes = ProcessPoolExecutor(2, multiprocessing.get_context("fork"), os.chdir, ["elsewhere"])
    for executor in (ThreadPoolExecutor(2), processes):
        with executor:
            assert contents(taubranch.sweep("job.toml", executor=executor).path) == expected
    assert not os.listdir("elsewhere")


class Lossy(ThreadPoolExecutor):
    """Counts its tasks, and loses some of them."""

    def __init__(self, lost=()):
        super().__init__(1)
        self.lost, self.count = lost, 0

    def submit(self, *task):
        self.count += 1
        return super().submit(os.stat, "") if self.count in self.lost else super().submit(*task)


def test_a_lost_run_is_submitted_again(expected):
    with Lossy(lost=(3, 10, RUNS + 1)) as executor:
        taubranch.sweep("job.toml", executor=executor)
    assert executor.count == RUNS + 3
    assert contents("job.h5") == expected


def test_a_broken_executor_ends_the_sweep_with_its_cause(expected):
    executor = ProcessPoolExecutor(1, multiprocessing.get_context("fork"), os._exit, [1])
    with executor, pytest.raises(RuntimeError, match=f"lost {RUNS} of {RUNS}.*BrokenProcessPool"):
        taubranch.sweep("job.toml", executor=executor)


def test_resume_computes_only_the_runs_that_were_lost(expected):
    for_good = (3, 10, *range(RUNS + 1, 2 * RUNS))
    with Lossy(for_good) as executor, pytest.raises(RuntimeError, match=f"lost 2 of {RUNS}"):
        taubranch.sweep("job.toml", executor=executor)
    assert executor.count == RUNS + 4
    assert not Path("job.h5").exists()
    with Lossy() as executor:
        taubranch.sweep("job.toml", executor=executor, resume=True)
    assert executor.count == 2
    assert contents("job.h5") == expected


class Gate:
    """An executor whose later tasks wait in their workers for a file, so that a worker is sure to
    be killed with work in hand, however fast the machine."""

    def __init__(self, executor):
        self.executor, self.count, self.opened = executor, 0, Path("gate").absolute()

    def submit(self, function, *arguments):
        held, opened = self.count >= RUNS // 2, self.opened
        self.count += 1

        def task(*arguments):
            if held and not opened.exists():
                opened.with_name(f"holding-{os.getpid()}").touch()
            while held and not opened.exists():
                threading.Event().wait(0.02)
            return function(*arguments)
        return self.executor.submit(task, *arguments)


def test_a_dask_cluster_survives_a_worker_killed_half_way(expected, tmp_path):
    from distributed import Client, LocalCluster

    killed = []

    def kill_a_busy_worker():
        while not (holding := list(tmp_path.glob("holding-*"))):
            threading.Event().wait(0.02)
        killed.append(int(holding[0].name.partition("-")[2]))
        os.kill(killed[0], signal.SIGKILL)
        gate.opened.touch()

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                      scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                      local_directory=str(tmp_path)) as cluster, Client(cluster) as client:
        workers = set(client.run(os.getpid).values())
        gate = Gate(client.get_executor())
        threading.Thread(target=kill_a_busy_worker, daemon=True).start()
        done = taubranch.sweep("job.toml", executor=gate)
    assert killed[0] in workers
    assert contents(done.path) == expected
