#!/usr/bin/env python3
"""Measure how the time and memory of a sweep of Figure 2 diagrams grow with its number of runs."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


@dataclass
class Cost:
    wall: float
    cpu: float
    megabytes: float
    file_megabytes: float
    tally: str


def measure(command: list[str], runs: int, folder: Path) -> Cost:
    """Sweeps gamma over the same interval whatever the count, so the mean work a run is equal."""
    job, output = folder / "sweep.toml", folder / "sweep.h5"
    job.write_text((ROOT / "models/jobs/figure2.toml").read_text(encoding="utf-8") +
                   f"\n[sweep]\ngamma = {{ from = 0.7, to = 0.9, count = {runs} }}\n",
                   encoding="utf-8")
    start = time.perf_counter()
    process = subprocess.Popen([*command, str(job), "-o", str(output)], stdout=subprocess.PIPE)
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - start
    tally = process.communicate()[0].decode().strip()
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        sys.exit(f"the sweep of {runs} runs did not finish")
    size = output.stat().st_size
    output.unlink()
    peak = usage.ru_maxrss * 1024
    return Cost(wall, usage.ru_utime + usage.ru_stime, peak / 1e6, size / 1e6, tally)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=str(ROOT / "build/release/bin/taubranch"))
    parser.add_argument("--counts", type=int, nargs=2, default=[100, 1000], metavar=("FEW", "MANY"))
    parser.add_argument("--threads", type=int, default=0, help="default: all processors")
    parser.add_argument("--summaries-only", action="store_true")
    parser.add_argument("--folder", help="where to write; it needs twice the file's size")
    options = parser.parse_args()
    command = [options.program, "run", "--threads", str(options.threads)]
    command += ["--summaries-only"] if options.summaries_only else []

    print("  wall s    CPU s  peak MB  file MB")
    costs = []
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        for runs in options.counts:
            cost = measure(command, runs, Path(folder))
            print(f"{cost.wall:8.2f} {cost.cpu:8.2f} {cost.megabytes:8.0f} "
                  f"{cost.file_megabytes:8.0f}  {cost.tally}", flush=True)
            costs.append(cost)
    few, many = costs
    print(f"{options.counts[1] / options.counts[0]:g} times the runs: "
          f"{many.wall / few.wall:.1f} times the wall time, {many.cpu / few.cpu:.1f} times the "
          f"CPU time, {many.megabytes / few.megabytes:.2f} times the memory")


if __name__ == "__main__":
    main()
