"""Which sheets the workbook of a chosen schedule has, and in which order."""

from os import PathLike

from moo.files.table.grid import notice
from moo.files.workbook.book import MOST_ROWS, Book, Progress
from moo.files.workbook.decision import (
    CHANGES,
    DECISION,
    ENERGY_HELD,
    LIMIT_USE,
    POINTS,
    SWITCHES,
    write_changes,
    write_decision,
)
from moo.files.workbook.schedule_sheets import add_long_sheet, add_wide_sheets
from moo.front import Front
from moo.front.single import CutSolution
from moo.schedule import Solution
from moo.tables.changes import breakdowns_of, switches_table
from moo.tables.columns import Column, capitalised
from moo.tables.cuts import point_costs_table
from moo.tables.fronts import front_table
from moo.tables.limit_results import has_limits
from moo.tables.limits import limits_table
from moo.tables.pollutants import other_pollutant_columns, with_pollutants
from moo.tables.schedules import accounts_table, summary_table
from moo.tables.stores import energy_held_table, stores_table
from moo.tables.table import ResultTable

_GREY = "#A6A6A6"


def write_choice(front: Front | None, solution: Solution, path: str | PathLike[str], progress: Progress | None) -> None:
    """Write the workbook of a front's point, or of a single solve where `front` is None."""
    for_programs = _tables_for_programs(front, solution)
    if front is not None and solution not in front.points:
        front = None  # the schedule was changed since, so the front's costs are not its own
    book = Book(path, progress)
    # Programs take the first sheet for the schedule, as pandas does by default. Hidden, it is in nobody's way.
    long_sheet = add_long_sheet(book, solution.schedule)
    decision = book.add_sheet(DECISION)
    decision.sheet.activate()
    decision.sheet.set_first_sheet()
    if long_sheet is not None:
        long_sheet.hide()

    if isinstance(solution, CutSolution):
        write_changes(book.add_sheet(CHANGES), solution.best_profit, solution)
    elif front is not None and solution is not front.best_profit:
        write_changes(book.add_sheet(CHANGES), front.best_profit, solution)
    add_wide_sheets(book, solution.schedule)
    if solution.case.stores:
        book.add_table(ENERGY_HELD, energy_held_table(solution.accounts))
    _add_switches(book, solution)
    if has_limits(solution.case):
        _add_limit_use(book, solution)
    if front is not None:
        points = book.add_sheet(POINTS)
        costs = with_pollutants(point_costs_table(front), front, other_pollutant_columns(front.case))
        points.write_table(costs)  # cell by cell, so that the chart keeps a copy of its numbers
        points.sheet.freeze_panes(1, 1)
        points.fit_to_page()
    for name, table in for_programs.items():
        _add_for_programs(book, name, table)
    write_decision(book, decision, front, solution)  # last, since it lists the other sheets
    book.save()


def _add_switches(book: Book, solution: Solution) -> None:
    switches = switches_table(solution)
    if len(switches) > MOST_ROWS:
        notice(f"the sheet '{SWITCHES}' is left out, since its {len(switches):,} rows are more than a sheet holds")
        return
    sheet = book.add_table(SWITCHES, switches)
    sheet.autofilter(0, 0, len(switches), len(switches.columns) - 1)
    sheet.set_portrait()
    sheet.fit_to_pages(1, 0)


def _add_limit_use(book: Book, solution: Solution) -> None:
    table = limits_table(solution.accounts, solution.multipliers)
    in_words = {**table.values, "binds": ["yes" if binds else "no" for binds in table.values["binds"]]}
    columns = [Column("binds", "binds") if column.key == "binds" else column for column in table.columns]
    sheet = book.add_table(LIMIT_USE, ResultTable(columns, in_words))
    sheet.autofilter(0, 0, len(table), len(columns) - 1)
    sheet.fit_to_pages(1, 0)


def _tables_for_programs(front: Front | None, solution: Solution) -> dict[str, ResultTable]:
    """The names, headers and values of these sheets are released, and must not change."""
    breakdowns = breakdowns_of(solution.case)
    if "month" in breakdowns:
        breakdowns.append("month and unit")
    tables = {"accounts": accounts_table(solution.accounts, "period")}
    for by in breakdowns:
        tables[f"accounts by {by}"] = accounts_table(solution.accounts, by)
    if solution.case.stores:
        tables["accounts by store"] = stores_table(solution.accounts)
    if front is not None:
        tables["front"] = front_table(front)
    tables["summary"] = summary_table(solution)
    return tables


def _add_for_programs(book: Book, name: str, table: ResultTable) -> None:
    """The header has the keys, so a note on each gives its heading and unit."""
    sheet = book.add_table(name, table, for_programs=True)
    sheet.set_tab_color(_GREY)
    if table.transposed:
        return
    for position, column in enumerate(table.columns):
        if column.title != column.key and column.sign == 1:
            sheet.write_comment(0, position, capitalised(column.title))
