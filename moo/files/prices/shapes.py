"""Finding an export's table: below any titles, with or without a header, with its hours down or across."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from moo.case.time.stamps import first_of_month, read_stamp
from moo.errors import InputError
from moo.files.prices import words
from moo.files.prices.sheet import HOUR_LABEL, QUARTER_LABEL, NotHereError, Sheet
from moo.files.table.document import DocumentGrid
from moo.files.table.grid import HEADER_WITHIN, Grid, filled, require_cells
from moo.files.table.layout import SUMMARY, is_measure_row, spread, with_measures
from moo.files.table.merged import unmerged
from moo.files.table.numbers import is_number


def sheet_of(grid: Grid) -> Sheet:
    """The table as columns, with one period a row."""
    for at, (row, below) in enumerate(pairwise(grid.rows[:HEADER_WITHIN])):
        if across := _hours_across(row) or _stamps_across(row, below):
            sheet = _melted(table_under(grid, at, at + 1), across)
            return replace(sheet, titles=grid.titles) if isinstance(grid, DocumentGrid) else sheet
    if isinstance(grid, DocumentGrid):
        return replace(table_under(grid, 0, 1), titles=grid.titles)
    kinds = [_kinds(row) for row in grid.rows[: 2 * HEADER_WITHIN]]
    shapes = Counter(shape for shape in kinds if "n" in shape)
    if not shapes:
        raise NotHereError(f"{grid.source}: no rows of numbers")
    body = kinds.index(max(shapes, key=lambda shape: shapes[shape] * len(shape.replace(" ", ""))))
    width = filled(grid.rows[body])

    def could_be_header(at: int) -> bool:
        row, has_values = grid.rows[at], bool({"n", "s"} & set(kinds[at]))
        numbered_zones = at == body - 1 and "s" not in kinds[at] and filled(row) == width and _score(row) > 0
        return _score(row) == 2 or numbered_zones or (not has_values and 2 * filled(row) >= width)

    def likeness(at: int) -> tuple[int, ...]:
        row = grid.rows[at]
        return _score(row) == 2 or not is_measure_row(row), 2 * filled(row) > width, _score(row), filled(row), at

    top = max(filter(could_be_header, range(body)), key=likeness, default=None)
    if top is None:
        rows_of_values = (at for at, shape in enumerate(kinds) if "n" in shape and 2 * len(shape) > len(kinds[body]))
        return _headless(grid, next(rows_of_values))
    return table_under(grid, top, next(at for at in range(top + 1, body + 1) if {"n", "s"} & set(kinds[at])))


def _kinds(row: list[str]) -> str:
    """A letter for each cell: number, stamp, text or empty."""
    kinds = [" " if not cell else "n" if is_number(cell) else "s" if read_stamp(cell) else "t" for cell in row[:200]]
    if first_of_month(row[0]) and not any(map(first_of_month, row[1:3])):  # else they head columns
        kinds[0] = "s"
    return "".join(kinds).rstrip()


def _score(row: list[str]) -> int:
    """2 for a row that names both a time and a price, in different cells."""
    cells = [words.words_of(cell) for cell in row[:200] if cell and len(cell) < 90 and not is_number(cell)]
    priced = [cell for cell in cells if words.PRICE.search(cell)]
    return bool(priced) + any(words.names_a_time(cell) for cell in cells if cell not in priced)


def table_under(grid: Grid, top: int, first: int) -> Sheet:
    """The header is the row `top`, continued in the rows above `first`."""
    grid = unmerged(grid, first)
    header = grid.rows[top]
    kept = [at for at in range(first, len(grid.rows)) if grid.rows[at] != header]
    for at in kept if grid.separator == "," else ():
        if any(map(is_number, grid.rows[at][len(header) :][:1])):
            raise InputError(
                f"{grid.source}, row {grid.numbers[at]}: {len(grid.rows[at])} cells where the header has "
                f"{len(header)}; a number with a comma needs quotes or semicolons"
            )
    end = next((at + 1 for at in reversed(range(len(kept))) if not _is_summary(grid.rows[kept[at]])), 0)
    if end and not any(_is_summary(grid.rows[at]) for at in kept[:end][-50:]):  # else it is some series' own name
        kept = kept[:end]
    width = max([len(header), *(len(grid.rows[at]) for at in kept)])
    require_cells(grid.source, width * len(kept))
    rows = [grid.rows[at] + [""] * (width - len(grid.rows[at])) for at in kept]
    titles = [cell for row in grid.rows[:top] for cell in row if cell]
    headings, numbers = _headings(grid, top, first, width), [grid.numbers[at] for at in kept]
    return Sheet(grid.source, grid.name, headings, rows, numbers, grid.separator, titles, grid.numbers[top])


def _headings(grid: Grid, top: int, first: int, width: int) -> list[str]:
    def joined(upper: list[str], lower: list[str]) -> list[str]:
        return [" ".join(f"{one} {other}".split()) for one, other in zip(upper, lower + [""] * width, strict=False)]

    header = grid.rows[top]
    needs_groups = top and len(set(filter(None, header))) < filled(header) and filled(grid.rows[top - 1]) > 1
    headings = joined(spread(grid.rows[top - 1] if needs_groups else [], width), header)
    for row in grid.rows[top + 1 : first]:
        if is_measure_row(row):
            headings = with_measures(headings, row)
        elif not {"String", "Number"} & set(row):  # a second line of names, unless it lists the types
            headings = joined(headings, row)
    return headings


def _is_summary(row: list[str]) -> bool:
    stamps = filter(None, map(read_stamp, row[:20]))
    return any(map(SUMMARY.fullmatch, row)) and all(stamp.seconds is None for stamp in stamps)


def _headless(grid: Grid, first: int) -> Sheet:
    """Without names, `2025;1;31;24;...` is year, month, day and period, and a count from 0 or 1 is the period."""
    rows = grid.rows[first:]
    header = [""] * max(map(len, rows))
    if re.match(r"(19|20)\d\d,\d\d?,\d\d?,\d+,", ",".join(rows[0])):
        header[:4] = "year", "month", "day", "period"
    elif not any(":" in cell for cell in rows[0]):
        for at in range(min(2, len(rows[0]) - 1)):
            if [row[at : at + 1] for row in rows[:2]] in ([["0"], ["1"]], [["1"], ["2"]]):
                header[at] = "period"
                break
    sheet = table_under(replace(grid, rows=[header, *rows], numbers=[0, *grid.numbers[first:]]), 0, 1)
    return replace(sheet, titles=[cell for row in grid.rows[:first] for cell in row if cell])


def _hours_across(row: list[str]) -> list[int]:
    """The columns of a header that counts the periods of a day."""
    counted = {at: int(found[1]) for at, cell in enumerate(row) if (found := HOUR_LABEL.fullmatch(cell))}
    steps = [later - earlier for earlier, later in pairwise(counted.values())]
    is_count = len(counted) >= 12 and min(counted.values()) <= 1 and steps.count(1) >= max(len(steps) - 3, 10)
    return list(counted) if is_count else []


def _stamps_across(row: list[str], below: list[str]) -> list[int]:
    """The columns of a header of times or days, with numbers under them."""
    timed = [at for at, cell in enumerate(row) if read_stamp(cell) or QUARTER_LABEL.fullmatch(cell)]
    if len(timed) < max(2, filled(row) / 2) or any(map(is_number, row)):
        return []
    under = [below[at] for at in timed if at < len(below) and below[at]]
    return timed if under and all(map(is_number, under[:2])) else []


def _melted(sheet: Sheet, across: list[int]) -> Sheet:
    """One row for each cell under an hour or a day. Columns of daily averages are left behind."""
    kept = [at for at in range(across[0]) if sheet.headings[at] or any(sheet.columns[at])]
    kept += [at for at in range(across[-1] + 1, len(sheet.headings)) if not any(map(is_number, sheet.sample(at)))]
    first = read_stamp(sheet.headings[across[0]])
    label = re.sub(r"[\d.]+.*", "", sheet.headings[across[0]]).strip()
    heading = "date" if first and first.date else "time" if first else label or "period"
    require_cells(sheet.source, (len(kept) + 2) * len(across) * len(sheet.rows))
    rows = [[*(row[at] for at in kept), sheet.headings[time], row[time]] for row in sheet.rows for time in across]
    headings = [sheet.headings[at] or ("hour" if heading == "date" and not at else "") for at in kept]
    numbers = [number for number in sheet.numbers for _ in across]
    return replace(sheet, headings=[*headings, heading, "price"], rows=rows, numbers=numbers)
