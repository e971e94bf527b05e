"""Each unit's output limits and commitment rules, in the three-binary formulation (Rajan and Takriti, 2005)."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Ints
from moo.exact.milp.curve_rows import CurveRows, profit_and_emission
from moo.exact.milp.program import ABSENT, Program, earlier
from moo.exact.milp.start_tier_rows import add_start_tiers
from moo.instance.instance import Instance
from moo.instance.switching import COLD, HOT, WARM, switch_totals
from moo.schedule.switches import start_tiers, switches_of


class Switches(NamedTuple):
    """The columns u, v and z."""

    on: Ints
    start: Ints
    stop: Ints


def add_output_limits(program: Program, instance: Instance, on: Ints, may_run: Flags, levels: list[CurveRows]) -> None:
    """Add `P_min u <= p <= q <= P_max u`. `levels` holds the curves at p, and at q if the case has reserve."""
    power, with_reserve = levels[0], levels[-1]
    p_min, p_max = instance.output_limits()
    # The pieces of a piecewise curve imply these rows, unless availability raises P_min above the first piece's start.
    implied_minimum = power.has_pieces[:, None] & (p_min == instance.limits.p_min[:, None])
    implied_maximum = with_reserve.has_pieces[:, None]
    # p >= P_min u
    program.rows((1, power.output), (-p_min, on), lower=0, where=may_run & ~implied_minimum)
    # q <= P_max u
    program.rows((1, with_reserve.output), (-p_max, on), upper=0, where=may_run & ~implied_maximum)
    if instance.has_reserve:
        # q >= p
        program.rows((1, with_reserve.output), (-1, power.output), lower=0, where=may_run)


def add_switching(program: Program, instance: Instance, on: Ints) -> Switches:
    """Add starts and stops with their costs, the minimum times, and the limits on starts and hours.

    History, outages and must-run need no rows: they are in the bounds of `on`.
    """
    switching, horizon = instance.switching, instance.shape[1]
    copies = instance.copies[:, None]
    # Every start pays for a cold one, and `add_start_tiers` corrects that. Where N is 1, a whole u makes v whole.
    profit, emission = profit_and_emission(instance, switching.starts[:, COLD])
    start = program.columns(instance.shape, copies, profit=profit, emission=emission, integer=copies > 1)
    program.tally(start, switching.starts[:, COLD])
    stop = program.columns(instance.shape, copies, profit=-switching.shutdown_cost[:, None])

    # u[t] - u[t-1] = v[t] - z[t].  In the first period u[t-1] is a constant, on the right-hand side.
    first = np.arange(horizon) == 0
    on_before = np.where(first & switching.initially_on[:, None], copies, 0)
    program.rows((1, on), (-1, earlier(on, 1)), (-1, start), (1, stop), lower=on_before, upper=on_before)

    # Minimum up time:  v[t-UT+1] + ... + v[t] <= u[t]
    for min_up in np.unique(switching.min_up):
        units = switching.min_up == min_up
        recent_starts = [(1, earlier(start[units], lag)) for lag in range(min_up)]
        program.rows((-1, on[units]), *recent_starts, upper=0)
    # Minimum down time:  z[t-DT+1] + ... + z[t] <= N - u[t]
    for min_down in np.unique(switching.min_down):
        units = switching.min_down == min_down
        recent_stops = [(1, earlier(stop[units], lag)) for lag in range(min_down)]
        program.rows((1, on[units]), *recent_stops, upper=copies[units])

    # sum_t v[t] <= max_starts
    for unit in np.flatnonzero(switching.max_starts < np.inf):
        program.row(np.ones(horizon), start[unit], upper=switching.max_starts[unit])
    # sum_t u[t] <= max_hours / h
    for unit in np.flatnonzero(switching.max_periods < np.inf):
        program.row(np.ones(horizon), on[unit], upper=switching.max_periods[unit])

    add_start_tiers(program, instance, start, stop)
    return Switches(on, start, stop)


def add_known_switching(program: Program, instance: Instance, on: Ints, commitment: Flags) -> Switches:
    """Add the starts and stops of a fixed commitment, as fixed columns. Its minimum times are left to the checker."""
    change = np.diff(commitment.astype(int), axis=1, prepend=instance.switching.initially_on[:, None])
    start = program.columns(commitment.shape, change > 0, lower=change > 0)
    stop = program.columns(commitment.shape, change < 0, lower=change < 0)
    # One column for each period, fixed at 1, carries the emission of its starts and an equal share of all their cost.
    cost, emission = switch_totals(instance.switching, commitment.copy())
    program.columns(emission.shape, 1, lower=1, profit=-cost / len(emission), emission=emission)
    if len(instance.side_constraints):
        switches = switches_of(instance.case, commitment)
        tiers = np.zeros(commitment.shape, np.int64)
        tiers[switches.unit, switches.period] = start_tiers(instance.case, switches)
        for tier in (HOT, WARM, COLD):
            program.tally(np.where((change > 0) & (tiers == tier), start, ABSENT), instance.switching.starts[:, tier])
    return Switches(on, start, stop)
