"""Schedule files: one row for each period and unit, or a printed table with a column for each unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any
from unicodedata import normalize

from moo.case import Case, Table
from moo.case.case import require_case
from moo.case.table import as_label
from moo.case.time.periods import moment_of, plain_period
from moo.case.time.stamps import DATE_ORDERS, read_stamps
from moo.errors import InputError
from moo.files.printed_schedules import printed_table, unit_finder
from moo.files.table.grid import Grid, listed, notice, room_for
from moo.files.table.layout import SUMMARY, find_block
from moo.files.table.measures import Measures, key_of
from moo.files.table.names import SCHEDULE
from moo.files.table.reader import TableReader
from moo.files.table.sources import read_grids
from moo.files.workbook.plan import CHECKSUM, PLAN, RESERVE, SCHEDULE_SHEET, edited_schedule
from moo.files.write import is_workbook, write_csv
from moo.schedule.schedule import Schedule, schedule_from_table
from moo.tables.plans import schedule_columns

# The most that a workbook of ours holds for each period. A file of that size is read, whatever the usual limits.
_CELLS_PER_UNIT = 15  # in the sheets schedule, plan, reserve, and starts and stops
_CELLS_OF_ACCOUNTS = 25


def load_schedule(case: Case, path: str | PathLike[str]) -> Schedule:
    """Read a schedule from a file. `moo.check` says whether it obeys the case's rules.

    Parameters
    ----------
    case : Case
        It gives the units and periods.
    path : str or path
        CSV or a workbook, with `period, unit, on, power[, reserve]`, or with a row for each period and a column for
        each unit. Power and reserve are in MW. A store counts as a unit whose power is negative while it charges.

    Examples
    --------
    >>> import moo
    >>> from pathlib import Path
    >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20, 30]})
    >>> _ = Path("plan.csv").write_text("period,A\\n1,0\\n2,45")
    >>> moo.load_schedule(case, "plan.csv").power.tolist()
    [[0.0, 45.0]]
    """
    require_case(case, "load_schedule")
    units, periods = len(case.unit_and_store_names), len(case.market)
    with room_for((_CELLS_PER_UNIT * units + _CELLS_OF_ACCOUNTS) * periods):
        grids = read_grids(path, _sheets_to_read)
    sheets = {key_of(grid.name): grid for grid in reversed(grids)}
    if PLAN in sheets and CHECKSUM in sheets[PLAN].properties:
        listed_schedule = _schedule_in(case, sheets[SCHEDULE_SHEET]) if SCHEDULE_SHEET in sheets else None
        return edited_schedule(case, listed_schedule, sheets, partial(_case_periods, case))
    if SCHEDULE_SHEET in sheets:
        if PLAN in sheets:
            notice(f"{path}: the sheet '{sheets[SCHEDULE_SHEET].name}' is read, and not '{sheets[PLAN].name}'")
        return _schedule_in(case, sheets[SCHEDULE_SHEET])
    longest = max(grids, key=lambda grid: len(grid.rows))
    if len(grids) > 1:
        notice(f"{path}: no sheet is called 'schedule', so the longest, '{longest.name}', is read")
    return _schedule_in(case, longest)


def _sheets_to_read(names: list[str], properties: Mapping[str, str]) -> list[str]:
    """Leave out the accounts and the like, where it is clear which sheets hold the schedule."""
    keys = set(map(key_of, names))
    if SCHEDULE_SHEET in keys or (PLAN in keys and CHECKSUM in properties):
        return [name for name in names if key_of(name) in (SCHEDULE_SHEET, PLAN, RESERVE)]
    return names


def _schedule_in(case: Case, grid: Grid) -> Schedule:
    reader = TableReader(Measures())
    if any(_names_long_columns(row) for row in grid.rows[:200]):
        block = find_block(grid, SCHEDULE.find, reader.problems)
        table = _with_case_units(case, reader.table(block, SCHEDULE, {*case.market.periods}))
    else:
        table = printed_table(case, grid, reader)
    if "period" in table.cells:
        table = table.with_cells({**table.cells, "period": _case_periods(case, table.cells["period"], table.source)})
    if case.settings.period_hours != 1:
        reader.problems += reader.hourly_only
    try:
        schedule = schedule_from_table(case, table)
    except InputError as error:
        raise InputError(*reader.problems, *dict.fromkeys(error.problems)) from None
    if reader.problems:
        raise InputError(*reader.problems)
    return schedule


def _names_long_columns(row: list[str]) -> bool:
    names = {meaning[0] for meaning in map(SCHEDULE.find, row[:30]) if meaning}
    return ("unit" in names and len(names) > 2) or {"unit", "power"} <= names


def _with_case_units(case: Case, table: Table) -> Table:
    """Units spelt as the case spells them, and no subtotal rows."""
    written = table.cells.get("unit", ())
    strangers = {name for name in set(written) if as_label(name) not in case.unit_and_store_names}
    if not strangers:
        return table
    totals = {name for name in strangers if SUMMARY.fullmatch(name)}
    find = unit_finder(case)
    own = {name: case.unit_and_store_names[found[0]] for name in strangers - totals if (found := find(name))}
    if totals:
        notice(f"{table.source}: left out as summaries: the rows of {listed(sorted(totals))}")
    if own:
        notice(f"{table.source}: read {listed(f'{name} as {unit}' for name, unit in sorted(own.items()))}")
    kept = [at for at, name in enumerate(written) if name not in totals]
    cells = {name: [column[at] for at in kept] for name, column in table.cells.items()}
    cells["unit"] = [own.get(name, name) for name in cells["unit"]]
    return replace(table, cells=cells, rows=[table.rows[at] for at in kept])


def _case_periods(case: Case, written: Sequence[Any], source: str) -> Sequence[Any]:
    """The case's labels for periods written as `3.0` or `H3`, counted from 0, or with dates that Excel respelt."""
    periods, labels = case.market.periods, set(written)
    if labels <= set(periods):
        return written
    plain = {
        label: re.sub(r"(?i)^(hour|hr|he|h|t|period)?[ _]?0*(?=\d+$)", "", normalize("NFKC", str(plain_period(label))))
        for label in labels
    }
    if set(plain.values()) == {str(number) for number in range(len(periods))} != set(periods):
        notice(f"{source}: periods are counted from 0")
        return [periods[int(plain[label])] for label in written]
    theirs, ours = read_stamps(labels), read_stamps(periods)
    for order in DATE_ORDERS:
        label_at = {moment_of(stamp, order): label for label, stamp in ours.items() if stamp}
        matched = {label: label_at.get(moment_of(stamp, order)) if stamp else None for label, stamp in theirs.items()}
        if all(matched.values()):
            return [matched[label] for label in written]
    return [label if label in ours else plain[label] for label in written]


def save_schedule(schedule: Schedule, path: str | PathLike[str]) -> None:
    """Write a row for each period and unit, with power and reserve in MW.

    Parameters
    ----------
    schedule : Schedule
    path : str or path
        CSV, or a workbook where the name ends in .xlsx.

    Examples
    --------
    >>> import moo
    >>> from moo.files import save_schedule
    >>> case = moo.load_case("three-unit")
    >>> save_schedule(moo.solve(case).schedule, "best.csv")
    >>> moo.check(case, moo.load_schedule(case, "best.csv")).feasible
    True
    """
    if is_workbook(path):
        from moo.files.workbook.schedule_sheets import write_schedule

        write_schedule(schedule, path)
    else:
        write_csv(path, schedule_columns(schedule))
