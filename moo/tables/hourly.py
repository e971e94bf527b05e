"""The two tables in which papers print a schedule: the commitment and the dispatch, both periods by units."""

from dataclasses import replace
from typing import Any

import numpy as np

from moo.amounts import counted
from moo.case import Case
from moo.case.wording import wording_of
from moo.schedule import Solution
from moo.schedule.accounts import COST, delivered, lines_of
from moo.tables.columns import COUNT, Column, Kind, kind_for, with_decimals
from moo.tables.table import ResultTable

_MOST_UNITS_WITH_IDLE_ONES = 15
_WHOLE_FROM = 1e5  # from this total on, an hour's money has no cents, so that ten units fit across a page
_COST_HEADINGS = {
    "fuel_cost": "fuel cost",
    "start_cost": "start cost",
    "stop_cost": "stop cost",
    "carbon_price_cost": "carbon cost",
    "charge_cost": "charging cost",
    "store_cost": "store cost",
}


def commitment_table(solution: Solution) -> ResultTable:
    """Return `period`, and for each unit the column `on:NAME`, which is 1 where it is on and 0 where it is off."""
    case = solution.case
    columns = [_period_column(case)]
    values: dict[str, Any] = {"period": case.market.periods}
    for name, on in zip(case.units.names, solution.schedule.on, strict=True):
        columns.append(Column(f"on:{name}", name, kind=COUNT, is_name=True))
        values[f"on:{name}"] = on.astype(int)
    return ResultTable(columns, values)


def dispatch_table(solution: Solution) -> ResultTable:
    """Return `period`, `power:NAME` for each unit, and each period's accounts. The last row, `Total`, sums them.

    That row has energy where the others have power. A case of one period has no such row, and is read as a list.
    """
    case = solution.case
    is_one_period = len(case.market) == 1
    columns = [_period_column(case)]
    values: dict[str, Any] = {"period": [*case.market.periods, "Total"]}
    for column, power in _power_columns(solution):
        columns.append(column)
        values[column.key] = np.append(power, power.sum() * case.settings.period_hours)
    for column, amounts in _account_columns(solution):
        columns.append(column)
        values[column.key] = np.append(amounts, amounts.sum())
    if is_one_period:
        only_row = {key: cells[:1] for key, cells in values.items()}
        return ResultTable(columns, only_row, transposed=True)
    notes = ["In the row of totals, output is energy in MWh."]
    if case.stores:
        notes.append("A store's power is negative while it charges, so its total is what it gave less what it took.")
    return ResultTable(columns, values, notes=notes, rule_before=len(case.market))


def for_print(table: ResultTable, solution: Solution) -> ResultTable:
    """Leave out a single period's label, and with a note the units of a large fleet that are never on."""
    if table.transposed:
        table = table.select(*table.keys[1:])
    names = solution.case.units.names
    idle = [name for name, on in zip(names, solution.schedule.on, strict=True) if not on.any()]
    if len(names) <= _MOST_UNITS_WITH_IDLE_ONES or not idle:
        return table
    idle_keys = {f"{prefix}:{name}" for prefix in ("on", "power") for name in idle}
    kept = table.select(*(key for key in table.keys if key not in idle_keys))
    return replace(kept, notes=[*table.notes, f"Never on, and left out: {counted(len(idle), 'unit')} of {len(names)}."])


def _period_column(case: Case) -> Column:
    counts_hours = case.settings.period_hours == 1 and all(label.isdecimal() for label in case.market.periods)
    return Column("period", "hour" if counts_hours else "period")


def _power_columns(solution: Solution) -> list[tuple[Column, Any]]:
    """Each unit's output, and then the reserve, the losses and the purchases where there are any."""
    case = solution.case
    schedule = solution.schedule
    kind = _power_kind(solution)
    names = case.units.names
    columns = [
        (Column(f"power:{name}", name, "MW", kind, is_name=True), power)
        for name, power in zip(names, schedule.power, strict=True)
    ]
    columns += [
        (Column(f"power:{name}", name, "MW", kind, is_name=True), power)
        for name, power in zip(schedule.stores, schedule.store_power, strict=True)
    ]
    # Reserve that is neither paid nor called changes no account, so it does not matter which unit holds it.
    if case.reserve_pay.any() or case.settings.reserve_call_probability:
        columns += [
            (Column(f"reserve:{name}", f"{name} reserve", "MW", kind, is_name=True), reserve)
            for name, reserve in zip(names, schedule.reserve, strict=True)
            if reserve.any()
        ]
    elif schedule.reserve.any():
        columns.append((Column("reserve", "reserve", "MW", kind), schedule.reserve.sum(axis=0)))
    if case.losses is not None:
        losses = schedule.power.sum(axis=0) - delivered(case, schedule.power)
        columns.append((Column("losses", "losses", "MW", kind), losses))
    bought = solution.accounts.power_trades.bought
    if bought.any():
        columns.append((Column("bought", "bought", "MW", kind), bought))
    return columns


def _power_kind(solution: Solution) -> Kind:
    """Four digits of the largest output, and seven in the list of a single period. Whole numbers have no decimals."""
    schedule = solution.schedule
    amounts = np.concatenate([schedule.power, schedule.reserve, np.abs(schedule.store_power)])
    digits = 7 if len(solution.case.market) == 1 else 4
    whole_digits = int(np.floor(np.log10(amounts.max()))) + 1 if amounts.any() else digits
    decimals = max(digits - whole_digits, 0)
    if not (amounts.round(decimals) % 1).any():
        return with_decimals(0)
    return with_decimals(decimals)


def _account_columns(solution: Solution) -> list[tuple[Column, Any]]:
    """Each kind of cost that is paid, then revenue, profit and emission."""
    case = solution.case
    accounts = solution.accounts
    words = wording_of(case)
    currency = case.settings.currency
    revenue = sum(accounts.revenues.values())
    cost = sum(accounts.costs.values())
    money = kind_for([accounts.revenue, accounts.cost], _WHOLE_FROM)
    columns: list[tuple[Column, Any]] = [
        (Column(line.name, _COST_HEADINGS.get(line.name, line.title), currency, money), accounts.costs[line.name])
        for line in lines_of(case, COST)
        if line.name == "fuel_cost" or accounts.costs[line.name].any()
    ]
    if not words.is_cost:
        columns.append((Column("revenue", "revenue", currency, money), revenue))
    heading = "total cost" if words.is_cost else "profit"
    columns.append((Column("profit", heading, currency, money, words.sign), revenue - cost))
    emission = accounts.unit_emission.sum(axis=0)
    if emission.any():
        kind = kind_for([accounts.emission], _WHOLE_FROM)
        columns.append((Column("emission", "emission", case.settings.objective_unit, kind), emission))
    return columns
