"""One chosen schedule as a file, with its accounts where that is a workbook."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from moo.errors import InputError
from moo.files.schedules import schedule_columns
from moo.files.write import is_workbook, write_csv
from moo.schedule import Solution

if TYPE_CHECKING:
    from moo.front import Front


def save_choice(front: "Front | None", solution: Solution, path: str | PathLike[str]) -> None:
    """As CSV, the schedule. As .xlsx, also its totals, its accounts by period, unit, fuel and month, and the front."""
    if not is_workbook(path):
        if Path(path).suffix.lower() in (".xls", ".xlsm", ".ods"):
            raise InputError(f"cannot write {path}: name it .xlsx for a workbook, or .csv")
        write_csv(path, schedule_columns(solution.schedule))
        return
    from moo.files.table.workbook import write_workbook
    from moo.tables.fronts import front_table

    case, settings, accounts = solution.case, solution.case.settings, solution.accounts
    tables = {"accounts": accounts.by_period(), "accounts by unit": accounts.by_unit()}
    if any(case.units.fuel):
        tables["accounts by fuel"] = accounts.by_fuel()
    if len(set(case.calendar.months or ())) > 1:
        tables |= {"accounts by month": accounts.by_month(), "accounts by month and unit": accounts.by_month("unit")}
    totals = {"case": settings.name, "point": solution.point, "profit": solution.profit, "emission": solution.emission}
    totals |= {"bound": solution.bound, "currency": settings.currency, "emission_unit": settings.emission_unit}
    totals |= {line: amount for line, amount in accounts.totals.items() if amount}
    sheets = {
        "schedule": schedule_columns(solution.schedule),
        **{name: dict(table) for name, table in tables.items()},
        **({} if front is None else {"front": front_table(front).values}),
        "summary": {"item": list(totals), "value": list(totals.values())},
    }
    write_workbook(path, sheets)
