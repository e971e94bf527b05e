"""Schedules as papers print them: a row for each hour and a column for each unit, or the other way round."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from moo.case import Case, Table
from moo.errors import InputError, nearest_hint
from moo.files.table.grid import HEADER_WITHIN, Grid, listed, notice
from moo.files.table.layout import Block, block_at, turned, without_summaries
from moo.files.table.measures import is_measure, key_of, split_measure
from moo.files.table.names import SCHEDULE
from moo.files.table.numbers import NumberStyle
from moo.files.table.reader import TableReader, columns_of

_NUMBERED = re.compile(r"(unit|u|pg|p|generator|gen|g|r|)0*(\d{1,5})")
_OFF = ("", "-", "--", "\u2013", "\u2014", "off")


def unit_finder(case: Case) -> Callable[[str], tuple[int, str] | None]:
    """From a heading to a unit's index and `power` or `reserve`. `P3`, `G3` and `Unit 3` are the unit numbered 3.

    The stores' indices follow those of the units. They go only by their names.
    """
    names = case.unit_and_store_names
    exact = {name: index for index, name in enumerate(names)}
    keys = [key_of(name) for name in names]
    loose = {key: index for index, key in enumerate(keys)} if len(set(keys)) == len(keys) else {}
    endings = [re.fullmatch(r"\D*0*(\d+)", key) for key in keys[: len(case.units)]]
    numbered = {ending[1]: index for index, ending in enumerate(endings) if ending}
    if len(numbered) < len(endings):
        numbered = {str(index + 1): index for index in range(len(endings))}

    def find(heading: str) -> tuple[int, str] | None:
        name, measure = split_measure(heading)
        for text in (heading, name) if is_measure(measure) else (heading,):
            key, quantity = key_of(text), "power"
            if text in exact or (key and key in loose):
                return exact[text] if text in exact else loose[key], quantity
            if "reserve" in key:
                key, quantity = key.replace("reserve", ""), "reserve"
            key = key.removeprefix("power").removesuffix("power").removesuffix("mw")
            if key and key in loose:
                return loose[key], quantity
            if (number := _NUMBERED.fullmatch(key)) and number[2] in numbered and not re.search(r"\d[.,]\d", text):
                return numbered[number[2]], "reserve" if number[1] == "r" else quantity
        return None

    return find


def printed_table(case: Case, grid: Grid, reader: TableReader) -> Table:
    """The long table that a printed one stands for. A unit is on where its output is above zero."""
    find = unit_finder(case)
    block = _printed_block(case, grid, find, reader.problems)
    meanings = [find(heading) for heading in block.headings]
    hours = [at for at, heading in enumerate(block.headings) if (SCHEDULE.find(heading) or ("",))[0] == "period"]
    label = next((at for at in hours if not meanings[at]), None if meanings[0] else 0)
    block = without_summaries(block, label, case.market.periods)
    if label is not None and len(block.rows) == len(case.market) + 1 and not block.rows[-1][label]:
        notice(f"{block.place(-1)}: left out as a summary")
        block = replace(block, rows=block.rows[:-1], numbers=block.numbers[:-1])
    texts = columns_of(block)
    places: dict[tuple[int, str], int] = {}
    for at, meaning in enumerate(meanings):
        if meaning and at != label:
            meaning = (meaning[0], "reserve" if key_of(block.groups[at]).startswith("reserve") else meaning[1])
            if places.setdefault(meaning, at) != at:
                reader.problems.append(
                    f"{block.source}: duplicate column for unit '{case.unit_and_store_names[meaning[0]]}'; "
                    "keep one schedule in a file"
                )
    others = [heading for at, heading in enumerate(block.headings) if heading and at != label and not meanings[at]]
    _require_every_unit(case, block, places, others)
    if others:
        notice(f"{block.source}: left out, since they name no unit: {listed(others)}")

    style = NumberStyle([texts[at] if at in places.values() else () for at in range(len(texts))], block.separator)
    periods = texts[label] if label is not None else [str(row + 1) for row in range(len(block.rows))]
    cells: dict[str, list[Any]] = {"period": periods * len(case.unit_and_store_names), "power": [], "reserve": []}
    cells["unit"] = [name for name in case.unit_and_store_names for _ in periods]
    for unit in range(len(case.unit_and_store_names)):
        for quantity in ("power", "reserve"):
            at = places.get((unit, quantity), -1)
            column = ["0" if at < 0 or row[at].lower() in _OFF else row[at] for row in block.rows]
            measure = split_measure(block.headings[at])[1]
            values = reader.numbers(block, at, column, style, measure if at >= 0 and is_measure(measure) else "", "MW")
            reader.problems.extend(
                f"{block.place(row)}, unit {case.unit_and_store_names[unit]}: '{column[row]}' is not a finite number"
                for row, value in enumerate(values)
                if isinstance(value, str) or not math.isfinite(value)
            )
            cells[quantity] += values
    if reader.problems:
        raise InputError(*reader.problems)
    if set(cells["power"]) == {0, 1} and case.units.p_min.max() > 1:
        raise InputError(f"{block.source}: the table holds only 0 and 1; a schedule needs each unit's output in MW")
    return Table(block.source, cells, block.numbers * len(case.unit_and_store_names), sideways=block.sideways)


def _printed_block(case: Case, grid: Grid, find: Callable[[str], tuple[int, str] | None], problems: list[str]) -> Block:
    def score(cells: list[str]) -> float:
        """Units named; bare numbers count for less, since hours and outputs are numbers too."""
        named = {
            found: not cell.isdecimal() or cell in case.unit_and_store_names for cell in cells if (found := find(cell))
        }
        return sum(1 if by_name else 0.4 for by_name in named.values())

    head = grid.rows[:HEADER_WITHIN]
    top = max(range(len(head)), key=lambda at: (score(head[at]), -at))
    side = [row[0] for row in grid.rows]
    hours_down = (
        len(side) - top - 1 >= len(case.market) and score(head[top]) >= 0.4 * len(case.unit_and_store_names) - 0.01
    )
    if score(side) > score(head[top]) + 0.5 or (score(side) and not hours_down and score(side) >= score(head[top])):
        return replace(block_at(turned(grid, 0, find), 0, problems), sideways=True)
    if not score(head[top]):
        raise InputError(
            f"{grid.source}: a schedule has the columns period, unit, on and power, "
            f"or one column for each unit ({listed(case.unit_and_store_names, 4)})"
        )
    block = block_at(grid, top, problems)
    above = (grid.rows[top - 1] if top else []) + [""] * len(block.headings)
    return replace(block, headings=[heading or upper for heading, upper in zip(block.headings, above, strict=False)])


def _require_every_unit(case: Case, block: Block, places: dict[tuple[int, str], int], others: list[str]) -> None:
    missing = [name for unit, name in enumerate(case.unit_and_store_names) if (unit, "power") not in places]
    if missing:
        hint = f"; for '{missing[0]}', {nearest_hint(missing[0], others)}" if others else ""
        raise InputError(f"{block.source}: no output for the units {listed(missing)}{hint}")
    renamed = {
        block.headings[at]: case.unit_and_store_names[unit]
        for (unit, quantity), at in places.items()
        if quantity == "power" and key_of(case.unit_and_store_names[unit]) not in key_of(block.headings[at])
    }
    if renamed:
        notice(f"{block.source}: read {listed((f'{heading} as {name}' for heading, name in renamed.items()), 4)}")
