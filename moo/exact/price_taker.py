"""Where nothing ties the units together, each unit's own best plan is the exact weighted-sum answer."""

import numpy as np

from moo.arrays import Floats
from moo.dispatch.curves import offers_at
from moo.dispatch.terms import BASE
from moo.exact.answer import Answer, pack
from moo.exact.goal import Deadline
from moo.exact.response import market_prices, respond
from moo.exact.structure import Structure
from moo.exact.unit_states import forced_values, state_graph


class PriceTaker:
    name = "dynamic program by unit"

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._prices = market_prices(structure)

    def answer(self, weight: float, accuracy: float, deadline: Deadline) -> Answer:
        structure = self._structure
        response = respond(structure, offers_at(structure.curves, 1.0, weight), weight, self._prices)
        limit = response.values.sum() + structure.hours * structure.terms[:, BASE].sum()
        totals = structure.totals(response.on, response.power, response.reserve)
        return Answer(limit, [pack(response.on)], lambda: unit_losses(structure, weight, self._prices), totals)


def unit_losses(structure: Structure, weight: float, prices: Floats) -> Floats:
    """What each unit loses at these prices by being forced off, or on. The forced plan is let off its ramps."""
    case = structure.case
    response = respond(structure, offers_at(structure.curves, 1.0, weight), weight, prices)
    forced = forced_values(state_graph(case.timing, len(case.market), weight), response.gain)
    return np.maximum(response.values[:, None, None] - forced, 0)
