"""Classical evolutionary programming.

Lin, Lu, Tu and Hong (2012) compare their method with it and state only the population. This is the textbook form:
Gaussian mutation, wider for worse parents, and a stochastic tournament among parents and offspring.
"""

from dataclasses import dataclass

import numpy as np

from moo.baselines.positions import PositionParameters, Positions
from moo.baselines.search import Search
from moo.parameters import number


@dataclass(frozen=True)
class Parameters(PositionParameters):
    generations: int = number(300, 0)
    step: float = number(0.3, 0, 10)
    opponents: int = number(10, 1, 1000)


def run(search: Search, parameters: Parameters) -> None:
    rng, size = search.rng, parameters.population
    positions = Positions(search, parameters)
    position = positions.random()
    population = positions.evaluate(position)
    search.record(0, population)
    for generation in search.steps(parameters.generations):
        step = parameters.step * (1 + np.argsort(population.ranking())) / size
        mutated = np.clip(position + step[:, None] * rng.standard_normal(position.shape), 0, 1)
        merged = population.join(positions.evaluate(mutated, population))
        rank = np.argsort(merged.ranking())
        wins = (rank[:, None] <= rank[rng.integers(2 * size, size=(2 * size, parameters.opponents))]).sum(axis=1)
        survivors = np.lexsort((rank, -wins))[:size]
        population, position = merged.take(survivors), np.concatenate([position, mutated])[survivors]
        search.record(generation, population)
