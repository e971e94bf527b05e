"""Each unit's best output and reserve in each period at given prices, as if it were on and had no ramps."""

import numpy as np

from moo.arrays import Floats
from moo.instance.market import HIGH_PRICE, MOST_RESERVE, RESERVE_PRICE
from moo.instance.offers import OfferTable
from moo.jit import inner_kernel, kernel


def market_prices(market: Floats) -> Floats:
    """Rows: the price of power, and of reserve. Where the market takes no reserve its price is minus infinity."""
    return np.array([market[:, HIGH_PRICE], np.where(market[:, MOST_RESERVE] > 0, market[:, RESERVE_PRICE], -np.inf)])


def take_prices(offers: OfferTable, prices: Floats, called: float, hours: float) -> tuple[Floats, Floats, Floats]:
    """Power, reserve and the gain of being on, each shaped (units, periods)."""
    power, gain = _best_outputs(offers, prices[0], 1.0, hours)
    reserve, periods = np.zeros(power.shape), np.flatnonzero(prices[1] > called * prices[0])
    if len(periods):  # where holding reserve pays, power and power plus reserve answer two separate prices
        offers, (energy_price, reserve_price) = (
            offers._replace(period_class=offers.period_class[periods]),
            prices[:, periods],
        )
        lower, lower_gain = _best_outputs(offers, energy_price - reserve_price, 1 - called, hours)
        top, top_gain = _best_outputs(offers, reserve_price.copy(), called, hours)
        power[:, periods], reserve[:, periods], gain[:, periods] = lower, top - lower, lower_gain + top_gain
    return power, reserve, gain


@kernel
def _best_outputs(offers: OfferTable, price: Floats, share: float, hours: float) -> tuple[Floats, Floats]:
    """Maximise `price x output - share x offer`."""
    power, gain = np.empty((offers.p_min.shape[1], len(price))), np.empty((offers.p_min.shape[1], len(price)))
    _fill_outputs(offers, price, share, hours, power, gain)
    return power, gain


@inner_kernel
def _fill_outputs(offers: OfferTable, price: Floats, share: float, hours: float, power: Floats, gain: Floats) -> None:
    """A stretch of periods of one class is the inner loop, so that the compiler can vectorise it."""
    end = 0
    while end < len(price):
        begin, row = end, offers.period_class[end]
        while end < len(price) and offers.period_class[end] == row:
            end += 1
        for unit in range(len(power)):
            prices, outputs, gains = price[begin:end], power[unit, begin:end], gain[unit, begin:end]
            least, at_minimum = offers.p_min[row, unit], share * offers.at_minimum[row, unit]
            for period in range(len(prices)):
                outputs[period], gains[period] = least, hours * (prices[period] * least - at_minimum)
            for piece in range(offers.first[row, unit], offers.first[row, unit + 1]):
                slope, curvature = share * offers.slope[row, piece], share * offers.curvature[row, piece]
                width, per_price = offers.width[row, piece], 1 / max(curvature, 1e-200)
                for period in range(len(prices)):
                    used = min(max((prices[period] - slope) * per_price, 0.0), width)
                    outputs[period] += used
                    gains[period] += hours * used * (prices[period] - slope - 0.5 * curvature * used)
