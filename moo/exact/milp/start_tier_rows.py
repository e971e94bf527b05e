"""Hot and warm starts: the cost and emission of a start depend on how long the unit has been off.

The column v pays for a cold start. For each warmer tier, a column y is 1 if the start lies in this tier or a warmer
one, and carries the difference between this tier and the next colder one. So y[t] = v[t] if the unit stopped in the
tier's window, from DT to `longest_off` periods before t, and else y[t] = 0.

Rows are needed only on the side to which the objective pushes y. That may be either side, or both: a hot start need
not be the cheaper one, and it may be cheaper but emit more. A min on fuel pushes toward a cold start.
"""

import numpy as np

from moo.arrays import Flags, Ints
from moo.exact.milp.curve_rows import profit_and_emission
from moo.exact.milp.program import ABSENT, Program, earlier
from moo.instance.instance import Instance
from moo.instance.switching import HOT, WARM


def add_start_tiers(program: Program, instance: Instance, start: Ints, stop: Ints) -> None:
    for tier in (HOT, WARM):
        _add_tier(program, instance, tier, start, stop)


def _add_tier(program: Program, instance: Instance, tier: int, start: Ints, stop: Ints) -> None:
    switching, period = instance.switching, np.arange(instance.shape[1])
    difference = switching.starts[:, tier] - switching.starts[:, tier + 1]
    profit, emission = profit_and_emission(instance, difference)
    helps_a_limit, hurts_a_limit = instance.side_constraints.helps_or_hurts(difference)
    can_gain = ((profit > 0) | (emission < 0)).any(axis=1) | helps_a_limit
    can_lose = ((profit < 0) | (emission > 0)).any(axis=1) | hurts_a_limit
    # Units that agree in these five have rows of one shape, which are added together.
    shapes = np.column_stack([switching.min_down, switching.tier_max_off[:, tier], can_gain, can_lose, instance.copies])
    for shape in np.unique(shapes[can_gain | can_lose], axis=0):
        min_down, longest_off, gains, loses, copies = shape
        units = (shapes == shape).all(axis=1)
        starts = start[units]
        in_tier = program.columns(starts.shape, copies, profit=profit[units], emission=emission[units])
        program.tally(in_tier, difference[units], np.flatnonzero(units))
        window = range(min_down, longest_off + 1)
        stops_in_window = [earlier(stop[units], lag) for lag in window]
        # Where the stop before the horizon lies in the window.
        by_history = period <= switching.tier_ends[units, tier, None]
        if copies > 1:
            stops_in_window = _match_stops_to_starts(program, stop[units], window, by_history, copies)
            by_history = np.zeros(starts.shape, bool)
        if gains:
            # y[t] <= v[t]
            program.rows((1, in_tier), (-1, starts), upper=0)
            # y[t] <= sum of z[s] over the window
            program.rows((1, in_tier), *((-1, stops) for stops in stops_in_window), upper=0, where=~by_history)
        if loses:
            # y[t] >= v[t]
            program.rows((1, in_tier), (-1, starts), lower=0, where=by_history)
            # y[t] >= v[t] + z[s] - 1,  for each s in the window
            for stops in stops_in_window:
                program.rows((1, in_tier), (-1, starts), (-1, stops), lower=-1)


def _match_stops_to_starts(program: Program, stop: Ints, window: range, by_history: Flags, copies: int) -> list[Ints]:
    """Return columns that stand for the stops in the window, where identical units are counted.

    One stop can make only one start hot, so stops are matched to starts (Knueven, Ostrowski and Watson, 2018).
    x[lag, t] counts the copies that start in t and stopped in t - lag, and x0[t] those that were off from the outset.
    """
    in_horizon = np.array([earlier(stop, lag) != ABSENT for lag in window]).reshape(-1, *stop.shape)
    matched = program.columns(in_horizon.shape, copies * in_horizon)
    from_outset = program.columns(stop.shape, copies * by_history)
    # sum over the lags of x[lag, s + lag] <= z[s]
    restarts = [(1, earlier(pairs, -lag)) for lag, pairs in zip(window, matched, strict=True)]
    program.rows((-1, stop), *restarts, upper=0)
    # sum_t x0[t] <= N
    program.rows(*((1, in_period) for in_period in from_outset.T), upper=copies)
    return [from_outset, *matched]
