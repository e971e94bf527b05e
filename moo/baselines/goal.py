"""What a run is asked to reach, and the emission prices at which it may dispatch to get there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moo.arrays import Floats
from moo.case import Case

CLEANEST = 1 - 1e-6  # the share of emission in the objective "least emission"; profit then only breaks ties


@dataclass(frozen=True, eq=False)
class Goal:
    """Most `profit - emission_price x emission`, or least emission, within a cap and a floor.

    A limit on a total ties the periods together, but every paper dispatches one period at a time. So a solution also
    has a *lean* between 0 and 1, which moves its dispatch from the least to the greatest emission price of any use.
    """

    case: Case
    objective: str = "profit"
    emission_price: float = 0.0
    emission_cap: float | None = None
    min_profit: float | None = None

    @cached_property
    def typical_price(self) -> float:
        """Money per unit of emission at full load: the price at which the two objectives weigh alike."""
        units = self.case.units
        full = units.p_max[:, None]
        money = max(np.abs(units.cost(full)).sum(), units.p_max.sum() * np.abs(self.case.market.price).mean())
        return float((money or 1.0) / (np.abs(units.emission(full)).sum() or 1.0))

    @cached_property
    def most_emission(self) -> float:
        return min(self.case.most_emission, np.inf if self.emission_cap is None else self.emission_cap)

    @cached_property
    def _shares(self) -> tuple[float, float]:
        own = self.emission_price / (self.emission_price + self.typical_price)
        own = CLEANEST if self.objective == "emission" else min(own, CLEANEST)
        return own if self.min_profit is None else 0.0, own if self.most_emission == np.inf else CLEANEST

    @property
    def leans(self) -> bool:
        """False where the objective alone fixes the emission price."""
        return self._shares[0] < self._shares[1]

    def price_at(self, lean: Floats) -> Floats:
        least, greatest = self._shares
        share = least + lean * (greatest - least)
        return self.typical_price * share / (1 - share)

    def score(self, profit: Floats, emission: Floats) -> Floats:
        """The objective, in money, to be maximised."""
        if self.objective == "emission":
            return (1 - CLEANEST) * profit - self.typical_price * emission
        return profit - self.emission_price * emission
