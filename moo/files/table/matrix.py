"""Loss coefficients as papers print them: a row and a column for each unit."""

from collections.abc import Container
from dataclasses import replace
from itertools import zip_longest

from moo.case.table import as_label
from moo.errors import InputError
from moo.files.table.grid import HEADER_WITHIN, Grid, filled
from moo.files.table.measures import key_of
from moo.files.table.merged import unmerged


def as_pairs(grid: Grid, units: Container[str]) -> Grid:
    """The grid as `unit, other, coefficient`, if it is such a matrix. `B0` is a further row or column, `B00` a row."""
    top = matrix_header(grid, units)
    if top is None:
        return grid
    grid = unmerged(grid, top + 1)
    header = grid.rows[top][1:]
    others = [as_label(cell) if as_label(cell) in units else "" for cell in header[: filled(header)]]
    rows, numbers = [["unit", "other", "coefficient"]], [grid.numbers[top]]
    for (label, *cells), number in zip(grid.rows[top + 1 :], grid.numbers[top + 1 :], strict=True):
        term = "" if as_label(label) in units else key_of(label)
        missing = any(other in units and not cell for other, cell in zip_longest(others, cells, fillvalue=""))
        if (filled(cells) != 1 if term == "b00" else missing) or any(cells[len(others) :]):
            raise InputError(f"{grid.source}, row {number}: a matrix needs a number under each unit, and one for B00")
        for other, cell in zip(others, cells, strict=False):
            if cell:
                rows.append([*{"b0": (other, ""), "b00": ("", "")}.get(term, (label, other)), cell])
                numbers.append(number)
    return replace(grid, rows=rows, numbers=numbers)


def matrix_header(grid: Grid, units: Container[str]) -> int | None:
    """Return the index of the row that names the units across, or None if the table is no matrix."""
    head = grid.rows[:HEADER_WITHIN]
    top = next((at for at, row in enumerate(head) if _names_units(row, units)), None)
    return None if any("coefficient" in map(key_of, row) for row in head[:top]) else top


def _names_units(row: list[str], units: Container[str]) -> bool:
    names = [as_label(cell) for cell in row[1 : filled(row[1:]) + 1]]
    names = names[:-1] if names and names[-1] not in units and key_of(names[-1]) == "b0" else names
    return len(names) > 1 and as_label(row[0]) not in units and all(name in units for name in names)
