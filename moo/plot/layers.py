"""Which units a chart shows, and how a large fleet is grouped into a few layers."""

from collections.abc import Collection, Sequence

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InputError
from moo.plot.fuels import Layer, fuels_of
from moo.plot.palette import fill_look
from moo.schedule import Schedule
from moo.validation import require_choice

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


def unavailable(case: Case) -> dict[str, Floats]:
    """By unit and period, the share of capacity that an `outage` or a `derating` takes; only the kinds that occur."""
    if not len(case.availability.unit):
        return {}
    limits, full = case.limits, case.units.p_max[:, None]
    derated = np.where(limits.outage, 0, full - limits.p_max) / np.where(full > 0, full, 1)
    shares = {"outage": limits.outage.astype(float), "derating": derated}
    return {kind: share for kind, share in shares.items() if share.any()}


def layers_of(cases: Sequence[Case], used: Sequence[str], by: str | None = None) -> list[Layer]:
    """The layers that hold any of the `used` units: `by` fuel, the default where units name theirs, or by unit.

    Looks and groups follow from the whole fleet where they can, so that a colour means the same for every schedule.
    """
    has_fuels = any(any(case.units.fuel) for case in cases)
    by = by or ("fuel" if has_fuels else "unit")
    require_choice("stack", by, ("fuel", "unit"))
    if by == "unit":
        return _unit_layers(cases, used)
    if not has_fuels:
        raise InputError("stacking by fuel needs the column fuel in units.csv")
    return [layer for layer in fuels_of(cases) if not set(used).isdisjoint(layer.units)]


def _unit_layers(cases: Sequence[Case], used: Sequence[str]) -> list[Layer]:
    """A layer for each unit; for many, one for each band of emission per MWh at full output, the dirtiest first."""
    rate_of: dict[str, float] = {}
    for case in cases:
        full = case.units.p_max
        rates = case.units.emission(full[:, None])[:, 0] / np.where(full > 0, full, 1)
        rate_of |= dict(zip(case.units.names, rates.tolist(), strict=True))
    if len(used) <= MOST_LAYERS:
        order = list(rate_of) if len(rate_of) <= MOST_LAYERS else used
        return [Layer(name, [name], *fill_look(order.index(name))) for name in used]
    decimals = max(2 - int(np.floor(np.log10(max(map(abs, rate_of.values())) or 1))), 0)
    rate_of = {name: round(rate, decimals) for name, rate in rate_of.items()}
    distinct = np.unique(list(rate_of.values()))[::-1]
    # Cutting at the widest gaps tends to part the technologies: coal, oil, gas, nuclear.
    cuts = np.sort(np.argsort(np.diff(distinct), kind="stable")[: _BANDS - 1]) + 1
    layers = []
    for index, band in enumerate(np.split(distinct, cuts)):
        if names := [name for name in used if rate_of[name] in band]:
            span = "\N{EN DASH}".join(dict.fromkeys(f"{rate:,.{decimals}f}" for rate in (band[-1], band[0])))
            count = f"{len(names)} unit{'s' * (len(names) > 1)}"
            layers.append(Layer(f"{span} {cases[0].settings.emission_unit}/MWh ({count})", names, *fill_look(index)))
    return layers


def output_of(schedule: Schedule, units: Collection[str]) -> Floats:
    """Total power of those of `units` that the schedule has."""
    wanted = set(units)
    return np.asarray(schedule.power[[name in wanted for name in schedule.units]].sum(axis=0))
