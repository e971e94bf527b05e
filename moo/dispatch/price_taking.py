"""A price taker's dispatch: each unit's best power and reserve at given prices, as if it were on and had no ramps.

With p the power, q the power plus reserve, F the offer and r the probability that reserve is called, a unit maximises

    (price - reserve_price) p - (1 - r) F(p)  +  reserve_price q - r F(q),    p <= q.

If reserve_price > r price, the two halves can be maximised apart. Otherwise q = p, and it maximises price p - F(p).
"""

import numpy as np

from moo.arrays import Floats
from moo.instance.market import HIGH_PRICE, MOST_RESERVE, RESERVE_PRICE
from moo.instance.offers import OfferTable
from moo.jit import inner_kernel, kernel

_LEAST_CURVATURE = 1e-200  # money per MW^2 and hour: in place of 0, so that a linear piece needs no branch


def market_prices(market: Floats) -> Floats:
    """Return the rows: price of power, price of reserve. Where no reserve is taken, its price is minus infinity."""
    reserve_price = np.where(market[:, MOST_RESERVE] > 0, market[:, RESERVE_PRICE], -np.inf)
    return np.array([market[:, HIGH_PRICE], reserve_price])


def take_prices(offers: OfferTable, prices: Floats, called: float, hours: float) -> tuple[Floats, Floats, Floats]:
    """Return power, reserve and the gain from being on, each shaped (units, periods). `prices` has two rows."""
    power, gain = _best_outputs(offers, prices[0], 1.0, hours)
    reserve = np.zeros(power.shape)
    reserve_pays = np.flatnonzero(prices[1] > called * prices[0])
    if len(reserve_pays):
        offers = offers._replace(period_class=offers.period_class[reserve_pays])
        power_price, reserve_price = prices[:, reserve_pays]
        output, output_gain = _best_outputs(offers, power_price - reserve_price, 1 - called, hours)
        # The copy is contiguous, so the kernel is not compiled a second time.
        top, top_gain = _best_outputs(offers, reserve_price.copy(), called, hours)
        power[:, reserve_pays] = output
        reserve[:, reserve_pays] = top - output
        gain[:, reserve_pays] = output_gain + top_gain
    return power, reserve, gain


@kernel
def _best_outputs(offers: OfferTable, price: Floats, probability: float, hours: float) -> tuple[Floats, Floats]:
    """Return the outputs that maximise `hours x (price x output - probability x offer)`, and those maxima."""
    shape = (offers.p_min.shape[1], len(price))
    power = np.empty(shape)
    gain = np.empty(shape)
    _fill_outputs(offers, price, probability, hours, power, gain)
    return power, gain


@inner_kernel
def _fill_outputs(
    offers: OfferTable, price: Floats, probability: float, hours: float, power: Floats, gain: Floats
) -> None:
    """Consecutive periods of one class are the inner loop, so that the compiler can vectorise it."""
    end = 0
    while end < len(price):
        begin = end
        row = offers.period_class[begin]
        while end < len(price) and offers.period_class[end] == row:
            end += 1
        for unit in range(len(power)):
            prices = price[begin:end]
            outputs = power[unit, begin:end]
            gains = gain[unit, begin:end]
            p_min = offers.p_min[row, unit]
            cost_at_minimum = probability * offers.at_minimum[row, unit]
            for period in range(len(prices)):
                outputs[period] = p_min
                gains[period] = hours * (prices[period] * p_min - cost_at_minimum)
            for piece in range(offers.first[row, unit], offers.first[row, unit + 1]):
                width = offers.width[row, piece]
                slope = probability * offers.slope[row, piece]
                curvature = probability * offers.curvature[row, piece]
                power_per_price = 1 / max(curvature, _LEAST_CURVATURE)
                for period in range(len(prices)):
                    used = min(max((prices[period] - slope) * power_per_price, 0.0), width)
                    outputs[period] += used
                    gains[period] += hours * used * (prices[period] - slope - 0.5 * curvature * used)
