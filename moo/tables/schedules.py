"""The tables of one schedule: its totals, its accounts and the rules that it breaks."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from moo.case import Case
from moo.case.wording import wording_of
from moo.schedule import Accounts, Solution, Violation
from moo.schedule.accounts import TRADE_COST, AccountLine, lines_of
from moo.tables.columns import (
    AMOUNT,
    COUNT,
    GAP,
    NUMBER,
    SHARE,
    Column,
    emission_column,
    money_column,
    profit_column,
)
from moo.tables.pollutants import other_pollutant_lines
from moo.tables.table import ResultTable

GENERATION = Column("energy", "generation", "MWh", AMOUNT)
STARTS = Column("starts", "number of starts", kind=COUNT)


def verdict_on(solution: Solution) -> str:
    """Return a solution's status in words.

    The status `time_limit` is also that of a solve that had no limit and gave up when its gap stalled.
    """
    if solution.status == "optimal":
        return "optimal within the gap"
    if solution.status != "time_limit":
        return "not proven optimal"
    if solution.gap is None:
        return "stopped early, with no proven bound"
    return "stopped before the gap asked for was reached"


def solution_table(solution: Solution, objective: str | None = None, emission_price: float = 0.0) -> ResultTable:
    """Return a solution's totals and its proof.

    The bound of a single solve limits that solve's objective, so it is shown only where `objective` is given.
    """
    case = solution.case
    schedule = solution.schedule
    words = wording_of(solution.case)
    lines: list[tuple[Column, Any]] = [
        (profit_column(case), solution.profit),
        (emission_column(case), solution.emission),
    ]
    if case.pollutants:
        lines += other_pollutant_lines(solution.accounts)
    if emission_price:
        price = f"{emission_price:g} {case.settings.currency}/{case.settings.objective_unit}"
        net_profit = solution.profit - emission_price * solution.emission
        lines.append((profit_column(case, "net_profit", f"{words.noun} after {price}"), net_profit))
    bound = _bound_column(solution, objective, emission_price)
    if bound is not None and solution.bound is not None:
        lines.append((bound, solution.bound))
    if solution.gap is not None:
        lines.append((Column("gap", "proven gap", kind=GAP), solution.gap))
    lines.append((GENERATION, generation_of(solution)))
    lines.append((Column("units_used", "units used"), f"{schedule.on.any(axis=1).sum()} of {len(case.units)}"))
    return ResultTable.from_lines(lines)


def _bound_column(solution: Solution, objective: str | None, emission_price: float) -> Column | None:
    """The column that says what the solution's bound limits, or None where that is not known."""
    case = solution.case
    words = wording_of(solution.case)
    if solution.point is not None:
        return profit_column(case, "bound", f"proven {words.proven} {words.noun} at this emission")
    if objective is None:
        return None
    if objective == "emission":
        return emission_column(case, "bound", "proven least emission")
    if emission_price:
        return profit_column(case, "bound", f"proven {words.proven} after that price")
    return profit_column(case, "bound", f"proven {words.proven} {words.noun}")


def generation_of(solution: Solution) -> float:
    """Return the energy that all units generate over the horizon, in MWh."""
    return float(solution.schedule.power.sum()) * solution.case.settings.period_hours


def totals_table(accounts: Accounts) -> ResultTable:
    """Return the account lines that are not zero, signed so that they sum to the profit, and then the emissions."""
    case = accounts.case
    totals = [(profit_column(case), accounts.profit), (emission_column(case), accounts.emission)]
    return ResultTable.from_lines([*_signed_lines(accounts), *totals, *other_pollutant_lines(accounts)])


def summary_table(solution: Solution) -> ResultTable:
    """Return the sheet `summary` of a saved schedule: what it is, its totals and its account lines."""
    case = solution.case
    settings = solution.case.settings
    facts = [
        (Column("case", "case"), settings.name),
        (Column("point", "point", kind=COUNT), solution.point),
        (profit_column(case), solution.profit),
        (emission_column(case), solution.emission),
        (_bound_column(solution, None, 0.0) or Column("bound", "bound on the objective", kind=AMOUNT), solution.bound),
        (Column("currency", "currency"), settings.currency),
        (Column("emission_unit", "emission unit"), settings.objective_unit),
    ]
    accounts = solution.accounts
    return ResultTable.from_lines([*facts, *_signed_lines(accounts), *other_pollutant_lines(accounts)])


def _signed_lines(accounts: Accounts) -> list[tuple[Column, float]]:
    """Return the account lines that are not zero, each with the sign that it has in the profit or the cost."""
    case = accounts.case
    totals = accounts.totals
    sign = wording_of(case).sign
    return [
        (Column(line.name, line.title, case.settings.currency, AMOUNT, sign * line.sign), totals[line.name])
        for line in lines_of(case)
        if totals[line.name]
    ]


def line_column(case: Case, line: AccountLine) -> Column:
    """Return the column of an account line, in which a cost is a positive amount."""
    return money_column(case, line.name, line.title)


def accounts_table(accounts: Accounts, by: str) -> ResultTable:
    """Return the accounts by `unit`, `fuel`, `month`, `month and unit` or `period`, as `Accounts` gives them."""
    breakdowns = {
        "unit": accounts.by_unit,
        "fuel": accounts.by_fuel,
        "month": accounts.by_month,
        "month and unit": lambda: accounts.by_month("unit"),
        "period": accounts.by_period,
    }
    frame = breakdowns[by]()
    known = {column.key: column for column in _account_columns(accounts.case, by)}
    return ResultTable([known[key] for key in frame.columns], {key: frame[key].to_numpy() for key in frame.columns})


def _account_columns(case: Case, by: str) -> list[Column]:
    """Every column that a breakdown may have."""
    words = wording_of(case)
    currency = case.settings.currency
    emission_unit = case.settings.emission_unit
    margin = "cost" if words.is_cost else "margin"
    profit = words.noun if by in ("month", "period") else margin  # a part of the fleet makes a margin
    return [
        *(Column(label, label) for label in ("period", "month", "unit", "fuel")),
        Column("power", "power", "MW", AMOUNT),
        Column("reserve", "reserve held", "MW", AMOUNT),
        Column("discharge", "discharge", "MW", AMOUNT),
        Column("charge", "charge", "MW", AMOUNT),
        Column("energy_held", "energy held", "MWh", AMOUNT),
        Column("discharged", "discharged", "MWh", AMOUNT),
        Column("charged", "charged", "MWh", AMOUNT),
        Column("sold", "sold", "MW", AMOUNT),
        Column("bought", "bought", "MW", AMOUNT),
        Column("carbon_sold", "allowances sold", emission_unit, AMOUNT),
        Column("carbon_bought", "allowances bought", emission_unit, AMOUNT),
        GENERATION,
        *(line_column(case, line) for line in (*lines_of(case), TRADE_COST)),
        money_column(case, "revenue", "revenue"),
        money_column(case, "cost", "cost"),
        profit_column(case, heading=profit),
        emission_column(case),
        Column("fuel_burnt", "fuel burnt", kind=AMOUNT),
        STARTS,
        Column("hours", "hours on", kind=NUMBER),
        Column("capacity_factor", "capacity factor", "%", SHARE),
        Column("margin_per_mwh", margin, f"{currency}/MWh", AMOUNT, words.sign),
    ]


def without_empty_revenue(table: ResultTable, case: Case) -> ResultTable:
    """Where a case earns nothing, leave out `revenue`, and `cost` too, since `profit` is then read as that cost."""
    if not wording_of(case).is_cost:
        return table
    return table.select(*(key for key in table.keys if key not in ("revenue", "cost")))


def violations_table(violations: Iterable[Violation]) -> ResultTable:
    """Return a row for each of the checker's violations."""
    columns = [
        Column("rule", "rule"),
        Column("unit", "unit"),
        Column("period", "period"),
        Column("amount", "amount", kind=NUMBER),
        Column("message", "fault"),
    ]
    return ResultTable.from_rows(columns, map(asdict, violations))
