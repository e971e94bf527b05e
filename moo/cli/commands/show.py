"""`moo show`: what was understood of a case."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import typer

from moo.cli.options import AsJson, CaseName, Overrides, key_values
from moo.cli.output import print_json
from moo.cli.prices import PriceRequest, price_options

if TYPE_CHECKING:
    from moo.case import Case
    from moo.files.table.reader import TableReader


@price_options
def show(case: CaseName, overrides: Overrides = None, as_json: AsJson = False, *, prices: PriceRequest) -> None:
    """Show how moo read a case: the source of each column, and each unit's output range, cost and emission.

    It also warns of figures outside the usual ranges, which often come from a wrong unit of measure.
    """
    from moo.files.understood import implausible, unit_figures
    from moo.tables.cases import column_sources_table, unit_figures_table
    from moo.tables.limits import stated_limits, stated_limits_table
    from moo.tables.stores import stated_stores_table

    problem, reader = _open(case, key_values("--set", overrides), prices)
    has_prices = prices.file is not None or any(source.column == "price" for source in reader.sources)
    settings, periods = problem.settings, len(problem.market) if has_prices else None
    figures, warnings = unit_figures(problem), implausible(problem, reader.measures)
    units = unit_figures_table(problem, (unit._asdict() for unit in figures))
    if as_json:
        print_json(
            {
                "name": problem.name,
                "currency": settings.currency,
                "emission_unit": settings.emission_unit,
                "periods": periods,
                "period_hours": settings.period_hours,
                "columns": list(map(asdict, reader.sources)),
                "units": [unit._asdict() | row for unit, row in zip(figures, units.records(), strict=True)],
                "objective": settings.objective,
                "pollutants": {pollutant.name: pollutant.unit for pollutant in problem.pollutants},
                "stores": stated_stores_table(problem).records(),
                "limits": stated_limits(problem),
                "warnings": [{"unit": unit, "message": message} for unit, message in warnings],
            }
        )
        return
    print(f"{problem.name}: {len(figures):,} units, {problem.units.p_max.sum():,.6g} MW")
    print(_market_line(problem) if has_prices else "No prices: add them to the market table, or give --prices FILE.")
    print()
    print(column_sources_table(map(asdict, reader.sources)).to_text())
    print()
    print(units.to_text())
    print(_basis_line(problem))
    if settings.objective:
        print(f"On the front, and in caps and prices that you ask for, emission is in {settings.objective_unit}.")
    if problem.stores:
        print(f"\n{stated_stores_table(problem).to_text()}")
    if problem.side_constraints:
        print(f"\n{stated_limits_table(problem).to_text()}")
    print()
    for unit, message in warnings:
        print(f"Warning: {unit}: {message}")
    if not warnings:
        print("No unit has a figure outside the usual ranges.")


def _open(name: str, settings: dict[str, str], prices: PriceRequest) -> tuple["Case", "TableReader"]:
    from moo.case import Table
    from moo.files.cases import explain_case

    if prices.file is None:
        case, reader = explain_case(name, settings, market=Table.of("the missing market table", {"price": [0.0]}))
        return prices.window_of(case), reader
    from moo.cli.windows import window_at_prices

    readers = []

    def read(*arguments: Any, **named: Any) -> "Case":
        case, reader = explain_case(*arguments, **named)
        readers.append(reader)
        return case

    return window_at_prices(name, settings, prices.file, prices.choices, prices.after, read), readers[0]


def _market_line(case: "Case") -> str:
    market, settings = case.market, case.settings
    return (
        f"{len(market):,} periods of {settings.period_hours:g} h, from {market.periods[0]} to {market.periods[-1]}; "
        f"prices from {market.price.min():,.2f} to {market.price.max():,.2f} {settings.currency}/MWh"
    )


def _basis_line(case: "Case") -> str:
    """What the units' costs and emissions per MWh assume."""
    is_priced: dict[str, Any] = {"fuel": case.fuel_prices.row.any(), "carbon": case.market.carbon_price.any()}
    is_priced |= {pollutant.title: pollutant.name in case.emission_prices for pollutant in case.pollutants}
    priced = " and ".join(name for name in is_priced if is_priced[name])
    if not priced:
        return "Cost and emission are at full load."
    return f"Cost and emission are at full load, with {priced} at the mean price."


def register(app: typer.Typer) -> None:
    app.command()(show)
