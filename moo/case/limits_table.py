"""From the rows of limits.csv to side constraints, and that table under a market with other periods."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from moo.amounts import counted
from moo.arrays import Flags, frozen
from moo.case.availability import moved, stretches
from moo.case.fuel_prices import fuel_key
from moo.case.limits import MOST_WINDOWS
from moo.case.pollutants import pollutant_key
from moo.case.quantities import PLAIN_EMISSION, quantities_of
from moo.case.settings import Settings
from moo.case.side_constraints import LIMIT, SideConstraint
from moo.case.table import Table
from moo.case.tables import TABLES
from moo.case.time.calendar import Calendar, covered
from moo.case.time.recurrence import read_every, windows_of
from moo.case.time.stamps import HOUR, stamp_text
from moo.case.units import Units
from moo.errors import MOST_PROBLEMS_SHOWN, InputError, nearest_hint

_OTHER_WORDS = {"emissions": PLAIN_EMISSION, "start": "starts", "startups": "starts", "generation": "energy"}
_CARBON_WORDS = re.compile("co_?2|carbon|ghg")  # only a hint: the plain emission may be another gas
_ROUNDING = 1e-6  # relative: a 5-minute period may be typed as 0.0833333


def build_limits(
    table: Table, units: Units, settings: Settings, calendar: Calendar, problems: list[str]
) -> tuple[tuple[SideConstraint, ...], Table]:
    """Return a side constraint for each row, and the table in a plain spelling, to serve another horizon too."""
    kind = TABLES["limits"]
    values = table.numbers(kind.columns, kind.labels, problems)
    names = [name or str(number) for number, name in enumerate(table.texts("limit"), 1)]
    bounds, starts, ends = stretches(table, calendar, problems)
    written = {"of": table.labels("of", problems, unique=False), "units": table.texts("units")}
    fleet = _Fleet(units, settings)
    constraints: list[SideConstraint] = []
    spacings: list[str] = []
    window_count = 0
    for index, every_cell in enumerate(table.texts("every")):
        if "of" not in table.cells or len(problems) > MOST_PROBLEMS_SHOWN:
            break
        least, most, penalty = (float(values[name][index]) for name in ("min", "max", "penalty"))
        if not written["of"][index]:
            continue
        try:
            column = "of"  # the one that a fault is blamed on
            of = fleet.quantity_named(written["of"][index])
            column = "units"
            members = fleet.units_named(written["units"][index])
            fleet.require_summable(of, members, has_min=least > -math.inf)
            column = "min"
            _require_range(least, most)
            column = "every"
            every = read_every(every_cell)
            windows = windows_of(calendar, starts[index], ends[index], every)
        except ValueError as fault:
            problems.append(f"{table.place(index, column)}: {fault}")
            continue
        window_count += len(windows.first)
        if window_count > MOST_WINDOWS:
            problems.append(
                f"{table.place(index, 'every')}: the rows up to here have more than {MOST_WINDOWS:,} windows"
            )
            break
        if of == "hours":
            least, most = (_in_whole_periods(hours, settings.period_hours) for hours in (least, most))
        spacings.append(every)
        constraints.append(
            SideConstraint(
                name=names[index],
                rule=LIMIT,
                of=of,
                units=frozen(members, bool),
                penalty=penalty,
                first=frozen(windows.first, np.int64),
                last=frozen(windows.last, np.int64),
                least=frozen(np.full(len(windows.first), least)),
                most=frozen(np.full(len(windows.first), most)),
                cut_short=frozen(windows.cut_short, bool),
            )
        )
    cells: dict[str, Sequence[Any]] = {"limit": names, "of": [constraint.of for constraint in constraints]}
    cells |= {"units": written["units"], **bounds, "every": spacings}
    for name, numbers in values.items():
        cells[name] = np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()
    return tuple(constraints), table.with_cells(cells)


def _require_range(least: float, most: float) -> None:
    if least == -math.inf and most == math.inf:
        raise ValueError("a limit needs a min, a max, or both")
    if least > most:
        raise ValueError(f"min {least:,.10g} is above max {most:,.10g}")


def _in_whole_periods(hours: float, period_hours: float) -> float:
    """Twelve periods of 0.0833333 h make the hour that a limit asks for."""
    whole = period_hours * round(hours / period_hours) if math.isfinite(hours) else hours
    return whole if math.isclose(whole, hours, rel_tol=_ROUNDING) else hours


class _Fleet:
    """Reads the columns `of` and `units`. Each method raises ValueError with the cause."""

    def __init__(self, units: Units, settings: Settings) -> None:
        self._units = units
        self._settings = settings
        self._quantities = quantities_of(units, settings)
        self._names = np.array(units.names, dtype=object)
        self._fuels = np.array(units.fuel, dtype=object)

    @cached_property
    def _keys(self) -> Mapping[str, Any]:
        labels = {"unit": self._units.names, "fuel": self._units.fuel}
        return {kind: np.array([fuel_key(text) for text in texts], dtype=object) for kind, texts in labels.items()}

    def quantity_named(self, text: str) -> str:
        name = pollutant_key(text)
        if name not in self._quantities:
            name = _OTHER_WORDS.get(name, name)
        if name in self._quantities:
            return name
        if name in self._settings.pollutant_names:
            raise ValueError(f"no unit emits {name}; give the units a column such as emission_factor_{name}")
        advice = f"; for the case's own emission, write {PLAIN_EMISSION}" if _CARBON_WORDS.search(name) else ""
        raise ValueError(f"'{text}' is not one of {', '.join(self._quantities)}{advice}")

    def units_named(self, text: str) -> Flags:
        """Read names of units and fuels that are joined by `+`. A name may have a `+` of its own."""
        members = np.zeros(len(self._units), bool)
        if not text or (text.casefold() == "all" and not self._named(text).any()):
            return ~members
        pieces = text.split("+")
        most_pieces = 1 + max(name.count("+") for name in (*self._units.names, *self._units.fuel))
        while pieces:
            joined = ("+".join(pieces[:count]).strip() for count in range(most_pieces, 1, -1))
            name = next((name for name in joined if name in self._names or name in self._fuels), pieces[0].strip())
            named = self._named(name)
            if not named.any():
                known = [*self._units.names, *filter(None, dict.fromkeys(self._units.fuel))]
                hint = "join names with +" if not name or set(name) & set(",;") else nearest_hint(name, known)
                raise ValueError(f"'{name}' is neither a unit nor a fuel; {hint}")
            members |= named
            pieces = pieces[name.count("+") + 1 :]
        return members

    def _named(self, name: str) -> Flags:
        """A name as it is spelt goes before one that differs in letter case or punctuation."""
        if not name:
            return np.zeros(len(self._units), bool)
        key = fuel_key(name) or name
        of_fuel, of_unit = self._keys["fuel"] == key, self._keys["unit"] == key
        if name in self._names:
            of_unit = self._names == name
            if name not in self._fuels:
                return np.asarray(of_unit)
        elif name in self._fuels:
            return np.asarray(of_fuel)
        if of_unit.sum() > 1 or (of_unit.any() and of_fuel.any() and (of_unit != of_fuel).any()):
            unit = self._units.names[of_unit.argmax()]
            raise ValueError(f"'{name}' may be the unit '{unit}', or another unit or fuel of that name; rename one")
        return np.asarray(of_unit | of_fuel)

    def require_summable(self, of: str, members: Flags, *, has_min: bool) -> None:
        units = self._units
        if of == "fuel" and (without := members & ~units.has_heat).any():
            name = units.names[without.argmax()]
            raise ValueError(f"unit '{name}' has no heat curve, so its fuel is unknown; name only units that have one")
        if of == PLAIN_EMISSION and has_min and (exponential := members & (units.emission_exp_scale > 0)).any():
            name = units.names[exponential.argmax()]
            raise ValueError(f"a min cannot sum the exponential emission of unit '{name}'; give its curves as points")


def limit_notices(constraints: Sequence[SideConstraint], periods: Sequence[str]) -> Iterator[str]:
    """Name the limits that the horizon leaves out, and those that it cuts short."""
    outside = [constraint for constraint in constraints if not len(constraint.first)]
    if outside:
        more = f" and {counted(len(outside) - 1, 'more row')}" if len(outside) > 1 else ""
        yield f"the periods {periods[0]} to {periods[-1]} do not reach the limit '{outside[0].name}'{more}; left out"
    cut = [constraint for constraint in constraints if constraint.cut_short.any()]
    for constraint in cut[:5]:
        ends = zip(constraint.first[constraint.cut_short], constraint.last[constraint.cut_short], strict=True)
        spans = " and ".join(f"from {periods[first]} to {periods[last]}" for first, last in ends)
        yield f"the horizon cuts a window of '{constraint.name}' short; the whole limit holds for the periods {spans}"
    if len(cut) > 5:
        yield f"the horizon cuts short the windows of {counted(len(cut) - 5, 'more limit')}"


def open_ended_limits(table: Table | None) -> list[str]:
    """Name the rows of a built table whose one window grows and shrinks with the horizon, as `limit 'coal stock'`."""
    rows = zip(*(table.cells[column] for column in ("limit", "from", "to", "every")), strict=True) if table else ()
    return [f"limit '{name}'" for name, start, end, every in rows if not every and not (start and end)]


def with_dates(table: Table, old: Calendar, new: Calendar) -> Table:
    """Return a built table with time stamps in place of period numbers. Both calendars must have dates."""
    assert old.beginnings and new.beginnings
    moments, has_offsets = old.beginnings, new.beginnings[0].offset is not None

    def stamp(text: str, is_end: bool) -> str:
        if not text or old.is_time(text):
            return text
        place = old.place(text, is_end=is_end)
        period = int(covered(place, place)[is_end])
        inside = min(max(period, 0), len(moments) - 1)
        wall = moments[inside].wall + (period - inside) * round(old.period_hours * HOUR)
        return stamp_text(wall, moments[inside].offset if has_offsets else None)

    stamps = {side: [stamp(text, side == "to") for text in table.cells[side]] for side in ("from", "to")}
    return table.with_cells({**table.cells, **stamps})


def moved_limits(table: Table, old: Calendar, new: Calendar, *, repeats: int = 1) -> Table:
    """Return a built table for a market with other periods. Rows move as those of availability do."""
    table = moved(table, old, new, repeats=repeats)
    spacings = list(table.cells["every"])
    for index, every in enumerate(spacings):
        if every.isdecimal():  # a window of so many periods keeps its hours
            periods = int(every) * old.period_hours / new.period_hours
            if not math.isclose(periods, round(periods), rel_tol=1e-3):
                raise InputError(
                    f"{table.place(index, 'every')}: windows of {int(every) * old.period_hours:g} h cannot be made "
                    f"of periods of {new.period_hours:g} h"
                )
            spacings[index] = str(round(periods))
    return table.with_cells({**table.cells, "every": spacings})
