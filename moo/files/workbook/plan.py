"""Reading back a workbook of ours, which holds its schedule twice: long in `schedule`, and wide in `plan`.

People edit the one and programs the other. A checksum of what was written tells which of them has changed since.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.case.table import LARGEST_VALUE
from moo.errors import InputError
from moo.files.table.grid import Grid, StoredNumber, StoredShare, listed, notice
from moo.files.table.layout import SUMMARY
from moo.schedule.schedule import Schedule, rows_of, schedule_from_rows
from moo.tables.plans import ON_WITHOUT_OUTPUT, unit_column

SCHEDULE_SHEET = "schedule"
PLAN = "plan"
RESERVE = "reserve"
CHECKSUM = "moo schedule checksum"  # the name of a custom property of the workbook

_SAVED_DIGITS = 1e-13  # relative: a spreadsheet saves a number with 15 digits
_ZERO = ("", "-", "\u2013", "off", ON_WITHOUT_OUTPUT)

PeriodFinder = Callable[[Sequence[Any], str], Sequence[Any]]  # from a sheet's labels and its name to the case's labels


def checksum_of(schedule: Schedule) -> float:
    """Return a sum with fixed random weights. Unlike a hash, it survives the rounding of a spreadsheet's save."""
    random = np.random.RandomState(0)  # NumPy keeps this generator's numbers the same in every release
    arrays = (schedule.on, schedule.power, schedule.reserve, schedule.store_power)
    return sum(float((random.uniform(1, 2, array.shape) * array).ravel().sum()) for array in arrays)


def edited_schedule(
    case: Case, long: Schedule | None, sheets: Mapping[str, Grid], case_periods: PeriodFinder
) -> Schedule:
    """Return the copy of the schedule that was edited, if either was. `long` is that of the sheet `schedule`."""
    source = sheets[PLAN].source
    if long is None:
        return _wide_schedule(case, sheets, case_periods, None)

    def is_as_written(schedule: Schedule) -> bool:
        try:
            written = float(sheets[PLAN].properties[CHECKSUM])
        except ValueError:
            return False
        return math.isclose(checksum_of(schedule), written, rel_tol=_SAVED_DIGITS)

    try:
        wide = _wide_schedule(case, sheets, case_periods, rows_of(long).reserve)
    except InputError:
        if is_as_written(long):
            raise
        notice(f"{source}: left out, since it does not fit the case; the edited sheet 'schedule' is read")
        return long
    if _are_alike(long, wide):
        return long
    if is_as_written(long):
        notice(f"{source}: read with its edits; the other sheets still show the schedule as it was written")
        return wide
    if is_as_written(wide):
        notice(f"{source}: left out, since the sheet 'schedule' was edited and is read")
        return long
    raise InputError(
        f"{source}: this sheet and the sheet 'schedule' (hidden at first) were both edited, and they differ; "
        "delete the one that should not count"
    )


def _are_alike(one: Schedule, other: Schedule) -> bool:
    return (
        np.array_equal(one.on, other.on)
        and np.allclose(one.power, other.power, rtol=_SAVED_DIGITS, atol=0)
        and np.allclose(one.reserve, other.reserve, rtol=_SAVED_DIGITS, atol=0)
        and np.allclose(one.store_power, other.store_power, rtol=_SAVED_DIGITS, atol=0)
    )


def _wide_schedule(
    case: Case, sheets: Mapping[str, Grid], case_periods: PeriodFinder, reserve: Floats | None
) -> Schedule:
    """`reserve` stands in where there is no sheet of that name."""
    power, says_on = _wide_values(case, sheets[PLAN], case_periods)
    if RESERVE in sheets and (reserve is None or reserve.any() or _has_unit_headings(case, sheets[RESERVE])):
        reserve, _ = _wide_values(case, sheets[RESERVE], case_periods)
    return schedule_from_rows(case, says_on | (power != 0), power, reserve, sheets[PLAN].source)


def _has_unit_headings(case: Case, grid: Grid) -> bool:
    return unit_column(case.units.names[0]).title in grid.rows[0]


def _wide_values(case: Case, grid: Grid, case_periods: PeriodFinder) -> tuple[Floats, Any]:
    """Return a wide sheet's MW, and where it has the word `on`. Both have a row for each unit and each store."""
    positions = _unit_positions(case, grid)
    row_indices = _period_rows(case, grid, case_periods)
    rows = [grid.rows[index] for index in row_indices]
    values = np.empty((len(positions), len(rows)))
    says_on = np.zeros(values.shape, dtype=bool)
    for unit, position in enumerate(positions):
        cells = [row[position] if position < len(row) else "" for row in rows]
        megawatts = {cell: _megawatts(cell) for cell in set(cells)}
        values[unit] = list(map(megawatts.__getitem__, cells))
        if any(cell.lower() == ON_WITHOUT_OUTPUT for cell in megawatts):
            says_on[unit] = [cell.lower() == ON_WITHOUT_OUTPUT for cell in cells]
    problems = [
        f"{grid.source}, row {grid.numbers[row_indices[period]]}, column {grid.rows[0][positions[unit]]}: "
        f"'{rows[period][positions[unit]]}' is not a number of MW"
        for unit, period in np.argwhere(np.isnan(values))
    ]
    if problems:
        raise InputError(*problems)
    return values, says_on


def _megawatts(cell: str) -> float:
    """NaN for text, which may have either decimal mark, and for a percentage."""
    if isinstance(cell, StoredNumber) and not isinstance(cell, StoredShare):
        return float(cell) if abs(float(cell)) <= LARGEST_VALUE else math.nan
    if cell.isascii() and cell.removeprefix("-").isdecimal():
        return float(cell)
    return 0.0 if cell.lower() in _ZERO else math.nan


def _unit_positions(case: Case, grid: Grid) -> list[int]:
    header = grid.rows[0]
    titles = [unit_column(unit).title for unit in case.unit_and_store_names]
    position_of = {heading: position for position, heading in enumerate(header)}
    if missing := [title for title in titles if title not in position_of]:
        raise InputError(f"{grid.source}, row {grid.numbers[0]}: no column is headed {listed(missing)}")
    known = set(titles)
    if repeated := [title for at, title in enumerate(header) if title in known and position_of[title] != at]:
        raise InputError(f"{grid.source}, row {grid.numbers[0]}: duplicate column {listed(repeated)}")
    if others := [heading for heading in header[1:] if heading and heading not in known]:
        notice(f"{grid.source}: left out, since they name no unit: {listed(others)}")
    return [position_of[title] for title in titles]


def _period_rows(case: Case, grid: Grid, case_periods: PeriodFinder) -> list[int]:
    """Return the index in the grid of each period's row. Rows without a label, and rows of totals, are passed over."""
    periods = set(case.market.periods)
    labels = {
        index: row[0]
        for index, row in enumerate(grid.rows)
        if index and row[0] and (row[0] in periods or not SUMMARY.fullmatch(row[0]))
    }
    found = case_periods(list(labels.values()), grid.source)
    numbered = {str(number): period for number, period in enumerate(case.market.periods, 1)}
    if not set(found) <= periods and set(found) <= numbered.keys():
        found = [numbered[label] for label in found]
    index_of: dict[str, int] = {}
    for index, period in zip(labels, found, strict=True):
        if period not in periods:
            raise InputError(f"{grid.source}, row {grid.numbers[index]}: the case has no period '{period}'")
        if index_of.setdefault(period, index) != index:
            raise InputError(f"{grid.source}, row {grid.numbers[index]}: duplicate row for period {period}")
    if missing := [period for period in case.market.periods if period not in index_of]:
        raise InputError(f"{grid.source}: no row for period {listed(missing, 3)}")
    return [index_of[period] for period in case.market.periods]
