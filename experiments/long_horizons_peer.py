"""The peer over a long horizon: PyPSA and HiGHS on the whole horizon at once, or as a rolling horizon.

    python -m experiments.long_horizons_peer whole|rolling CASE SECONDS PROFIT_RANGE LEAST_EMISSION

It prints a JSON object whenever it has got further, so that a run can be stopped from outside. `periods`, `profit` and
`seconds` describe its plan for the most profit, as far as that goes.
"""

import json
import logging
import sys
import time

import numpy as np

import moo
from experiments.speed_peer import add_what_pypsa_lacks, network_of, schedule_of, sweep

POINTS = 50
GAP = 5e-3  # of the profit range; a window gets its share
WINDOW, STEP = 72, 48  # periods that are planned, and kept
WINDOW_SECONDS = 15  # after which a window's best schedule is taken


def rolling_plan(case, emission_price, profit_range, deadline):
    """Yield the schedule so far after each window."""
    horizon, schedule = case.shape[1], None
    for first in range(0, horizon, STEP):
        window = case.window(first + 1, min(first + WINDOW, horizon), after=schedule)
        model = network_of(window).optimize.create_model(include_objective_constant=False)
        emission = add_what_pypsa_lacks(window, model)
        model.add_objective(model.objective.expression + emission_price * emission, overwrite=True)
        limits = {"mip_rel_gap": 0.0, "mip_abs_gap": GAP * profit_range * WINDOW / horizon}
        seconds = min(WINDOW_SECONDS, deadline - time.monotonic())
        if seconds <= 0:
            return
        model.solve("highs", io_api="direct", output_flag=False, time_limit=seconds, **limits)
        planned = schedule_of(window, model)
        if planned is None:
            return
        parts = [getattr(planned, name)[:, :STEP] for name in ("on", "power", "reserve")]
        if schedule is not None:
            parts = [
                np.hstack(pair) for pair in zip((schedule.on, schedule.power, schedule.reserve), parts, strict=True)
            ]
        schedule = moo.Schedule(case.units.names, case.market.periods[: first + STEP], *parts)
        yield schedule


def rolling(case, seconds, profit_range, _):
    """A cap cannot be rolled, so each point of the front is one pass at an emission price."""
    deadline, state = time.monotonic() + seconds, {"points": 0}
    for emission_price in range(0, 4 * POINTS, 4):
        periods = 0
        for schedule in rolling_plan(case, emission_price, profit_range, deadline):
            periods = len(schedule.periods)
            state["points"] += periods == case.shape[1]
            if not emission_price:
                checked = moo.check(case.window(end=periods), schedule)
                state |= {"periods": periods, "profit": checked.profit, "feasible": checked.feasible}
                state["seconds"] = time.monotonic() - deadline + seconds
            yield state
        if periods < case.shape[1]:
            return


def whole(case, seconds, profit_range, least_emission):
    started = time.monotonic()
    result = sweep(case, POINTS, GAP, seconds, profit_range, least_emission)
    best = result["best_profit"]
    plan = {"periods": case.shape[1], **best, "seconds": best["ended"] - started} if best["profit"] is not None else {}
    yield {"points": result["points"], **plan}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    method = {"whole": whole, "rolling": rolling}[sys.argv[1]]
    for progress in method(moo.load_case(sys.argv[2]), *map(float, sys.argv[3:])):
        print(json.dumps(progress), flush=True)
