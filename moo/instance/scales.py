"""Crude but proven ranges of profit and emission, and the emission weights that follow from them."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.instance.curves import Curves, ranges_of
from moo.instance.market import BASE, HIGH_PRICE, LOW_PRICE, RESERVE_PRICE
from moo.instance.prices import EMISSION, cost_by_class
from moo.instance.stores import StoreTable
from moo.instance.switching import Switching

_TYPICAL_WEIGHT = 0.1  # of the money scale over the emission scale
_LIGHTEST_WEIGHT = 1e-10  # of the typical weight
_HEAVIEST_WEIGHT = 1e8  # likewise


class Scales(NamedTuple):
    """Bounds that hold for every schedule, sizes to scale by, and weights w for `profit - w x emission`."""

    least_emission: float
    most_emission: float
    least_profit: float
    money: float  # no income or cost of running the fleet, nor their sum, is larger
    emission: float  # the width of its range
    typical_weight: float
    lightest_weight: float  # in place of 0, so that a tie in profit goes to the lower emission
    heaviest_weight: float  # in place of infinity


def scales_of(
    curves: Curves,
    switching: Switching,
    stores: StoreTable,
    market: Floats,
    least_other_income: float,
    hours: float,
    capacity: float,
) -> Scales:
    """Let every unit run whenever it may, at its worst output and prices, and also start as often as it can.

    `least_other_income` is the worst that allowances and penalties can come to. Only `least_profit` needs it: a
    prohibitive penalty that is never paid must not coarsen the tolerances, which follow `money`.
    """
    least_rate, most_rate = ranges_of(curves)
    most_hours = hours * switching.may.sum(axis=1)
    most_starts = np.where(most_hours > 0, np.ceil(len(market) / (switching.min_up + switching.min_down)) + 1, 0.0)

    absolute_prices = curves.prices._replace(fuel=np.abs(curves.prices.fuel), further=np.abs(curves.prices.further))
    running_cost = cost_by_class(absolute_prices, np.maximum(-least_rate, most_rate)).max(axis=1)
    start_cost = cost_by_class(absolute_prices, np.abs(switching.starts)).max(axis=(1, 2))
    most_cost = most_hours @ running_cost + most_starts @ (start_cost + switching.shutdown_cost)
    highest_price = np.abs(market[:, [HIGH_PRICE, LOW_PRICE, RESERVE_PRICE]]).max(axis=1)
    most_traded = capacity + np.maximum(stores.most_charge, stores.most_discharge).sum(axis=0)
    most_income = hours * (np.abs(market[:, BASE]) + highest_price * most_traded).sum()
    money = most_income + most_cost + stores.most_money

    start_emission = switching.starts[:, :, EMISSION].max(axis=1)
    least_emission = float(most_hours @ least_rate[:, EMISSION].clip(max=0))
    most_emission = float(most_hours @ most_rate[:, EMISSION].clip(min=0) + most_starts @ start_emission)

    money_scale = float(money) or 1.0
    emission_scale = (most_emission - least_emission) or 1.0
    typical_weight = _TYPICAL_WEIGHT * money_scale / emission_scale
    return Scales(
        least_emission=least_emission,
        most_emission=most_emission,
        least_profit=float(least_other_income - money),
        money=money_scale,
        emission=emission_scale,
        typical_weight=typical_weight,
        lightest_weight=_LIGHTEST_WEIGHT * typical_weight,
        heaviest_weight=_HEAVIEST_WEIGHT * typical_weight,
    )
