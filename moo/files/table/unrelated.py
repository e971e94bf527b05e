"""Telling one of a case's tables from a user's own table that only shares its name, such as a list of bidding zones."""

from collections.abc import Collection, Set

from moo.case.table import as_label
from moo.case.tables import TABLES
from moo.files.table.grid import HEADER_WITHIN, Grid
from moo.files.table.matrix import matrix_header
from moo.files.table.measures import spells_out
from moo.files.table.names import Vocabulary
from moo.files.table.numbers import is_number
from moo.files.table.unit_series import series_header


def is_unrelated(grid: Grid, vocabulary: Vocabulary, units: Collection[str]) -> bool:
    """Return True if the headings are plainly not those of this table. One with a mistake in it is not unrelated.

    A table counts as ours if two of its headings name columns. Since words such as `name` and `from` head many a
    table, it must also name one of the units, or use one of our very names.
    """
    if TABLES[vocabulary.table].since == 1 or vocabulary.header_map:
        return False
    if vocabulary.table == "losses" and matrix_header(grid, units) is not None:
        return False
    if vocabulary.table == "availability" and series_header(grid, vocabulary, units) is not None:
        return False
    head = grid.rows[:HEADER_WITHIN]
    names_a_unit = any(as_label(cell) in units for row in grid.rows for cell in row)
    own_names = {"unit", *vocabulary.measure_of}
    for line in (*head, [row[0] for row in head]):
        headings = {cell for cell in line[:2000] if cell and not is_number(cell)}
        columns = {_column_of(heading, vocabulary) for heading in headings} - {None}
        if vocabulary.table == "limits":
            if _are_columns_of_limits(columns):
                return False
        elif vocabulary.table == "storage":
            if _are_columns_of_stores(columns, headings):
                return False
        elif len(columns) >= 2 and (names_a_unit or headings & own_names):
            return False
    return True


def _are_columns_of_limits(columns: Set[str | None]) -> bool:
    """`unit`, `min` and `max` may well head a user's own table of output limits. `of` does not."""
    lacks_only_of = len(columns) >= 4 and bool(columns & {"every", "penalty"})
    return ("of" in columns and len(columns) >= 2) or lacks_only_of


def _are_columns_of_stores(columns: Set[str | None], headings: Set[str]) -> bool:
    """A list of fuel stocks may well have a name and a capacity, but not both a power and an energy."""
    only_of_stores = {column.name for column in TABLES["storage"].columns} - {"p_max", "variable_cost"}
    return {"p_max", "energy_max"} <= columns or (len(columns) >= 2 and bool(headings & only_of_stores))


def _column_of(heading: str, vocabulary: Vocabulary) -> str | None:
    """The column that a heading names, even with a slip in it."""
    measured = [one for one in vocabulary.candidates(heading) if one[1]]
    fitting = [one for one in measured if spells_out(one[1], vocabulary.wanted(one[0]) or "")]
    meaning = vocabulary.find(heading) or next(iter(fitting or measured), None)
    return meaning[0] if meaning else vocabulary.slip(heading)
