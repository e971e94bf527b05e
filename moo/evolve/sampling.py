"""A first population from priority lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from moo.arrays import Flags, Floats
from moo.evolve.genome import join
from moo.evolve.problem import CommitmentProblem
from moo.schedule import Solution

_LEVELS = np.linspace(0, 1, 9)  # of a unit's range, at which its average cost is looked at
_NOISE = 0.08


class PriorityListSampling(Sampling):
    """Spreads the trade-off gene over its range and, for each value, commits units in order of average cost.

    The cost includes emission at the gene's price. A unit is committed while the period needs it, or while it earns
    its cost and the market has room. `start_from`, such as an earlier Front, fills up to half of the population.
    """

    def __init__(self, *, start_from: Sequence[Solution] = ()) -> None:
        super().__init__()
        self.start_from = list(start_from)

    def _do(self, problem: CommitmentProblem, n_samples: int, *args: Any, **kwargs: Any) -> Floats:
        random = kwargs["random_state"]
        taken = min(len(self.start_from), max(n_samples // 2, 2), n_samples)
        seeds = [self.start_from[round(index)] for index in np.linspace(0, len(self.start_from) - 1, taken)]
        genomes = list(problem.encode(seeds)) if seeds else []
        units = problem.case.units
        output = units.p_min[:, None] + (units.p_max - units.p_min)[:, None] * _LEVELS
        cost, emission = units.cost(output), units.emission(output)
        for trade_off in np.linspace(0, 1, n_samples - taken):
            offer = cost + problem.emission_price(trade_off) * emission
            offer *= 1 + _NOISE * random.random() * random.standard_normal((len(units), 1))
            genomes.append(join(_commit_in_order(problem, output, offer)[None], np.array([trade_off]))[0])
        return np.array(genomes)


def _commit_in_order(problem: CommitmentProblem, output: Floats, offer: Floats) -> Flags:
    case = problem.case
    order = np.argsort((offer / np.maximum(output, 1e-9)).min(axis=1), kind="stable")
    output, offer, p_max = output[order], offer[order], case.units.p_max[order]
    margin = output[:, :, None] * case.market.price - offer[:, :, None]
    pays = margin.max(axis=1) > 0
    sold = pays * np.take_along_axis(output, margin.argmax(axis=1), axis=1)
    has_room = np.cumsum(sold, axis=0) - sold / 2 < case.most_generation
    needed = (np.cumsum(p_max) - p_max)[:, None] < case.least_generation + case.least_reserve
    on = np.empty(case.shape, bool)
    on[order] = needed | (pays & has_room)
    return on
