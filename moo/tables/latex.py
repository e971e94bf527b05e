"""A table as LaTeX that fits a two-column journal: in one column, across both, or in several parts.

IEEEtran and elsarticle's `5p` have the same column, and nearly the same page, so one layout serves both.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from moo.errors import InputError
from moo.tables.latex_text import escaped, width_of

NEEDS = r"% Needs \usepackage{booktabs}"

# Lengths are in points.
_COLUMN = 252.0
_PAGE = 516.0
_LEAST_GAP = 5.0  # between two columns
_USUAL_GAP = 12.0
_TEXT_WIDTHS = (math.inf, 150.0, 120.0, 100.0, 85.0, 70.0, 55.0, 40.0)  # at which a label is wrapped, in turn
_READABLE_WIDTH = 70.0  # a table takes the whole page before its labels get narrower than this
_MOST_LINES = 48  # of rows in one part: two days of hours
_MOST_PARTS = 12


class TooLargeError(InputError):
    """A table would fill more pages than anyone prints."""


class PrintedColumn(NamedTuple):
    """One column as it is printed."""

    heading: str
    unit: str
    cells: Sequence[str]
    is_text: bool

    def width(self, text_width: float) -> float:
        """A heading wraps between its words. Labels, and names in headings, wrap anywhere at `text_width`."""
        head = min(max(map(width_of, [*self.heading.split(), *self.unit.split(), ""])), text_width)
        body = max(map(width_of, self.cells), default=0.0)
        return max(head, min(body, text_width) if self.is_text else body)


class PrintedTable(NamedTuple):
    """A `ResultTable` with its cells as text."""

    columns: list[PrintedColumn]
    has_head: bool
    notes: Sequence[str]
    rule_before: int | None


def plain_tabular(table: PrintedTable) -> str:
    """Return a `tabular` of its natural width, and the notes."""
    columns = table.columns
    widths = [math.inf] * len(columns)
    begin = rf"\begin{{tabular}}{{{_alignment(columns)}}}"
    lines = [NEEDS, begin, *_rows(table, columns, widths, range(len(columns[0].cells))), r"\end{tabular}"]
    return "\n".join([*lines, *_notes(table), ""])


def column_tabular(table: PrintedTable) -> str:
    """Return a `tabular` for the user's own `table` environment, narrowed to one column."""
    columns = table.columns
    widths = _fitted(columns, _COLUMN, min(_TEXT_WIDTHS)) or [column.width(min(_TEXT_WIDTHS)) for column in columns]
    gap = (_COLUMN - sum(widths)) / max(len(columns) - 1, 1)
    half_gap = min(max(gap, _LEAST_GAP), _USUAL_GAP) / 2
    lines = [
        NEEDS,
        rf"{{\footnotesize\setlength{{\tabcolsep}}{{{math.floor(10 * half_gap) / 10}pt}}%",
        rf"\begin{{tabular}}{{@{{}}{_alignment(columns)}@{{}}}}",
        *_rows(table, columns, widths, range(len(columns[0].cells))),
        r"\end{tabular}}",
    ]
    return "\n".join([*lines, *_notes(table), ""])


def floats(table: PrintedTable, caption: str, label: str) -> str:
    """Return whole `table` or `table*` environments, ready for `\\input`. The first has the label.

    A table that is wider or longer than a page is split, and each part repeats the first column.
    """
    columns = table.columns
    parts = [
        (group, widths, environment, rows)
        for group, widths, environment in _column_groups(columns)
        for rows in _row_groups(group, widths)
    ]
    if len(parts) > _MOST_PARTS:
        raise TooLargeError(f"it would take {len(parts)} tables of up to a page, and the limit is {_MOST_PARTS}")
    lines = [NEEDS]
    for number, (group, widths, environment, rows) in enumerate(parts, start=1):
        title = caption if len(parts) == 1 else f"{caption} (part {number} of {len(parts)})"
        lines += [
            rf"\begin{{{environment}}}[!tp]",
            rf"\caption{{{escaped(title)}}}" + (rf"\label{{{label}}}" if number == 1 else ""),
            r"\centering\footnotesize\setlength{\tabcolsep}{2pt}",
            rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{_alignment(group)}@{{}}}}",
            *_rows(table, group, widths, rows),
            r"\end{tabular*}",
            *(_notes(table) if number == len(parts) else ()),
            rf"\end{{{environment}}}",
        ]
    return "\n".join([*lines, ""])


def _fitted(columns: Sequence[PrintedColumn], room: float, narrowest: float) -> list[float] | None:
    """Return the columns' widths, with text wrapped only as the room demands; None if they cannot fit."""
    gaps = _LEAST_GAP * (len(columns) - 1)
    unwrapped = [max(column.width(math.inf), width_of(column.heading)) for column in columns]
    if sum(unwrapped) + gaps <= room:
        return unwrapped
    for text_width in (width for width in _TEXT_WIDTHS if width >= narrowest):
        widths = [column.width(text_width) for column in columns]
        if sum(widths) + gaps <= room:
            return widths
    return None


def _column_groups(columns: list[PrintedColumn]) -> list[tuple[list[PrintedColumn], list[float], str]]:
    """Return the columns of each part, with their widths and the part's environment."""
    for room, environment in ((_COLUMN, "table"), (_PAGE, "table*")):
        if widths := _fitted(columns, room, _READABLE_WIDTH):
            return [(columns, widths, environment)]
    first, *others = columns
    for count in range(2, len(others) + 1):  # the fewest parts that have equally many columns
        size = math.ceil(len(others) / count)
        groups = [[first, *others[start : start + size]] for start in range(0, len(others), size)]
        fits = [_fitted(group, _PAGE, _READABLE_WIDTH) for group in groups]
        if all(fits):
            return [(group, widths or [], "table*") for group, widths in zip(groups, fits, strict=True)]
        if count > _MOST_PARTS:
            break
    raise TooLargeError(f"its {len(columns)} columns would take more than {_MOST_PARTS} tables")


def _row_groups(columns: list[PrintedColumn], widths: list[float]) -> list[range]:
    """Return the rows of each part. A single last row, such as the totals, stays with the rows before it."""
    count = len(columns[0].cells)
    starts = [0]
    lines = 0
    for row in range(count):
        height = max(_lines_of(column.cells[row], width) for column, width in zip(columns, widths, strict=True))
        if lines + height > _MOST_LINES and lines and row < count - 1:
            starts.append(row)
            lines = 0
        lines += height
    return [range(start, end) for start, end in zip(starts, [*starts[1:], count], strict=True)]


def _lines_of(text: str, width: float) -> int:
    """A wrapped text may leave a third of each line empty."""
    return 1 if width_of(text) <= width else math.ceil(1.5 * width_of(text) / width)


def _alignment(columns: Sequence[PrintedColumn]) -> str:
    return "".join("l" if column.is_text else "r" for column in columns)


def _rows(table: PrintedTable, columns: Sequence[PrintedColumn], widths: Sequence[float], rows: range) -> list[str]:
    """Return what stands inside the `tabular`. Units have a line of their own, to keep the table narrow."""
    sized = list(zip(columns, widths, strict=True))
    lines = [r"\toprule"]
    if table.has_head:
        lines.append(_line([_wrapped(column.heading, width, "b", column.is_text) for column, width in sized]))
        if any(column.unit for column in columns):
            lines.append(_line([_wrapped(column.unit, width, "t", column.is_text) for column, width in sized]))
        lines.append(r"\midrule")
    for row in rows:
        if row == table.rule_before and row != rows.start:
            lines.append(r"\midrule")
        lines.append(_line([_cell(column, row, width) for column, width in sized]))
    return [*lines, r"\bottomrule"]


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(column: PrintedColumn, row: int, width: float) -> str:
    """A missing number is a dash, and a negative one has a minus sign in place of a hyphen."""
    text = column.cells[row]
    if column.is_text:
        return _wrapped(text, width, "t", is_left=True)
    if not text:
        return "--"
    return "$-$" + escaped(text[1:]) if text.startswith("-") else escaped(text)


def _wrapped(text: str, width: float, anchor: str, is_left: bool) -> str:
    """Return text that keeps within the width. `anchor` says which of its lines is level with the row: t or b."""
    if width_of(text) <= width:
        return escaped(text)
    side = r"\raggedright" if is_left else r"\raggedleft"
    return rf"\parbox[{anchor}]{{{width:.1f}pt}}{{{side}\strut {_breakable(text, width)}\strut}}"


def _breakable(text: str, width: float) -> str:
    """Let a word that is wider than the line break after any letter."""
    return " ".join(
        escaped(word) if width_of(word) <= width else r"\allowbreak{}".join(map(escaped, word)) for word in text.split()
    )


def _notes(table: PrintedTable) -> list[str]:
    if not table.notes:
        return []
    notes = [_breakable(note, _COLUMN) + r"\par" for note in table.notes]
    return [r"\par\smallskip\noindent\parbox{\linewidth}{\footnotesize\raggedright", *notes, "}"]
