"""Finding the table in a grid: below titles, above totals and notes, perhaps on its side or folded in two."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from itertools import zip_longest

from moo.case.time.stamps import read_stamp
from moo.errors import InputError
from moo.files.table.grid import HEADER_WITHIN, Grid, filled, listed, notice
from moo.files.table.measures import is_measure, split_measure
from moo.files.table.merged import unmerged
from moo.files.table.numbers import is_number, written_number

SUMMARY = re.compile(
    r"((grand|sub|daily)[ -]?)?(totals?|sum|summary|summe|gesamt|totale|average|avg|mean|mittelwert|median|"
    r"m(in|ax)(imum)?|σ|合計|合计)\b[ :.]*(cost|capacity|load|mwh?)?[ :]*(\(.*\))?",  # noqa: RUF001
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Block:
    """A header and the rows under it, all of one length."""

    source: str
    headings: list[str]
    rows: list[list[str]]
    numbers: list[int]
    separator: str
    groups: list[str]  # the row above the header, spread over the columns that each of its cells spans
    sideways: bool = False

    def place(self, index: int) -> str:
        return f"{self.source}, {'column' if self.sideways else 'row'} {self.numbers[index]}"

    def cell(self, index: int, heading: str) -> str:
        return f"{self.place(index)}, {'row' if self.sideways else 'column'} {heading}"

    def column(self, at: int) -> str:
        return f"{self.source}, {'row' if self.sideways else 'column'} {self.headings[at]}"


def find_block(
    grid: Grid,
    is_known: Callable[[str], object],
    problems: list[str],
    is_mapped: Callable[[str], bool] = lambda _: False,
) -> Block:
    """The table under the row that holds most known names, or beside the column that does.

    Headings that the user has mapped settle which of the two it is.
    """
    head = grid.rows[:HEADER_WITHIN]
    sides = [[row[at] for row in head if len(row) > at] for at in range(3)]
    across = [_known_cells(row[:2000], is_known) for row in head]
    down = [_known_cells(side, is_known) for side in sides]
    if _is_on_its_side(across, down, is_mapped):
        grid = turned(grid, down.index(max(down, key=len)), is_known)
        return replace(block_at(grid, 0, problems), sideways=True)
    if most_known := max(map(len, across)):
        candidates = [at for at, names in enumerate(across) if len(names) == most_known]
        top = max(candidates, key=lambda at: (not _is_note(head[at]), not _has_number(head[at]), -at))
    else:
        top = max(range(len(head)), key=lambda at: (not _has_number(head[at]), filled(head[at]), -at))
        if _has_number(head[top]):
            raise InputError(f"{grid.source}: there is no header; put the column names in a row above the numbers")
    for row, number in zip(head[:top], grid.numbers, strict=False):
        if filled(row) == filled(head[top]) and sum(map(is_number, row)) > max(1, filled(row) / 2):
            problems.append(f"{grid.source}, row {number}: numbers above the header in row {grid.numbers[top]}")
    if above := [number for row, number in zip(head[:top], grid.numbers, strict=False) if _is_row_of_numbers(row)]:
        notice(f"{grid.source}: the header is in row {grid.numbers[top]}; rows {listed(above)} above it are left out")
    return _unfolded(block_at(_without_second_table(grid, top, is_known), top, problems))


def _known_cells(cells: list[str], is_known: Callable[[str], object]) -> set[str]:
    return {cell for cell in set(cells) if not is_number(cell) and is_known(cell)}


def _is_on_its_side(across: list[set[str]], down: list[set[str]], is_mapped: Callable[[str], bool]) -> bool:
    """Compare the known names in each row with those in each of the first columns."""

    def most(lines: list[set[str]], counts: Callable[[str], bool]) -> int:
        return max(sum(map(counts, names)) for names in lines)

    def is_word(name: str) -> bool:
        return len(name) > 1  # A, B and C may name units as well as coefficients

    if most(down, is_mapped) != most(across, is_mapped):
        return most(down, is_mapped) > most(across, is_mapped)
    return most(down, bool) > max(1, most(across, bool)) and most(down, is_word) >= most(across, is_word)


def _without_second_table(grid: Grid, top: int, is_known: Callable[[str], object]) -> Grid:
    """Cut off another table that follows after an empty row, or refuse it if it may continue the first."""
    rows, numbers = grid.rows, grid.numbers
    for start in range(top + 2, len(rows) - 1):
        if numbers[start] == numbers[start - 1] + 1:
            continue
        has_title = filled(rows[start]) == 1 and start + 2 < len(rows)
        header, below = rows[start + has_title], rows[start + has_title + 1]
        if header == rows[top] or _has_value(header) or _is_comment(header) or any(map(SUMMARY.fullmatch, below)):
            continue
        headings = {text for text, cell in zip(header, below, strict=False) if text and is_number(cell)}
        if len(headings) < 2 or not _has_value(rows[start - 1]) or any(map(read_stamp, header)):
            continue
        found = f"{grid.source}, row {numbers[start]}: a second table begins here"
        if not has_title or any(map(is_known, header)):
            raise InputError(f"{found}; join it to the first, or give it a file or a sheet of its own")
        notice(f"{found}, and is left out: '{next(filter(None, rows[start]))[:60]}'")
        return replace(grid, rows=rows[:start], numbers=numbers[:start])
    return grid


def block_at(grid: Grid, top: int, problems: list[str]) -> Block:
    header, first = grid.rows[top], top + 1
    headings = [" ".join(cell.split()) for cell in header]
    if first < len(grid.rows) and is_measure_row(grid.rows[first]):
        headings = with_measures(headings, grid.rows[first])
        first += 1
    rows, numbers = grid.rows[first:], grid.numbers[first:]
    if header in rows or any(row[0][:1] == "#" for row in rows):
        kept = [at for at, row in enumerate(rows) if row != header and not _is_comment(row)]
        rows, numbers = [rows[at] for at in kept], [numbers[at] for at in kept]
    while rows and filled(header) > 1 and _is_note(rows[-1]):
        notice(f"{grid.source}, row {numbers.pop()}: left out as a note: '{' '.join(rows.pop()).strip()[:60]}'")
    rows = unmerged(replace(grid, rows=rows, numbers=numbers)).rows
    width = max(at + 1 for at, heading in enumerate(headings) if heading)
    if set(map(len, rows)) - {width}:
        problems.extend(_ragged(grid, width, rows, numbers))
        rows = [row[:width] + [""] * (width - len(row)) for row in rows]
    groups = spread(grid.rows[top - 1], width) if top else [""] * width
    return Block(grid.source, headings[:width], rows, numbers, grid.separator, groups)


def is_measure_row(row: list[str]) -> bool:
    measures = [is_measure(cell) for cell in row if cell.strip("-()[]")]
    return (any(measures) or not measures) and not any(
        re.match(r"-?\d+([.,]\d+)*([eE][-+]?\d+)?$|\d\d\d?\d?[-/.:]\d", cell) or _is_quantity(cell) for cell in row
    )


def with_measures(headings: list[str], row: list[str]) -> list[str]:
    return [
        f"{heading} ({cell.strip('()[]')})"
        if heading and cell.strip("-()[]") and not split_measure(heading)[1]
        else heading
        for heading, cell in zip_longest(headings, row[: len(headings)], fillvalue="")
    ]


def spread(row: list[str], width: int) -> list[str]:
    """Each cell repeated over the empty ones to its right, as merged cells are meant."""
    cells = (row + [""] * width)[:width]
    for at in range(1, width):
        cells[at] = cells[at] or cells[at - 1]
    return cells


def without_summaries(block: Block, label: int | None, names: Container[str]) -> Block:
    """Drop trailing rows of totals or averages. `names` are real labels, whatever they look like."""
    end = len(block.rows)
    while end and _is_summary(block.rows[end - 1], label, names):
        end -= 1
    if end < len(block.rows):
        words = listed(next(cell for cell in row if SUMMARY.fullmatch(cell)) for row in block.rows[end:])
        notice(f"{block.place(end)}: left out as a summary: {words}")
    return replace(block, rows=block.rows[:end], numbers=block.numbers[:end])


def _is_summary(row: list[str], label: int | None, names: Container[str]) -> bool:
    cells = [row[label]] if label is not None and row[label] else row
    return any(SUMMARY.fullmatch(cell) and cell not in names for cell in cells)


def _has_number(row: list[str]) -> bool:
    return any(map(is_number, row))


def _is_row_of_numbers(row: list[str]) -> bool:
    return sum(map(is_number, row)) > 1


def _has_value(row: list[str]) -> bool:
    return _has_number(row) or any(map(_is_quantity, row))


def _is_quantity(cell: str) -> bool:
    """`150 MW` and `$30/MWh` are values, but `1/MW` and `1000 $` are measures."""
    written = written_number(cell)
    return bool(written and is_measure(written.unit) and not re.match(r"1/|1,?000 ?[$€£]", cell))


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not re.match(r"#[A-Z/0]+[!?]?$", row[0]) and not _has_value(row[1:])


def _is_note(row: list[str]) -> bool:
    text = next(filter(None, row), "")
    return bool(re.match(r"[#*]|[^\d\s]+(:| \S)", text)) and filled(row) <= 2 and not _has_value(row)


def _ragged(grid: Grid, width: int, rows: list[list[str]], numbers: list[int]) -> list[str]:
    """A cell too many or too few shifts its neighbours into the wrong columns."""
    advice = "; a decimal comma needs quotes or semicolons" if grid.separator == "," else ""
    problems = [
        f"{grid.source}, row {number}: '{next(filter(None, row[width:]))}' is in a column without a heading{advice}"
        for row, number in zip(rows, numbers, strict=True)
        if any(row[width:])
    ]
    short = [at for at, row in enumerate(rows) if len(row) < width and not any(map(SUMMARY.fullmatch, row))]
    if grid.separator and len(short) == 1 and len(rows) > 2:
        problems.append(
            f"{grid.source}, row {numbers[short[0]]}: {len(rows[short[0]])} cells where the header has {width}; "
            "keep the separator of each empty cell"
        )
    elif grid.separator and short:
        notice(
            f"{grid.source}: rows {listed(numbers[at] for at in short)} end early; their last cells are taken as empty"
        )
    return problems


def turned(grid: Grid, side: int, is_known: Callable[[str], object]) -> Grid:
    """A table printed with one column for each unit or period."""
    named = (at for at, row in enumerate(grid.rows) if any(row[side + 1 :]) and is_known(row[side]))
    first = next(named, 0)
    while first and filled(grid.rows[first - 1][side + 1 :]) >= filled(grid.rows[first][side + 1 :]) - 1 > 0:
        first -= 1
    if first and _has_number(grid.rows[first][side + 1 :]) and filled(grid.rows[first - 1][side + 1 :]):
        first -= 1
    grid = unmerged(grid, first, side + 1)
    rows = [row[side:] for row in grid.rows[first:] if any(row[side + 1 :]) or (row[side:] and not _is_note(row))]
    columns = {at: list(column) for at, column in enumerate(zip_longest(*rows, fillvalue=""), side + 1) if any(column)}
    return replace(grid, rows=list(columns.values()), numbers=list(columns))


def _unfolded(block: Block) -> Block:
    """Hours 1 to 12 beside hours 13 to 24, under the same headings."""
    named = [at for at, heading in enumerate(block.headings) if heading or any(row[at] for row in block.rows)]
    headings = [block.headings[at] for at in named]
    width = len(set(headings))
    if width < 2 or width == len(headings) or headings != headings[:width] * (len(headings) // width):
        return block
    parts = [
        (cells, number)
        for start in range(0, len(named), width)
        for row, number in zip(block.rows, block.numbers, strict=True)
        if any(cells := [row[at] for at in named[start : start + width]])
    ]
    rows, numbers = [cells for cells, _ in parts], [number for _, number in parts]
    return replace(block, headings=headings[:width], rows=rows, numbers=numbers, groups=[""] * width)
