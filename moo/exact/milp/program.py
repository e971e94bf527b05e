"""A mixed-integer linear program, built from blocks of numpy arrays.

A variable is an array of column numbers, and one call states a whole family of rows. For example,

    program.rows((1, power), (-p_max, on), upper=0)

adds `power[i, t] - p_max[i, t] on[i, t] <= 0` for every unit i and period t.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Floats, Ints

ABSENT = -1  # a column number that leaves its term out of the row

Term = tuple[Any, Any]  # coefficients, and the columns that they multiply


class ColumnTable(NamedTuple):
    """The data of some columns, with one entry for each."""

    lower: Floats
    upper: Floats
    profit: Floats  # per unit of the column's value
    emission: Floats  # likewise
    integer: Floats  # 1 or 0


class Tally(NamedTuple):
    """What some columns add to each part of the curves, per unit of their value. Side constraints sum these."""

    columns: Ints  # (lines, periods)
    units: Ints  # by line
    from_below: Floats  # (lines, parts): in a sum that must not be overstated
    from_above: Floats  # in one that must not be understated


class _RowBlock(NamedTuple):
    """Some rows in compressed form: their nonzeros stand one row after another."""

    lower: Floats
    upper: Floats
    lengths: Ints  # the number of nonzeros in each row
    columns: Ints
    coefficients: Floats


class Program:
    """Columns and rows that wait for a `Solver` to take them. More can be added after it has.

    There is no objective. Each column carries its profit and its emission, so any weighted sum can be formed later.
    """

    def __init__(self) -> None:
        self.size = 0  # the number of columns
        self.tallies: list[Tally] = []
        self._column_blocks: list[Floats] = []  # each has one line for each field of `ColumnTable`
        self._blocks_taken = 0
        self._new_rows: list[_RowBlock] = []
        self._row_count = 0

    def columns(
        self,
        shape: tuple[int, ...],
        upper: ArrayLike,
        *,
        lower: ArrayLike = 0.0,
        profit: ArrayLike = 0.0,
        emission: ArrayLike = 0.0,
        integer: ArrayLike = False,
    ) -> Ints:
        """Add an array of columns, and return their numbers."""
        fields = (lower, upper, profit, emission, integer)
        block = np.array([np.broadcast_to(field, shape).ravel() for field in fields], dtype=float)
        self._column_blocks.append(block)
        first = self.size
        self.size += block.shape[1]
        return np.arange(first, self.size).reshape(shape)

    def tally(self, columns: Ints, parts: Floats, units: Ints | None = None, from_above: Floats | None = None) -> None:
        """Record a `Tally`. By default its lines are all units, and `parts` is exact from both sides."""
        units = np.arange(len(columns)) if units is None else units
        self.tallies.append(Tally(columns, units, parts, parts if from_above is None else from_above))

    def rows(self, *terms: Term, lower: Any = -np.inf, upper: Any = np.inf, where: Any = True) -> Ints:
        """Add `lower <= sum of the terms <= upper`, and return the rows' numbers.

        All arrays are broadcast to one shape. There is one row for each element at which `where` is True.
        """
        term_arrays = [array for term in terms for array in term]
        wanted, *arrays = np.broadcast_arrays(where, lower, upper, *term_arrays)
        lower, upper, *term_arrays = (array[wanted] for array in arrays)
        coefficients = np.stack(term_arrays[0::2], axis=-1)
        columns = np.stack(term_arrays[1::2], axis=-1)
        return self._add_rows(lower, upper, columns, coefficients)

    def row(self, coefficients: Floats, columns: Ints, lower: float = -np.inf, upper: float = np.inf) -> int:
        """Add the one row `lower <= coefficients . columns <= upper`, and return its number."""
        return int(self._add_rows(np.array([lower]), np.array([upper]), columns[None], coefficients[None])[0])

    def sparse_rows(
        self, rows: Ints, columns: Ints, coefficients: Floats, upper: Floats, lower: float = -np.inf
    ) -> Ints:
        """Add one row `lower <= sum <= upper` for each entry of `upper`. `rows` says to which each term belongs."""
        terms = np.flatnonzero(columns != ABSENT)
        terms = terms[np.argsort(rows[terms], kind="stable")]
        lengths = np.bincount(rows[terms], minlength=len(upper))
        return self._add_block(
            _RowBlock(np.full(len(upper), lower), upper, lengths, columns[terms], coefficients[terms])
        )

    def _add_rows(self, lower: Floats, upper: Floats, columns: Ints, coefficients: Floats) -> Ints:
        """`columns` and `coefficients` are shaped (rows, terms)."""
        nonzero = (columns != ABSENT) & (coefficients != 0)
        return self._add_block(_RowBlock(lower, upper, nonzero.sum(axis=1), columns[nonzero], coefficients[nonzero]))

    def _add_block(self, block: _RowBlock) -> Ints:
        self._new_rows.append(block)
        first = self._row_count
        self._row_count += len(block.lower)
        return np.arange(first, self._row_count)

    def table(self) -> ColumnTable:
        """Return the data of all columns."""
        return _table_of(self._column_blocks)

    def take_columns(self) -> ColumnTable:
        """Return the data of the columns that were added since the last call."""
        new_blocks = self._column_blocks[self._blocks_taken :]
        self._blocks_taken = len(self._column_blocks)
        return _table_of(new_blocks)

    @property
    def has_new_rows(self) -> bool:
        return bool(self._new_rows)

    def take_rows(self) -> tuple[Any, ...]:
        """Return the rows that were added since the last call, as the arguments of `Highs.addRows`."""
        rows = _RowBlock._make(np.concatenate(field) for field in zip(*self._new_rows, strict=True))
        self._new_rows = []
        starts = np.cumsum(rows.lengths) - rows.lengths
        return (
            len(rows.lower),
            rows.lower.astype(float),
            rows.upper.astype(float),
            len(rows.columns),
            starts.astype(np.int32),
            rows.columns.astype(np.int32),
            rows.coefficients.astype(float),
        )


def _table_of(blocks: list[Floats]) -> ColumnTable:
    no_columns = np.zeros((len(ColumnTable._fields), 0))
    return ColumnTable._make(np.hstack([no_columns, *blocks]))


def earlier(columns: Ints, lag: int) -> Ints:
    """From x[t], return x[t - lag], which is ABSENT outside the horizon. A negative lag looks ahead."""
    horizon = columns.shape[-1]
    source = np.arange(horizon) - lag
    inside = (source >= 0) & (source < horizon)
    return np.where(inside, columns[..., source.clip(0, horizon - 1)], ABSENT)
