"""A schedule as a point in the unit cube, for the methods that move real vectors.

There is one coordinate for each unit and period, and a last one for the lean. A unit is on above one half, and
its output rises from there. With `dispatch=lambda` the position gives the commitment only.
"""

from dataclasses import dataclass

import numpy as np

from moo.arrays import Floats
from moo.baselines.hour import WINDOW, Orders, balance, open_hour
from moo.baselines.lambda_iteration import lambda_dispatcher
from moo.baselines.population import Population
from moo.baselines.reserve import share_reserve
from moo.baselines.search import Search
from moo.instance.limits import OutputLimits
from moo.jit import kernel
from moo.parameters import PublishedParameters, addition, choice, number


@dataclass(frozen=True)
class PositionParameters(PublishedParameters):
    population: int = number(20, 1, 10_000)
    dispatch: str = choice("position", "lambda")
    lengthen: float = number(0.25, 0, 1, paper=0.0)
    full_load_at: float = number(0.75, 0.51, 1, paper=1.0)
    mirror: bool = addition()


class Positions:
    def __init__(self, search: Search, parameters: PositionParameters) -> None:
        self._search, self._size, self._parameters = search, parameters.population, parameters
        self._by_lambda = lambda_dispatcher(search) if parameters.dispatch == "lambda" else None

    def random(self) -> Floats:
        positions = self._search.rng.random((self._size, np.prod(self._search.instance.shape) + 1))
        positions[:, -1] = self._search.first_leans(self._size)
        return positions

    def evaluate(self, positions: Floats, parents: Population | None = None) -> Population:
        """Repair the commitments, dispatch and score. `mirror` writes the repair back into `positions`."""
        search, limits, parameters = self._search, self._search.instance.limits, self._parameters
        cells = positions[:, :-1].reshape(-1, *search.instance.shape)
        lean = positions[:, -1] * search.goal.leans
        on = search.repair(cells > 0.5, lean, parameters.lengthen)
        cells = np.where(on == (cells > 0.5), cells, 1 - cells)
        if parameters.mirror:
            positions[:, :-1] = cells.reshape(len(cells), -1)
        if self._by_lambda is not None:
            return search.evaluate(on, lean, self._by_lambda, parents)

        def dispatch(orders: Orders, power: Floats, reserve: Floats) -> None:
            load = (cells - 0.5) / (parameters.full_load_at - 0.5)
            wanted = limits.p_min[:, None] + load * (limits.p_max - limits.p_min)[:, None]
            _fit(limits, search.instance.market, wanted, orders.ceiling, power)
            share_reserve(search.instance, orders, power, reserve)

        return search.evaluate(on, lean, dispatch)


@kernel
def _fit(limits: OutputLimits, market: Floats, wanted: Floats, ceiling: Floats, power: Floats) -> None:
    windows, output = np.empty(power.shape[1], WINDOW), np.zeros(power.shape[1])
    for member in range(len(power)):
        for period in range(power.shape[2]):
            count, least, most = open_hour(limits, market, ceiling[member], power[member], period, windows)
            running = windows[:count]
            for index in range(len(running)):
                output[index] = wanted[member, running[index]["index"], period]
            balance(output, running, least, most)
            for index in range(len(running)):
                power[member, running[index]["index"], period] = output[index]
