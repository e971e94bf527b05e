"""The dispatch benchmarks: optima and fronts beside SCIP, and evolution beside pymoo's stock NSGA-II.

    python -m experiments.dispatch [optima] [fronts] [evolution]

Every run is a process of its own, and its CPU time includes Python's start. The loops are compiled beforehand. SCIP
comes with the extra `benchmark`. Hypervolume is a percentage of that of moo's exact front, measured from that front's
worst corner.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import moocore
import numpy as np

import moo
from moo.evolve.subset import best_subset
from moo.files.write import write_csv

ROOT = Path(__file__).parent.parent
POINTS = 50
SEED = 1
# SCIP's limits, in CPU seconds
SOLVE_SECONDS = {
    "ieee30-losses": 10,
    "ten-unit-valve": 10,
    "thirteen-unit-valve": 10,
    "forty-unit-valve": 10,
    "six-unit-zones": 10,
    "fifteen-unit-zones": 10,
    "five-unit-dynamic": 20,
    "ten-unit-dynamic": 20,
}
FRONT_SECONDS = {
    "ieee30-losses": 20,
    "ten-unit-valve": 20,
    "forty-unit-valve": 20,
    "five-unit-dynamic": 60,
    "ten-unit-dynamic": 60,
}


def timed(*arguments):
    """Run one Python process, and return its CPU seconds and its JSON result."""
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=ROOT) as process:
        printed = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return round(usage.ru_utime + usage.ru_stime, 1), json.loads(printed.strip().splitlines()[-1])


def prefixed(prefix, row):
    return {f"{prefix}_{name}": value for name, value in row.items()}


def rough(value):
    return None if value is None else float(f"{value:.2g}")


def optima(scratch):
    """Yield each system's least cost by moo and by SCIP."""
    for name, limit in SOLVE_SECONDS.items():
        seconds, ours = timed("moo", "solve", name, "--json")
        cost = -ours["profit"]
        bound = -ours["bound"]
        row = {"case": name, "cost": round(cost, 4), "gap": rough(1 - bound / cost), "cpu_seconds": seconds}
        seconds, peer = timed("experiments.dispatch_peer", "solve", name, "cost", limit)
        found = {"cost": None, "gap": None}
        if peer["value"] is not None:
            found = {"cost": round(peer["value"], 4), "gap": rough(max(1 - peer["bound"] / peer["value"], 0))}
        yield row | prefixed("scip", found | {"cpu_seconds": seconds})


def output(folder):
    return "--no-figures", "--force", "--out", folder


def objectives(front):
    return np.column_stack([-front.profits, front.emissions])


def percent_of(exact, points):
    """Of at most as many points as the exact front may have."""
    points = moocore.filter_dominated(np.array(points)) if len(points) else []
    if not len(points):
        return 0.0
    points = points[points[:, 0].argsort()]
    volume = moocore.Hypervolume(ref=objectives(exact).max(axis=0))
    return round(100 * volume(points[best_subset(points, POINTS)]) / volume(objectives(exact)), 2)


def exact_front(name, scratch):
    if not (scratch / name).exists():
        moo.trace_front(moo.load_case(name), points=POINTS).save(scratch / name)
    return moo.load_front(scratch / name)


def fronts(scratch):
    """Yield the gaps of each system's front by moo and by SCIP."""
    for name, limit in FRONT_SECONDS.items():
        seconds, _ = timed("moo", "front", name, "--points", POINTS, "--json", *output(scratch / name))
        front = exact_front(name, scratch)
        median = rough(statistics.median(point.gap for point in front))
        row = {"case": name, "points": len(front), "gap": rough(front.gap), "median_gap": median}
        row |= {"cpu_seconds": seconds}
        seconds, peer = timed("experiments.dispatch_peer", "front", name, POINTS, limit)
        yield row | prefixed("scip", {"points": len(peer["points"]), "gap": rough(peer["gap"]), "cpu_seconds": seconds})


def evolution(scratch):
    """Yield the hypervolume of NSGA-II on each system, with moo's operators and with pymoo's."""
    run = scratch / "evolved"
    for name in FRONT_SECONDS:
        exact = exact_front(name, scratch)
        seconds, _ = timed("moo", "front", name, "--method", "nsga2", "--seed", SEED, "--json", *output(run))
        row = {"case": name, "hypervolume": percent_of(exact, objectives(moo.load_front(run))), "cpu_seconds": seconds}
        seconds, peer = timed("experiments.dispatch_peer", "stock", name, SEED)
        yield row | prefixed("stock", {"hypervolume": percent_of(exact, peer["points"]), "cpu_seconds": seconds})


def compile_loops():
    case = moo.load_case("five-unit-dynamic")
    moo.solve(case, gap=0.03)
    moo.trace_front(case, method="nsga2", generations=2)


def main():
    tables = {"optima": optima, "fronts": fronts, "evolution": evolution}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="optima, fronts or evolution; all by default")
    parts = parser.parse_args().parts or list(tables)
    if unknown := set(parts) - tables.keys():
        parser.error(f"unknown part {unknown.pop()}")
    compile_loops()
    with tempfile.TemporaryDirectory() as scratch:
        for part in parts:
            rows = []
            for row in tables[part](Path(scratch)):
                print(row, flush=True)
                rows.append(row)
            columns = {column: [row[column] for row in rows] for column in rows[0]}
            write_csv(ROOT / "experiments" / "results" / f"dispatch_{part}.csv", columns)


if __name__ == "__main__":
    main()
