"""Merged cells. A spreadsheet stores their value once, at the top left, but shows it for each of them."""

from bisect import bisect_left
from dataclasses import replace

from moo.files.table.grid import Grid, filled, notice, require_cells


def unmerged(grid: Grid, first_row: int = 0, first_column: int = 0) -> Grid:
    """Return the grid with each merged value repeated in all the cells that it covers.

    Only merges that begin in the table's body count, which starts at these indices. Titles and headings stay single.
    """
    if not grid.merges or not grid.rows:
        return grid
    rows = [list(row) for row in grid.rows]
    width = max(map(len, rows))
    covered = 0
    for merge in grid.merges:
        top = bisect_left(grid.numbers, merge.rows.start)
        bottom = bisect_left(grid.numbers, merge.rows.stop)
        left = merge.columns.start
        if not first_row <= top < bottom or grid.numbers[top] != merge.rows.start:
            continue
        if not first_column <= left < len(grid.rows[top]) or not (value := grid.rows[top][left]):
            continue
        is_note = filled(grid.rows[top]) == 1 or (left == 0 and value.startswith("#"))
        right = left + 1 if is_note else min(merge.columns.stop, width)
        covered += (bottom - top) * right
        require_cells(grid.source, covered)
        for row, number in zip(rows[top:bottom], grid.numbers[top:bottom], strict=True):
            row += [""] * (right - len(row))
            if hidden := next((cell for cell in row[left:right] if cell not in ("", value)), None):
                notice(f"{grid.source}, row {number}: '{hidden}' is read, though hidden under a merged '{value}'")
            row[left:right] = [cell or value for cell in row[left:right]]
    return replace(grid, rows=rows, merges=())
