"""A table of results that renders itself for the terminal, a notebook, a paper and a program."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from moo.notebook.markup import escaped
from moo.tables import latex
from moo.tables.columns import AMOUNT, TEXT, WHOLE_FROM, Column, capitalised, is_missing, with_decimals, with_subscripts
from moo.tables.csv_text import csv_lines

if TYPE_CHECKING:
    import pandas as pd

_WIDTH_IN_A_PIPE = 160  # characters


@dataclass(frozen=True, eq=False)
class ResultTable:
    """Columns and their values. Users' text stays text in every view.

    `to_text`, `to_html` and `to_latex` are for people: they show headings, units and rounded numbers.
    `to_csv`, `to_frame` and `records` are for programs: they give keys and the stored values with every digit.
    `moo.tables.sheet` writes either form to a spreadsheet.

    Attributes
    ----------
    columns : sequence of Column
    values : mapping
        A list or an array for each column, by its key. None and NaN are missing values.
    transposed : bool
        People see each column as a line that begins with its title. That suits a table of one row, such as totals.
    notes : sequence of str
        Sentences below the table, in text, HTML and LaTeX.
    rule_before : int or None
        The row above which LaTeX draws a line, such as that of the totals.

    Examples
    --------
    >>> from moo.tables.columns import AMOUNT, Column
    >>> from moo.tables.table import ResultTable
    >>> columns = [Column("unit", "unit"), Column("energy", "generation", "MWh", AMOUNT)]
    >>> ResultTable(columns, {"unit": ["A"], "energy": [1200.125]}).to_csv().split()
    ['unit,energy', 'A,1200.125']
    """

    columns: Sequence[Column]
    values: Mapping[str, Any]
    transposed: bool = False
    notes: Sequence[str] = ()
    rule_before: int | None = None

    @classmethod
    def from_rows(cls, columns: Sequence[Column], rows: Iterable[Mapping[str, Any]]) -> "ResultTable":
        """Make a table from rows that hold a value under each column's key. Other keys are left out."""
        listed = list(rows)
        return cls(columns, {column.key: [row[column.key] for row in listed] for column in columns})

    @classmethod
    def from_lines(cls, lines: Iterable[tuple[Column, Any]]) -> "ResultTable":
        """Make a transposed table with one value for each column."""
        listed = list(lines)
        return cls([column for column, _ in listed], {column.key: [value] for column, value in listed}, transposed=True)

    @property
    def keys(self) -> list[str]:
        return [column.key for column in self.columns]

    def __len__(self) -> int:
        return len(self.values[self.columns[0].key])

    def select(self, *keys: str) -> "ResultTable":
        """Return the table with only these columns, in this order."""
        by_key = {column.key: column for column in self.columns}
        return replace(self, columns=[by_key[key] for key in keys], values={key: self.values[key] for key in keys})

    # For programs

    def records(self) -> list[dict[str, Any]]:
        """Return the rows as plain Python values, ready for JSON. A missing value is None."""
        columns = [[None if is_missing(cell) else cell for cell in self._cells(key)] for key in self.keys]
        return [dict(zip(self.keys, row, strict=True)) for row in zip(*columns, strict=True)]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({key: self.values[key] for key in self.keys})

    def to_csv(self) -> str:
        return "".join(csv_lines({key: self.values[key] for key in self.keys}))

    # For people

    def to_text(self) -> str:
        """Return the table as plain text that fits standard output, in its width and in its encoding."""
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, show_header=not self.transposed)
        titles = [""] * (1 + len(self)) if self.transposed else [column.title for column in self.columns]
        for title, side in zip(titles, self._alignments(), strict=True):
            table.add_column(Text(title), justify="left" if side == "left" else "right", overflow="fold")
        for row in self._printed_rows():
            table.add_row(*map(Text, row))  # a plain string would be read as markup
        width = None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
        console = Console(width=width, color_system=None, force_jupyter=False)
        with console.capture() as captured:
            console.print(table)
            for note in self.notes:
                console.print(Text(note))
        return "\n".join(line.rstrip() for line in captured.get().splitlines())

    def to_html(self) -> str:
        alignments = self._alignments()

        def row(tag: str, texts: Sequence[str]) -> str:
            cells = zip(texts, alignments, strict=True)
            marked = [f'<{tag} style="text-align:{side}">{escaped(text)}</{tag}>' for text, side in cells]
            return f"<tr>{''.join(marked)}</tr>"

        titles = [capitalised(column.title) for column in self.columns]
        head = "" if self.transposed else f"<thead>{row('th', titles)}</thead>"
        body = "".join(row("td", texts) for texts in self._printed_rows())
        notes = "".join(f"<div>{escaped(note)}</div>" for note in self.notes)
        return f'<table style="margin:0.4em 0;table-layout:auto">{head}<tbody>{body}</tbody></table>{notes}'

    def to_latex(self) -> str:
        """Return a `tabular` for the booktabs package. Units stand in a line of their own, to keep it narrow."""
        return latex.plain_tabular(self._for_latex())

    def to_latex_column(self) -> str:
        """Return a `tabular` that fits a journal's column, for the user's own `table` environment."""
        return latex.column_tabular(self._without_needless_cents()._for_latex())

    def to_latex_floats(self, caption: str, label: str) -> str:
        """Return whole floats for a two-column journal. Raises `latex.TooLargeError` if they would be too many."""
        return latex.floats(self._without_needless_cents()._for_latex(), caption, label)

    def _cells(self, key: str) -> list[Any]:
        """A column's values as plain Python ones."""
        values = self.values[key]
        cells = values.tolist() if hasattr(values, "tolist") else values
        return [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]

    def _printed_rows(self) -> list[Sequence[str]]:
        """Return the cells as text, row by row as people see them, without the header."""
        texts = [[column.text(cell) for cell in self._cells(column.key)] for column in self.columns]
        if self.transposed:
            return [[column.opening(column.title), *line] for column, line in zip(self.columns, texts, strict=True)]
        return list(zip(*texts, strict=True))

    def _alignments(self) -> list[str]:
        """Return `left` or `right` for each printed column."""
        if not self.transposed:
            return ["left" if column.kind is TEXT else "right" for column in self.columns]
        is_all_text = all(column.kind is TEXT for column in self.columns)
        return ["left"] + ["left" if is_all_text else "right"] * len(self)

    def _for_latex(self) -> latex.PrintedTable:
        is_text = [side == "left" for side in self._alignments()]
        cells = list(zip(*self._printed_rows(), strict=True)) or [()] * len(is_text)
        if self.transposed:
            heads = [("", "")] * len(is_text)
        else:
            heads = [(one.opening(one.heading), one.unit and f"({with_subscripts(one.unit)})") for one in self.columns]
        columns = [
            latex.PrintedColumn(heading, unit, texts, is_left)
            for (heading, unit), texts, is_left in zip(heads, cells, is_text, strict=True)
        ]
        return latex.PrintedTable(columns, not self.transposed, self.notes, self.rule_before)

    def _without_needless_cents(self) -> "ResultTable":
        """A column of amounts that reaches a million has no decimals in a paper."""
        columns = []
        for column in self.columns:
            if column.kind is AMOUNT:
                sizes = [abs(cell) for cell in self._cells(column.key) if not is_missing(cell)]
                if max(sizes, default=0) >= WHOLE_FROM:
                    column = replace(column, kind=with_decimals(0))
            columns.append(column)
        return replace(self, columns=columns)
