"""Runs per second of a scenario study on one and two workers, and its memory as the scenarios grow tenfold.

    python -m experiments.study_throughput [--scenarios 200] [--points 10]

Each row times the whole `moo study` process, figures aside. Memory is the peak resident size, sampled.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from moo.files.write import write_csv

RESULTS = Path(__file__).parent / "results"


def measure(folder, scenarios, points, jobs):
    """A row of the benchmark, and the study's results.csv."""
    study, out = folder / "study.toml", Path(tempfile.mkdtemp(dir=folder))
    study.write_text(f'cases = ["ten-unit"]\npoints = {points}\n[scenarios]\ncount = {scenarios}\nerror = 0.1\n')
    command = [sys.executable, "-m", "moo", "study", study, "--out", out, "--no-figures", "--jobs", str(jobs)]
    study_peak = worker_peak = 0
    started = time.perf_counter()
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    workers, looked = [], 0.0
    while process.poll() is None:
        with suppress(psutil.Error):
            if len(workers) < jobs and time.perf_counter() - looked > 0.5:
                workers, looked = process.children(), time.perf_counter()
            study_peak = max(study_peak, process.memory_info().rss)
            worker_peak = max([worker_peak, *(worker.memory_info().rss for worker in workers)])
        time.sleep(0.02)
    seconds = time.perf_counter() - started
    results = (out / "results.csv").read_text() if process.returncode == 0 else ""
    if results.count(",done,") != scenarios:
        raise SystemExit(f"not every run of {scenarios} scenarios on {jobs} workers was done")
    row = {"scenarios": scenarios, "points": points, "workers": jobs, "seconds": round(seconds, 1)}
    row |= {"runs_per_second": round(scenarios / seconds, 2)}
    return row | {"study_mb": round(study_peak / 1e6), "largest_worker_mb": round(worker_peak / 1e6)}, results


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenarios", type=int, default=200)
    parser.add_argument("--points", type=int, default=10)
    parser.add_argument("--out", type=Path, default=RESULTS / "study_throughput.csv")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), 2, asked.points, 1)  # fills Numba's cache
        sizes = ((asked.scenarios, 1), (asked.scenarios, 2), (max(asked.scenarios // 10, 2), 2))
        rows, tables = zip(*(measure(Path(scratch), count, asked.points, jobs) for count, jobs in sizes), strict=True)
    if tables[0] != tables[1]:
        raise SystemExit("one and two workers gave different tables")
    write_csv(asked.out, {name: [row[name] for row in rows] for name in rows[0]})
    for cells in (
        [name.replace("_", " ") for name in rows[0]],
        ["---:"] * len(rows[0]),
        *(row.values() for row in rows),
    ):
        print(f"| {' | '.join(map(str, cells))} |")
    print("\nOne and two workers gave the same results.csv.")


if __name__ == "__main__":
    main()
