"""An export's table as columns with one price a row, whatever stands above it and whichever way its hours run."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from moo.case.stamps import DATE_IN_TEXT, read_stamp
from moo.errors import InputError
from moo.files.prices import words
from moo.files.table.grid import HEADER_WITHIN, Grid, filled, require_cells
from moo.files.table.layout import SUMMARY, is_measure_row, spread, with_measures
from moo.files.table.numbers import is_number

HOUR_LABEL = re.compile(
    r"(?:hour ?ending|hour|hr|he|hb|h|stunde|hora|period|sp)?[ _]?(\d{1,3})(?:\.0)?h?\s?([abx*]?)", re.I
)
QUARTER_LABEL = re.compile(r"(?:hour|h) ?(\d\d?)([ab]?) ?q([1-4])", re.I)


class NotHereError(InputError):
    """This sheet does not hold what is asked for; another may."""


@dataclass(frozen=True)
class Sheet:
    source: str
    name: str
    headings: list[str]
    rows: list[list[str]]
    numbers: list[int]
    separator: str
    titles: list[str] = field(default_factory=list)  # the cells above the header

    @cached_property
    def words(self) -> list[str]:
        return [words.words_of(heading) for heading in self.headings]

    @cached_property
    def columns(self) -> list[list[str]]:
        return [[row[at] for row in self.rows] for at in range(len(self.headings))]

    def sample(self, at: int) -> list[str]:
        """Some of a column's filled cells, from all over it."""
        cells = [cell for cell in self.columns[at] if cell.lower() not in words.NO_PRICE]
        return cells[:: len(cells) // 60 + 1]

    def keep(self, indices: list[int]) -> "Sheet":
        return replace(self, rows=[self.rows[at] for at in indices], numbers=[self.numbers[at] for at in indices])

    def place(self, index: int) -> str:
        return f"{self.source}, row {self.numbers[index]}"

    def title_date(self) -> str | None:
        """The one day that the titles, or else the name of the sheet or file, speak of."""
        whole = [cell for cell in self.titles if DATE_IN_TEXT.fullmatch(cell)]
        inside = [cell for cell in self.titles if not words.NOT_DELIVERY.search(words.words_of(cell))]
        for texts in (whole, inside, [self.name.replace("_", " ")]):
            dates = {
                found[0].lower() for text in texts for found in DATE_IN_TEXT.finditer(text) if read_stamp(found[0])
            }
            if dates:
                return dates.pop() if len(dates) == 1 else None
        return None


def sheet_of(grid: Grid) -> Sheet:
    for top, row in enumerate(grid.rows[:HEADER_WITHIN][:-1]):
        if across := _times_across(row, grid.rows[top + 1]):
            return _melted(_table(grid, top, top + 1), across)
    kinds = [_kinds(row) for row in grid.rows[: 2 * HEADER_WITHIN]]
    shapes = Counter(shape for shape in kinds if "n" in shape)
    if not shapes:
        raise NotHereError(f"{grid.source}: no rows of numbers")
    body = kinds.index(max(shapes, key=lambda shape: shapes[shape] * len(shape.replace(" ", ""))))
    named = [at for at in range(body) if not {"n", "s"} & set(kinds[at]) or _score(grid.rows[at]) == 2]
    wide = [at for at in named if 2 * filled(grid.rows[at]) >= filled(grid.rows[body]) or _score(grid.rows[at]) == 2]
    if not wide:
        return _headless(
            grid, next(at for at, shape in enumerate(kinds) if len(shape) > len(kinds[body]) / 2 and "n" in shape)
        )
    width = len(grid.rows[body])
    top = max(
        wide,
        key=lambda at: (
            not is_measure_row(grid.rows[at]) or _score(grid.rows[at]) == 2,
            min(filled(grid.rows[at]), width) > width / 2,
            _score(grid.rows[at]),
            filled(grid.rows[at]),
            at,
        ),
    )
    first = next(at for at in range(top + 1, body + 1) if {"n", "s"} & set(kinds[at]))
    return _table(grid, top, first)


def _kinds(row: list[str]) -> str:
    """A letter for each cell: number, stamp, text or empty."""
    return "".join(
        " " if not cell else "n" if is_number(cell) else "s" if read_stamp(cell) else "t" for cell in row[:200]
    ).rstrip()


def _score(row: list[str]) -> int:
    """2 for a row that names both a time and a price, in different cells."""
    cells = [words.words_of(cell) for cell in row[:200] if cell and len(cell) < 90 and not is_number(cell)]
    priced = [cell for cell in cells if words.PRICE.search(cell)]
    patterns = (words.DATE, words.TIME, words.HOUR, words.INTERVAL)
    return bool(priced) + any(pattern.search(cell) for cell in cells if cell not in priced for pattern in patterns)


def _table(grid: Grid, top: int, first: int) -> Sheet:
    headings = [" ".join(cell.split()) for cell in grid.rows[top]]
    rows = [
        (row, number)
        for row, number in zip(grid.rows[first:], grid.numbers[first:], strict=True)
        if row != grid.rows[top]
    ]
    widths = Counter(len(row) for row, _ in rows)
    if grid.separator == ",":
        for row, number in rows:
            if len(row) > len(headings) and any(row[len(headings) :]) and is_number(row[len(headings)]):
                raise InputError(
                    f"{grid.source}, row {number}: {len(row)} cells where the header has {len(headings)}; "
                    "a number with a comma needs quotes or semicolons"
                )
    width = max([len(headings), *widths])
    require_cells(grid.source, width * len(rows))
    headings += [""] * (width - len(headings))
    if top and len(set(filter(None, headings))) < filled(headings) and filled(grid.rows[top - 1]) > 1:
        groups = spread(grid.rows[top - 1], width)
        headings = [f"{group} {heading}".strip() for group, heading in zip(groups, headings, strict=True)]
    for row in grid.rows[top + 1 : first]:
        if is_measure_row(row):
            headings = with_measures(headings, row)
        elif not {"String", "Number"} & set(row):  # a second line of names, unless it lists the types
            headings = [f"{upper} {lower}".strip() for upper, lower in zip(headings, row + [""] * width, strict=False)]
    rows = [(row if len(row) == width else row + [""] * (width - len(row)), number) for row, number in rows]
    end = next((at + 1 for at in reversed(range(len(rows))) if not _is_summary(rows[at][0])), 0)
    if not any(_is_summary(row) for row, _ in rows[:end][-50:]) and end:  # else the word is a series' own name
        rows = rows[:end]
    titles = [cell for row in grid.rows[:top] for cell in row if cell]
    return Sheet(
        grid.source, grid.name, headings, [row for row, _ in rows], [n for _, n in rows], grid.separator, titles
    )


def _is_summary(row: list[str]) -> bool:
    stamps = filter(None, map(read_stamp, row[:20]))
    return any(map(SUMMARY.fullmatch, row)) and all(stamp.seconds is None for stamp in stamps)


def _headless(grid: Grid, first: int) -> Sheet:
    """Without names, `2025;1;31;24;...` is year, month, day and period, and a count from 0 or 1 is the period."""
    rows = grid.rows[first:]
    header = [""] * max(map(len, rows))
    if re.match(r"(19|20)\d\d,\d\d?,\d\d?,\d+,", ",".join(rows[0])):
        header[:4] = "year", "month", "day", "period"
    elif len(header) > 1:
        counts = (
            at
            for at, cell in enumerate(rows[0][:-1])
            if cell in ("0", "1") and all(row[at : at + 1] != [cell] for row in rows[1:2])
        )
        if (counter := next(counts, None)) is not None and counter < 2 and not any(":" in cell for cell in rows[0]):
            header[counter] = "period"
    shifted = replace(
        grid, rows=[*grid.rows[:first], header, *rows], numbers=[*grid.numbers[:first], 0, *grid.numbers[first:]]
    )
    sheet = _table(replace(shifted, rows=shifted.rows[first:], numbers=shifted.numbers[first:]), 0, 1)
    return replace(sheet, titles=[cell for row in grid.rows[:first] for cell in row if cell])


def _times_across(row: list[str], below: list[str]) -> list[int]:
    """The columns of a header that has one column for each hour, or for each day."""
    counted = {at: int(found[1]) for at, cell in enumerate(row) if (found := HOUR_LABEL.fullmatch(cell))}
    steps = [later - earlier for earlier, later in pairwise(counted.values())]
    if len(counted) >= 12 and min(counted.values()) <= 1 and steps.count(1) >= max(len(steps) - 3, 10):
        return list(counted)
    stamps = {at: stamp for at, cell in enumerate(row) if (stamp := read_stamp(cell))}
    timed = list(stamps) or [at for at, cell in enumerate(row) if QUARTER_LABEL.fullmatch(cell)]
    if (
        len(timed) < 2
        or any(map(is_number, row))
        or not all(is_number(cell) for at in timed[:2] for cell in below[at : at + 1] if cell)
    ):
        return []
    return (
        timed
        if any(is_number(cell) for at in timed for cell in below[at : at + 1]) and len(timed) >= filled(row) / 2
        else []
    )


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
