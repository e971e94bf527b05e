"""A case under other prices of fuel, carbon and power. All else that it states stays."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import frozen
from moo.case import Case
from moo.case.case import tables_of, with_tables
from moo.case.fuel_prices import fuel_key, fuel_of, price_column
from moo.errors import InputError, nearest_hint

CARBON = "carbon_price"
ANY_FUEL = "fuel_price"
POWER = "power_price"

Level = float | str  # a price for every period, or a change of the case's own such as "+20%"
Cells = dict[str, Sequence[Any]]

_CHANGE = re.compile(r"([+-]\d+\.?\d*|0)\s*%")


class _Price(NamedTuple):
    """The new price is `factor` x the old + `constant`."""

    factor: float
    constant: float
    is_change: bool

    def of(self, old: Any) -> Any:
        return self.factor * old + self.constant


def require_levels(key: str, levels: Sequence[Any]) -> None:
    if key not in (CARBON, POWER) and fuel_of(key) is None:
        raise InputError(f"'{key}' is not {CARBON}, {POWER}, {ANY_FUEL} or {ANY_FUEL}_<fuel>")
    for level in levels:
        _price(key, level)


def level_text(level: Level) -> str:
    return level if isinstance(level, str) else f"{level:,.10g}"


def price_title(case: Case, key: str, levels: Sequence[Level], *, lower: bool = False) -> str:
    """Such as `Carbon price (EUR/t)`."""
    name = f"{key.removeprefix(f'{ANY_FUEL}_').removesuffix('_price').replace('_', ' ')} price"
    per = case.settings.emission_unit if key == CARBON else "unit of fuel"
    unit = "change" if all(isinstance(level, str) for level in levels) else f"{case.settings.currency}/{per}"
    return f"{name if lower else name[0].upper() + name[1:]} ({unit})"


def combinations(axes: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def with_input_prices(case: Case, levels: Mapping[str, Level]) -> Case:
    """`fuel_price`, which is for every fuel, applies before the price of any one."""
    keys = [key for key in levels if key != POWER]
    if len({fuel_of(key) for key in keys}) < len(keys):
        raise InputError(f"two of {', '.join(keys)} are the price of one fuel")
    for key in sorted(keys, key=lambda key: key != ANY_FUEL):
        tables, price = tables_of(case), _price(key, levels[key])
        cells = {name: dict(tables[name].cells) for name in ("units", "market")}
        if key != CARBON:
            _set_fuel_price(case, key, price, cells["units"], cells["market"])
        elif price.is_change and not case.market.carbon_price.any():
            raise InputError(f"{key} '{levels[key]}': the case has no carbon price to change; give a number")
        else:
            cells["market"][CARBON] = price.of(case.market.carbon_price).tolist()
        case = with_tables(case, tables | {name: tables[name].with_cells(cells[name]) for name in cells})
    return with_power_price(case, levels.get(POWER))


def with_power_price(case: Case, change: Level | None) -> Case:
    """Scale the prices at which power is sold and bought. Those of contracts and of reserve stay."""
    if change is None:
        return case
    price = _price(POWER, change)
    market = case.market
    if not market.price.any() and not market.buy_price.any():
        raise InputError(f"{POWER} '{change}': the case has no power price to change")
    scaled = replace(market, price=frozen(price.of(market.price)), buy_price=frozen(price.of(market.buy_price)))
    return replace(case, market=scaled)


def _price(key: str, level: Any) -> _Price:
    if isinstance(level, str) and (change := _CHANGE.fullmatch(level.strip())):
        if float(change[1]) < -100:
            raise InputError(f"{key} '{level}': a price cannot fall by more than 100 %")
        return _Price(1 + float(change[1]) / 100, 0.0, True)
    if key == POWER:  # a number could mean a flat price, a mean or a step
        raise InputError(f'{key} must be a change with its sign, such as "+20%" or "0%", not {level!r}')
    if isinstance(level, bool) or not isinstance(level, Real) or not math.isfinite(level):
        raise InputError(f'{key} must be a number, or a change with its sign such as "+20%", not {level!r}')
    if key == CARBON and level < 0:
        raise InputError(f"{key} cannot be negative, as {level!r} is")
    return _Price(0.0, float(level), False)


def _set_fuel_price(case: Case, key: str, price: _Price, units: Cells, market: Cells) -> None:
    """Change the price wherever the units that burn this fuel take it from: the market, or their own rows."""
    burners = _burners(case, key)
    own = np.array(units.get(ANY_FUEL, [None] * len(case.units)), dtype=float)
    sources = {price_column(case.market, case.units.fuel[unit], own[unit]) for unit in burners}
    if key != ANY_FUEL and not price.is_change:  # a fuel's own column comes before every other price
        column = next((name for name in sources if name and fuel_of(name)), key)
        market[column] = [price.constant] * len(case.market)
        return
    if key != ANY_FUEL and sources == {ANY_FUEL, None}:
        raise InputError(
            f"{key}: some units of this fuel have their own fuel_price and others the market's; give them one price"
        )
    for column in filter(None, sources):
        target = key if column == ANY_FUEL else column
        market[target] = price.of(case.market.fuel_columns[column]).tolist()
    if None in sources:
        own[burners] = price.of(own[burners])
        units[ANY_FUEL] = [None if math.isnan(value) else value for value in own.tolist()]


def _burners(case: Case, key: str) -> list[int]:
    """The units whose cost follows this price. One that should, but cannot, is refused."""
    units, fuel = case.units, fuel_of(key)
    chosen = [unit for unit in range(len(units)) if not fuel or fuel_key(units.fuel[unit]) == fuel]
    if not chosen:
        known = [f"{ANY_FUEL}_{name}" for name in dict.fromkeys(units.fuel) if name]
        raise InputError(f"{key}: no unit has this fuel; {nearest_hint(key, known) if known else 'none names one'}")
    full_cost = units.cost(units.p_max[:, None])[:, 0]
    for unit in chosen:
        stated = units.before_fuel[unit]
        upkeep = 0 if fuel else stated.get("variable_cost", 0) * units.p_max[unit]  # all that wind or water costs
        if not units.has_heat[unit] and not math.isclose(full_cost[unit], upkeep):
            raise InputError(
                f"{key}: unit '{units.names[unit]}' has a cost curve, which no fuel price changes; give it an "
                "efficiency or a heat curve"
            )
        if "emission_per_cost" in stated:
            raise InputError(
                f"{key}: the emission of unit '{units.names[unit]}' would follow the price; use emission_factor"
            )
    burners = [unit for unit in chosen if units.has_heat[unit] or units.start_heats[unit].any()]
    if not burners:
        raise InputError(f"{key}: no unit has an efficiency or a heat curve for this price to apply to")
    return burners
