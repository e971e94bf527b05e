"""Evolutionary programming on the commitment, particle swarm dispatch, and a tabu list with aspiration.

Prabakaran, SenthilKumar and Kavaskar, "Hybrid Particle Swarm Optimization Algorithm to solve Profit based Unit
Commitment Problem with Emission Limitations in Deregulated Power Market". The defaults are its Table 4.
"""

from dataclasses import dataclass

import numpy as np

from moo.arrays import Flags, Floats
from moo.baselines.hour import Orders
from moo.baselines.population import Population
from moo.baselines.reserve import share_reserve
from moo.baselines.search import Search
from moo.baselines.swarm_dispatch import Swarm, dispatch_by_swarm
from moo.parameters import PublishedParameters, addition, choice, number


@dataclass(frozen=True)
class Parameters(PublishedParameters):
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
    """The solutions visited last, each with the best that its dispatch has achieved."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._visited: dict[bytes, tuple[float, float]] = {}

    def holds(self, on: Flags, lean: Floats) -> Flags:
        return np.array([key in self._visited for key in _keys(on, lean)])

    def admit(self, members: Population) -> Flags:
        """Let in members that are not tabu, and by aspiration those that beat their own record."""
        admitted = []
        for key, breach, score in zip(_keys(members.on, members.lean), members.breach, members.score, strict=True):
            admitted.append(key not in self._visited or (-breach, score) > self._visited[key])
            if admitted[-1]:
                self._visited.pop(key, None)
                self._visited[key] = (-breach, score)
        for key in list(self._visited)[: max(len(self._visited) - self._size, 0)]:
            del self._visited[key]
        return np.array(admitted)


def _keys(on: Flags, lean: Floats) -> list[bytes]:
    return [commitment.tobytes() + one.tobytes() for commitment, one in zip(on, lean, strict=True)]


def run(search: Search, parameters: Parameters) -> None:
    instance, rng, size = search.instance, search.rng, parameters.population
    swarm = Swarm(*(getattr(parameters, name) for name in Swarm._fields))

    def dispatch(orders: Orders, power: Floats, reserve: Floats) -> None:
        for member in range(size):  # one at a time, since a generation of a long case can outlast the time limit
            one, hasty = slice(member, member + 1), swarm._replace(particles=1, iterations=1)
            own = Orders._make(column[one] for column in orders)
            dispatch_by_swarm(*search.parts, hasty if search.out_of_time() else swarm, rng, own, power[one])
        share_reserve(instance, orders, power, reserve)

    lean = search.first_leans(size)
    population = search.evaluate(
        search.repair(rng.random((size, *instance.shape)) < 0.5, lean, parameters.lengthen), lean, dispatch
    )
    search.record(0, population)
    tabu = TabuList(parameters.tabu_size)
    for generation in search.steps(parameters.generations):
        lean = search.mutate_leans(population.lean)
        on = vary(search, parameters, population.on, lean)
        # A revisited solution inherits no outputs, so its fresh swarms have the chance that aspiration asks for.
        afresh = tabu.holds(on, lean) | (not parameters.inherit_outputs)
        offspring = search.evaluate(on, lean, dispatch, population, afresh)
        population = survivors(population, offspring, tabu.admit(offspring), parameters.elitism)
        search.record(generation, population)


def vary(search: Search, parameters: Parameters, parents: Flags, lean: Floats) -> Flags:
    """Step 8: mutation, swap and repair. `undo` takes back a flip, or a member's swaps, that break a minimum time."""
    on = mutate(parents, parameters.mutation, parameters.mutation_width, search.rng, parameters.always_mutate)
    if parameters.repair == "undo":
        on = np.where((search.mend_times(on) == on).all(axis=2, keepdims=True), on, parents)
    swapped = swap_by_full_load_cost(on, search.full_load_cost(lean), parameters.swap, search.rng)
    if parameters.repair == "undo":
        return np.where((search.mend_times(swapped) == swapped).all(axis=(1, 2), keepdims=True), swapped, on)
    return search.repair(swapped, lean, parameters.lengthen)


def survivors(parents: Population, offspring: Population, admitted: Flags, elitism: bool) -> Population:
    """Steps 10 and 11: an admitted offspring replaces its parent, unless it breaks the rules further."""
    if not elitism:
        return parents.replaced(admitted & (offspring.breach <= parents.breach), offspring)
    merged = parents.join(offspring.take(admitted))
    return merged.take(merged.ranking()[: len(admitted)])


def mutate(on: Flags, chance: float, width: float, rng: np.random.Generator, always: bool = True) -> Flags:
    """A gene is one unit's schedule. Each by `chance`, and one `always`, flips a stretch of Gaussian length."""
    members, units, periods = on.shape
    chosen = rng.random((members, units)) < chance
    chosen[np.arange(members), rng.integers(units, size=members)] |= always
    start = rng.integers(periods, size=(members, units, 1))
    end = start + np.trunc(rng.normal(0, width * periods, start.shape))
    stretch = (np.arange(periods) >= np.minimum(start, end)) & (np.arange(periods) <= np.maximum(start, end))
    return np.where(stretch & chosen[:, :, None], ~np.take_along_axis(on, start, axis=2), on)


def swap_by_full_load_cost(on: Flags, full_load_cost: Floats, chance: float, rng: np.random.Generator) -> Flags:
    """In each period, by `chance`, draw two units; swap their states if the cheaper is off and the dearer on."""
    member, period = np.nonzero(rng.random((len(on), on.shape[2])) < chance)
    first, second = rng.integers(on.shape[1], size=(2, len(member)))
    in_order = full_load_cost[member, first] <= full_load_cost[member, second]
    cheaper, dearer = np.where(in_order, first, second), np.where(in_order, second, first)
    helps = ~on[member, cheaper, period] & on[member, dearer, period]
    swapped = on.copy()
    swapped[member[helps], cheaper[helps], period[helps]] = True
    swapped[member[helps], dearer[helps], period[helps]] = False
    return swapped
