"""The units' rules as linear rows: on, start and stop variables with window sums (Rajan and Takriti, 2005)."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Ints
from moo.exact.milp.curve_rows import figures
from moo.exact.milp.program import ABSENT, Program, earlier
from moo.instance.instance import Instance
from moo.instance.limits import with_finite_ramps
from moo.instance.switching import COLD, switch_totals

_LONGEST_TRAJECTORY = 24  # periods


class Switches(NamedTuple):
    on: Ints
    start: Ints
    stop: Ints


def add_switching(program: Program, instance: Instance, on: Ints) -> Switches:
    switching, period = instance.switching, np.arange(instance.shape[1])
    profit, emission = figures(instance, switching.starts[:, COLD])
    copies = instance.copies[:, None]
    start = program.columns(instance.shape, copies, profit=profit, emission=emission, integer=copies > 1)
    stop = program.columns(instance.shape, copies, profit=-switching.shutdown_cost[:, None])
    before = (period == 0) * switching.initially_on[:, None] * copies
    program.rows((1, on), (-1, earlier(on, 1)), (-1, start), (1, stop), lower=before, upper=before)
    for switch, window, sign, upper in (
        (start, switching.min_up, -1, 0 * copies),
        (stop, switching.min_down, 1, copies),
    ):
        for length in np.unique(window):
            these = window == length
            program.rows(
                (sign, on[these]), *((1, earlier(switch[these], lag)) for lag in range(length)), upper=upper[these]
            )
    for counted, most in ((start, switching.max_starts), (on, switching.max_periods)):
        for unit in np.flatnonzero(most < np.inf):
            program.row(np.ones(len(period)), counted[unit], upper=most[unit])
    for tier in range(COLD):
        _add_tier(program, instance, tier, start, stop)
    return Switches(on, start, stop)


def _add_tier(program: Program, instance: Instance, tier: int, start: Ints, stop: Ints) -> None:
    """A column for "starts in this tier or a warmer one", which carries the difference from the next tier."""
    switching, period = instance.switching, np.arange(instance.shape[1])
    profit, emission = figures(instance, switching.starts[:, tier] - switching.starts[:, tier + 1])
    gains, loses = ((profit > 0) | (emission < 0)).any(axis=1), ((profit < 0) | (emission > 0)).any(axis=1)
    kinds = np.column_stack([switching.min_down, switching.tier_max_off[:, tier], gains, loses, instance.copies])
    for kind in np.unique(kinds[gains | loses], axis=0):
        these = (kinds == kind).all(axis=1)
        early = program.columns(start[these].shape, kind[4], profit=profit[these], emission=emission[these])
        stops = [earlier(stop[these], lag) for lag in range(kind[0], kind[1] + 1)]
        by_history = period <= switching.tier_ends[these, tier, None]
        if kind[4] > 1:  # among copies, a stop may serve only one start: match them
            matched = program.columns(
                (len(stops), *early.shape), kind[4] * (np.array(stops) != ABSENT).reshape(-1, *early.shape)
            )
            first = program.columns(early.shape, kind[4] * by_history)
            served = [earlier(pairs, -lag) for lag, pairs in enumerate(matched, kind[0])]
            program.rows((-1, stop[these]), *((1, column) for column in served), upper=0)
            program.rows(*((1, column) for column in first.T), upper=kind[4])
            stops, by_history = [first, *matched], np.zeros(early.shape, bool)
        if kind[2]:
            program.rows((1, early), (-1, start[these]), upper=0)
            program.rows((1, early), *((-1, column) for column in stops), upper=0, where=~by_history)
        if kind[3]:
            program.rows((1, early), (-1, start[these]), lower=0, where=by_history)
            for column in stops:
                program.rows((1, early), (-1, start[these]), (-1, column), lower=-1)


def add_known_switching(program: Program, instance: Instance, on: Ints, held: Flags) -> Switches:
    """For a fixed commitment, starts and stops are constants. Its minimum times are left to the checker."""
    change = np.diff(held.astype(int), axis=1, prepend=instance.switching.initially_on[:, None])
    start, stop = (program.columns(held.shape, switched, lower=switched) for switched in (change > 0, change < 0))
    cost, emission = switch_totals(instance.switching, held.copy())
    program.columns(emission.shape, 1, lower=1, profit=-cost / len(emission), emission=emission)
    return Switches(on, start, stop)


def add_ramps(program: Program, instance: Instance, switches: Switches, power: Ints) -> None:
    limits = with_finite_ramps(instance.limits)
    these = np.flatnonzero(limits.ramped)
    on, start, stop, power = (columns[these] for columns in (*switches, power))
    rules = (limits.p_min, limits.ramp_up, limits.ramp_down, limits.startup, limits.shutdown, limits.initial_power)
    p_min, up, down, startup, shutdown, initial = (values[these, None] for values in rules)
    first = np.arange(on.shape[1]) == 0
    was_on = limits.initially_on[these, None]
    tied = ~first | ~was_on | ~np.isnan(initial)
    past = first * np.nan_to_num(initial)
    least_before = np.where(first, np.fmin(p_min, initial), p_min)  # a unit may begin below p_min
    rise = ((1, power), (-1, earlier(power, 1)))
    program.rows(*rise, (-up, on), (up - startup, start), (least_before, stop), upper=past, where=tied)
    program.rows(*rise, (down, on), (-down - p_min, start), (shutdown, stop), lower=past, where=tied)


def add_trajectories(program: Program, instance: Instance, switches: Switches, power: Ints) -> None:
    """A unit is short of p_max for some periods after a start and before a stop.

    The ramp rows imply this for whole commitments, but it tightens the relaxation. Switches that lie within one minimum
    run exclude each other, and so share a row.
    """
    limits, these = with_finite_ramps(instance.limits), np.flatnonzero(instance.limits.ramped)
    on, start, stop, power = (columns[these] for columns in (*switches, power))
    p_max, min_up = limits.p_max[these, None], instance.switching.min_up[these, None]
    lags = np.arange(min(int(min_up.max()), _LONGEST_TRAJECTORY))
    after_start, before_stop = (
        np.maximum(p_max - limit[these, None] - lags * step[these, None], 0) * (lags < min_up)
        for limit, step in ((limits.startup, limits.ramp_up), (limits.shutdown, limits.ramp_down))
    )
    rising, falling = (np.count_nonzero(short, axis=1, keepdims=True) for short in (after_start, before_stop))
    overlap = rising + falling > min_up
    for starts, stops, where in ((rising, min_up - rising, True), (min_up - falling, falling, overlap)):
        terms = [(after_start[:, [lag]] * (lag < starts), earlier(start, lag)) for lag in range(len(lags))]
        terms += [(before_stop[:, [lag]] * (lag < stops), earlier(stop, -1 - lag)) for lag in range(len(lags))]
        program.rows((1, power), (-p_max, on), *terms, upper=0, where=where)
