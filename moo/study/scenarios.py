"""Price scenarios: from a forecast error, from a table with a column each, or from the days or weeks of a history."""

import hashlib
import itertools
import logging
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from moo.arrays import Floats, frozen
from moo.case import Case, Table
from moo.case.availability import moved
from moo.case.case import tables_of, with_tables
from moo.case.limits_table import limit_notices, moved_limits, open_ended_limits
from moo.errors import InputError, nearest_hint
from moo.study.section import Section

if TYPE_CHECKING:
    from moo.files.prices import Prices

_EXPORT_TEXTS = ("column", "start", "end", "date_order", "stamps", "decimal")
_KEYS = {
    "count": ("error", "absolute_error", "autocorrelation", "seed"),
    "table": ("columns",),
    "history": ("split", "zone", "period_minutes", *_EXPORT_TEXTS),
}
_DAYS = {"day": 1, "week": 7}
_log = logging.getLogger("moo")


class Scenarios(Protocol):
    """Every scenario of a study has the same number of periods."""

    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def identity(self) -> Any:
        """Plain values that change whenever a scenario does."""

    def case(self, base: Case, index: int) -> Case: ...


class OwnPrices:
    names = ("base",)
    identity = None

    def case(self, base: Case, index: int) -> Case:
        return base


@dataclass(frozen=True)
class ForecastErrors:
    names: tuple[str, ...]
    error: float
    absolute_error: float
    autocorrelation: float  # between errors one hour apart
    seed: int

    @property
    def identity(self) -> Any:
        return asdict(self)

    def case(self, base: Case, index: int) -> Case:
        price, carried = base.market.price, self.autocorrelation**base.settings.period_hours
        shocks = np.random.default_rng([self.seed, index]).standard_normal(len(price)).tolist()
        fresh = math.sqrt(1 - carried**2)  # keeps the variance at 1 in every period
        errors = list(itertools.accumulate(shocks, lambda error, shock: carried * error + fresh * shock))
        return repriced(base, price + (self.error * np.abs(price) + self.absolute_error) * errors)


class GivenPrices:
    def __init__(self, pieces: Mapping[str, "Prices"]) -> None:
        self.names, self._pieces = tuple(pieces), list(pieces.values())
        self._fitted: dict[Case, Case] = {}  # once for each case, so that its notices come once

    @property
    def identity(self) -> Any:
        digests = [hashlib.sha256(piece.price.tobytes()).hexdigest() for piece in self._pieces]
        return self.names, digests, self._pieces[0].period_hours

    def case(self, base: Case, index: int) -> Case:
        from moo.files.prices import with_prices

        piece = self._pieces[index]
        stated = {"availability": base.availability_table, "limits": base.limits_table}
        is_first = base not in self._fitted
        if is_first:
            everyday = with_tables(base, dict.fromkeys(stated)) if any(stated.values()) else base
            self._fitted[base] = with_prices(_repeated_to_cover(everyday, piece), piece, by_date=False)
        case = repriced(self._fitted[base], piece.price, periods=piece.periods)
        movers = {"availability": moved, "limits": moved_limits}
        rows = {
            name: movers[name](table, base.calendar, case.calendar, repeats=_repeats(base, piece))
            for name, table in stated.items()
            if table is not None
        }
        case = with_tables(case, rows) if rows else case
        if is_first:
            _note_limits(base, case, self.names[index])
        return case


def _note_limits(base: Case, case: Case, scenario: str) -> None:
    """Say what a scenario's horizon does to the rows of limits.csv."""
    base_hours, hours = (len(one.market) * one.settings.period_hours for one in (base, case))
    if not math.isclose(base_hours, hours, rel_tol=1e-3) and (names := open_ended_limits(base.limits_table)):
        _log.warning("The case's %s are unchanged, but now cover %g hours.", ", ".join(names[:5]), hours)
    for text in limit_notices(case.side_constraints, case.market.periods):
        _log.warning("Scenario %s: %s", scenario, text)


def repriced(case: Case, price: Floats, periods: tuple[str, ...] | None = None) -> Case:
    """The case with other spot prices for as many periods, and perhaps other labels for them."""
    if periods is not None and (case.availability_table or case.limits_table):
        cells = {**tables_of(case)["market"].cells, "period": periods, "price": price.tolist()}
        return with_tables(case, {"market": Table.of("market", cells)})
    return replace(case, market=replace(case.market, price=frozen(price), periods=periods or case.market.periods))


def _repeats(case: Case, prices: "Prices") -> int:
    """How many whole days the prices cover, if the case is of one day; otherwise 1."""
    days = len(prices) * (prices.period_hours or case.settings.period_hours) / 24
    is_one_day = math.isclose(len(case.market) * case.settings.period_hours, 24)
    return round(days) if is_one_day and math.isclose(days, round(days)) else 1


def _repeated_to_cover(case: Case, prices: "Prices") -> Case:
    """A case of one day meets a week of prices with the same demand on each day."""
    days, tables = _repeats(case, prices), tables_of(case)
    if days == 1:
        return case
    cells = {name: list(column) * days for name, column in tables["market"].cells.items() if name != "period"}
    _log.warning("The case's day is repeated %d times; any emission_cap or allowance covers them all.", days)
    return with_tables(case, {"market": Table.of("market", cells)})


def read_scenarios(top: Section, home: Path, most: int) -> Scenarios:
    """The `[scenarios]` of a study file in the folder `home`. Faults go to the section's problems."""
    if "scenarios" not in top:
        return OwnPrices()
    values, faults = top.values["scenarios"], len(top.problems)
    kinds = [kind for kind in _KEYS if isinstance(values, dict) and kind in values]
    known = [key for kind in kinds or _KEYS for key in (kind, *_KEYS[kind])]
    section = Section(f"{top.place}, [scenarios]", values, known, top.problems)
    if len(kinds) != 1:
        section.fault("give exactly one of count, table and history")
    elif kinds == ["count"]:
        return ForecastErrors(
            tuple(str(number) for number in range(1, section.count("count", 1, 1, most) + 1)),
            float(section.number("error", 0 if "absolute_error" in section else 0.1, 0, 10)),
            float(section.number("absolute_error", 0, 0, 1e9)),
            float(section.number("autocorrelation", 0.8, 0, 1)),
            section.count("seed", 0, 0),
        )
    elif (file := section.text(kinds[0])) is not None and len(top.problems) == faults:
        try:
            return GivenPrices((_columns if kinds == ["table"] else _history)(section, home / file))
        except InputError as error:
            top.problems.extend(f"{section.place}: {problem}" for problem in error.problems)
    return OwnPrices()


def _columns(section: Section, path: Path) -> dict[str, "Prices"]:
    from moo.files.prices import read_price_columns

    columns = read_price_columns(path)
    chosen = section.texts("columns", list(columns))
    for name in chosen:
        if name not in columns:
            raise InputError(f"{path} has no column of prices '{name}'; {nearest_hint(name, columns)}")
        if columns[name].periods != columns[chosen[0]].periods:
            sizes = f"{len(columns[name])} periods, and '{chosen[0]}' has {len(columns[chosen[0]])}"
            raise InputError(f"{path}: every scenario needs the same periods, but column '{name}' has {sizes}")
    return {name: columns[name] for name in chosen}


def _history(section: Section, path: Path) -> dict[str, "Prices"]:
    from moo.files.prices import read_prices

    split = section.choice("split", "day", _DAYS)
    choices = {key: section.text(key) for key in _EXPORT_TEXTS}
    zones = section.texts("zone", []) if "zone" in section else None
    prices = read_prices(path, zone=zones, period_minutes=section.count("period_minutes", None, 1), **choices)
    try:
        days = np.array([date.fromisoformat(label[:10]).toordinal() for label in prices.periods])
    except ValueError:
        raise InputError(f"{path} has no dates to split it by; for a column for each scenario, use table") from None
    per_day = round(24 / (prices.period_hours or 24))
    first = days[0] + (np.count_nonzero(days == days[0]) < per_day)  # weeks count from the first whole day
    edges = [0, *(np.flatnonzero(np.diff((days - first) // _DAYS[split])) + 1), len(days)]
    pieces = {prices.periods[start][:10]: prices[start:end] for start, end in itertools.pairwise(edges)}
    whole = {name: piece for name, piece in pieces.items() if len(piece) == per_day * _DAYS[split]}
    if not whole:
        raise InputError(f"{path} holds no whole {split}")
    if left_out := [name for name in pieces if name not in whole]:
        _log.warning("%s: left out, as partial or with a clock change: the %s of %s", path, split, ", ".join(left_out))
    return whole
