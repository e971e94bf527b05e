"""Sampling, crossover, mutation and repair for `DispatchProblem`, whose genes are outputs in MW."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from moo.arrays import Flags, Floats
from moo.evolve.base import seeds_among
from moo.evolve.dispatch_problem import DispatchProblem, variable_totals
from moo.nonconvex.annealing import anneal
from moo.nonconvex.curves import AMPLITUDE, COST, EMISSION
from moo.nonconvex.system import System
from moo.schedule import Solution
from moo.validation import read_flag

_BLOCKS = 40  # into which the merit order cuts a unit's range
_LEAST_BLOCK = 1e-9  # MW; keeps a unit with one fixed output from dividing by zero
_NOISE = 0.03  # the largest standard deviation of the random factor on a unit's incremental cost

_LINE, _SOME_UNITS, _ALL_UNITS = range(3)  # the kinds of crossover

_MOVE_CHANCE = 0.3  # that a genome has one unit moved at random
_MOST_PAIRS = 8  # of units that are planned anew in a genome
_LEAST_SPREAD = 1e-6  # of a population's cost or emission, as a share of the fleet's range in a period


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
    chosen: dict[str, Any] = {
        "sampling": MeritOrderSampling(start_from),
        "crossover": OutputCrossover(),
        "mutation": PairMutation(),
        "repair": BalanceRepair(),
    }
    if read_flag("eliminate_duplicates", eliminate_duplicates):
        chosen["eliminate_duplicates"] = True
    return chosen


class BalanceRepair(Repair):
    """Replaces each genome by its repaired schedule, which meets the balance, the ramps and the zones."""

    def _do(self, problem: DispatchProblem, X: Floats, **kwargs: Any) -> Floats:
        return problem.repaired(X)


class MeritOrderSampling(Sampling):
    """Loads the units in merit order, on weighted sums that are spread from cost alone to emission alone."""

    def __init__(self, start_from: Sequence[Solution]) -> None:
        super().__init__()
        self.start_from = list(start_from)

    def _do(self, problem: DispatchProblem, n_samples: int, *args: Any, **kwargs: Any) -> Floats:
        rng = kwargs["random_state"]
        system = problem.system
        units = problem.case.units
        seeds = seeds_among(self.start_from, n_samples)
        genomes = list(problem.encode(seeds)) if seeds else []

        levels = np.linspace(units.p_min, units.p_max, _BLOCKS + 1)
        width = np.diff(levels, axis=0)
        cost, emission = _incremental_rates(system, levels)
        above_minimum = system.load - units.p_min.sum()  # the repair adds the losses
        for weight in np.linspace(0, 1, n_samples - len(seeds)):
            noise = 1 + _NOISE * rng.random() * rng.standard_normal(len(units))
            # A unit's blocks must fill from the lowest up, so their prices may not fall.
            price = np.maximum.accumulate(noise * ((1 - weight) * cost + weight * emission))
            power = units.p_min + _fill_cheapest_blocks(price, width, above_minimum)
            genomes.append(problem.genomes_of(power[None])[0])
        return np.array(genomes)


def _incremental_rates(system: System, levels: Floats) -> tuple[Floats, Floats]:
    """Return cost and emission per MW of the blocks between the levels, without valve points, on a common scale."""
    without_valve_points = system.fleet.coefficients.copy()
    without_valve_points[:, AMPLITUDE] = 0
    values = system.curve_values(levels, coefficients=without_valve_points)
    width = np.maximum(np.diff(levels, axis=0), _LEAST_BLOCK)
    _, emission_range, cost_range = system.spans
    cost = np.diff(values[COST], axis=0) / width / cost_range
    emission = np.diff(values[EMISSION], axis=0) / width / emission_range
    return cost, emission


def _fill_cheapest_blocks(price: Floats, width: Floats, load: Floats) -> Floats:
    """Meet each period's load from blocks shaped (blocks, units). Returns MW shaped (periods, units)."""
    merit_order = np.argsort(price, axis=None, kind="stable")
    ordered_width = width.ravel()[merit_order]
    cheaper_supply = np.empty(width.size)
    cheaper_supply[merit_order] = np.cumsum(ordered_width) - ordered_width
    load_left = load[:, None, None] - cheaper_supply.reshape(width.shape)
    return np.clip(load_left, 0, width).sum(axis=1)


class OutputCrossover(Crossover):
    """Two parents exchange a time window of some units or of all, or each moves along the line through both."""

    def __init__(self) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=0.5)

    def _do(self, problem: DispatchProblem, X: Floats, *args: Any, **kwargs: Any) -> Floats:
        """`X` is shaped (2, pairs, genes), as the result is."""
        rng = kwargs["random_state"]
        pairs = X.shape[1]
        units, periods = problem.case.shape
        # In a case of one period, exchanging all units would only swap the parents.
        kinds = [_LINE, _SOME_UNITS, _ALL_UNITS, _ALL_UNITS] if periods > 1 else [_LINE, _SOME_UNITS]
        kind = np.take(kinds, rng.integers(len(kinds), size=(pairs, 1)))
        chosen_units = rng.random((pairs, units)) < 0.5 * rng.random((pairs, 1))
        chosen_units |= kind == _ALL_UNITS
        block = _in_random_window(rng, chosen_units, periods)
        mates = X[::-1]
        exchanged = np.where(block, mates, X)
        on_the_line = X + rng.uniform(-0.25, 0.5, (2, pairs, 1)) * (mates - X)
        return np.where(kind == _LINE, on_the_line, exchanged)


class PairMutation(Mutation):
    """Some genomes have one unit moved at random. Then, in each, a few pairs of units are planned anew.

    A pair shares its output in the best way that dynamic programming finds, on cost plus priced emission. The less
    a genome emits compared with the others, the higher its emission price, which spreads the population out.
    """

    def _do(self, problem: DispatchProblem, X: Floats, *args: Any, **kwargs: Any) -> Floats:
        rng = kwargs["random_state"]
        count = len(X)
        units, periods = problem.case.shape
        moved_unit = np.arange(units) == rng.integers(units, size=(count, 1))
        is_moved = rng.random(count) < _MOVE_CHANCE
        step = is_moved * 10 ** rng.uniform(-2, -0.5, count) * rng.standard_normal(count)  # a share of the range
        block = _in_random_window(rng, moved_unit, periods)
        moved = X + block * step[:, None] * (problem.xu - problem.xl)
        power = problem.outputs_of(problem.repaired(moved))
        if units >= 2:
            emission_prices = _prices_by_rank(problem.system, power, rng)
            for outputs, emission_price in zip(power, emission_prices, strict=True):
                _replan_pairs(problem.system, outputs, emission_price, rng)
        return problem.genomes_of(power)


def _prices_by_rank(system: System, power: Floats, rng: np.random.Generator) -> Floats:
    """Draw an emission price for each genome. The median genome's is about the population's cost per emission."""
    count = len(power)
    cost, emission = variable_totals(system, power)
    _, emission_range, cost_range = system.spans
    cost_spread = max(np.ptp(cost), _LEAST_SPREAD * cost_range)
    emission_spread = max(np.ptp(emission), _LEAST_SPREAD * emission_range)
    rank = emission.argsort().argsort()
    quantile = (rank + rng.random(count)) / count  # near 0 for the least emission
    noise = np.exp(0.5 * rng.standard_normal(count))
    prices: Floats = cost_spread / emission_spread * (1 / quantile - 1) ** 1.5 * noise
    return prices


def _replan_pairs(system: System, power: Floats, emission_price: float, rng: np.random.Generator) -> None:
    """Plan a few random pairs of units anew, in place: moves of the simulated annealing, at a temperature of 0."""
    objective = np.array([1, emission_price, np.inf, np.inf])  # weights of cost and emission, and no cap on either
    state = np.array([1, emission_price, -np.inf])  # the same weights; no move beats -inf, so `anneal` keeps no best
    temperatures = np.zeros(rng.integers(_MOST_PAIRS) + 1)
    seed = rng.integers(2**62, size=1)
    anneal(system.fleet, system.load, system.box, objective, power, power, state, temperatures, seed)


def _in_random_window(rng: np.random.Generator, chosen_units: Flags, periods: int) -> Flags:
    """Mark the genes of each row's chosen units in a random time window. Most windows are short."""
    count = len(chosen_units)
    length = np.floor((periods + 1) ** rng.random((count, 1)))
    # A window may overhang either end, so that every period is as likely to be in it.
    start = np.floor(rng.random((count, 1)) * (periods + length - 1)) - length + 1
    period = np.arange(periods)
    window = (start <= period) & (period < start + length)
    block: Flags = chosen_units[:, :, None] & window[:, None, :]
    return block.reshape(count, -1)
