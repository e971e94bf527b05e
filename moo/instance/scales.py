"""Crude but proven ranges of profit and emission, which cover the worst period, and the weights that break ties."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.instance.curves import Curves, ranges_of
from moo.instance.market import BASE, HIGH_PRICE, LOW_PRICE, RESERVE_PRICE
from moo.instance.prices import EMISSION, cost_by_class
from moo.instance.switching import Switching
from moo.schedule.trades import CarbonMarket


class Scales(NamedTuple):
    least_emission: float
    most_emission: float
    least_profit: float
    money: float  # no income or cost, nor their sum, is larger
    emission: float
    typical_weight: float
    lightest_weight: float  # in place of 0, so that a tie in profit goes to the lower emission
    heaviest_weight: float  # in place of infinity


def scales_of(
    curves: Curves, switching: Switching, market: Floats, allowances: CarbonMarket, hours: float, capacity: float
) -> Scales:
    least, most = ranges_of(curves)
    dearest = curves.prices._replace(fuel=np.abs(curves.prices.fuel))
    running = hours * switching.may.sum(axis=1)
    starts = (np.ceil(len(market) / (switching.min_up + switching.min_down)) + 1) * (running > 0)
    switch_cost = cost_by_class(dearest, np.abs(switching.starts)).max(axis=(1, 2)) + switching.shutdown_cost
    money = (
        hours
        * (
            np.abs(market[:, BASE]) + np.abs(market[:, [HIGH_PRICE, LOW_PRICE, RESERVE_PRICE]]).max(axis=1) * capacity
        ).sum()
    )
    money += running @ cost_by_class(dearest, np.maximum(-least, most)).max(axis=1) + starts @ switch_cost
    least_emission = float(running @ least[:, EMISSION].clip(max=0))
    most_emission = float(running @ most[:, EMISSION].clip(0) + starts @ switching.starts[:, :, EMISSION].max(axis=1))
    money_scale, emission_scale = float(money) or 1.0, (most_emission - least_emission) or 1.0
    weight, least_profit = 0.1 * money_scale / emission_scale, float(allowances.incomes[-1] - money)
    return Scales(
        least_emission, most_emission, least_profit, money_scale, emission_scale, weight, 1e-10 * weight, 1e8 * weight
    )
