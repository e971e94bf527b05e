"""The totals of further pollutants, and the words for the pollutant that the front is about."""

from collections.abc import Iterable

from moo.case import Case
from moo.case.quantities import PLAIN_EMISSION
from moo.schedule import Accounts, Solution
from moo.tables.columns import AMOUNT, Column
from moo.tables.table import ResultTable


def pollutant_columns(case: Case) -> dict[str, Column]:
    """Return `emission_<name>` for each further pollutant, and `emission_plain` where one of them is the objective.

    The columns go by their names in `Case.quantities`.
    """
    columns = {
        one.name: Column(f"emission_{one.name}", one.title, one.unit, AMOUNT, is_name=True) for one in case.pollutants
    }
    if case.settings.objective:
        plain = Column("emission_plain", "plain emission", case.settings.emission_unit, AMOUNT)
        return {PLAIN_EMISSION: plain} | columns
    return columns


def other_pollutant_columns(case: Case) -> dict[str, Column]:
    """Return the same without the objective, which people see as `emission` already."""
    return {name: column for name, column in pollutant_columns(case).items() if name != case.settings.objective}


def other_pollutant_lines(accounts: Accounts) -> list[tuple[Column, float]]:
    """Return each pollutant but the objective with its total, for `ResultTable.from_lines`."""
    columns = other_pollutant_columns(accounts.case)
    return [(column, accounts.pollutant_totals[name]) for name, column in columns.items()]


def pollutant_figures(accounts: Accounts) -> dict[str, float]:
    """Return each total under its key in front.csv."""
    columns = pollutant_columns(accounts.case)
    return {column.key: accounts.pollutant_totals[name] for name, column in columns.items()}


def with_pollutants(table: ResultTable, points: Iterable[Solution], columns: dict[str, Column]) -> ResultTable:
    """Add the totals of these pollutants to a table that has a row for each of the points."""
    if not columns:
        return table
    totals = [point.accounts.pollutant_totals for point in points]
    values = {column.key: [total[name] for total in totals] for name, column in columns.items()}
    return ResultTable([*table.columns, *columns.values()], {**table.values, **values})


def price_name(case: Case) -> str:
    """Name a price on the front's emission: `carbon price`, or under an objective one such as `price on NOx`."""
    objective = case.settings.objective
    return f"price on {case.quantities[objective].title}" if objective else "carbon price"


def objective_quantity(case: Case) -> str:
    """Return the name in `Case.quantities` of the front's emission."""
    return case.settings.objective or PLAIN_EMISSION
