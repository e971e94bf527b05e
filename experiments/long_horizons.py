"""A coupled fleet over a month or a year: moo's fronts, beside PyPSA on the whole horizon and as a rolling horizon.

    python -m experiments.long_horizons [--tables fronts rules growth] [--only CASE ...] [--no-peer] [--fleets FOLDER]

The peer needs the extra `benchmark`. `--fleets` holds the real cases, which are not part of moo. Without it their rows
are left out, the table `rules` uses the invented month, and there is no table `growth`.
A table is saved in experiments/results unless `--only` or `--no-peer` is given.
"""

import argparse
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Timer

import moo
from experiments.speed import ROOT, case_folder, existing_folder, report, require_peer, saved, timed, traced

# name: the time limit, and a short one that shows how soon there is a front
FRONTS = {
    "utility-month": (60, 10),
    "invented-utility-month": (60, 10),
    "company-contract": (120, 30),
    "utility-year": (240, 30),
}
RULES = ("a store", "ramps / 3", "an emission limit")  # each is added to a utility's month
RULES_SECONDS = 60
STORE = {"unit": "Store", "p_max": 500, "energy_max": 2000, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
EMISSION_LIMIT = 3300  # t an hour
GRACE = 15  # seconds beyond the limit for the peer, which cannot interrupt the building of a model
SOLVE_SECONDS = (2, 4, 8, 16, 32)  # the limits tried for a plan as good as the peer's; a shorter one may find none
GROWTH_PERIODS = (876, 8760)


def peer(method, folder, limit, ours):
    """The last state that the peer printed, and its peak memory."""
    known = (limit, ours["profit_range"], ours["least_emission"])
    command = [sys.executable, "-m", "experiments.long_horizons_peer", method, folder, *known]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=ROOT) as run:
        timer = Timer(limit + GRACE, run.kill)
        timer.start()
        states = [json.loads(line) for line in run.stdout if line.startswith(b"{")]
        timer.cancel()
        _, status, usage = os.wait4(run.pid, 0)
    if os.WIFEXITED(status) and os.WEXITSTATUS(status):
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    return (states[-1] if states else {"points": 0}) | {"peak_mb": round(usage.ru_maxrss / 1024)}


def as_good_as(folder, plan):
    """Time `moo solve` on the periods that the peer planned, with ever longer limits, until it earns as much."""
    for limit in SOLVE_SECONDS:
        options = ("--end", plan["periods"], "--time-limit", limit, "--json")
        seconds, _, result = timed("-m", "moo", "solve", folder, *options)
        if result["profit"] >= plan["profit"]:
            return {"moo_seconds": round(seconds, 1), "ratio": round(plan["seconds"] / seconds, 1)}
    return {"moo_short_by": round(plan["profit"] - result["profit"])}


def front_rows(asked, scratch):
    for name in asked.only or FRONTS:
        folder = case_folder(name, asked.fleets, scratch)
        if folder is None:
            continue
        limit, short_limit = FRONTS[name]
        early = traced(folder, ROOT, "--time-limit", short_limit)
        ours = traced(folder, ROOT, "--time-limit", limit)
        row = {"case": name, "limit": limit, **ours, "short_limit": short_limit}
        row |= {f"early_{key}": early[key] for key in ("points", "gap", "median_gap")}
        print(row, file=sys.stderr, flush=True)
        methods = () if asked.no_peer else ("whole", "rolling")
        with ThreadPoolExecutor() as threads:  # HiGHS searches on one core, so the two run side by side
            runs = {method: threads.submit(peer, method, folder, limit, ours) for method in methods}
        for method, run in runs.items():
            plan = run.result()
            plan |= as_good_as(folder, plan) if "profit" in plan else {}
            row |= {f"{method}_{key}": round(value, 1) for key, value in plan.items() if key != "ended"}
            print(method, plan, file=sys.stderr, flush=True)
        yield row


def with_rule(case, rule):
    frames = case.to_frames()
    if rule == "a store":
        frames["storage"] = [STORE]
    elif rule == "ramps / 3":
        frames["units"][["ramp_up", "ramp_down"]] /= 3
    else:
        frames["market"]["emission_limit"] = EMISSION_LIMIT
    return frames | vars(case.settings)


def rule_rows(asked, scratch):
    """Add each rule to the real month, or to the invented one where the real one is absent."""
    has_real_month = asked.fleets and (asked.fleets / "utility-month").exists()
    name = "utility-month" if has_real_month else "invented-utility-month"
    month = moo.load_case(case_folder(name, asked.fleets, scratch))
    for rule in RULES:
        folder = saved(with_rule(month, rule), scratch)
        traced(folder, ROOT, "--time-limit", 10)  # fill the compile cache; a shorter run may find no schedule
        row = {"case": name, "rule": rule} | traced(folder, ROOT, "--time-limit", RULES_SECONDS)
        print(row, file=sys.stderr, flush=True)
        yield row


def one_weight(folder, periods):
    """Print the CPU seconds for one weighted sum, with the same effort for each period whatever the horizon.

    Seasons differ in difficulty, so this is the mean over as many such horizons as the case holds.
    """
    from moo.exact.deadline import Deadline
    from moo.exact.long_horizon.weighted_sum import WeightedSumJob
    from moo.exact.milp.counting import counted
    from moo.exact.subproblem import Subproblem
    from moo.instance.compile import instance_for

    logging.disable(logging.WARNING)
    case, periods, seconds = moo.load_case(folder), int(periods), []
    windows = [(first + 1, first + periods) for first in range(0, case.shape[1] - periods + 1, periods)]
    for start, end in [(1, 120), *windows]:  # the first only loads the compiled loops
        instance, started = instance_for(case.window(start, end), "exact"), time.process_time()
        WeightedSumJob(instance, counted(instance), Subproblem(), 100.0, 0, None, []).run(Deadline())
        seconds.append(time.process_time() - started)
    print(json.dumps({"seconds": round(sum(seconds[1:]) / len(windows), 2)}))


def growth_rows(asked, scratch):
    for name in ("company-contract", "utility-year"):
        folder = case_folder(name, asked.fleets, scratch)
        if folder is None:
            continue
        for periods in GROWTH_PERIODS:
            _, memory, result = timed("-m", "experiments.long_horizons", "--one-weight", folder, periods)
            yield {"case": name, "periods": periods, **result, "peak_mb": round(memory)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tables", nargs="+", choices=["fronts", "rules", "growth"])
    parser.add_argument("--only", nargs="+", choices=FRONTS, help="run these fronts, and leave the saved tables alone")
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--fleets", type=existing_folder, help="the folder that holds the real cases")
    parser.add_argument("--one-weight", nargs=2, help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.one_weight:
        one_weight(*asked.one_weight)
        return
    require_peer(parser, asked)
    with tempfile.TemporaryDirectory() as scratch:
        traced(case_folder("invented-utility-month", None, scratch), ROOT, "--time-limit", 4)  # fill the compile cache
        tables = {"fronts": front_rows, "rules": rule_rows, "growth": growth_rows}
        for table in asked.tables or (["fronts"] if asked.only else tables):
            rows = list(tables[table](asked, scratch))
            report(f"long_horizon_{table}", rows, not asked.only and not asked.no_peer)


if __name__ == "__main__":
    main()
