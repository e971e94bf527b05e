"""Evolutionary programming on the commitment, particle swarm dispatch, and a tabu list with aspiration.

Prabakaran, SenthilKumar and Kavaskar, "Hybrid Particle Swarm Optimization Algorithm to solve Profit based Unit
Commitment Problem with Emission Limitations in Deregulated Power Market". The defaults are its Table 4.
"""

from dataclasses import dataclass

import numpy as np

from moo.arrays import Flags, Floats
from moo.baselines.period import DispatchRequest
from moo.baselines.population import ScoredPopulation
from moo.baselines.reserve import share_reserve
from moo.baselines.run import HeuristicRun
from moo.baselines.swarm_dispatch import SwarmSettings, dispatch_by_swarm
from moo.parameters import PublishedParameters, addition, choice, number


@dataclass(frozen=True)
class Parameters(PublishedParameters):
    """The parameters of `hpso`.

    Attributes
    ----------
    population, generations
        The size and the length of the evolutionary programming.
    mutation
        The chance that one unit's schedule mutates. The paper does not say what its 0.05 is a chance for. We take a
        gene, which in the paper is one unit's schedule.
    mutation_width
        The standard deviation of the length of the flipped stretch, as a share of the horizon; 0 flips one period.
        The paper calls its mutation both a flip and Gaussian, and gives no width. The paper's variant has `0`.
    always_mutate
        Mutate one unit of each member in any case. The paper's variant has `false`.
    swap
        The chance, in each period, to try a swap of units by their full-load cost. The value is ours.
    repair
        `mend` repairs minimum times and capacity. `undo` takes back a flip or swap that breaks a minimum time, so it
        cannot start or cancel a long run in one step. The paper's variant has `undo`.
    lengthen
        The chance that an up or down time that is too short is lengthened. Otherwise it is erased. With `undo`, it
        acts on the first population only. The paper's variant has `0`.
    elitism
        Keep the better half of parents and admitted offspring. Without it, an admitted offspring replaces its parent
        unless it breaks the rules further, as in steps 10 and 11. The paper's variant has `false`.
    inherit_outputs
        Let offspring keep their parent's outputs in the periods that did not change, where step 4 dispatches all
        periods afresh. The paper's variant has `false`.
    tabu_size
        How many of the last admitted solutions the tabu list holds. One that returns is dispatched afresh, and is
        admitted only if it beats its own record.
    particles, iterations
        The size and the length of each period's swarm, which also stops when it comes to rest. The values are ours.
    inertia_max, inertia_min
        The inertia falls linearly from one to the other. Equation 21 has no inertia, but Table 4 gives these weights.
    velocity_limit
        The most that an output moves in one iteration, in MW.
    cognitive, social
        The pulls toward a particle's own best and toward its guide's.
    local_best
        Make the guide the best of a ring of neighbours, and not of the whole swarm.
    random_factors
        Put the usual random factors on both pulls, which equation 21 lacks. The paper's variant has `false`.

    Notes
    -----
    Section 3.2.3 has the swarm minimise cost, and section 4 has it maximise profit. Both variants maximise profit.
    Both repair the first population, and return the best schedule of any generation.
    """

    population: int = number(20, 1, 10_000)
    generations: int = number(100, 0)
    mutation: float = number(0.05, 0, 1)
    mutation_width: float = number(0.25, 0, 1, paper=0.0)
    always_mutate: bool = addition()
    swap: float = number(0.05, 0, 1)
    repair: str = choice("mend", "undo", paper="undo")
    lengthen: float = number(0.25, 0, 1, paper=0.0)
    elitism: bool = addition()
    inherit_outputs: bool = addition()
    tabu_size: int = number(10, 0)
    particles: int = number(20, 1, 10_000)
    iterations: int = number(30, 1, 100_000)
    inertia_max: float = number(0.9, 0, 10)
    inertia_min: float = number(0.4, 0, 10)
    velocity_limit: float = number(25.0, 0)
    cognitive: float = number(2.0, 0, 100)
    social: float = number(2.0, 0, 100)
    local_best: bool = False
    random_factors: bool = addition()


class TabuList:
    """The solutions admitted last, each with the best result that its dispatch has achieved."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._records: dict[bytes, tuple[float, float]] = {}  # (-violation, score), from the oldest solution on

    def holds(self, on: Flags, trade_off: Floats) -> Flags:
        """Return whether each solution is tabu."""
        return np.array([key in self._records for key in _keys(on, trade_off)])

    def admit(self, members: ScoredPopulation) -> Flags:
        """Admit members that are not tabu, and by aspiration those that beat their own record. Mark the admitted."""
        admitted = np.zeros(len(members.on), bool)
        for member, key in enumerate(_keys(members.on, members.trade_off)):
            result = (-members.violation[member], members.score[member])
            if key not in self._records or result > self._records[key]:
                admitted[member] = True
                self._records.pop(key, None)  # so that it becomes the newest
                self._records[key] = result
        while len(self._records) > self._size:
            oldest = next(iter(self._records))
            del self._records[oldest]
        return admitted


def _keys(on: Flags, trade_off: Floats) -> list[bytes]:
    return [commitment.tobytes() + gene.tobytes() for commitment, gene in zip(on, trade_off, strict=True)]


def search(run: HeuristicRun, parameters: Parameters) -> None:
    """In each generation, vary every commitment, dispatch it by swarms, and select among those that are not tabu."""
    size = parameters.population
    swarm = SwarmSettings(**{name: getattr(parameters, name) for name in SwarmSettings._fields})
    smallest_swarm = swarm._replace(particles=1, iterations=1)

    def dispatch(request: DispatchRequest, power: Floats, reserve: Floats) -> None:
        # One member at a time, since a generation of a long case can outlast the time limit.
        for member in range(size):
            rows = slice(member, member + 1)
            own_request = DispatchRequest._make(column[rows] for column in request)
            settings = smallest_swarm if run.out_of_time() else swarm
            dispatch_by_swarm(*run.kernel_arguments, settings, run.rng, own_request, power[rows])
        share_reserve(run.instance, request, power, reserve)

    trade_off = run.first_trade_offs(size)
    on = run.repair(run.random_commitments(size), trade_off, parameters.lengthen)
    population = run.evaluate(on, trade_off, dispatch)
    run.record(0, population)
    tabu = TabuList(parameters.tabu_size)
    for generation in run.steps(parameters.generations):
        trade_off = run.mutate_trade_offs(population.trade_off)
        on = vary(run, parameters, population.on, trade_off)
        # A tabu solution inherits no outputs, so that fresh swarms have the chance that aspiration asks for.
        afresh = tabu.holds(on, trade_off) if parameters.inherit_outputs else np.ones(size, bool)
        offspring = run.evaluate(on, trade_off, dispatch, population, afresh)
        population = survivors(population, offspring, tabu.admit(offspring), parameters.elitism)
        run.record(generation, population)


def vary(run: HeuristicRun, parameters: Parameters, parents: Flags, trade_off: Floats) -> Flags:
    """Return the offspring's commitments, by the paper's step 8: mutation, swap and repair.

    With `repair="undo"`, a unit's mutation or a member's swaps are taken back if they break a minimum time.
    """
    mutated = mutate(parents, parameters.mutation, parameters.mutation_width, run.rng, parameters.always_mutate)
    if parameters.repair == "undo":
        unit_is_legal = (run.repair_minimum_times(mutated) == mutated).all(axis=2, keepdims=True)
        mutated = np.where(unit_is_legal, mutated, parents)
    swapped = swap_by_full_load_cost(mutated, run.full_load_cost(trade_off), parameters.swap, run.rng)
    if parameters.repair == "undo":
        member_is_legal = (run.repair_minimum_times(swapped) == swapped).all(axis=(1, 2), keepdims=True)
        return np.where(member_is_legal, swapped, mutated)
    return run.repair(swapped, trade_off, parameters.lengthen)


def survivors(
    parents: ScoredPopulation, offspring: ScoredPopulation, admitted: Flags, elitism: bool
) -> ScoredPopulation:
    """Select the next generation: with `elitism`, the best of the parents and the admitted offspring.

    In the paper's steps 10 and 11, an admitted offspring replaces its parent, unless it breaks the rules further.
    """
    if not elitism:
        return parents.replaced(admitted & (offspring.violation <= parents.violation), offspring)
    merged = parents.join(offspring.take(admitted))
    return merged.take(merged.ranking()[: len(admitted)])


def mutate(on: Flags, chance: float, width: float, rng: np.random.Generator, always: bool = True) -> Flags:
    """Mutate each unit's schedule with this chance, and with `always` one unit of each member in any case.

    A random period is flipped, and its new state spreads over a stretch before or after it. The stretch's length is
    Gaussian, with a standard deviation of `width` times the horizon.
    """
    members, units, periods = on.shape
    mutates = rng.random((members, units)) < chance
    one_unit = rng.integers(units, size=members)
    if always:
        mutates[np.arange(members), one_unit] = True
    start = rng.integers(periods, size=(members, units, 1))
    end = start + np.trunc(rng.normal(0, width * periods, start.shape))
    period = np.arange(periods)
    stretch = (np.minimum(start, end) <= period) & (period <= np.maximum(start, end))
    new_state = ~np.take_along_axis(on, start, axis=2)
    return np.where(stretch & mutates[:, :, None], new_state, on)


def swap_by_full_load_cost(on: Flags, full_load_cost: Floats, chance: float, rng: np.random.Generator) -> Flags:
    """In each period, by `chance`, draw two units; swap their states if the cheaper is off and the dearer on."""
    members, units, periods = on.shape
    member, period = np.nonzero(rng.random((members, periods)) < chance)
    first, second = rng.integers(units, size=(2, len(member)))
    first_is_cheaper = full_load_cost[member, first] <= full_load_cost[member, second]
    cheaper = np.where(first_is_cheaper, first, second)
    dearer = np.where(first_is_cheaper, second, first)
    helps = ~on[member, cheaper, period] & on[member, dearer, period]
    swapped = on.copy()
    swapped[member[helps], cheaper[helps], period[helps]] = True
    swapped[member[helps], dearer[helps], period[helps]] = False
    return swapped
