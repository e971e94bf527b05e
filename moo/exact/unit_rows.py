"""The units' rules as linear rows: on, start and stop variables with window sums (Rajan and Takriti, 2005)."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Ints
from moo.case import Case
from moo.exact.program import Program, earlier
from moo.exact.structure import Structure


class Switching(NamedTuple):
    on: Ints
    start: Ints
    stop: Ints


def forced_choices(case: Case) -> tuple[Flags, Flags]:
    """Where each unit must be on, and where it may be, by its history and must-run."""
    timing, units = case.timing, case.units
    locked = np.arange(len(case.market)) < timing.locked[:, None]
    must = (locked & timing.initially_on[:, None]) | timing.must_run[:, None]
    must[:, 0] |= timing.initially_on & (units.initial_power > units.shutdown_limit)
    return must, ~(locked & ~timing.initially_on[:, None])


def add_switching(program: Program, case: Case, on: Ints) -> Switching:
    timing, period = case.timing, np.arange(len(case.market))
    start = program.columns(case.shape, 1, profit=-timing.start_cold[:, None], emission=timing.start_emission[:, None])
    stop = program.columns(case.shape, 1, profit=-timing.shutdown_cost[:, None])
    before = (period == 0) * timing.initially_on[:, None]
    program.rows((1, on), (-1, earlier(on, 1)), (-1, start), (1, stop), lower=before, upper=before)
    for switch, window, sign, upper in ((start, timing.min_up, -1, 0), (stop, timing.min_down, 1, 1)):
        for length in np.unique(window):
            these = window == length
            program.rows((sign, on[these]), *((1, earlier(switch[these], lag)) for lag in range(length)), upper=upper)

    saving = timing.start_cold - timing.start_hot
    kinds = np.column_stack([timing.min_down, timing.hot_within, np.sign(saving).astype(int)])
    for kind in np.unique(kinds[saving != 0], axis=0):
        these = (kinds == kind).all(axis=1)
        hot = program.columns(start[these].shape, 1, profit=saving[these, None])
        stops = [earlier(stop[these], lag) for lag in range(kind[0], kind[1] + 1)]
        warm = period <= timing.hot_until[these, None]
        if kind[2] > 0:
            program.rows((1, hot), (-1, start[these]), upper=0)
            program.rows((1, hot), *((-1, column) for column in stops), upper=0, where=~warm)
        else:
            program.rows((1, hot), (-1, start[these]), lower=0, where=warm)
            for column in stops:
                program.rows((1, hot), (-1, start[these]), (-1, column), lower=-1)
    return Switching(on, start, stop)


def add_ramps(program: Program, structure: Structure, switching: Switching, power: Ints) -> None:
    units, ramps = structure.case.units, structure.ramps
    these = np.flatnonzero(ramps.can_bind)
    on, start, stop, power = (columns[these] for columns in (*switching, power))
    up, down, startup, shutdown, initial = (values[these, None] for values in ramps[:5])
    p_min, p_max = units.p_min[these, None], units.p_max[these, None]
    first = np.arange(on.shape[1]) == 0
    was_on = units.initially_on[these, None]
    tied = ~first | ~was_on | ~np.isnan(initial)
    past = first * np.nan_to_num(initial)
    rise = ((1, power), (-1, earlier(power, 1)))
    program.rows(*rise, (-up, on), (up - startup, start), (p_min, stop), upper=past, where=tied)
    program.rows(*rise, (down, on), (-down - p_min, start), (shutdown, stop), lower=past, where=tied)
    # Implied for whole commitments, these tighten the relaxation.
    at_start, at_stop = (p_max - startup, start), (p_max - shutdown, earlier(stop, -1))
    long_run = structure.case.timing.min_up[these, None] > 1
    program.rows((1, power), (-p_max, on), at_start, (at_stop[0] * long_run, at_stop[1]), upper=0)
    program.rows((1, power), (-p_max, on), at_stop, upper=0, where=~long_run)
