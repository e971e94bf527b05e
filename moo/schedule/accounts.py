"""Profit and emission of a schedule on the true curves, by unit and period."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.schedule.schedule import Schedule, period_values
from moo.schedule.switches import switches_of
from moo.schedule.trades import CarbonMarket, CarbonTrades, PowerTrades, power_trades

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Accounts:
    """`fuel`, `starts`, `stops` and `unit_emission` are shaped (units, periods); trades are per period."""

    case: Case
    schedule: Schedule
    fuel: Floats
    starts: Floats
    stops: Floats
    unit_emission: Floats
    power_trades: PowerTrades
    carbon_trades: CarbonTrades

    @cached_property
    def revenues(self) -> dict[str, Floats]:
        """Each kind of income, per period."""
        market, hours = self.case.market, self.case.settings.period_hours
        return {
            "spot_revenue": hours * market.price * self.power_trades.sold,
            "contract_revenue": hours * market.contract_price * market.contract,
            "reserve_revenue": hours * self.case.reserve_pay * self.schedule.reserve.sum(axis=0),
            "carbon_revenue": market.carbon_sell_price * self.carbon_trades.sold,
        }

    @cached_property
    def costs(self) -> dict[str, Floats]:
        """Each kind of cost, per period."""
        market = self.case.market
        return {
            "fuel_cost": self.fuel.sum(axis=0),
            "start_cost": self.starts.sum(axis=0),
            "stop_cost": self.stops.sum(axis=0),
            "purchase_cost": self.case.settings.period_hours * market.buy_price * self.power_trades.bought,
            "carbon_cost": market.carbon_buy_price * self.carbon_trades.bought,
        }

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
        return pd.DataFrame(
            {
                "period": period_values(self.schedule.periods),
                "power": self.schedule.power.sum(axis=0),
                "reserve": self.schedule.reserve.sum(axis=0),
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
        """
        import pandas as pd

        market, hours, schedule = self.case.market, self.case.settings.period_hours, self.schedule
        revenue = hours * (market.price * schedule.power + self.case.reserve_pay * schedule.reserve)
        columns = {
            "energy": hours * schedule.power,
            "revenue": revenue,
            "fuel_cost": self.fuel,
            "start_cost": self.starts,
            "stop_cost": self.stops,
            "trade_cost": np.zeros_like(revenue),
            "emission": self.unit_emission,
        }
        frame = pd.DataFrame(schedule.row_labels() | {name: values.T.ravel() for name, values in columns.items()})
        trades = {
            "revenue": sum(self.revenues.values()) - revenue.sum(axis=0),
            "trade_cost": self.costs["purchase_cost"] + self.costs["carbon_cost"],
        }
        if not np.allclose(list(trades.values()), 0, atol=1e-6):
            labels = {"period": period_values(schedule.periods), "unit": "(trades)"}
            frame = pd.concat([frame, pd.DataFrame(labels | dict.fromkeys(columns, 0.0) | trades)], ignore_index=True)
        costs = frame[["fuel_cost", "start_cost", "stop_cost", "trade_cost"]].sum(axis=1)
        return frame.assign(profit=frame["revenue"] - costs)

    def by_unit(self) -> "pd.DataFrame":
        """`by_unit_and_period`, summed over the horizon."""
        return self.by_unit_and_period().drop(columns="period").groupby("unit", sort=False).sum().reset_index()


def accounts_of(case: Case, schedule: Schedule) -> Accounts:
    """Price a schedule, feasible or not."""
    units, settings = case.units, case.settings
    fuel, emission = units.cost(schedule.power), units.emission(schedule.power)
    called = settings.reserve_call_probability
    if called and schedule.reserve.any():
        fuel += called * (units.cost(schedule.power + schedule.reserve) - fuel)
        emission += called * (units.emission(schedule.power + schedule.reserve) - emission)
    running_hours = schedule.on * settings.period_hours
    fuel *= running_hours
    emission *= running_hours

    switches = switches_of(case, schedule.on)
    unit, place = switches.unit, (switches.unit, switches.period)
    hot = switches.within(units.min_down + units.cold_hours) | (not settings.cold_starts)
    starts, stops = np.zeros(case.shape), np.zeros(case.shape)
    starts[place] = switches.is_start * np.where(hot, units.start_hot[unit], units.start_cold[unit])
    stops[place] = ~switches.is_start * units.shutdown_cost[unit]
    emission[place] += switches.is_start * units.start_emission[unit]

    power = power_trades(case, schedule.power.sum(axis=0))
    return Accounts(case, schedule, fuel, starts, stops, emission, power, CarbonMarket(case).trades(emission.sum()))
