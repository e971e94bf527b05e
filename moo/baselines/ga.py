"""The adaptive genetic algorithm, with lambda-iteration dispatch of power and reserve.

Singhal, Naresh, Sharma and Nadakuditi, "Generator scheduling under competitive environment using genetic algorithm"
(2015), doi:10.4314/ijest.v7i3.4S. The defaults are those of its ten-unit study.
"""

from dataclasses import dataclass

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.baselines.lambda_iteration import lambda_dispatcher
from moo.baselines.population import Population
from moo.baselines.search import Search
from moo.parameters import PublishedParameters, addition, choice, number


@dataclass(frozen=True)
class Parameters(PublishedParameters):
    population: int = number(20, 2, 10_000)
    generations: int = number(100, 0)
    crossover_min: float = number(0.4, 0, 1)
    crossover_max: float = number(0.9, 0, 1)
    crossover_step: float = number(0.1, 0, 1)
    mutation_min: float = number(0.005, 0, 1)
    mutation_max: float = number(0.025, 0, 1)
    mutation_step: float = number(0.005, 0, 1)
    rates: str = choice("adaptive", "linear")
    converged_below: float = number(0.005, 0, 1)
    diverse_above: float = number(0.02, 0, 1)
    penalty: float = number(100_000.0, 0)
    growing_penalty: bool = addition()
    windowing: bool = addition()
    repair: str = choice("times", "all", "none")
    lengthen: float = number(0.25, 0, 1, paper=0.0)


def run(search: Search, parameters: Parameters) -> None:
    rng, size = search.rng, parameters.population
    dispatch = lambda_dispatcher(search)

    def evaluate(on: Flags, lean: Floats, parents: Population | None = None) -> Population:
        legal = search.mend_times(on, parameters.lengthen)
        if parameters.repair == "all":
            legal = search.repair(legal, lean)
        if parameters.repair != "none":
            return search.evaluate(legal, lean, dispatch, parents)
        scored = search.evaluate(on, lean, dispatch, parents)
        return scored._replace(breach=scored.breach + (legal != on).sum(axis=(1, 2)))

    population = evaluate(rng.random((size, *search.instance.shape)) < 0.5, search.first_leans(size))
    search.record(0, population)
    crossover, mutation = parameters.crossover_max, parameters.mutation_min
    for generation in search.steps(parameters.generations):
        crossover, mutation = next_rates(parameters, generation, diversity(population.on), crossover, mutation)
        parents = population.take(roulette(fitness(parameters, population), size, rng, parameters.windowing))
        on = two_point_crossover(parents.on, crossover, rng) ^ (rng.random(parents.on.shape) < mutation)
        merged = population.join(evaluate(on, search.mutate_leans(parents.lean), parents))
        search.record(generation, merged)
        population = merged.take(np.argsort(-fitness(parameters, merged), kind="stable")[:size])


def fitness(parameters: Parameters, members: Population) -> Floats:
    return members.score - parameters.penalty * (parameters.growing_penalty * members.breach + (members.breach > 0))


def roulette(fitness: Floats, count: int, rng: np.random.Generator, windowing: bool = True) -> Ints:
    """Chances follow the fitness; with `windowing`, or where a fitness is negative, its lead over the worst."""
    lead = fitness - (fitness.min() if windowing else min(fitness.min(), 0))
    return rng.choice(len(fitness), count, p=lead / lead.sum() if lead.any() else None)


def two_point_crossover(parents: Flags, chance: float, rng: np.random.Generator) -> Flags:
    """Neighbours pair up, and with this chance exchange the bits between two cuts."""
    strings = parents.reshape(len(parents), -1).copy()
    for first in range(0, len(strings) - 1, 2):
        if rng.random() < chance:
            left, right = np.sort(rng.integers(strings.shape[1] + 1, size=2))
            strings[[first, first + 1], left:right] = strings[[first + 1, first], left:right]
    return strings.reshape(parents.shape)


def diversity(on: Flags) -> float:
    """The share of bits in which two members differ, on average."""
    share_on = on.mean(axis=0)
    return float(2 * (share_on * (1 - share_on)).mean())


def next_rates(
    parameters: Parameters, generation: int, spread: float, crossover: float, mutation: float
) -> tuple[float, float]:
    """The paper gives two rules: steps that answer the population's diversity (4.2), and a linear fall (3.4.4)."""
    crossovers = parameters.crossover_min, parameters.crossover_max
    mutations = parameters.mutation_min, parameters.mutation_max
    if parameters.rates == "linear":
        left = 1 - (generation - 1) / max(parameters.generations - 1, 1)
        return float(np.interp(left, (0, 1), crossovers)), float(np.interp(left, (0, 1), mutations))
    push = (spread < parameters.converged_below) - (spread > parameters.diverse_above)
    return (
        float(np.clip(crossover - push * parameters.crossover_step, *crossovers)),
        float(np.clip(mutation + push * parameters.mutation_step, *mutations)),
    )
