"""Input that is allowed, but more often a slip than meant."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from moo.case.columns import MARKET_COLUMNS, POLLUTANT_PRICE
from moo.case.fuel_prices import fuel_key, fuel_of, price_column
from moo.case.limits_table import limit_notices
from moo.case.table import Table, as_label
from moo.case.tables import TABLES

if TYPE_CHECKING:
    from moo.case.case import Case

# Each price with the amount that it is paid on. Where that is 0, the price may well be left empty.
_PAID_ON = {
    "reserve_price": "reserve",
    "contract_price": "contract",
    "buy_price": "buy_limit",
    "carbon_sell_price": "carbon_sell_limit",
    "carbon_buy_price": "carbon_buy_limit",
}
_LARGE_STORE = 20  # MWh: in such a store, an energy of 1 or less was probably meant as a share


def oddities(case: "Case", tables: Mapping[str, Table]) -> Iterator[tuple[str, str]]:
    """A table's name, and a notice about it. `tables` are those from which the case was built."""
    units, market = case.units, case.market
    for text in _empty_cells(tables["market"]):
        yield "market", text
    for name, stated in zip(units.names, units.before_fuel, strict=True):
        if stated.get("cost_fixed") and stated.get("heat_fixed"):
            yield "units", f"'{name}' pays cost_fixed and the fuel of heat_fixed; cost_fixed must not include that fuel"
    fuels = dict.fromkeys(filter(None, units.fuel))
    paid = {
        price_column(market, fuel, stated.get("fuel_price", np.nan))
        for fuel, stated, burns in zip(units.fuel, units.before_fuel, units.has_heat, strict=True)
        if burns
    }
    for column in market.fuel_columns:
        if not fuel_of(column):
            if column not in paid:
                yield "market", f"no unit pays {column}: each has a price of its own, or no heat curve"
        elif fuel_of(column) not in set(map(fuel_key, fuels)):
            known = f"their fuels are {', '.join(fuels)}" if fuels else "the units have no column fuel"
            yield "market", f"{column} matches no unit's fuel; {known}"
        else:
            for name, fuel, burns in zip(units.names, units.fuel, units.has_heat, strict=True):
                if fuel_key(fuel) == fuel_of(column) and not burns:
                    yield "market", f"{column} does not change the running cost of '{name}', which has no heat curve"
    if table := case.availability_table:
        limits = [table.cells[name] for name in table.cells if name not in TABLES["availability"].labels]
        blank = [at for at, row in enumerate(zip(*limits, strict=True)) if all(cell is None for cell in row)]
        if blank:
            more = f" and {len(blank) - 1:,} more" if len(blank) > 1 else ""
            yield "availability", f"no limit is set in {table.row_name(blank[0])}{more}; an outage needs on = 0"
        elif not len(case.availability.unit) and not len(case.store_availability.unit):
            yield "availability", f"no row limits a unit from period {market.periods[0]} to {market.periods[-1]}"
    stores = case.stores
    for name, least, most, initial in zip(
        stores.names, stores.energy_min, stores.energy_max, stores.energy_initial, strict=True
    ):
        if most >= _LARGE_STORE and 0 < (least or initial) <= 1:
            yield "storage", f"'{name}' holds {least or initial:g} MWh of {most:g}; energies are in MWh, and not shares"
    for name in market.pollutant_prices:
        if name not in units.pollutant_columns:
            yield "market", f"no unit emits {name}, so {POLLUTANT_PRICE.name}_{name} is paid on nothing"
    for text in limit_notices(case.side_constraints, market.periods):
        yield "limits", text
    if case.losses is not None:
        above, below = np.triu(case.losses.quadratic, 1).any(), np.tril(case.losses.quadratic, -1).any()
        if above != below:
            yield (
                "losses",
                "only half of the matrix is given, and the other half counts as 0; list both B[i,j] and B[j,i]",
            )


def _empty_cells(market: Table) -> Iterator[str]:
    """Name the empty cells that were probably meant to repeat the value above.

    They are those of a price that is paid in the period, and those of any column that only its first row fills.
    """
    pollutant_prices = [name for name in market.cells if name.startswith(POLLUTANT_PRICE.name)]
    always_paid = ("carbon_price", *pollutant_prices)
    for column in (*MARKET_COLUMNS, *(POLLUTANT_PRICE._replace(name=name) for name in pollutant_prices)):
        cells = market.cells.get(column.name, ())
        empty = [at for at, cell in enumerate(cells) if as_label(cell) == ""]
        if not empty or not any(float(cell) for cell in cells if as_label(cell)):
            continue
        if column.name in _PAID_ON:
            amounts = market.cells.get(_PAID_ON[column.name], [None] * len(cells))
            empty = [at for at in empty if as_label(amounts[at]) and float(amounts[at])]
        elif column.name not in always_paid and (len(cells) < 3 or empty != list(range(1, len(cells)))):
            continue
        if empty:
            rows = ", ".join(str(market.rows[at]) for at in empty[:5])
            more = f" and {len(empty) - 5:,} more" if len(empty) > 5 else ""
            kind = ("column" if market.sideways else "row") + ("s" if len(empty) > 1 else "")
            yield (
                f"{market.headings.get(column.name, column.name)} is empty in {kind} {rows}{more}, which counts as "
                f"{column.default_text or 0} and not as the value before; fill in every period that it holds for"
            )
