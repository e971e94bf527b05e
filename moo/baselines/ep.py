"""Classical evolutionary programming.

Lin, Lu, Tu and Hong (2012) compare their method with it and state only the population. This is the textbook form:
Gaussian mutation, wider for worse parents, and a stochastic tournament among parents and offspring.
"""

from dataclasses import dataclass

import numpy as np

from moo.baselines.positions import PositionEncoding, PositionParameters
from moo.baselines.run import HeuristicRun
from moo.parameters import number


@dataclass(frozen=True)
class Parameters(PositionParameters):
    """The parameters of `ep`, besides those of `moo.baselines.positions.PositionParameters`. The values are ours.

    Attributes
    ----------
    generations
        The number of generations after the first population.
    step
        The standard deviation of the worst parent's mutation.
    opponents
        The size of the tournament.
    """

    generations: int = number(300, 0)
    step: float = number(0.3, 0, 10)
    opponents: int = number(10, 1, 1000)


def search(run: HeuristicRun, parameters: Parameters) -> None:
    """Each parent has one offspring. All meet random opponents, and the half with the most wins survives."""
    rng = run.rng
    size = parameters.population
    encoding = PositionEncoding(run, parameters)
    position = encoding.random()
    population = encoding.evaluate(position)
    run.record(0, population)
    for generation in run.steps(parameters.generations):
        deviation = parameters.step * (1 + population.ranks()) / size
        mutated = np.clip(position + deviation[:, None] * rng.standard_normal(position.shape), 0, 1)
        merged = population.join(encoding.evaluate(mutated, population))

        rank = merged.ranks()
        opponents = rng.integers(2 * size, size=(2 * size, parameters.opponents))
        wins = (rank[:, None] <= rank[opponents]).sum(axis=1)
        survivors = np.lexsort((rank, -wins))[:size]  # most wins first; the rank breaks ties
        population = merged.take(survivors)
        position = np.concatenate([position, mutated])[survivors]
        run.record(generation, population)
