"""One chosen schedule as a file, with its accounts where that is a workbook."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from moo.errors import InputError
from moo.files.atomic import atomic_path
from moo.files.schedules import schedule_columns
from moo.files.write import is_workbook, write_csv
from moo.front import Front
from moo.schedule import Solution
from moo.tables.columns import NUMBER, Column
from moo.tables.fronts import front_table
from moo.tables.schedules import accounts_table, summary_table
from moo.tables.table import ResultTable

_SCHEDULE_COLUMNS = (
    Column("period", "period"),
    Column("unit", "unit"),
    Column("on", "on", kind=NUMBER),
    Column("power", "power", "MW", NUMBER),
    Column("reserve", "reserve", "MW", NUMBER),
)


def save_choice(
    front: Front | None,
    solution: Solution,
    path: str | PathLike[str],
    progress: Callable[[str, int, int], None] | None = None,
) -> None:
    """As CSV, the schedule. As .xlsx, also its totals, its accounts by period, unit, fuel and month, and the front."""
    if is_workbook(path):
        _write_workbook(path, _sheets(front, solution), progress)
    elif Path(path).suffix.lower() in (".xls", ".xlsm", ".ods"):
        raise InputError(f"cannot write {path}: name it .xlsx for a workbook, or .csv")
    else:
        write_csv(path, schedule_columns(solution.schedule))


def _sheets(front: Front | None, solution: Solution) -> dict[str, ResultTable]:
    case, accounts = solution.case, solution.accounts
    schedule = schedule_columns(solution.schedule)
    sheets = {
        "schedule": ResultTable([column for column in _SCHEDULE_COLUMNS if column.key in schedule], schedule),
        "accounts": accounts_table(accounts, "period"),
    }
    breakdowns = ["unit"]
    if any(case.units.fuel):
        breakdowns.append("fuel")
    if len(set(case.calendar.months or ())) > 1:
        breakdowns += ["month", "month and unit"]
    for by in breakdowns:
        sheets[f"accounts by {by}"] = accounts_table(accounts, by)
    if front is not None:
        sheets["front"] = front_table(front)
    sheets["summary"] = summary_table(solution)
    return sheets


def _write_workbook(
    path: str | PathLike[str], sheets: dict[str, ResultTable], progress: Callable[[str, int, int], None] | None
) -> None:
    """Programs read these sheets, so their headers are the columns' keys."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with atomic_path(path) as scratch:
        try:
            with Workbook(scratch, {"constant_memory": True}) as book:
                for done, (name, table) in enumerate(sheets.items()):
                    if progress:
                        progress("Writing sheets", done, len(sheets))
                    table.to_sheet(book, name, for_programs=True)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError behind it, which `atomic_path` explains
        except InputError as error:
            raise InputError(f"cannot write {path}: {error}") from error
