"""What a planner knows of a case: all of its rules, but its prices only up to some period."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from moo import features
from moo.arrays import Floats, Ints, frozen
from moo.case import Case, Market, Stores, Table
from moo.case.availability import NO_ROWS, Availability
from moo.case.fuel_prices import FuelPrices
from moo.case.time.calendar import Calendar
from moo.errors import InputError
from moo.window.state import State
from moo.window.stores import kept_energy, needed_energy
from moo.window.totals import share_of, totals_of

# A feature belongs here once `Outlook.case` cuts its data and `State` carries what it leaves to later periods.
_CARRIED = {
    features.NOT_CONVEX,
    features.CONCAVE,
    features.WARM_STARTS,
    features.FUEL_PRICES,
    features.CARBON_PRICES,
    features.AVAILABILITY,
    features.MAX_STARTS,
    features.MAX_HOURS,
    features.VALVE_POINTS,
    features.LOSSES,
    features.ZONES,
    features.INITIAL_POWER,
    features.POLLUTANT_PRICES,
    features.POLLUTANT_OBJECTIVE,
    features.PLAIN_EMISSION_RULES,
    features.LIMITS,
    features.STORAGE,
    features.COUPLED_STORAGE,
}
_DAY = 24  # hours


def require_windows(whole: Case) -> None:
    """Refuse, by name, every feature that a window would lose or begin anew."""
    unknown = sorted(whole.features - _CARRIED)
    if unknown:
        raise InputError(*(f"{whole.feature_sources[name]}: a window does not support {name}" for name in unknown))


@dataclass(frozen=True, eq=False)
class Outlook:
    """The view of a case from the start of one window.

    Prices of every kind are known as far as `price` goes. Later periods repeat the last known day's. Quantities, such
    as demand, contracts and outages, are rules, and so are known throughout.
    """

    whole: Case
    first: int  # the index of the window's first period
    price: Floats  # the spot prices that the planner expects, from that period on

    @property
    def stop(self) -> int:
        """The index of the period after the window."""
        return self.first + len(self.price)

    def case(self, state: State, stop: int, *, keeps_energy: bool = True) -> Case:
        """Return the periods from `state.period` up to `stop` as a case, with its share of each total.

        Its stores must end with the energy that is worth keeping, or without `keeps_energy` only with what they need.
        It is cut from arrays that are checked already, which takes a small part of the time of building one.
        """
        whole = self.whole
        periods = slice(state.period, stop)
        priced_as = self._priced_as(np.arange(state.period, stop))
        market = _market(whole.market, periods, priced_as, self.price[priced_as - self.first])
        availability = _availability(whole.availability, periods)
        store_availability = _availability(whole.store_availability, periods, first_row=len(availability.row))
        window = Case(
            units=replace(whole.units, initial_hours=state.hours, initial_power=state.power),
            market=market,
            settings=whole.settings,
            fuel_prices=FuelPrices(whole.fuel_prices.row, frozen(whole.fuel_prices.values[:, priced_as])),
            availability=availability,
            availability_table=_availability_table(whole, availability, store_availability, market),
            losses=whole.losses,
            zones=whole.zones,
            stores=self._stores(state, stop, keeps_energy),
            store_availability=store_availability,
        )
        for total, sums in totals_of(whole).items():
            share = share_of(sums, state.used[total.name], state.period, stop)
            window = total.stated(whole, state.period, window, share)
        return window

    def _stores(self, state: State, stop: int, keeps_energy: bool) -> Stores:
        whole = self.whole
        end = len(whole.market)
        if not whole.stores or stop == end:
            return replace(whole.stores, energy_initial=state.energy)
        final = needed_energy(whole, stop)
        if keeps_energy:
            priced_as = self._priced_as(np.arange(state.period, end))
            is_served = whole.settings.demand == "serve"
            price = whole.market.buy_price[priced_as] if is_served else self.price[priced_as - self.first]
            final = np.maximum(final, kept_energy(whole, state.period, state.energy, stop, price))
        return replace(whole.stores, energy_initial=state.energy, energy_final=frozen(final))

    def _priced_as(self, periods: Ints) -> Ints:
        """Return, for each period, the period of the window whose prices it takes."""
        day = min(max(round(_DAY / self.whole.settings.period_hours), 1), len(self.price))
        return np.where(periods < self.stop, periods, self.stop - day + (periods - self.stop) % day)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Window(Case):
    """What `Case.window` returns: a case that remembers where it was cut from, so that a solve can look beyond it."""

    outlook: Outlook = field(compare=False)
    state: State = field(compare=False)


def window_of(outlook: Outlook, state: State, case: Case) -> Window:
    """Return a case that `outlook` has cut, with its origin."""
    return Window(**_parts_of(case), outlook=outlook, state=state)


def plain_case(case: Case) -> Case:
    """Return a window as a case that has no periods beyond its own. Any other case stays as it is."""
    return Case(**_parts_of(case)) if isinstance(case, Window) else case


def _parts_of(case: Case) -> dict[str, Any]:
    return {part.name: getattr(case, part.name) for part in fields(Case)}


def _market(market: Market, periods: slice, priced_as: Ints, spot_price: Floats) -> Market:
    """Cut every column. Those with `price` in their name are prices, and so are those by fuel or pollutant."""
    columns: dict[str, Any] = {"periods": market.periods[periods], "price": frozen(spot_price)}
    for name in {column.name for column in fields(Market)} - columns.keys():
        values = getattr(market, name)
        if isinstance(values, Mapping):
            columns[name] = {key: frozen(prices[priced_as]) for key, prices in values.items()}
        else:
            columns[name] = frozen(values[priced_as] if "price" in name else values[periods])
    return Market(**columns)


def _availability(rows: Availability, periods: slice, first_row: int = 0) -> Availability:
    """Return the rows that touch the periods, counted from the first of those."""
    touches = (rows.first < periods.stop) & (rows.last >= periods.start)
    if not touches.any():
        return NO_ROWS
    kept = Availability(*(frozen(column[touches], column.dtype) for column in rows))
    return kept._replace(
        first=frozen(np.maximum(kept.first, periods.start) - periods.start, np.int64),
        last=frozen(np.minimum(kept.last, periods.stop - 1) - periods.start, np.int64),
        row=frozen(first_row + np.arange(len(kept.row)), np.int64),
    )


def _availability_table(whole: Case, of_units: Availability, of_stores: Availability, market: Market) -> Table | None:
    """State the rows by the window's own period numbers. Those of the whole case would mean other periods there."""
    after_the_units = of_stores._replace(unit=of_stores.unit + len(whole.units))
    rows = Availability._make(map(np.append, of_units, after_the_units))
    if not len(rows.unit):
        return None
    calendar = Calendar(market.periods, whole.settings.period_hours)
    cells: dict[str, list[Any]] = {
        "unit": [whole.unit_and_store_names[unit] for unit in rows.unit],
        "from": [calendar.name(period) for period in rows.first.tolist()],
        "to": [calendar.name(period) for period in rows.last.tolist()],
        "p_min": [least or None for least in rows.p_min.tolist()],
        "p_max": [most if most < np.inf else None for most in rows.p_max.tolist()],
        "on": [float(on) if on >= 0 else None for on in rows.on.tolist()],
    }
    return Table.of("availability", cells)
