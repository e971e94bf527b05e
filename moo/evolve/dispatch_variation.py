"""Operators for `DispatchProblem`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from moo.arrays import Flags, Floats
from moo.evolve.dispatch_problem import DispatchProblem
from moo.nonconvex.annealing import anneal
from moo.nonconvex.curves import AMPLITUDE, COST, EMISSION
from moo.schedule import Solution

_LEVELS = 40  # in a unit's range, for the merit order
_NOISE = 0.03
_MOVED = 0.3  # the share of genomes
_MOST_PAIRS = 8


def dispatch_operators(*, start_from: Sequence[Solution] = (), eliminate_duplicates: bool = True) -> dict[str, Any]:
    """Keyword arguments that fit any of pymoo's genetic algorithms to a `DispatchProblem`.

    Parameters
    ----------
    start_from : sequence of Solution, optional
        Schedules, such as an earlier Front, that fill up to half of the first population.
    eliminate_duplicates : bool
        False leaves that argument out, for MOEA/D, which sets its own.

    Examples
    --------
    >>> import moo
    >>> from moo.evolve import dispatch_operators
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> problem = moo.DispatchProblem(moo.load_case("ieee30-losses"))
    >>> result = minimize(problem, NSGA2(pop_size=40, **dispatch_operators()), ("n_gen", 20), seed=1)
    >>> round(float(result.F[:, 0].min()))
    606
    """
    return {
        "sampling": MeritOrderSampling(start_from),
        "crossover": OutputCrossover(),
        "mutation": PairMutation(),
        "repair": BalanceRepair(),
    } | ({"eliminate_duplicates": True} if eliminate_duplicates else {})


class BalanceRepair(Repair):
    def _do(self, problem: DispatchProblem, X: Floats, **kwargs: Any) -> Floats:
        return problem.repaired(X)


class MeritOrderSampling(Sampling):
    """Loads the units by incremental cost, at prices of emission that are spread from none to infinite."""

    def __init__(self, start_from: Sequence[Solution]) -> None:
        super().__init__()
        self.start_from = list(start_from)

    def _do(self, problem: DispatchProblem, n_samples: int, *args: Any, **kwargs: Any) -> Floats:
        random, system, units = kwargs["random_state"], problem.system, problem.case.units
        taken = min(len(self.start_from), max(n_samples // 2, 2), n_samples)
        seeds = [self.start_from[round(index)] for index in np.linspace(0, len(self.start_from) - 1, taken)]
        levels, smooth = np.linspace(units.p_min, units.p_max, _LEVELS + 1), system.fleet.coefficients.copy()
        smooth[:, AMPLITUDE] = 0
        width = np.diff(levels, axis=0)
        rises = np.diff(system.curve_values(levels, coefficients=smooth)[[COST, EMISSION]], axis=1)
        cost, emission = rises / np.maximum(width, 1e-9) / system.spans[[2, 1], None, None]
        outputs = []
        for share in np.linspace(0, 1, n_samples - taken):
            noise = 1 + _NOISE * random.random() * random.standard_normal(len(units))
            slope = np.maximum.accumulate(noise * ((1 - share) * cost + share * emission))
            order, before = np.argsort(slope, axis=None, kind="stable"), np.empty(width.size)
            before[order] = np.cumsum(width.ravel()[order]) - width.ravel()[order]
            needed = (system.load - units.p_min.sum())[:, None, None]  # the repair adds the losses
            outputs.append(units.p_min + np.clip(needed - before.reshape(width.shape), 0, width).sum(axis=1))
        sampled = problem.genomes_of(np.array(outputs)) if outputs else np.empty((0, problem.n_var))
        return np.vstack([problem.encode(seeds), sampled]) if seeds else sampled


class OutputCrossover(Crossover):
    """Two parents exchange a time window of some units or of all, or each moves along the line through both."""

    def __init__(self) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=0.5)

    def _do(self, problem: DispatchProblem, X: Floats, *args: Any, **kwargs: Any) -> Floats:
        random, pairs, (units, periods) = kwargs["random_state"], X.shape[1], problem.case.shape
        kind = random.integers(2 + 2 * (periods > 1), size=(pairs, 1))
        some = (random.random((pairs, units)) < 0.5 * random.random((pairs, 1))) | (kind > 1)
        block = (some[:, :, None] & _windows(random, pairs, periods)[:, None, :]).reshape(pairs, -1)
        blend = X + random.uniform(-0.25, 0.5, (2, pairs, 1)) * (X[::-1] - X)
        return np.where(kind == 0, blend, np.where(block, X[::-1], X))


class PairMutation(Mutation):
    """Some genomes have one unit moved at random. Then, in each, a few pairs of units are planned anew.

    A pair shares its output in the best way that dynamic programming finds, at a price of emission that is the higher
    the cleaner the genome is among its peers.
    """

    def _do(self, problem: DispatchProblem, X: Floats, *args: Any, **kwargs: Any) -> Floats:
        random, system, (units, periods), count = kwargs["random_state"], problem.system, problem.case.shape, len(X)
        moved = np.arange(units) == random.integers(units, size=(count, 1))
        step = (random.random(count) < _MOVED) * 10 ** random.uniform(-2, -0.5, count) * random.standard_normal(count)
        block = (moved[:, :, None] & _windows(random, count, periods)[:, None, :]).reshape(count, -1)
        power = problem.outputs_of(problem.repaired(X + block * step[:, None] * (problem.xu - problem.xl)))
        if units < 2:
            return problem.genomes_of(power)
        totals = system.totals(power.reshape(-1, units)).reshape(2, count, periods).sum(axis=2)
        spans = np.maximum(np.ptp(totals, axis=1), 1e-6 * system.spans[[2, 1]])
        rank = (totals[1].argsort().argsort() + random.random(count)) / count
        weights = spans[0] / spans[1] * (1 / rank - 1) ** 1.5 * np.exp(0.5 * random.standard_normal(count))
        for own, weight in zip(power, weights, strict=True):
            objective, state = np.array([1, weight, np.inf, np.inf]), np.array([1, weight, -np.inf])
            cold, seed = np.zeros(random.integers(_MOST_PAIRS) + 1), random.integers(2**62, size=1)
            anneal(system.fleet, system.load, system.box, objective, own, own, state, cold, seed)
        return problem.genomes_of(power)


def _windows(random: np.random.Generator, count: int, periods: int) -> Flags:
    """Mostly short ones."""
    length = np.floor((periods + 1) ** random.random((count, 1)))
    start = np.floor(random.random((count, 1)) * (periods + length - 1)) - length + 1
    return (start <= np.arange(periods)) & (np.arange(periods) < start + length)
