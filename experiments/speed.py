"""Whole-process time, proven gap and peak memory of `moo front`, beside a PyPSA and HiGHS sweep, and how they scale.

    python -m experiments.speed [--only ten-unit ...] [--no-peer] [--fleets FOLDER]

The peer needs the extra `benchmark`. FOLDER holds the cases rts-week and rts-year, which are not part of moo.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import moo
from moo.files import save_case
from moo.files.write import write_csv

ROOT = Path(__file__).parent.parent
POINTS = 50
REPEATS = 3
# name: gap, and the seconds after which the peer's sweep is stopped
CASES = {
    "ten-unit": (1e-3, 900),
    "hundred-unit": (1e-3, 900),
    "ten-unit-week": (1e-3, 60),
    "hundred-unit-week": (2e-3, 60),
    "rts-week": (1e-3, 60),
    "rts-week, ramps / 3": (1e-3, None),
    "rts-year": (1e-3, None),
}
SCALES = {"base": (1, 840), "10 x units": (10, 840), "10 x periods": (1, 8400)}


def timed(*arguments):
    """Seconds, peak MB and the JSON result of one Python process."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=ROOT
    ) as process:
        printed = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: python {' '.join(map(str, arguments))}")
    last = printed.strip().splitlines()[-1]
    return time.perf_counter() - started, usage.ru_maxrss / 1024, json.loads(last) if last.startswith("{") else None


def ours(folder, gap, scratch):
    """The median of several runs, after one that fills the compile cache."""
    out = scratch / "run"
    command = (
        "-m",
        "moo",
        "front",
        folder,
        "--points",
        POINTS,
        "--gap",
        gap,
        "--no-figures",
        "--json",
        "--force",
        "--out",
        out,
    )
    seconds, memory, results = zip(*[timed(*command) for _ in range(REPEATS + 1)][1:], strict=True)
    if not all(result["complete"] for result in results):
        raise SystemExit(f"the front of {folder} is incomplete")
    return {
        "seconds": round(statistics.median(seconds), 2),
        "points": results[0]["points"],
        "gap": float(f"{results[0]['gap']:.2g}"),
        "best_profit": round(results[0]["best_profit"]["profit"], 2),
        "peak_mb": round(max(memory)),
        "folder_mb": round(sum(file.stat().st_size for file in out.rglob("*")) / 1e6, 1),
    }


def peer(folder, gap, limit, our_seconds):
    seconds, memory, result = timed("-m", "experiments.speed_peer", folder, POINTS, gap, limit)
    return {
        "peer_seconds": round(seconds, 1),
        "peer_points": result["points"],
        "peer_feasible": result["feasible"],
        "peer_gap": result["gap"] and float(f"{result['gap']:.2g}"),
        "peer_best_profit": result["best_profit"]["profit"] and round(result["best_profit"]["profit"], 2),
        "peer_peak_mb": round(memory),
        "ratio": round(seconds / our_seconds, 1) if result["points"] == POINTS else None,
    }


def case_folder(name, fleets, scratch):
    base, _, variant = name.partition(",")
    folder = next(
        (home / base for home in (ROOT / "problems", ROOT / "tests/data", fleets) if (home / base).exists()), None
    )
    if folder is None or not variant:
        return folder
    frames = moo.load_case(folder).to_frames()
    frames["units"][["ramp_up", "ramp_down"]] /= 3
    return saved(frames, scratch)


def scaled_fleet(year, copies, periods, scratch):
    """Copies of the real fleet, with costs changed by a few percent, over five summer weeks of prices, repeated."""
    frames, rng = year.to_frames(), np.random.default_rng(0)
    units, curves = (
        pd.concat([frames[name].assign(unit=frames[name]["unit"] + f"/{copy}") for copy in range(copies)])
        for name in ("units", "curves")
    )
    curves["cost"] *= curves["unit"].map(dict(zip(units["unit"], rng.uniform(0.97, 1.03, len(units)), strict=True)))
    prices = np.resize(frames["market"]["price"][4800:5640], periods)
    return saved({"units": units, "curves": curves, "market": {"price": prices}}, scratch)


def saved(frames, scratch):
    folder = Path(tempfile.mkdtemp(dir=scratch))
    save_case(moo.Case.from_frames(**frames), folder)
    return folder


def report(name, rows, keep):
    table = pd.DataFrame(rows)
    print(f"\n{table.to_string(index=False, na_rep='')}", flush=True)
    if keep:
        write_csv(ROOT / "experiments" / "results" / f"{name}.csv", table.to_dict("list"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--only", nargs="+", choices=[*CASES, "scale"], help="run these, and leave the saved tables alone"
    )
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--fleets", type=Path, default=ROOT.parent / "shared" / "outside")
    asked = parser.parse_args()
    keep = not asked.only and not asked.no_peer
    with tempfile.TemporaryDirectory() as name:
        scratch, rows = Path(name), []
        for case in (case for case in CASES if case in (asked.only or CASES)):
            folder, (gap, limit) = case_folder(case, asked.fleets, scratch), CASES[case]
            if folder is None:
                print(f"{case}: not in {asked.fleets}, left out")
                continue
            row = {"case": case} | ours(folder, gap, scratch)
            rows.append(row | (peer(folder, gap, limit, row["seconds"]) if limit and not asked.no_peer else {}))
            print(rows[-1], file=sys.stderr, flush=True)
        report("speed", rows, keep)
        if "scale" in (asked.only or ["scale"]) and (asked.fleets / "rts-year").exists():
            year, rows = moo.load_case(asked.fleets / "rts-year"), []
            for label, (copies, periods) in SCALES.items():
                size = {"size": label, "units": copies * len(year.units), "periods": periods}
                rows.append(size | ours(scaled_fleet(year, copies, periods, scratch), 1e-3, scratch))
            report("speed_scale", rows, keep)
    print(f"\nmoo --help: {statistics.median(timed('-m', 'moo', '--help')[0] for _ in range(9)):.2f} s")


if __name__ == "__main__":
    main()
