"""The table of a price sweep: whole for sweep.csv, and in short for a reader."""

from collections.abc import Mapping, Sequence

from moo.analysis.input_prices import Level, level_text, price_title
from moo.analysis.price_sensitivity import totals_of
from moo.case.wording import wording_of
from moo.schedule import Solution
from moo.tables.columns import COUNT, GAP, Column, Kind, emission_column, money_column, profit_column
from moo.tables.table import ResultTable

_LEVEL = Kind(level_text)  # a price, or a change such as +20%


def sweep_table(prices: Sequence[Mapping[str, Level]], solutions: Sequence[Solution]) -> ResultTable:
    """Return a row for each solve: its prices, profit, emission, proof, accounts, and generation by fuel."""
    case = solutions[0].case
    words = wording_of(case)
    rows = [{**levels, **totals_of(solution)} for levels, solution in zip(prices, solutions, strict=True)]
    titles = {key: price_title(case, key, [levels[key] for levels in prices], lower=True) for key in prices[0]}
    columns = [
        *(Column(key, title, kind=_LEVEL) for key, title in titles.items()),
        profit_column(case),
        emission_column(case),
        Column("status", "status"),
        profit_column(case, "bound", f"proven {words.proven} {words.noun}"),
        Column("gap", "proven gap", kind=GAP),
        money_column(case, "revenue", "revenue"),
        money_column(case, "cost", "all costs"),
        money_column(case, "fuel_cost", "fuel"),
        money_column(case, "carbon_price_cost", "carbon paid"),
        money_column(case, "start_cost", "starts"),
        Column("energy", "generation", "MWh", COUNT),
        *(Column(key, key.removeprefix("energy_"), "MWh", COUNT) for key in rows[0] if key.startswith("energy_")),
    ]
    return ResultTable.from_rows(columns, rows)


def short_sweep_table(prices: Sequence[Mapping[str, Level]], solutions: Sequence[Solution]) -> ResultTable:
    """Return the columns that fit a screen."""
    table = sweep_table(prices, solutions)
    keys = [*prices[0], "profit", "emission"]
    if any(table.values["carbon_price_cost"]):
        keys.append("carbon_price_cost")
    if not all(solutions[0].case.units.fuel):  # otherwise the fuels add up to it
        keys.append("energy")
    keys += [key for key in table.keys if key.startswith("energy_")]
    return table.select(*keys)
