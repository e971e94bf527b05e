"""A whole problem."""

import logging
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from moo.amounts import counted
from moo.arrays import Floats, frozen
from moo.case.availability import NO_ROWS, Availability, Limits, build_availability, limits_of, moved
from moo.case.build import build_market, build_units
from moo.case.conflicts import availability_conflicts
from moo.case.features import feature_sources
from moo.case.fuel_prices import FuelPrices, by_period
from moo.case.limits import size_problems
from moo.case.limits_table import build_limits, moved_limits
from moo.case.losses import Losses, build_losses
from moo.case.market import Market
from moo.case.oddities import oddities
from moo.case.pollutants import unlisted_pollutant_advice
from moo.case.quantities import PLAIN_EMISSION, Quantity, quantities_of
from moo.case.settings import Settings, read_settings
from moo.case.side_constraints import SideConstraint, emission_rules_of
from moo.case.stores import NO_STORES, StoreLimits, Stores, build_stores, store_limits_of
from moo.case.table import Table
from moo.case.tables import TABLES
from moo.case.tabulate import fingerprint_of, shown_tables, tables_of
from moo.case.time.calendar import Calendar
from moo.case.units import Units
from moo.case.zones import build_zones
from moo.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Case", "case_from_tables", "require_case", "tables_of", "with_tables"]

_UNSIZED = FuelPrices(frozen([], np.int64), frozen([[]]))


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A whole problem: units, market and settings. It never changes.

    Make one with `moo.load_case` or `Case.from_frames`. Power is in MW, durations are in hours, and money and emission
    are in the `currency` and `emission_unit` of the settings.

    Attributes
    ----------
    units : Units
        One array entry for each unit, named as the columns of units.csv.
    market : Market
        One array entry for each period, named as the columns of market.csv.
    settings : Settings
        The keys of case.toml.
    stores : Stores
        One array entry for each battery or pumped-hydro plant, named as the columns of storage.csv.

    Examples
    --------
    >>> import moo
    >>> case = moo.load_case("ten-unit")
    >>> case.shape, float(case.units.p_max.sum()), case.settings.currency
    ((10, 24), 1662.0, '$')
    """

    units: Units
    market: Market
    settings: Settings
    fuel_prices: FuelPrices = _UNSIZED
    availability: Availability = NO_ROWS
    availability_table: Table | None = None  # as stated, with the rows that lie outside the horizon
    losses: Losses | None = None
    zones: tuple[Floats, ...] = ()  # for each unit, rows of low and high
    side_constraints: tuple[SideConstraint, ...] = ()  # one for each row of limits.csv
    limits_table: Table | None = None  # as stated
    stores: Stores = NO_STORES
    store_availability: Availability = NO_ROWS  # the rows of availability.csv that name a store

    def __post_init__(self) -> None:
        """A case may be put together from the units, market and settings of others, if that is all that they have."""
        count, prices = len(self.units), self.fuel_prices
        if (len(prices.row), prices.values.shape[1]) != self.shape:
            if self.market.fuel_columns or prices.row.any():
                raise InputError("a case with fuel prices in its market must be built with Case.from_frames")
            object.__setattr__(self, "fuel_prices", by_period(self.market, [None] * count))
        if not any(map(len, self.zones)):
            object.__setattr__(self, "zones", (frozen(np.zeros((0, 2))),) * count)

    @classmethod
    def from_frames(cls, units: Any, market: Any, curves: Any = None, **settings: Any) -> "Case":
        """Build a case from tables that are laid out as the case files.

        Parameters
        ----------
        units, market : DataFrame, dict of columns or list of rows
            The columns of units.csv and of market.csv. Power is in MW, durations in hours, prices per MWh.
        curves : DataFrame, dict of columns or list of rows, optional
            Piecewise-linear curves, as in curves.csv.
        **settings
            The keys of case.toml, and the tables `availability`, `losses`, `zones`, `limits` and `storage`.

        Raises
        ------
        InputError
            With every fault in the tables, by row and column.

        Examples
        --------
        >>> import moo
        >>> units = {"unit": ["A", "B"], "p_min": [10, 20], "p_max": [50, 80], "cost_linear": [18, 25]}
        >>> outage = [{"unit": "B", "from": 2, "to": 2, "on": 0}]
        >>> moo.Case.from_frames(units, {"price": [20, 30]}, availability=outage, name="tiny")
        <Case 'tiny': 2 units, 2 periods>
        """
        frames = {"units": units, "market": market, "curves": curves}
        frames |= {name: settings.pop(name) for name in TABLES if name in settings}
        tables = {
            name: Table.from_frame(name, frame, TABLES[name].labels[0])
            for name, frame in frames.items()
            if frame is not None or TABLES[name].required
        }
        case = case_from_tables(tables, settings)
        for name, text in oddities(case, tables):
            logging.getLogger("moo").warning("%s: %s", name, text)
        return case

    def to_frames(self) -> dict[str, "pd.DataFrame"]:
        """The case's tables, to look at or to edit.

        Returns
        -------
        dict of DataFrame
            `units`, `market` and each other table that the case has, as `from_frames` takes them; no settings.

        Examples
        --------
        >>> import moo
        >>> case = moo.load_case("three-unit")
        >>> frames = case.to_frames()
        >>> frames["market"]["price"] += 1
        >>> dearer = moo.Case.from_frames(**frames, **vars(case.settings))
        >>> float(dearer.market.price[0] - case.market.price[0])
        1.0
        """
        import pandas as pd

        return {name: pd.DataFrame(dict(table.cells)) for name, table in shown_tables(self).items()}

    def with_settings(self, **changes: Any) -> "Case":
        """A copy with other settings.

        Parameters
        ----------
        **changes
            Keys of case.toml. `emission_cap` and `allowance` are in the case's emission unit.

        Examples
        --------
        >>> import moo
        >>> moo.load_case("ten-unit").with_settings(emission_cap=20_000).most_emission
        20000.0
        """
        return with_tables(self, {}, **changes)

    def window(self, start: Any = None, end: Any = None, *, after: Any = None) -> "Case":
        """Some periods as a case of their own, which begins where earlier schedules left off.

        It gets a share of each total, such as an emission cap. `moo.solve` plans it so that the later periods can
        still be run. Cut the window last: a copy with other settings or tables has forgotten those periods.

        Parameters
        ----------
        start, end : int, str or datetime, optional
            Period numbers or dates, both included; or times, with `end` the moment at which the window ends. By
            default it starts where `after` ends, and goes to the case's end.
        after : Solution, Schedule or a list of them, optional
            What was run before `start`. It gives each unit's hours on or off and its output, and what is left of
            each total. Without it, the units begin in the case's initial state, with a warning.

        Examples
        --------
        >>> import moo
        >>> week = moo.load_case("gas-coal-week")
        >>> monday = moo.solve(week.window(end="2025-01-13"))
        >>> tuesday = week.window(end="2025-01-14", after=monday)
        >>> tuesday.market.periods[0], float(tuesday.units.initial_hours[0])
        ('2025-01-14 00:00', 72.0)
        """
        from moo.window.cutting import cut_window

        return cut_window(self, start, end, after)

    def __repr__(self) -> str:
        stores = f"{counted(len(self.stores), 'store')}, " if self.stores else ""
        return f"<Case {self.name!r}: {len(self.units)} units, {stores}{len(self.market)} periods>"

    def _repr_html_(self) -> str:
        from moo.tables.summaries import case_html

        return case_html(self)

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def shape(self) -> tuple[int, int]:
        """Units by periods: the shape of a schedule's `on`, `power` and `reserve`. Stores are not among the units."""
        return len(self.units), len(self.market)

    @property
    def unit_and_store_names(self) -> tuple[str, ...]:
        """All that has rows in a schedule's table."""
        return self.units.names + self.stores.names

    @cached_property
    def feature_sources(self) -> Mapping[str, str]:
        """For each of `features`, the first place that uses it, such as `unit 'Coal'`."""
        return feature_sources(self)

    @cached_property
    def features(self) -> frozenset[str]:
        """What the case uses beyond the basic model. A method that does not support one of these refuses the case."""
        return frozenset(self.feature_sources)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.market.periods, self.settings.period_hours)

    @cached_property
    def limits(self) -> Limits:
        """`p_min`, `p_max`, `outage` and `must_run` as they hold by unit and period, with availability applied."""
        return limits_of(self.units, self.availability, len(self.market))

    @cached_property
    def store_limits(self) -> StoreLimits:
        """The most `charge` and `discharge` by store and period, with availability applied."""
        return store_limits_of(self.stores, self.store_availability, len(self.market))

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        """All that a limit can sum, by name: energy, fuel, emission, starts, hours, and each further pollutant."""
        return quantities_of(self.units, self.settings)

    @property
    def pollutants(self) -> tuple[Quantity, ...]:
        """The further pollutants for which the units have a column."""
        return tuple(self.quantities[name] for name in self.units.pollutant_columns)

    @cached_property
    def emission_prices(self) -> Mapping[str, Floats]:
        """The price by period of each quantity that has one: `carbon_price` for `emission`, and the pollutants'."""
        prices = {PLAIN_EMISSION: self.market.carbon_price, **self.market.pollutant_prices}
        return {name: price for name, price in prices.items() if name in self.quantities and price.any()}

    @cached_property
    def emission_rules(self) -> tuple[SideConstraint, ...]:
        """Those of `emission_limit`, `emission_cap` and `allowance` that the case has, as side constraints."""
        return emission_rules_of(self)

    @cached_property
    def reserve_pay(self) -> Floats:
        """Expected payment per MWh of reserve held."""
        called, market = self.settings.reserve_call_probability, self.market
        if self.settings.reserve_payment == "delivered":
            return frozen(called * market.reserve_price)
        return frozen((1 - called) * market.reserve_price + called * market.price)

    @cached_property
    def least_generation(self) -> Floats:
        """Total output that each period needs, after buying all that is allowed. May be negative."""
        served = self.market.demand if self.settings.demand == "serve" else 0
        return frozen(served + self.market.contract - self.market.buy_limit)

    @cached_property
    def most_generation(self) -> Floats:
        """Total output that each period can take."""
        return frozen(self.market.demand + self.market.contract)

    @cached_property
    def least_reserve(self) -> Floats:
        return frozen(self.market.reserve * (self.settings.reserve == "serve"))

    @cached_property
    def most_emission(self) -> float:
        """The tighter of the emission cap and all allowances that can be had; infinite without either.

        It limits the emission of the front. So it is infinite too where `objective` names another pollutant.
        """
        if self.settings.objective:
            return math.inf
        cap, allowance = self.settings.emission_cap, self.settings.allowance
        covered = np.inf if allowance is None else allowance + self.market.carbon_buy_limit.sum()
        return float(min(np.inf if cap is None else cap, covered))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of every number and rule, without the labels: equal for cases that are the same problem."""
        return fingerprint_of(self)


def with_tables(case: Case, tables: Mapping[str, Table | None], /, **settings: Any) -> Case:
    """The case built anew with these tables and settings in place of its own. None takes a table away.

    Under another market, rows of availability and limits keep their stamps, or their hours from the start.
    """
    kept = {name: table for name, table in (tables_of(case) | dict(tables)).items() if table is not None}
    numbered_by = {
        name: case.calendar for name in ("availability", "limits") if "market" in tables and name not in tables
    }
    return case_from_tables(kept, asdict(case.settings) | settings, numbered_by=numbered_by)


def require_case(case: object, taker: str) -> None:
    """Refuse anything but a Case, such as a case's name. `taker` names the public function or class."""
    if not isinstance(case, Case):
        raise InputError(f"{taker} takes a Case, not {type(case).__name__}; get one with moo.load_case")


def case_from_tables(
    tables: Mapping[str, Table],
    settings: Mapping[str, Any],
    settings_source: str = "settings",
    numbered_by: Mapping[str, Calendar] | None = None,
) -> Case:
    """Validate everything, and raise one InputError with every fault. `tables` go by their names in `TABLES`.

    `numbered_by` has the calendar of each table whose rows were stated for another market.
    """
    units, market = tables["units"], tables["market"]
    store_count = len(tables["storage"].rows) if "storage" in tables else 0
    problems = size_problems(len(units.rows), len(market.rows), units.source, market.source, store_count) or [
        f"{table.source}: {len(table.rows):,} rows; the limit is {TABLES[name].most_rows:,}"
        for name, table in tables.items()
        if len(table.rows) > TABLES[name].most_rows
    ]
    if problems:
        raise InputError(*problems)
    checked = read_settings(settings, settings_source, problems)
    of_market: list[str] = []  # built first for its fuel prices, but reported after the units
    periods, hours = build_market(market, checked, of_market)
    if hours is not None and "period_hours" not in settings:
        checked = replace(checked, period_hours=hours)
    elif hours is not None and not math.isclose(hours, checked.period_hours, rel_tol=1e-3):
        of_market.append(
            f"{settings_source}, key period_hours: {checked.period_hours:g}, but the time stamps of {market.source} "
            f"are {hours:g} h apart; remove the key or correct it"
        )
    stated = tables["availability"] if "availability" in tables and tables["availability"].rows else None
    with_availability = set(stated.texts("unit") if stated else ())
    fleet, fuel_prices = build_units(units, tables.get("curves"), periods, checked, with_availability, problems)
    stores = build_stores(tables.get("storage"), fleet.names, problems)
    if stores and not units.rows:
        problems.append(f"{units.source}: for a case of stores alone, add one unit with a p_min and a p_max of 0")
    problems += of_market
    if checked.objective and checked.objective not in fleet.pollutant_columns:
        problems.append(f"{settings_source}, key objective: {_why_no_objective(checked)}")
    rows = store_rows = NO_ROWS
    calendar = Calendar(periods.periods, checked.period_hours)
    old_calendars = numbered_by if numbered_by and not of_market else {}
    if stated and market.rows:
        if "availability" in old_calendars:
            stated = moved(stated, old_calendars["availability"], calendar)
        rows, store_rows, stated = build_availability(stated, fleet, stores.names, calendar, problems)
    losses = build_losses(tables.get("losses"), fleet.names, problems)
    zones = build_zones(tables.get("zones"), fleet, problems)
    side_constraints: tuple[SideConstraint, ...] = ()
    limits = tables["limits"] if "limits" in tables and tables["limits"].rows else None
    if limits and market.rows and units.rows:
        if "limits" in old_calendars:
            limits = moved_limits(limits, old_calendars["limits"], calendar)
        side_constraints, limits = build_limits(limits, fleet, checked, calendar, problems)
    case = Case(
        fleet, periods, checked, fuel_prices, rows, stated, losses, zones, side_constraints, limits, stores, store_rows
    )
    if stated and not problems:
        problems += availability_conflicts(stated, rows, case.limits, fleet, periods, checked.period_hours)
    if problems:
        raise InputError(*problems)
    return case


def _why_no_objective(settings: Settings) -> str:
    name = settings.objective
    if name in settings.pollutant_names:
        return f"no unit emits {name}; give the units a column such as emission_factor_{name}"
    return f"'{name}' is no pollutant; {unlisted_pollutant_advice(settings.pollutant_names)}"
