"""Whole-process time, proven gap and peak memory of `moo front`, beside a sweep by PyPSA and HiGHS.

    python -m experiments.speed [--tables speed coupled classic scale] [--only CASE ...] [--no-peer]
                                [--fleets FOLDER] [--released FOLDER]

The peer needs the extra `benchmark`. `--fleets` holds the real cases, which are not part of moo; without it their rows
are left out. `--released` is a checkout of 0.2.0 or later, whose figures are printed beside ours but not saved.
A table is saved in experiments/results unless `--only` or `--no-peer` is given.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import moo
from experiments.invented_cases import INVENTED
from moo.files import save_case
from moo.files.write import write_csv

ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "experiments" / "results"
POINTS = 50
REPEATS = 3
# name: gap, and the seconds after which the peer's sweep is stopped.
# The peer gets no year: it cannot interrupt the building of a model, so it would not keep to a limit.
CASES = {
    "ten-unit": (1e-3, 60),
    "hundred-unit": (1e-3, 30),
    "ten-unit-week": (1e-3, None),
    "hundred-unit-week": (2e-3, None),
    "rts-week": (1e-3, None),
    "rts-week, ramps / 3": (1e-3, None),
    "rts-year": (1e-3, None),
    "company-week": (1e-3, 60),
    "invented-company-week": (1e-3, 60),
    "company-year": (1e-3, None),
    "invented-company-year": (1e-3, None),
    "company-limits": (1e-3, None),
    "company-storage": (1e-3, None),
}
FORMAT_3 = ("company-limits", "company-storage")  # which no earlier release can read
# name: the time limit in seconds, for moo and the peer alike
COUPLED = {"classic-20": 15, "classic-100": 30, "classic-ramps": 10}
COUPLED |= dict.fromkeys(("rts-day-served", "rts-week-limit", "rts-week-contract", "rts-week-hourly-cap"), 60)
LEAST_COST_KNOWN = {20: 1_123_297.43, 40: 2_242_575.50, 60: 3_359_955.01, 80: 4_480_324.00, 100: 5_597_770.34}
SCALES = {"base": (1, 840), "10 x units": (10, 840), "10 x periods": (1, 8400)}


def timed(*arguments, home=ROOT):
    """Seconds, peak MB and the JSON result of one Python process, with the moo that lies in `home`."""
    started, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(home)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=home, env=environment
    ) as process:
        printed = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    last = printed.strip().splitlines()[-1]
    return time.perf_counter() - started, usage.ru_maxrss / 1024, json.loads(last) if last.startswith("{") else None


def traced(folder, home, *options):
    """One `moo front`."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "run"
        command = ("-m", "moo", "front", folder.resolve(), "--points", POINTS, "--no-figures", "--json", "--out", out)
        seconds, memory, summary = timed(*command, *options, home=home)
        table, size = pd.read_csv(out / "front.csv"), sum(file.stat().st_size for file in out.rglob("*"))
    return {
        "seconds": round(seconds, 2),
        "points": len(table),
        "gap": float(f"{table['gap'].max():.2g}"),
        "median_gap": float(f"{table['gap'].median():.2g}"),
        "gap_off_clean_end": float(f"{table['gap'][:-3].max():.2g}"),  # without the three cleanest points
        "epsilon": float(f"{summary.get('epsilon', np.nan):.2g}"),
        "peak_mb": round(memory),
        "folder_mb": round(size / 1e6, 1),
        "best_profit": round(table["profit"].max(), 2),
        "profit_range": np.ptp(table["profit"]),
        "least_emission": table["emission"].min(),
    }


def in_turns(folder, homes, repeats, *options):
    """For each moo the run of median time, the release's under the prefix `released_`."""
    runs = [[traced(folder, home, *options) for home in homes] for _ in range(repeats)]
    ours, *others = (sorted(own, key=lambda run: run["seconds"])[repeats // 2] for own in zip(*runs, strict=True))
    shown = ("seconds", "points", "gap", "median_gap", "peak_mb")
    return ours | {f"released_{key}": other[key] for other in others for key in shown}


def peer(folder, gap, limit, ours):
    known = (ours["profit_range"], ours["least_emission"])
    seconds, memory, result = timed("-m", "experiments.speed_peer", folder, POINTS, gap, limit, *known)
    return {
        "peer_seconds": round(seconds, 1),
        "peer_points": result["points"],
        "peer_feasible": result["feasible"],
        "peer_gap": result["gap"] and float(f"{result['gap']:.2g}"),
        "peer_best_profit": result["best_profit"]["profit"] and round(result["best_profit"]["profit"], 2),
        "peer_peak_mb": round(memory),
    }


def classic_solves(scratch):
    """`moo solve` on copies of the ten-unit system that must serve demand and reserve."""
    base = moo.load_case("ten-unit-traditional")
    for count, known in LEAST_COST_KNOWN.items():
        frames, copies = base.to_frames(), count // 10
        frames["units"] = pd.concat(
            [frames["units"].assign(unit=frames["units"]["unit"] + f"-{n}") for n in range(copies)]
        )
        frames["market"][["demand", "reserve"]] *= copies
        revenue = frames["market"]["price"] @ frames["market"]["demand"]
        folder = saved(frames | {"demand": "serve", "reserve": "serve"}, scratch)
        seconds, _, result = timed("-m", "moo", "solve", folder, "--json", "--time-limit", 60)
        cost, bound = (round(revenue - result[key], 2) for key in ("profit", "bound"))
        yield {"units": count, "seconds": round(seconds, 1), "cost": cost, "bound": bound, "least_known": known}


def case_folder(name, fleets, scratch):
    """Return the folder of a case. For a real case that is not in `fleets`, print a notice and return None."""
    if name in INVENTED:
        folder = Path(scratch) / name
        if not folder.exists():
            save_case(INVENTED[name](), folder)
        return folder
    base, _, variant = name.partition(",")
    homes = [ROOT / "problems", ROOT / "tests" / "data"]
    if fleets:
        homes.append(fleets)
    folder = next((home / base for home in homes if (home / base).exists()), None)
    if folder is None:
        reason = f"it is not in {fleets}" if fleets else "it is a real case, and needs --fleets"
        print(f"{name} is left out: {reason}", flush=True)
        return None
    if not variant:
        return folder
    frames = moo.load_case(folder).to_frames()
    frames["units"][["ramp_up", "ramp_down"]] /= 3
    return saved(frames, scratch)


def existing_folder(text):
    """Return the folder as an absolute path, since the timed processes run in other working directories."""
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {text}")
    return Path(text).resolve()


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
    """Print a table. With `keep`, also save it, without the columns of an earlier release."""
    if not rows:
        return
    table = pd.DataFrame(rows).drop(columns=["profit_range", "least_emission"], errors="ignore")
    print(f"\n{table.to_string(index=False, na_rep='')}", flush=True)
    if keep:
        current = table.loc[:, ~table.columns.str.startswith("released_")]
        write_csv(RESULTS / f"{name}.csv", current.to_dict("list"))


def front_rows(cases, asked, scratch):
    homes = [ROOT, *([asked.released] if asked.released else [])]
    for case in (case for case in cases if case in (asked.only or cases)):
        folder = case_folder(case, asked.fleets, scratch)
        if folder is None:
            continue
        gap, limit = (1e-3, COUPLED[case]) if case in COUPLED else CASES[case]
        options = ("--time-limit", limit) if case in COUPLED else ("--gap", gap)
        row = {"case": case} | in_turns(
            folder, homes[:1] if case in FORMAT_3 else homes, 1 if case in COUPLED else REPEATS, *options
        )
        row |= peer(folder, gap, limit, row) if limit and not asked.no_peer else {}
        print(row, file=sys.stderr, flush=True)
        yield row


def scale_rows(asked, scratch):
    folder = case_folder("rts-year", asked.fleets, scratch)
    if folder is None:
        return
    year = moo.load_case(folder)
    for label, (copies, periods) in SCALES.items():
        size = {"size": label, "units": copies * len(year.units), "periods": periods}
        yield size | in_turns(scaled_fleet(year, copies, periods, scratch), [ROOT], REPEATS)


def require_peer(parser, asked):
    """Stop before the first run, and not minutes later, if the peer is wanted but not installed."""
    if not asked.no_peer and find_spec("pypsa") is None:
        parser.error('the peer needs PyPSA: run `pip install ".[benchmark]"`, or give --no-peer')


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tables", nargs="+", choices=["speed", "coupled", "classic", "scale"])
    parser.add_argument(
        "--only", nargs="+", choices=[*CASES, *COUPLED], help="run these, and leave the saved tables alone"
    )
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--released", type=existing_folder, help="a checkout of an earlier release, to compare with")
    parser.add_argument("--fleets", type=existing_folder, help="the folder that holds the real cases")
    asked = parser.parse_args()
    require_peer(parser, asked)
    for home in filter(None, (ROOT, asked.released)):  # fill the compile caches
        for case in ("ten-unit", "hundred-unit", "classic-ramps"):
            traced(case_folder(case, asked.fleets, None), home, "--gap", 0.05, "--time-limit", 2)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        tables = {"speed": front_rows(CASES, asked, scratch), "coupled": front_rows(COUPLED, asked, scratch)}
        if not asked.only:
            tables["classic"] = classic_solves(scratch)
            tables["scale"] = scale_rows(asked, scratch)
        for table in (table for table in asked.tables or tables if table in tables):
            rows = list(tables[table])
            report("speed" if table == "speed" else f"speed_{table}", rows, not asked.only and not asked.no_peer)
    print(f"\nmoo --help: {statistics.median(timed('-m', 'moo', '--help')[0] for _ in range(9)):.2f} s")


if __name__ == "__main__":
    main()
