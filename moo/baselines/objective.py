"""The one objective that a published method pursues, and the emission prices at which it may dispatch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.options import Options

_FULL_EMISSION_WEIGHT = 1 - 1e-6  # emission's weight when it is the objective; profit then only breaks ties


def typical_emission_price(case: Case) -> float:
    """Return money per unit of emission at full load: the price at which the two objectives weigh alike."""
    units = case.units
    full_load = units.p_max[:, None]
    cost = np.abs(units.cost(full_load)).sum()
    revenue = units.p_max.sum() * np.abs(case.market.price).mean()
    emission = np.abs(units.emission(full_load)).sum()
    return float((max(cost, revenue) or 1.0) / (emission or 1.0))


@dataclass(frozen=True, eq=False)
class SingleObjective:
    """Most `profit - emission_price x emission`, or least emission, within a cap on emission and a floor on profit.

    A limit on a total couples the periods, but every paper dispatches one period at a time. So a solution also has a
    trade-off gene between 0 and 1, which sets the price of emission in its dispatch. A cap can call for a higher price
    than the objective's own, and a floor for a lower one. The gene spans that range.
    """

    case: Case
    options: Options

    @cached_property
    def typical_price(self) -> float:
        return typical_emission_price(self.case)

    @cached_property
    def emission_cap(self) -> float:
        """The tighter of the case's limit on total emission and the caller's."""
        if self.options.emission_cap is None:
            return self.case.most_emission
        return min(self.case.most_emission, self.options.emission_cap)

    @cached_property
    def _weight_range(self) -> tuple[float, float]:
        """The lowest and the highest useful weight of emission in the dispatch's weighted sum."""
        if self.options.objective == "emission":
            own_weight = _FULL_EMISSION_WEIGHT
        else:
            price = self.options.emission_price
            own_weight = min(price / (price + self.typical_price), _FULL_EMISSION_WEIGHT)
        lowest = own_weight if self.options.min_profit is None else 0.0
        highest = own_weight if self.emission_cap == np.inf else _FULL_EMISSION_WEIGHT
        return lowest, highest

    @property
    def uses_trade_off(self) -> bool:
        """Whether the trade-off gene matters. It does not where the objective alone fixes the emission price."""
        lowest, highest = self._weight_range
        return lowest < highest

    def emission_price_at(self, trade_off: Floats) -> Floats:
        """Convert trade-off genes in [0, 1] to emission prices for the dispatch.

        The weighted sum (1 - w) * profit - w * typical_price * emission has the price typical_price * w / (1 - w).
        """
        lowest, highest = self._weight_range
        weight = lowest + trade_off * (highest - lowest)
        return self.typical_price * weight / (1 - weight)

    def score(self, profit: Floats, emission: Floats) -> Floats:
        """Return the objective, in money, to be maximised."""
        if self.options.objective == "emission":
            return (1 - _FULL_EMISSION_WEIGHT) * profit - self.typical_price * emission
        return profit - self.options.emission_price * emission
