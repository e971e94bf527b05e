"""Which units a chart shows, and how a large fleet is grouped into a few layers."""

from collections.abc import Collection, Sequence

import numpy as np

from moo.arrays import Flags, Floats
from moo.case import Case
from moo.errors import InputError
from moo.plot.fuels import NO_FUEL, Layer, fuels_of, is_wind_or_sun
from moo.plot.palette import fill_look
from moo.schedule import Schedule
from moo.tables.pollutants import objective_quantity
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
    """By unit and period, the share of capacity lost to an `outage`, a `derating` or the `weather`, where any is."""
    rows = case.availability
    if not len(rows.unit):
        return {}
    limits, full = case.limits, case.units.p_max[:, None]
    lost = np.where(limits.outage, 1, (full - limits.p_max) / np.where(full > 0, full, 1))
    follows_weather = _follows_weather(case)[:, None]
    # A p_max of 0 is a calm or a night for wind and sun. They are out of service only where `on` is 0.
    outage = limits.outage & ~follows_weather
    for row in np.flatnonzero(rows.on == 0):
        outage[rows.unit[row], rows.first[row] : rows.last[row] + 1] = True
    shares = {
        "outage": outage.astype(float),
        "derating": lost * (~outage & ~follows_weather),
        "weather": lost * (~outage & follows_weather),
    }
    return {kind: share for kind, share in shares.items() if share.any()}


def _follows_weather(case: Case) -> Flags:
    """Wind and sun, known by their fuel. A unit without one must emit nothing, and have such a name or a profile."""
    units = case.units
    by_fuel = np.array([is_wind_or_sun(fuel) for fuel in units.fuel])
    by_name = np.array([is_wind_or_sun(name) for name in units.names])
    has_no_fuel = np.array([not fuel for fuel in units.fuel])
    emits_nothing = units.emission(units.p_max[:, None])[:, 0] == 0
    row_counts = np.bincount(case.availability.unit, minlength=len(units))
    has_profile = (units.p_min == 0) & (row_counts > max(len(case.market) / 3, 3))
    return np.asarray(by_fuel | (has_no_fuel & emits_nothing & (by_name | has_profile)))


def layers_of(cases: Sequence[Case], used: Sequence[str], by: str | None = None) -> list[Layer]:
    """The layers that hold any of the `used` units, `by` fuel or by unit.

    By default, units that name a fuel go by fuel, and the others by unit. Looks and groups follow from the whole fleet
    where they can, so that a colour means the same for every schedule.
    """
    if by:
        require_choice("stack", by, ("fuel", "unit"))
    fuels = fuels_of(cases)
    named = [fuel for fuel in fuels if fuel.name != NO_FUEL]
    if by == "fuel":
        if not named:
            raise InputError("stacking by fuel needs the column fuel in units.csv")
        layers = fuels
    else:
        named = [] if by == "unit" else named
        # Wind and sun lie on top, as they do among fuels.
        below = [fuel for fuel in named if not is_wind_or_sun(fuel.name)]
        above = [fuel for fuel in named if is_wind_or_sun(fuel.name)]
        layers = [*below, *_unit_layers(cases, used, named), *above]
    return [layer for layer in layers if not set(used).isdisjoint(layer.units)]


def _unit_layers(cases: Sequence[Case], used: Sequence[str], fuels: Sequence[Layer]) -> list[Layer]:
    """A layer for each unit outside `fuels`; for many, one for each band of emission per MWh, the dirtiest first."""
    in_fuels = {name for fuel in fuels for name in fuel.units}
    used = [name for name in used if name not in in_fuels]
    taken = [fuel.colour for fuel in fuels]
    rate_of: dict[str, float] = {}
    for case in cases:
        full = case.units.p_max
        emission = case.quantities[objective_quantity(case)].rate(case.units, full[:, None])[:, 0]
        rates = emission / np.where(full > 0, full, 1)
        rate_of |= dict(zip(case.units.names, rates.tolist(), strict=True))
    rate_of = {name: rate for name, rate in rate_of.items() if name not in in_fuels}
    if len(used) <= MOST_LAYERS:
        order = list(rate_of) if len(rate_of) <= MOST_LAYERS else used
        return [Layer(name, [name], *fill_look(order.index(name), taken)) for name in used]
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
            title = f"{span} {cases[0].settings.objective_unit}/MWh ({count})"
            layers.append(Layer(title, names, *fill_look(index, taken)))
    return layers


def output_of(schedule: Schedule, units: Collection[str]) -> Floats:
    """Total power of those of `units` that the schedule has."""
    wanted = set(units)
    return np.asarray(schedule.power[[name in wanted for name in schedule.units]].sum(axis=0))
