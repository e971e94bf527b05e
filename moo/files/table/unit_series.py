"""Availability as time series: a column for each unit and a row for each period."""

from collections.abc import Collection, Mapping
from itertools import groupby
from typing import Any

from moo.case import Table
from moo.case.table import as_label
from moo.case.time.calendar import Calendar
from moo.case.time.periods import period_labels, period_order, readings_of, stamps_of
from moo.case.time.stamps import HOUR, SECOND_PASS, stamp_text
from moo.errors import InputError, nearest_hint
from moo.files.table.conversion import Converter
from moo.files.table.grid import HEADER_WITHIN, Grid, filled, listed, notice
from moo.files.table.layout import Block, block_at, without_summaries
from moo.files.table.measures import is_measure, split_measure
from moo.files.table.names import LEFT_OUT, SCHEDULE, Vocabulary
from moo.files.table.numbers import NumberStyle, is_number
from moo.files.table.options import AVAILABILITY_FIGURES, SKIP_ADVICE, ReadingOptions
from moo.files.table.serial_dates import from_serial_dates


def series_header(grid: Grid, vocabulary: Vocabulary, units: Collection[str]) -> int | None:
    """Return the index of the header that names units, or None if the table has another layout."""
    widest_above = 0  # below a row that is as wide, a row with a unit's name holds data
    for at, row in enumerate(grid.rows[:HEADER_WITHIN]):
        others = [cell for cell in row if not _unit_of(cell, units)]
        columns = {meaning[0] for meaning in map(vocabulary.find, others) if meaning}
        if len(columns) > 1 or any(map(is_number, others)):
            return None
        if columns <= {"from"} and filled(row) > widest_above and any(_unit_of(cell, units) for cell in row[1:]):
            return at
        widest_above = max(widest_above, filled(row))
    return None


def series_table(
    grid: Grid, top: int, capacities: Mapping[str, Any], options: ReadingOptions, converter: Converter
) -> Table:
    """Return the rows of `unit, from, to, p_max` that the series stand for. The first column has the periods."""
    if not options.availability_figures:
        choices = ", ".join(f'"{choice}"' for choice in AVAILABILITY_FIGURES)
        raise InputError(
            f"{grid.source}: it has a column for each unit. Are its figures MW or shares, and are they lost or left? "
            f"Set availability_figures, in case.toml or with --set, to one of {choices}"
        )
    measure, direction = options.availability_figures.split()
    block = without_summaries(block_at(grid, top, converter.problems), 0, ())
    spans = _spans(block, capacities)
    texts = [[row[at] for row in block.rows] for at in range(len(block.headings))]
    style = NumberStyle([(), *texts[1:]], block.separator)
    cells: dict[str, list[Any]] = {"unit": [], "from": [], "to": [], "p_max": []}
    numbers = []
    for at, unit in _unit_columns(block, capacities, options, converter.problems).items():
        capacity = capacities[unit]
        if not isinstance(capacity, float):  # reported with the table of units
            continue
        own_measure = "" if block.headings[at].casefold() == unit.casefold() else split_measure(block.headings[at])[1]
        stated = converter.numbers(
            block, at, texts[at], style, own_measure or measure, "MW", [capacity] * len(block.rows), announce=False
        )
        left = _capacity_left(block, at, stated, capacity, direction, converter.problems)
        for p_max, group in groupby(spans, key=left.__getitem__):
            rows = list(group)
            if p_max < capacity:
                cells["unit"].append(unit)
                cells["from"].append(spans[rows[0]][0])
                cells["to"].append(spans[rows[-1]][1])
                cells["p_max"].append(p_max)
                numbers.append(block.numbers[rows[0]])
    return Table(block.source, cells, numbers, dict.fromkeys(("from", "to"), block.headings[0] or "1"))


def _unit_of(heading: str, units: Collection[str]) -> str:
    """The unit that `Alder` or `Alder (MW)` names, in any letter case; empty for any other heading."""
    name, measure = split_measure(heading)
    spellings = (heading, name) if is_measure(measure) else (heading,)
    for label in map(as_label, spellings):
        if label in units:
            return label
        alike = [unit for unit in units if unit.casefold() == label.casefold()]
        if len(alike) == 1:
            return alike[0]
    return ""


def _unit_columns(
    block: Block, capacities: Mapping[str, Any], options: ReadingOptions, problems: list[str]
) -> dict[int, str]:
    named = {at: heading for at, heading in enumerate(block.headings) if at and not heading.startswith(LEFT_OUT)}
    units = {at: unit for at, heading in named.items() if (unit := _unit_of(heading, capacities))}
    others = [heading for at, heading in named.items() if heading and at not in units]
    if times := [heading for heading in others if (SCHEDULE.find(heading) or ("",))[0] == "period"]:
        problems.append(f"{block.source}: '{times[0]}' is a second column of times; give whole times in the first")
    elif others and options.other_units == "skip":
        notice(f"{block.source}: left out {len(others):,} of the columns, whose units the case lacks: {listed(others)}")
    elif others:
        hint = nearest_hint(others[0], list(capacities))
        problems.append(f"{block.source}: no unit is called {listed(map(repr, others))}; {hint}; {SKIP_ADVICE}")
    return units


def _spans(block: Block, units: Collection[str]) -> dict[int, tuple[str, str]]:
    """Each row's `from` and `to`, by its index, earliest first."""
    written = [row[0] for row in block.rows]
    if _unit_of(block.headings[0], units):
        raise InputError(f"{block.source}: the first column must hold the periods, as numbers or as time stamps")
    (written,) = from_serial_dates([written], whole_days=False) or [written]
    table = Table(block.source, {"period": written}, block.numbers, {"period": block.headings[0] or "1"})
    problems: list[str] = []
    labels = period_labels(table, problems)
    order, hours = period_order(table, labels, problems)
    if problems:
        raise InputError(*problems)
    stamps = stamps_of(labels)
    if not stamps:
        return {row: (labels[row], labels[row]) for row in order}
    if len(readings_of(stamps)) > 1:
        raise InputError(f"{block.place(0)}: '{labels[0]}' may have the day or the month first; write 2025-01-31")
    starts = Calendar([labels[row] for row in order], hours).beginnings if hours else None
    if not hours or not starts:
        raise InputError(
            f"{block.source}: the times are not evenly spaced, so it is unclear how long a row holds; "
            "give a row for each period, or the columns unit, from, to and p_max"
        )
    end = starts[-1]._replace(wall=starts[-1].wall + round(hours * HOUR), repeat=0)
    bounds = [
        stamp_text(moment.wall, moment.offset) + (" B" if moment.repeat == SECOND_PASS else "")
        for moment in (*starts, end)
    ]
    return {row: (bounds[position], bounds[position + 1]) for position, row in enumerate(order)}


def _capacity_left(
    block: Block, at: int, stated: list[Any], capacity: float, direction: str, problems: list[str]
) -> list[float]:
    """The MW left in each row, from the MW that are stated as `lost` or `left`."""
    left = []
    for row, value in enumerate(stated):
        if value is None and direction == "lost":
            left.append(capacity)
        elif isinstance(value, float) and 0 <= value <= capacity:
            left.append(float(f"{capacity - value:.12g}") if direction == "lost" else value)
        else:
            left.append(capacity)
            problems.append(
                f"{block.cell(row, block.headings[at])}: '{block.rows[row][at]}' does not give a capacity between "
                f"0 and the unit's {capacity:g} MW; is availability_figures right?"
            )
    return left
