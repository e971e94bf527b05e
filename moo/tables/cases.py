"""The tables of cases: the bundled ones, one case's facts, and what was understood of its files."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from moo.amounts import amount
from moo.arrays import Floats
from moo.case import Case
from moo.case.fuel_prices import fuel_key
from moo.case.wording import wording_of
from moo.tables.columns import AMOUNT, COUNT, Column, with_digits
from moo.tables.limit_words import measure_of
from moo.tables.table import ResultTable


def bundled_cases_table(cases: Mapping[Path, Case]) -> ResultTable:
    """Return a row for each case, given by its folder."""
    columns = [
        Column("name", "name"),
        Column("title", "title"),
        Column("units", "units", kind=COUNT),
        Column("periods", "periods", kind=COUNT),
        Column("source", "source"),
        Column("path", "path"),
    ]
    rows = [
        {
            "name": folder.name,
            "title": case.name,
            "units": len(case.units),
            "periods": len(case.market),
            "source": case.settings.source,
            "path": str(folder),
        }
        for folder, case in cases.items()
    ]
    return ResultTable.from_rows(columns, rows)


def column_sources_table(sources: Iterable[Mapping[str, Any]]) -> ResultTable:
    """Return what each heading in a case's files was read as, from the fields of each `ColumnSource`."""
    columns = [
        Column("table", "table"),
        Column("heading", "heading", missing="(none)"),
        Column("column", "read as", missing="(left out)"),
        Column("conversion", "conversion"),
    ]
    return ResultTable.from_rows(columns, sources)


def unit_figures_table(case: Case, figures: Iterable[Mapping[str, Any]]) -> ResultTable:
    """Return each unit's range, and its cost and emission at full load, from the fields of each `UnitFigures`."""
    plain = "plain emission" if case.settings.objective else "emission"
    columns = [Column("unit", "unit")]
    if any(case.units.fuel):
        columns.append(Column("fuel", "fuel"))
    columns += [
        Column("p_min", "p_min", "MW", with_digits(6)),
        Column("p_max", "p_max", "MW", with_digits(6)),
        Column("cost_per_mwh", "cost", f"{case.settings.currency}/MWh", AMOUNT),
        Column("emission_per_mwh", plain, f"{case.settings.emission_unit}/MWh", AMOUNT),
    ]
    values = dict(ResultTable.from_rows(columns, figures).values)
    for pollutant in case.pollutants:
        key = f"emission_{pollutant.name}_per_mwh"
        columns.append(Column(key, pollutant.title, f"{pollutant.unit}/MWh", AMOUNT, is_name=True))
        rates = pollutant.rate(case.units, case.units.p_max[:, None])[:, 0]
        values[key] = rates / np.where(case.units.p_max > 0, case.units.p_max, np.nan)
    return ResultTable(columns, values)


def case_table(case: Case) -> ResultTable:
    """Return a case's main facts, a line for each."""
    return ResultTable.from_lines((Column(heading, heading), text) for heading, text in _facts(case))


def _facts(case: Case) -> Iterator[tuple[str, str]]:
    """Yield the heading and the text of each fact that applies to the case."""
    market = case.market
    settings = case.settings
    currency = settings.currency
    emission_unit = settings.emission_unit
    if case.calendar.months is not None:
        yield "Periods", f"{market.periods[0]} to {market.periods[-1]}"
    yield "Capacity", _capacity(case)
    if case.stores:
        yield "Storage", f"{case.stores.p_max.sum():,.6g} MW and {case.stores.energy_max.sum():,.6g} MWh"
    if not wording_of(case).is_cost:
        yield "Price", f"{_span(market.price)} {currency}/MWh"
    for column, prices in market.fuel_columns.items():
        fuel = column.removeprefix("fuel_price").replace("_", " ").strip()
        yield f"Price of {fuel or 'fuel'}", f"{_span(prices)} {currency} per unit of fuel"
    if market.carbon_price.any():
        yield "Carbon price", f"{_span(market.carbon_price)} {currency}/{emission_unit}"
    for pollutant in case.pollutants:
        if pollutant.name in case.emission_prices:
            prices = case.emission_prices[pollutant.name]
            yield f"Price on {pollutant.title}", f"{_span(prices)} {currency}/{pollutant.unit}"
    if case.pollutants:
        yield "Further pollutants", ", ".join(measure_of(case, pollutant.name) for pollutant in case.pollutants)
    if settings.objective:
        yield "Emission on the front", settings.objective_unit
    for name, rule, wanted in (
        ("Demand", settings.demand, market.demand),
        ("Reserve", settings.reserve, market.reserve),
    ):
        stated = wanted[np.isfinite(wanted)]
        if stated.any():
            meaning = "must be served" if rule == "serve" else "a limit on sales"
            yield name, f"{_span(stated)} MW, {meaning}"
    if market.contract.any():
        yield "Contract", f"{_span(market.contract)} MW"
    for name, limit in (("Emission cap", settings.emission_cap), ("Allowances", settings.allowance)):
        if limit is not None:
            yield name, f"{amount(limit)} {emission_unit}"
    if case.features:
        yield "Also uses", ", ".join(sorted(case.features))
    if settings.source:
        yield "Source", settings.source


def _capacity(case: Case) -> str:
    """Return the fleet's MW, and each fuel's where fuels are named."""
    units = case.units
    first_spelling: dict[str, str] = {}  # so that `Gas` and `gas` are one fuel
    by_fuel: Counter[str] = Counter()
    for fuel, p_max in zip(units.fuel, units.p_max, strict=True):
        name = first_spelling.setdefault(fuel_key(fuel), fuel or "other")
        by_fuel[name] += p_max
    shares = ", ".join(f"{fuel} {size:,.6g}" for fuel, size in by_fuel.most_common())
    return f"{units.p_max.sum():,.6g} MW" + (f" ({shares})" if any(units.fuel) else "")


def _span(values: Floats) -> str:
    """Return `least to most`, or one number where both print alike. Adding 0.0 turns -0.0 into 0.0."""
    return " to ".join(dict.fromkeys(f"{end + 0.0:,.6g}" for end in (values.min(), values.max())))
