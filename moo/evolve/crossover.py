"""Crossover by blocks of units and periods, which keeps most up and down times whole."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover

from moo.arrays import Floats
from moo.evolve.problem import CommitmentProblem

_WHOLE_UNITS, _WHOLE_FLEET, _WINDOW_OF_UNITS = _BLOCK_SHAPES = range(3)


class BlockCrossover(Crossover):
    """Two parents exchange some whole units, a time window of the whole fleet, or a window of some units.

    Each child's trade-off gene moves towards the other parent's, by up to the share of genes that it took from it.

    Parameters
    ----------
    prob : float
        The chance that a pair is crossed, from 0 to 1.

    Examples
    --------
    >>> import moo
    >>> from moo.evolve import BlockCrossover
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> problem = moo.CommitmentProblem(moo.load_case("ten-unit"))
    >>> minimize(problem, NSGA2(pop_size=10, crossover=BlockCrossover(prob=0.9)), ("n_gen", 2), seed=1).pop.size
    10
    """

    def __init__(self, *, prob: float = 0.6) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)

    def _do(self, problem: CommitmentProblem, X: Floats, *args: Any, **kwargs: Any) -> Floats:
        """`X` is shaped (2, pairs, genes), as the result is."""
        rng = kwargs["random_state"]
        pairs = X.shape[1]
        units, horizon = problem.case.shape
        block_shape = rng.integers(len(_BLOCK_SHAPES), size=(pairs, 1))

        # Up to about half of the units, and one at least
        chosen_units = rng.random((pairs, units)) < 0.5 * rng.random((pairs, 1))
        chosen_units[np.arange(pairs), rng.integers(units, size=pairs)] = True
        chosen_units |= block_shape == _WHOLE_FLEET

        ends = np.sort(rng.integers(horizon, size=(pairs, 2)), axis=1)
        period = np.arange(horizon)
        window = (ends[:, :1] <= period) & (period <= ends[:, 1:])
        window |= block_shape == _WHOLE_UNITS

        block = (chosen_units[:, :, None] & window[:, None, :]).reshape(pairs, -1)
        cells = units * horizon
        mates = X[::-1]
        children = X.astype(float)
        children[:, :, :cells] = np.where(block, mates[:, :, :cells], X[:, :, :cells])
        step = block.mean(axis=1) * rng.random((2, pairs))
        if problem.binary or X.dtype == bool:  # bits cannot be blended: a long step takes the mate's
            children[:, :, cells:] = np.where(step[:, :, None] > 0.5, mates[:, :, cells:], X[:, :, cells:])
        else:
            children[:, :, -1] += step * (mates[:, :, -1] - X[:, :, -1])
        return children
