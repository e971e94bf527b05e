"""A first population from priority lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from moo.arrays import Flags, Floats
from moo.evolve.base import seeds_among
from moo.evolve.genome import flips_bits, split
from moo.evolve.problem import CommitmentProblem
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE, MOST
from moo.instance.totals import rates_by_period
from moo.schedule import Solution

_LEVELS = np.linspace(0, 1, 9)  # shares of a unit's range, at which its average cost is evaluated
_NOISE = 0.08  # the largest standard deviation of the random factor on a unit's cost
_LEAST_OUTPUT = 1e-9  # MW; keeps an average cost from dividing by zero


class PriorityListSampling(Sampling):
    """Spreads the trade-off gene over its range and, for each value, commits units in order of average cost.

    The cost includes emission at the gene's price. A unit is committed while the period needs it, or while it earns
    its cost and the market has room.

    Parameters
    ----------
    start_from : sequence of Solution, optional
        Schedules, such as an earlier Front, that fill up to half of the population.

    Examples
    --------
    >>> import moo
    >>> from moo.evolve import PriorityListSampling
    >>> problem = moo.CommitmentProblem(moo.load_case("ten-unit"))
    >>> PriorityListSampling().do(problem, 3, seed=1).get("X")[:, -1].tolist()
    [0.0, 0.5, 1.0]
    """

    def __init__(self, *, start_from: Sequence[Solution] = ()) -> None:
        super().__init__()
        self.start_from = list(start_from)

    def _do(self, problem: CommitmentProblem, n_samples: int, *args: Any, **kwargs: Any) -> Floats:
        rng = kwargs["random_state"]
        seeds = seeds_among(self.start_from, n_samples)
        genomes = list(problem.encode(seeds)) if seeds else []

        instance = problem.instance
        units, _ = instance.shape
        p_min, p_max = instance.output_limits()
        output = p_min + (p_max - p_min) * _LEVELS[:, None, None]
        cost, emission = np.stack([rates_by_period(instance.curves, level.copy()) for level in output], axis=1)
        for trade_off in np.linspace(0, 1, n_samples - len(seeds)):
            priced_cost = cost + problem.emission_price(trade_off) * emission
            priced_cost *= 1 + _NOISE * rng.random() * rng.standard_normal((units, 1))
            on = _commit_by_priority_list(instance, output, priced_cost)
            genomes.append(problem.genomes_of(on[None], np.array([trade_off]))[0])
        if flips_bits(kwargs.get("algorithm")):
            return problem.genomes_of(*split(np.array(genomes), instance.shape), as_bits=True)
        return np.array(genomes)


def _commit_by_priority_list(instance: Instance, output: Floats, cost: Floats) -> Flags:
    """Commit each period's units from the least average cost up. The arrays are shaped (levels, units, periods)."""
    market = instance.market
    available = instance.switching.may
    least_average_cost = (cost / np.maximum(output, _LEAST_OUTPUT)).min(axis=0)
    priority_list = np.argsort(least_average_cost, axis=0, kind="stable")

    def in_list_order(values: Any) -> Any:
        """Put (units, periods) in the list's order, with 0 for a unit that is not available."""
        return np.take_along_axis(available * values, priority_list, axis=0)

    margin = output * instance.case.market.price - cost
    best_level = margin.argmax(axis=0)
    best_output = np.take_along_axis(output, best_level[None], axis=0)[0]
    is_profitable = in_list_order(margin.max(axis=0) > 0)
    sales = is_profitable * in_list_order(best_output)
    # A profitable unit is committed if the market has room for half of its output after the cheaper units' sales.
    market_takes_half = np.cumsum(sales, axis=0) - sales / 2 < market[:, MOST]

    p_max = in_list_order(output[-1])
    capacity_before = np.cumsum(p_max, axis=0) - p_max
    is_needed = capacity_before < market[:, LEAST] + market[:, LEAST_RESERVE]

    on = np.empty(instance.shape, bool)
    np.put_along_axis(on, priority_list, is_needed | (is_profitable & market_takes_half), axis=0)
    return on & available
