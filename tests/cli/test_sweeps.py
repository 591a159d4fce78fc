"""Sweeps and shards, and that no kill or full disk loses anything."""

import csv
import os
import pty
import random
import resource
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from math import pi
from pathlib import Path

import h5py
import pytest
from cli_support import HUTCHINSON, PROGRAM, ROOT, call, point, refusal, summary, write_job
from pytest import approx

SMALL = HUTCHINSON + "[sweep]\nr = [1, 1.1, 1.2, 1.3, 1.4]\n"
RUNS = 150
LONG = HUTCHINSON + f"[sweep]\nr = {{ from = 1, to = 1.4, count = {RUNS} }}\n"
OUT, PARTS, DRAFT = Path("job.h5"), Path("job.h5.parts"), Path("job.h5.tmp")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "job.toml").write_text(LONG)
    call("run", "job.toml", cwd=folder)
    return (folder / OUT).read_bytes()


@contextmanager
def frozen(path, size, *words):
    """A run of job.toml, stopped soon after `path` has reached `size`, and killed at the end."""
    process = subprocess.Popen([PROGRAM, "run", "job.toml", *words], stderr=subprocess.PIPE,
                               encoding="utf-8", preexec_fn=lambda: os.nice(5))
    try:
        # It runs in short turns, and is looked at only while it stands still.
        while True:
            process.send_signal(signal.SIGSTOP)
            assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1])
            if path.exists() and path.stat().st_size >= size:
                break
            process.send_signal(signal.SIGCONT)
            time.sleep(0.001)
        yield process
    finally:
        process.kill()
        process.communicate()


def assert_resumes_to(expected):
    call("run", "job.toml", "--resume")
    assert OUT.read_bytes() == expected
    assert sorted(os.listdir()) == ["job.h5", "job.toml"]


def test_each_run_is_the_diagram_of_its_values_whatever_the_threads():
    call("run", write_job(SMALL))
    call("run", "job.toml", "--threads", 1, "-o", "serial.h5")
    assert OUT.read_bytes() == Path("serial.h5").read_bytes()
    call("run", write_job(HUTCHINSON, "one.toml"), "--set", "r=1.3")
    assert summary(OUT, "--run", 3) == summary("one.h5")
    assert summary(OUT)["runs"][3] == {"run": 3, "parameters": {"r": 1.3}, "status": "done"}
    assert "from 0 to 4" in refusal("show", OUT, "--run", 5)


def test_special_points_are_shown_and_exported_across_runs():
    call("run", write_job(SMALL))
    expected = [pi / 2 / r for r in (1, 1.1, 1.2, 1.3, 1.4)]
    runs = summary(OUT, "--points")["runs"]
    assert [point(run, "hopf")["parameters"]["tau"] for run in runs] == approx(expected)
    assert call("show", OUT, "--points").stdout.count("supercritical") == 5
    call("export", OUT, "--csv", "csv")
    rows = csv.DictReader(Path("csv/points.csv").read_text().splitlines())
    assert [float(row["tau"]) for row in rows if row["kind"] == "hopf"] == approx(expected)


def test_a_failed_run_is_recorded_and_stops_no_other():
    done = call("run", write_job(HUTCHINSON + "[sweep]\ntau = [-1, 1]"), status=3)
    assert "run 0 (tau = -1) failed" in done.stderr
    failed, sound = summary(OUT)["runs"]
    assert (failed["status"], sound["status"]) == ("failed", "done")
    assert "negative" in failed["message"]
    assert "negative" in refusal("show", OUT, "--run", 0)


def test_summaries_only_keeps_the_profiles_of_special_points_alone():
    call("run", write_job(SMALL))
    call("run", "job.toml", "--summaries-only", "-o", "brief.h5")
    assert summary("brief.h5", "--run", 2) == summary(OUT, "--run", 2)
    with h5py.File("brief.h5") as file:
        [row] = file["runs/2/branches/P1/degree"][()].nonzero()[0]
    assert row == point(summary(OUT, "--run", 2), "orbit")["index"]


@pytest.mark.parametrize("count", [2, 7])
def test_merged_shards_equal_the_unsharded_sweep(count):
    call("run", write_job(SMALL))
    for index in range(count):
        call("run", "job.toml", "--shard", f"{index}/{count}")
    call("merge", "-o", "all.h5", *(f"job.{i}-of-{count}.h5" for i in reversed(range(count))))
    assert Path("all.h5").read_bytes() == OUT.read_bytes()


def test_merge_names_missing_duplicate_and_mismatched_shards():
    write_job(SMALL)
    for name, *words in [("a", "0/4"), ("b", "0/4"), ("c", "2/4"), ("d", "1/3"),
                         ("e", "1/4", "--tolerance", "1e-5")]:
        call("run", "job.toml", "-o", name, "--shard", *words)
    said = refusal("merge", "-o", "all.h5", *"edabcf")
    for fault in ["duplicate shard b", "mismatched shard d (1/3): from another number",
                  "mismatched shard e (1/4): from another job", "missing shards 1/4, 3/4",
                  "f: cannot be read"]:
        assert fault in said
    assert "in shard 1/4" in refusal("show", "a", "--run", 1)
    assert "0 to N - 1" in refusal("run", "job.toml", "--shard", "4/4")


def test_the_slurm_script_computes_the_shard_of_its_array_task():
    call("run", write_job(SMALL))
    script = ROOT / "examples/slurm/sweep.sbatch"
    for task in "012":
        subprocess.run(["bash", script, "job.toml", "3"], check=True,
                       env=os.environ | {"TAUBRANCH": PROGRAM, "SLURM_ARRAY_TASK_ID": task})
    call("merge", "-o", "all.h5", *Path().glob("job.*-of-3.h5"))
    assert Path("all.h5").read_bytes() == OUT.read_bytes()


@pytest.mark.parametrize("seed", [1, 2])
def test_kills_at_seeded_moments_lose_nothing(undisturbed, seed):
    write_job(LONG)
    OUT.write_bytes(b"earlier")
    chance = random.Random(seed)
    moments = [(PARTS, share) for share in sorted(chance.uniform(0, 0.5) for _ in range(3))]
    for path, share in [(DRAFT, 0), *moments, (DRAFT, chance.uniform(0.01, 0.2))]:
        kept = PARTS.read_bytes() if PARTS.exists() else b""
        with frozen(path, share * len(undisturbed), "--resume"):
            pass
        assert OUT.read_bytes() == b"earlier"
        assert not kept or PARTS.read_bytes().startswith(kept[:len(kept) // 2])
    assert_resumes_to(undisturbed)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_what_is_done_and_a_changed_job_is_refused(undisturbed, sent):
    write_job(LONG)
    with frozen(PARTS, len(undisturbed) // 10) as process:
        assert "another run" in refusal("run", "job.toml")
        process.send_signal(sent)
        process.send_signal(signal.SIGCONT)
        assert process.wait() == 1 and "--resume" in process.stderr.read()
    assert sorted(os.listdir()) == ["job.h5.parts", "job.toml"]
    assert PARTS.stat().st_size < len(undisturbed) // 2

    for change in (["--set", "tau=1.1"], ["--summaries-only"], ["--shard", "0/2", "-o", OUT]):
        assert "changed" in refusal("run", "job.toml", "--resume", *change)
    write_job(LONG.replace("1.8", "1.9"))
    assert "changed" in refusal("run", "job.toml", "--resume")
    write_job(LONG)
    assert_resumes_to(undisturbed)


def test_failing_writes_lose_nothing(undisturbed):
    write_job(LONG)
    OUT.write_bytes(b"earlier")
    for limit in (10, len(undisturbed) // 3, len(undisturbed) - 1):
        done = call("run", "job.toml", "--resume", status=1, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (limit, limit)))
        assert "cannot be written: File too large" in done.stderr
        assert OUT.read_bytes() == b"earlier" and not DRAFT.exists()
    assert_resumes_to(undisturbed)


def test_forgetting_resume_sets_the_parts_aside():
    write_job(LONG)
    with frozen(PARTS, 100_000):
        pass
    kept = PARTS.read_bytes()
    with frozen(Path("job.h5.parts.old"), 1):
        assert Path("job.h5.parts.old").read_bytes() == kept


def test_a_terminal_shows_progress_with_the_time_left():
    write_job(HUTCHINSON + "[sweep]\nr = { from = 1, to = 1.4, count = 100000 }")
    ours, theirs = pty.openpty()
    process = subprocess.Popen([PROGRAM, "run", "job.toml", "--summaries-only"], stderr=theirs,
                               env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    seen = b""
    with suppress(OSError):
        while b" left" not in seen:
            seen += os.read(ours, 1000)
    process.kill()
    process.wait()
    os.close(ours)
    assert b"of 100000 runs, about" in seen
