"""Profit and emission of a schedule on the true curves, by unit and period."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moo.amounts import amount
from moo.arrays import Floats
from moo.case import Case
from moo.case.quantities import PLAIN_EMISSION, Quantity
from moo.errors import InputError
from moo.schedule.limit_use import LimitUse, window_columns
from moo.schedule.schedule import Schedule, period_values
from moo.schedule.store_use import StoreUse
from moo.schedule.switches import start_tiers, switches_of
from moo.schedule.trades import CarbonMarket, CarbonTrades, PowerTrades, power_trades

if TYPE_CHECKING:
    import pandas as pd

    from moo.schedule.breakdown import UnitAccounts

REVENUE, COST = 1, -1  # the sign with which an account line counts toward profit
_NO_TRADES = 1e-6  # money in a period; less is rounding noise


class AccountLine(NamedTuple):
    """One kind of revenue or cost. An entry in `ACCOUNT_LINES` puts it into the profit, the tables and the figures."""

    name: str  # its key in files, JSON and DataFrames
    title: str  # as it would stand inside a sentence
    sign: int
    by_period: Callable[["Accounts"], Floats]
    # Shaped (units, periods). A cost is the units' in full or not at all. What no unit has goes to the row `(trades)`.
    by_unit: Callable[["Accounts"], Floats] | None = None
    applies: Callable[[Case], bool] = lambda _: True  # where it does not, the line is left out
    by_store: Callable[["Accounts"], Floats] | None = None  # shaped (stores, periods), for a line of the stores

    @property
    def is_of_trades(self) -> bool:
        """Whether no unit and no store has a part in it."""
        return self.by_unit is None and self.by_store is None


def _unit_cost(
    name: str, title: str, by_unit: Callable[["Accounts"], Floats], applies: Callable[[Case], bool] = lambda _: True
) -> AccountLine:
    """A cost that the units carry in full."""
    return AccountLine(name, title, COST, lambda accounts: by_unit(accounts).sum(axis=0), by_unit, applies)


def _store_line(name: str, title: str, sign: int, per_hour: Callable[["Accounts"], Floats]) -> AccountLine:
    """A line that the stores carry in full."""

    def by_store(accounts: "Accounts") -> Floats:
        return _hours(accounts) * per_hour(accounts)

    return AccountLine(
        name, title, sign, lambda a: by_store(a).sum(axis=0), None, lambda case: bool(case.stores), by_store
    )


def _sold_apart_from_stores(accounts: "Accounts") -> Floats:
    """Stores trade at the spot price on lines of their own, wherever their power goes to or comes from."""
    return np.asarray(accounts.power_trades.sold - accounts.schedule.store_power.sum(axis=0))


def _hours(accounts: "Accounts") -> float:
    return accounts.case.settings.period_hours


def _penalties(accounts: "Accounts") -> Floats:
    """By period. A window's penalty falls due in its last period."""
    due = np.zeros(len(accounts.case.market))
    for use in accounts.limit_uses:
        due[use.limit.last] += use.penalty
    return due


ACCOUNT_LINES = (
    AccountLine(
        "spot_revenue",
        "spot sales",
        REVENUE,
        by_period=lambda a: _hours(a) * a.case.market.price * _sold_apart_from_stores(a),
        by_unit=lambda a: _hours(a) * (a.case.market.price * a.schedule.power),  # on all output, wherever it goes
    ),
    _store_line("discharge_revenue", "discharge", REVENUE, lambda a: a.case.market.price * a.store_use.discharge),
    AccountLine(
        "contract_revenue",
        "contract sales",
        REVENUE,
        by_period=lambda a: _hours(a) * a.case.market.contract_price * a.case.market.contract,
    ),
    AccountLine(
        "reserve_revenue",
        "reserve",
        REVENUE,
        by_period=lambda a: _hours(a) * a.case.reserve_pay * a.schedule.reserve.sum(axis=0),
        by_unit=lambda a: _hours(a) * (a.case.reserve_pay * a.schedule.reserve),
    ),
    AccountLine(
        "carbon_revenue",
        "allowances sold",
        REVENUE,
        by_period=lambda a: a.case.market.carbon_sell_price * a.carbon_trades.sold,
    ),
    _unit_cost("fuel_cost", "fuel", lambda a: a.fuel),
    _unit_cost("carbon_price_cost", "carbon", lambda a: a.carbon, lambda case: bool(case.market.carbon_price.any())),
    _unit_cost("start_cost", "starts", lambda a: a.starts),
    _unit_cost("stop_cost", "stops", lambda a: a.stops),
    _store_line("charge_cost", "charging", COST, lambda a: a.case.market.price * a.store_use.charge),
    _store_line(
        "store_cost", "store running", COST, lambda a: a.case.stores.variable_cost[:, None] * a.store_use.discharge
    ),
    AccountLine(
        "purchase_cost",
        "power bought",
        COST,
        by_period=lambda a: _hours(a) * a.case.market.buy_price * a.power_trades.bought,
    ),
    AccountLine(
        "carbon_cost",
        "allowances bought",
        COST,
        by_period=lambda a: a.case.market.carbon_buy_price * a.carbon_trades.bought,
    ),
    AccountLine(
        "penalty_cost",
        "penalties",
        COST,
        by_period=_penalties,
        applies=lambda case: not all(limit.is_hard for limit in case.side_constraints),
    ),
)


def _pollutant_lines(case: Case) -> list[AccountLine]:
    """One line for each further pollutant that has a price."""

    def paid(name: str, accounts: "Accounts") -> Floats:
        return accounts.case.emission_prices[name] * accounts.amounts_of(name)

    priced = [pollutant for pollutant in case.pollutants if pollutant.name in case.emission_prices]
    return [_unit_cost(f"pollutant_cost_{one.name}", one.title, partial(paid, one.name)) for one in priced]


def _trade_cost(accounts: "Accounts") -> Floats:
    """By period, the costs that no unit and no store carries."""
    total = np.zeros(len(accounts.case.market))
    for line in lines_of(accounts.case, COST):
        if line.is_of_trades:
            total += accounts.costs[line.name]
    return total


# No line of its own, but the column of the accounts by unit in which the company's costs stand together.
TRADE_COST = AccountLine("trade_cost", "trades", COST, _trade_cost, lambda a: np.zeros(a.case.shape))


def lines_of(case: Case, sign: int | None = None) -> list[AccountLine]:
    """Return the account lines of a case: all, or only those of `REVENUE` or of `COST`."""
    lines = (*ACCOUNT_LINES, *_pollutant_lines(case))
    return [line for line in lines if sign in (None, line.sign) and line.applies(case)]


def unit_cost_lines(case: Case) -> list[AccountLine]:
    """Return the costs that have a column in the accounts by unit, by fuel and by month."""
    return [line for line in lines_of(case, COST) if not line.is_of_trades] + [TRADE_COST]


@dataclass(frozen=True, eq=False, repr=False)
class Accounts:
    """Where a schedule's profit and emission come from. Get it as `accounts` of a solution or of a check.

    Money is in the case's currency, emission in its emission unit, and energy in MWh.

    Attributes
    ----------
    fuel : ndarray
        All running cost. Shaped (units, periods), as are the next three.
    starts : ndarray
        The cost of starts, their fuel included.
    stops : ndarray
    unit_emission : ndarray
        Of the pollutant that the case's `objective` names, if it names one. `amounts_of` gives the others.
    power_trades, carbon_trades
        `sold` and `bought` in each period: in MW, and in the emission unit. Power sold is negative where stores
        charge from the spot market.
    store_use
        `charge` and `discharge` in MW and `energy_held` in MWh, shaped (stores, periods), and each store's `cycles`.

    Examples
    --------
    >>> import moo
    >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50, "cost_linear": 15}], {"price": [20]})
    >>> accounts = moo.solve(case).accounts
    >>> accounts
    <Accounts: revenue 1,000.00 - cost 750.00 = profit 250.00 $, emission 0.00 t>
    >>> accounts.by_unit()[["unit", "energy", "hours", "profit"]]
      unit  energy  hours  profit
    0    A    50.0    1.0   250.0
    >>> accounts.by_period()["spot_revenue"].tolist(), accounts.by_unit_and_period()["fuel_cost"].tolist()
    ([1000.0], [750.0])
    """

    case: Case
    schedule: Schedule
    fuel: Floats
    starts: Floats
    stops: Floats
    unit_emission: Floats
    power_trades: PowerTrades
    carbon_trades: CarbonTrades
    store_use: StoreUse
    _amounts: dict[str, Floats] = field(default_factory=dict)  # those of `amounts_of` that are known

    def __repr__(self) -> str:
        money, mass = self.case.settings.currency, self.case.settings.objective_unit
        money_sum = f"revenue {amount(self.revenue)} - cost {amount(self.cost)} = profit {amount(self.profit)} {money}"
        return f"<Accounts: {money_sum}, emission {amount(self.emission)} {mass}>"

    @property
    def fuel_burnt(self) -> Floats:
        """Shaped (units, periods), starts included. NaN for a unit without a heat curve."""
        return np.where(self.case.units.has_heat[:, None], self.amounts_of("fuel"), np.nan)

    def amounts_of(self, quantity: str) -> Floats:
        """What each unit adds to a quantity in each period, with its starts and its called reserve.

        Parameters
        ----------
        quantity : str
            `energy`, `fuel`, `emission` (always the plain one), `starts`, `hours`, or a further pollutant's name.

        Examples
        --------
        >>> import moo
        >>> unit = {"unit": "A", "p_min": 0, "p_max": 50, "emission_linear_nox": 2}
        >>> case = moo.Case.from_frames([unit], {"price": [9]})
        >>> moo.check(case, {"period": [1], "unit": "A", "power": 40}).accounts.amounts_of("nox").tolist()
        [[80.0]]
        """
        if quantity not in self.case.quantities:
            raise InputError(f"'{quantity}' is not one of {', '.join(self.case.quantities)}")
        if quantity not in self._amounts:
            self._amounts[quantity] = _amounts_of(self.case, self.schedule, self.case.quantities[quantity])
        return self._amounts[quantity]

    @property
    def pollutant_totals(self) -> dict[str, float]:
        """The total of the plain `emission`, and of each further pollutant in its own unit."""
        names = [PLAIN_EMISSION, *(pollutant.name for pollutant in self.case.pollutants)]
        return {name: float(self.amounts_of(name).sum()) for name in names}

    @cached_property
    def limit_uses(self) -> tuple[LimitUse, ...]:
        """For each row of limits.csv: its use by window and by period, whether it binds, and the penalty paid."""
        return tuple(LimitUse.of(limit, self.amounts_of(limit.of)) for limit in self.case.side_constraints)

    def by_limit(self) -> "pd.DataFrame":
        """A row for each window of each row of limits.csv. `from` and `to` are its first and its last period.

        Examples
        --------
        >>> import moo
        >>> quota = [{"limit": "quota", "of": "energy", "max": 30, "penalty": 5}]
        >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 0, "p_max": 50}], {"price": [9]}, limits=quota)
        >>> accounts = moo.check(case, {"period": [1], "unit": "A", "power": 40}).accounts
        >>> accounts.by_limit()[["limit", "max", "use", "binds", "penalty_cost"]]
           limit   max   use  binds  penalty_cost
        0  quota  30.0  40.0   True          50.0
        """
        import pandas as pd

        return pd.DataFrame(window_columns(self.case, self.limit_uses))

    @property
    def carbon(self) -> Floats:
        """The market's `carbon_price` paid on each unit's emission, shaped (units, periods)."""
        return self.case.market.carbon_price * self.amounts_of(PLAIN_EMISSION)

    @cached_property
    def revenues(self) -> dict[str, Floats]:
        """Each kind of income, per period.

        Stores have lines of their own, so `spot_revenue` is negative where they deliver a contract.
        """
        return {line.name: line.by_period(self) for line in lines_of(self.case, REVENUE)}

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """Each kind of cost, per period.

        `carbon_price_cost` is there where the market has a carbon price; `carbon_cost` is for allowances bought.
        """
        return {line.name: line.by_period(self) for line in lines_of(self.case, COST)}

    @property
    def totals(self) -> dict[str, float]:
        """Each line of `revenues` and `costs`, summed over the horizon."""
        return {name: float(values.sum()) for name, values in (self.revenues | self.costs).items()}

    @property
    def revenue(self) -> float:
        return float(np.sum(list(self.revenues.values())))

    @property
    def cost(self) -> float:
        return float(np.sum(list(self.costs.values())))

    @property
    def profit(self) -> float:
        return self.revenue - self.cost

    @property
    def emission(self) -> float:
        return float(self.unit_emission.sum())

    def by_period(self) -> "pd.DataFrame":
        """Output, trades, every revenue and cost, profit and emission. Money and emission sum to the totals."""
        import pandas as pd

        revenue, cost = sum(self.revenues.values()), sum(self.costs.values())
        of_stores = ("discharge", "charge", "energy_held") if self.case.stores else ()
        return pd.DataFrame(
            {
                "period": period_values(self.schedule.periods),
                "power": self.schedule.power.sum(axis=0),
                "reserve": self.schedule.reserve.sum(axis=0),
                **{name: getattr(self.store_use, name).sum(axis=0) for name in of_stores},
                "sold": self.power_trades.sold,
                "bought": self.power_trades.bought,
                "carbon_sold": self.carbon_trades.sold,
                "carbon_bought": self.carbon_trades.bought,
                **self.revenues,
                **self.costs,
                "revenue": revenue,
                "cost": cost,
                "profit": revenue - cost,
                "emission": self.unit_emission.sum(axis=0),
            }
        )

    def by_unit_and_period(self) -> "pd.DataFrame":
        """A unit earns the spot price on its output and the pay on its reserve.

        What the company makes beyond that on contracts, purchases and carbon is in one row a period with the unit
        `(trades)`, so money and emission sum to the totals. Cases without trades have no such rows.

        A store has rows too. It generates no `energy`, but has `discharged`, `charged` and `energy_held`, in MWh.
        """
        from moo.schedule.breakdown import by_unit_and_period

        return by_unit_and_period(self._by_unit())

    def by_unit(self) -> "pd.DataFrame":
        """`by_unit_and_period` summed over the horizon, and how each unit ran.

        `profit` is the unit's margin. It adds `fuel_burnt` where units have heat curves, `starts`, `hours` on,
        `capacity_factor` as a share of running at p_max throughout, and `margin_per_mwh`.
        """
        return self._summed("unit")

    def by_store(self) -> "pd.DataFrame":
        """A row for each store: the MWh `discharged` and `charged`, its `cycles`, its money, and the energy it held.

        `cycles` is the energy drawn from the store, divided by `energy_max - energy_min`.

        Examples
        --------
        >>> import moo
        >>> unit, battery = {"unit": "A", "p_min": 0, "p_max": 0}, {"unit": "B", "p_max": 10, "energy_max": 20}
        >>> case = moo.Case.from_frames([unit], {"price": [20, 50]}, storage=[battery])
        >>> moo.solve(case).accounts.by_store()[["store", "discharged", "cycles", "profit", "most_held"]]
          store  discharged  cycles  profit  most_held
        0     B        10.0     0.5   300.0       10.0
        """
        from moo.schedule.breakdown import by_store

        lines = [line for line in ACCOUNT_LINES if line.by_store is not None]
        money = {line.name: line.by_store(self).sum(axis=1) for line in lines if line.by_store is not None}
        money["profit"] = np.sum([line.sign * money[line.name] for line in lines], axis=0)
        return by_store(self.case, self.store_use, money)

    def by_fuel(self) -> "pd.DataFrame":
        """The columns of `by_unit`, with one row for each fuel. Units without a fuel's name are in the row `(none)`.

        Examples
        --------
        >>> import moo
        >>> units = {"unit": ["A", "B"], "fuel": "gas", "p_min": 10, "p_max": 50, "efficiency": 0.5, "fuel_price": 20}
        >>> case = moo.Case.from_frames(units, {"price": [60]})
        >>> accounts = moo.check(case, {"period": 1, "unit": ["A", "B"], "power": [50, 25]}).accounts
        >>> accounts.by_fuel()[["fuel", "fuel_burnt", "capacity_factor", "profit"]]
          fuel  fuel_burnt  capacity_factor  profit
        0  gas       150.0             0.75  1500.0
        """
        return self._summed("fuel")

    def by_month(self, per: str | None = None) -> "pd.DataFrame":
        """The columns of `by_unit`, with one row for each month in which a period begins. Periods need dates.

        Parameters
        ----------
        per : "unit", "fuel" or None
            Gives each month a row for each unit or fuel.

        Examples
        --------
        >>> import moo
        >>> days = {"period": ["2025-01-31", "2025-02-01"], "price": [60, 70]}
        >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50, "cost_linear": 40}], days)
        >>> accounts = moo.check(case, {"period": [1, 2], "unit": "A", "power": 50}).accounts
        >>> accounts.by_month()[["month", "energy", "starts", "margin_per_mwh"]]
             month  energy  starts  margin_per_mwh
        0  2025-01  1200.0       1            20.0
        1  2025-02  1200.0       0            30.0
        """
        if per not in (None, "unit", "fuel"):
            raise InputError(f"per is unit, fuel or None, not '{per}'")
        return self._summed("month", per) if per else self._summed("month")

    def _summed(self, *keys: str) -> "pd.DataFrame":
        from moo.schedule.breakdown import summed

        return summed(self._by_unit(), keys, self.fuel_burnt if self.case.units.has_heat.any() else None)

    def _by_unit(self) -> "UnitAccounts":
        """Split the accounts between the units, the stores and the company's trades."""
        from moo.schedule.breakdown import UnitAccounts, stacked

        case, use = self.case, self.store_use

        def rows_of(line: AccountLine) -> Floats:
            return stacked(
                case, line.by_unit(self) if line.by_unit else 0.0, line.by_store(self) if line.by_store else 0.0
            )

        revenue = np.sum([rows_of(line) for line in lines_of(case, REVENUE) if not line.is_of_trades], axis=0)
        costs = {line.name: rows_of(line) for line in unit_cost_lines(case)}
        of_units = {"energy": stacked(case, _hours(self) * self.schedule.power, 0.0)}
        if case.stores:
            of_units["discharged"] = stacked(case, 0.0, _hours(self) * use.discharge)
            of_units["charged"] = stacked(case, 0.0, _hours(self) * use.charge)
        of_units |= {"revenue": revenue, **costs, "emission": stacked(case, self.unit_emission, 0.0)}
        of_trades = {
            "revenue": sum(self.revenues.values()) - revenue.sum(axis=0),
            TRADE_COST.name: TRADE_COST.by_period(self),
        }
        if np.allclose(list(of_trades.values()), 0, atol=_NO_TRADES):
            of_trades = {}
        return UnitAccounts(self.case, self.schedule, of_units, of_trades, list(costs), use.energy_held)


def accounts_of(case: Case, schedule: Schedule) -> Accounts:
    """Price a schedule, feasible or not."""
    units, switches = case.units, switches_of(case, schedule.on)
    fuel, emission = _running(case, schedule, units.cost), _running(case, schedule, units.emission)
    starts, stops = np.zeros(case.shape), np.zeros(case.shape)
    place, tier = (switches.unit, switches.period), (switches.unit, start_tiers(case, switches))
    starts[place] = switches.is_start * units.start_costs[tier]
    stops[place] = ~switches.is_start * units.shutdown_cost[switches.unit]
    emission[place] += switches.is_start * units.start_emissions[tier]
    if case.fuel_prices.row.any():
        price = case.fuel_prices.values[case.fuel_prices.row]
        fuel += price * _running(case, schedule, units.heat)
        starts[place] += switches.is_start * price[place] * units.start_heats[tier]

    store_use = StoreUse.of(case, schedule.store_power)
    output = delivered(case, schedule.power) + schedule.store_power.sum(axis=0)
    power = power_trades(case, output, store_use.charge.sum(axis=0))
    allowances = CarbonMarket(case, plain=True).trades(emission.sum())
    amounts = {PLAIN_EMISSION: emission}
    if objective := case.settings.objective:
        amounts[objective] = _amounts_of(case, schedule, case.quantities[objective])
    return Accounts(
        case, schedule, fuel, starts, stops, amounts[objective or PLAIN_EMISSION], power, allowances, store_use, amounts
    )


def _amounts_of(case: Case, schedule: Schedule, quantity: Quantity) -> Floats:
    switches = switches_of(case, schedule.on)
    amounts = _running(case, schedule, partial(quantity.rate, case.units))
    of_starts = quantity.by_start_tier(case.units)[switches.unit, start_tiers(case, switches)]
    amounts[switches.unit, switches.period] += switches.is_start * of_starts
    return amounts


def delivered(case: Case, power: Floats) -> Floats:
    """Total output in each period, less losses."""
    total: Floats = power.sum(axis=0)
    return total if case.losses is None else total - case.losses.at(power)


def _running(case: Case, schedule: Schedule, curve: Callable[[Floats], Floats]) -> Floats:
    """A curve's expected amount in each period on, given the chance that reserve is called."""
    expected, called = curve(schedule.power), case.settings.reserve_call_probability
    if called and schedule.reserve.any():
        expected += called * (curve(schedule.power + schedule.reserve) - expected)
    expected *= schedule.on
    if case.settings.period_hours != 1:
        expected *= case.settings.period_hours
    return expected
