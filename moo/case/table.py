"""Raw cells with their place of origin, and their conversion to checked columns."""

import math
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from moo.arrays import Floats, Ints
from moo.case.columns import Column
from moo.errors import MOST_PROBLEMS_SHOWN, InputError, nearest_hint

LARGEST_VALUE = 1e15


@dataclass(frozen=True)
class Table:
    """Columns of cells (numbers, text, or None for empty) and where they came from."""

    source: str
    cells: Mapping[str, Sequence[Any]]
    rows: Sequence[int]  # each row's number as its author sees it
    headings: Mapping[str, str] = field(default_factory=dict)  # a column's name in the file, where that differs
    sideways: bool = False  # the file has one column for each of our rows

    @classmethod
    def from_frame(cls, source: str, frame: Any, label: str) -> "Table":
        """From a DataFrame, or anything that makes one. An index of labels stands in for the column `label`."""
        import pandas as pd

        try:
            frame = frame.to_frame("price") if isinstance(frame, pd.Series) else pd.DataFrame(frame)
        except (TypeError, ValueError) as error:
            raise InputError(f"{source}: not a table: {error}") from error
        if frame.columns.has_duplicates:
            raise InputError(f"{source}: duplicate column '{frame.columns[frame.columns.duplicated()][0]}'")
        labelled = frame.index.name == label or not pd.api.types.is_integer_dtype(frame.index)
        if label not in frame.columns and labelled:
            frame = frame.rename_axis(label).reset_index()
        cells = {
            str(name): [
                None if empty else cell for cell, empty in zip(column.tolist(), pd.isna(column.array), strict=True)
            ]
            for name, column in frame.items()
        }
        return cls(source, cells, range(1, len(frame) + 1))

    @classmethod
    def of(cls, source: str, cells: Mapping[str, Sequence[Any]]) -> "Table":
        """With rows numbered from 1."""
        return cls(source, cells, range(1, len(next(iter(cells.values()))) + 1))

    def with_cells(self, cells: Mapping[str, Sequence[Any]]) -> "Table":
        return replace(self, cells=cells)

    def row_name(self, index: int) -> str:
        return f"{'column' if self.sideways else 'row'} {self.rows[index]}"

    def place(self, index: int, column: str) -> str:
        heading = self.headings.get(column, column)
        return f"{self.source}, {self.row_name(index)}, {'row' if self.sideways else 'column'} {heading}"

    def labels(self, column: str, problems: list[str], *, unique: bool = True) -> tuple[str, ...]:
        """A required column of names."""
        if column not in self.cells:
            problems.append(f"{self.source}: the column '{column}' is missing")
            return tuple(f"row {row}" for row in self.rows)
        label_of = {cell: as_label(cell) for cell in set(self.cells[column])}
        labels = tuple(map(label_of.__getitem__, self.cells[column]))
        first_at: dict[str, int] = {}
        for index, label in enumerate(labels if unique or "" in label_of.values() else ()):
            if not label:
                problems.append(f"{self.place(index, column)}: empty, but a value is required")
            elif unique and first_at.setdefault(label, index) != index:
                earlier = self.row_name(first_at[label])
                problems.append(f"{self.place(index, column)}: duplicate '{label}', also in {earlier}")
        return labels

    def texts(self, column: str) -> tuple[str, ...]:
        """An optional column of names; "" where a cell is empty."""
        return tuple(map(as_label, self.cells.get(column, [None] * len(self.rows))))

    def units_in(self, column: str, names: Sequence[str], problems: list[str], *, optional: bool = False) -> Ints:
        """The position among `names` of the unit that each row names; -1 where it names none that is known."""
        labels = self.texts(column) if optional else self.labels(column, problems, unique=False)
        position = {"": -1} | {name: index for index, name in enumerate(names) if name}
        for index, label in enumerate(labels if column in self.cells else ()):
            if label not in position:
                position[label] = -1
                hint = nearest_hint(label, names) if len(problems) < MOST_PROBLEMS_SHOWN else "no such unit"
                problems.append(f"{self.place(index, column)}: unknown unit '{label}'; {hint}")
        return np.array([position.get(label, -1) for label in labels], dtype=np.int64)

    def numbers(self, columns: Sequence[Column], labels: Collection[str], problems: list[str]) -> dict[str, Floats]:
        """Every known column as floats, defaults filled in. A faulty cell becomes NaN and a problem."""
        known = [*labels, *(column.name for column in columns)]
        problems.extend(
            f"{self.source}: unknown column '{name}'; {nearest_hint(name, known)}"
            for name in self.cells
            if name not in known
        )
        return {column.name: self._column(column, problems) for column in columns}

    def _column(self, column: Column, problems: list[str]) -> Floats:
        values = np.full(len(self.rows), math.nan if column.default is None else float(column.default))
        if column.name not in self.cells and column.default is None:
            problems.append(f"{self.source}: the column '{column.name}' is missing")
        cells = self.cells.get(column.name, ())
        if len(cells) and set(map(type, cells)) == {float} and not column.whole:
            given = np.array(cells)
            if np.all((given <= LARGEST_VALUE) & (given >= -LARGEST_VALUE * column.signed)):
                return given + 0.0
        for index, cell in enumerate(cells):
            try:
                values[index] = _number(cell, column)
            except ValueError as fault:
                values[index] = math.nan
                problems.append(f"{self.place(index, column.name)}: {fault}")
        return values


def as_label(cell: Any) -> str:
    """A name or period as text; a spreadsheet's 3.0 is '3'."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ").strip()


def _number(cell: Any, column: Column) -> float:
    if cell is None or (isinstance(cell, str) and not cell.strip()):
        if column.default is None:
            raise ValueError("empty, but a value is required")
        return column.default
    try:
        value = float(cell)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"'{cell}' is not a number") from None
    if not math.isfinite(value):
        advice = "" if column.default is None else "; leave the cell empty for the default"
        raise ValueError(f"'{cell}' is not a finite number{advice}")
    if abs(value) > LARGEST_VALUE:
        raise ValueError(f"{value:g} is too large; the limit is {LARGEST_VALUE:g}")
    if value < 0 and not column.signed:
        advice = f"; {column.if_negative}" if column.if_negative else ""
        raise ValueError(f"{value:g} is negative{advice}")
    if column.whole and not value.is_integer():
        raise ValueError(f"{value:g} is not a whole number")
    return value + 0.0
