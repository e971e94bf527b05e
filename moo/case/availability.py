"""Outages, deratings and must-run windows: the rows of availability.csv, and the limits that they leave in force."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints, frozen
from moo.case.table import Table
from moo.case.tables import TABLES
from moo.case.time.calendar import Calendar, bound_text, covered
from moo.case.units import Units


class Availability(NamedTuple):
    """One entry for each row that touches the horizon. Rows may overlap; the tightest value holds."""

    unit: Ints  # its index among the units, or in `Case.store_availability` among the stores
    first: Ints  # period indices, both included
    last: Ints
    p_min: Floats  # 0 where unstated
    p_max: Floats  # infinite where unstated
    on: Ints  # -1: free; 0: out of service; 1: must run
    row: Ints  # its index in the table


class Limits(NamedTuple):
    """What holds for each unit in each period. In an outage both limits are 0, and no unit must run."""

    p_min: Floats
    p_max: Floats
    outage: Flags
    must_run: Flags


NO_ROWS = Availability(*(frozen([], kind) for kind in (int, int, int, float, float, int, int)))


def limits_of(units: Units, rows: Availability, horizon: int) -> Limits:
    """Shaped (units, periods)."""
    p_min, p_max = np.repeat(units.p_min[:, None], horizon, 1), np.repeat(units.p_max[:, None], horizon, 1)
    must_run = np.repeat(units.must_run[:, None], horizon, 1)
    outage = np.zeros_like(must_run)
    for unit, first, last, least, most, on in zip(*(column.tolist() for column in rows[:6]), strict=True):
        stretch = (unit, slice(first, last + 1))
        p_min[stretch] = np.maximum(p_min[stretch], least)
        p_max[stretch] = np.minimum(p_max[stretch], most)
        outage[stretch] |= on == 0 or most == 0
        must_run[stretch] |= on == 1
    outage |= p_max < p_min
    return Limits(
        frozen(p_min * ~outage), frozen(p_max * ~outage), frozen(outage, bool), frozen(must_run & ~outage, bool)
    )


def build_availability(
    table: Table, units: Units, store_names: tuple[str, ...], calendar: Calendar, problems: list[str]
) -> tuple[Availability, Availability, Table]:
    """Return the units' rows in the horizon, the stores' rows, and the whole table in a plain spelling.

    Another horizon can take its own rows from that table.
    """
    kind, horizon = TABLES["availability"], len(calendar.periods)
    owners = table.units_in("unit", units.names + store_names, problems)
    of_store = owners >= len(units)
    values = table.numbers(kind.columns, kind.labels, problems)
    if table.rows and not any(column.name in table.cells for column in kind.columns):
        problems.append(f"{table.source}: there is no column p_min, p_max or on; for outages, add a column on with 0")
    problems.extend(
        f"{table.place(index, 'on')}: {values['on'][index]:g} is not 0 or 1"
        for index in np.flatnonzero((values["on"] > 0) & (values["on"] != 1)).tolist()
    )
    problems.extend(
        f"{table.place(index, 'p_min')}: unit '{units.names[owners[index]]}': p_min {values['p_min'][index]:g} "
        f"is above the unit's p_max {units.p_max[owners[index]]:g}"
        for index in np.flatnonzero(
            values["p_min"] > np.append(units.p_max, np.inf)[np.where(of_store, -1, owners)]
        ).tolist()
    )
    problems.extend(
        f"{table.place(index, column)}: '{store_names[owners[index] - len(units)]}' is a store, which cannot be made "
        "to run; its rows may set only p_max, or on to 0"
        for column in ("p_min", "on")
        for index in np.flatnonzero(of_store & (values[column] > 0)).tolist()
    )
    texts, start, end = stretches(table, calendar, problems)
    first, stop = np.clip([*map(covered, start, end)], 0, horizon).reshape(-1, 2).T
    on = np.nan_to_num(values["on"], nan=-1)
    says = (values["p_min"] > 0) | np.isfinite(values["p_max"]) | (on >= 0)

    def rows_of(owned: Flags, first_owner: int) -> Availability:
        kept = np.flatnonzero((first < stop) & owned & says)
        return Availability(
            frozen(owners[kept] - first_owner, np.int64),
            frozen(first[kept], np.int64),
            frozen(stop[kept] - 1, np.int64),
            frozen(values["p_min"][kept]),
            frozen(values["p_max"][kept]),
            frozen(on[kept], np.int64),
            frozen(kept, np.int64),
        )

    cells: dict[str, Sequence[Any]] = {"unit": table.texts("unit"), **texts}
    for column in kind.columns:
        if column.name in table.cells:
            cells[column.name] = np.where(
                column.is_stated(values[column.name]), values[column.name], np.array(None)
            ).tolist()
    return rows_of((owners >= 0) & ~of_store, 0), rows_of(of_store, len(units)), table.with_cells(cells)


def stretches(table: Table, calendar: Calendar, problems: list[str]) -> tuple[dict[str, list[str]], Floats, Floats]:
    """The plain texts of `from` and `to`, and their places in the horizon. A faulty row covers nothing."""
    written = {side: list(map(bound_text, table.cells.get(side, [None] * len(table.rows)))) for side in ("from", "to")}
    plain = calendar.plain_texts([*written["from"], *written["to"]])
    places = np.full((2, len(table.rows)), np.nan)
    for is_end, (side, texts) in enumerate(written.items()):
        known: dict[str, float] = {}
        for index, text in enumerate(texts):
            try:
                if isinstance(spelt := plain[text], ValueError):
                    raise ValueError(str(spelt))
                if text not in known:
                    known[text] = calendar.place(spelt, is_end=bool(is_end))
                places[is_end, index] = known[text]
            except ValueError as fault:
                problems.append(f"{table.place(index, side)}: {fault}")
    spelling = {side: [str(plain[text]) for text in texts] for side, texts in written.items()}
    for index in np.flatnonzero(places[1] <= places[0]).tolist():
        start, end = spelling["from"][index], spelling["to"][index]
        if places[1, index] < places[0, index] or end <= start:  # or else both lie in a gap between periods
            advice = "; with time stamps, to is the moment at which the row ends" if start == end else ""
            problems.append(f"{table.place(index, 'to')}: {end} is not after from, {start}{advice}")
    start_at, end_at = np.where(places[1] > places[0], places, 0)
    return spelling, start_at, end_at


def moved(table: Table, old: Calendar, new: Calendar, *, repeats: int = 1) -> Table:
    """A built table for a market with other periods.

    Time stamps stay where that market has such stamps. Other rows keep their hours from the horizon's start, and come
    again each time that the old horizon `repeats`.
    """
    scale, length = old.period_hours / new.period_hours, len(old.periods)
    rows = []
    for index, texts in enumerate(zip(table.cells["from"], table.cells["to"], strict=True)):
        counted = [bool(text) and not new.is_time(text) for text in texts]
        if not any(counted):
            rows.append((index, *texts))
            continue
        start, end = old.place(texts[0], is_end=False), old.place(texts[1], is_end=True)
        repeated = repeats > 1 and not any(map(new.is_time, texts))
        if repeated:
            start, end, counted = max(start, 0), min(end, length), [True, True]
        for shift in range(0, length * (repeats if repeated else 1), length):
            first, stop = covered((start + shift) * scale, (end + shift) * scale)
            if stop > 0 and start < end:
                since = new.name(int(max(first, 0))) if counted[0] else texts[0]
                rows.append((index, since, new.name(int(stop) - 1) if counted[1] else texts[1]))
    cells = {name: [column[row[0]] for row in rows] for name, column in table.cells.items()}
    cells |= {"from": [row[1] for row in rows], "to": [row[2] for row in rows]}
    return Table(table.source, cells, [table.rows[row[0]] for row in rows], table.headings, table.sideways)
