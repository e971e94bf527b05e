"""Which units a chart shows, and how a large fleet is grouped into a few layers."""

from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.schedule import Schedule

Layers = list[tuple[str, list[str]]]  # each layer's name and its units

MOST_LAYERS = 10
MOST_IDLE_ROWS = 15  # in a fleet larger than this, units that never run get no row
_BANDS = 6


def units_used(schedules: Sequence[Schedule]) -> list[str]:
    """The units that run in any of the schedules, in the order of the fleet."""
    used = {name for one in schedules for name, on in zip(one.units, one.on, strict=True) if on.any()}
    return [name for name in fleet_of(schedules) if name in used]


def fleet_of(schedules: Sequence[Schedule]) -> list[str]:
    return list(dict.fromkeys(name for schedule in schedules for name in schedule.units))


def rows_of(schedules: Sequence[Schedule]) -> list[str]:
    fleet = fleet_of(schedules)
    return fleet if len(fleet) <= MOST_IDLE_ROWS else units_used(schedules) or fleet


def layers_of(cases: Sequence[Case], used: Sequence[str]) -> Layers:
    """A layer for each unit; for many, one for each band of emission per MWh at full output, the dirtiest first."""
    if len(used) <= MOST_LAYERS:
        return [(name, [name]) for name in used]
    rate_of: dict[str, float] = {}
    for case in cases:
        full = case.units.p_max
        rates = case.units.emission(full[:, None])[:, 0] / np.where(full > 0, full, 1)
        rate_of |= dict(zip(case.units.names, rates.tolist(), strict=True))
    decimals = 2 - int(np.floor(np.log10(max(abs(rate_of[name]) for name in used) or 1)))
    rate_of = {name: round(rate_of[name], decimals) for name in used}
    distinct = np.unique(list(rate_of.values()))
    # Cutting at the widest gaps tends to part the technologies: coal, oil, gas, nuclear.
    cuts = np.sort(np.argsort(-np.diff(distinct), kind="stable")[: _BANDS - 1]) + 1
    layers = []
    for first, end in pairwise([0, *cuts, len(distinct)]):
        low, high = distinct[first], distinct[end - 1]
        names = [name for name in used if low <= rate_of[name] <= high]
        band = f"{low:,g}" if low == high else f"{low:,g}\N{EN DASH}{high:,g}"
        count = f"{len(names)} unit{'s' * (len(names) > 1)}"
        layers.append((f"{band} {cases[0].settings.emission_unit}/MWh ({count})", names))
    return layers[::-1]


def output_of(schedule: Schedule, units: Collection[str]) -> Floats:
    """Total power of those of `units` that the schedule has."""
    wanted = set(units)
    return np.asarray(schedule.power[[name in wanted for name in schedule.units]].sum(axis=0))
