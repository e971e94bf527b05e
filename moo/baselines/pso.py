"""Plain particle swarm optimisation.

Equation 19 of Lin, Lu, Tu and Hong (2012), who compare their method with it. Santhoshkumar and Vijayakumar trace their
weighted-sum front with a swarm too, but give no details of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from moo.baselines.positions import PositionParameters, Positions
from moo.baselines.search import Search
from moo.parameters import number

_UNLIMITED = 1e100  # keeps the velocity of an exploding swarm finite


@dataclass(frozen=True)
class SwarmParameters(PositionParameters):
    generations: int = number(300, 0)
    cognitive: float = number(2.0, 0, 100)
    social: float = number(2.0, 0, 100)
    velocity_limit: float | None = number(0.1, 0, 1, paper=None)


@dataclass(frozen=True)
class Parameters(SwarmParameters):
    inertia: float = number(1.0, 0, 10)


def run(search: Search, parameters: Parameters) -> None:
    fly(search, parameters, repeat(parameters.inertia))


def fly(search: Search, parameters: SwarmParameters, inertias: Iterator[float]) -> None:
    rng = search.rng
    limit = _UNLIMITED if parameters.velocity_limit is None else parameters.velocity_limit
    positions = Positions(search, parameters)
    position = positions.random()
    velocity = np.zeros(position.shape) if limit == _UNLIMITED else rng.uniform(-limit, limit, position.shape)
    best_position, best = position, positions.evaluate(position)
    search.record(0, best)
    for iteration, inertia in zip(search.steps(parameters.generations), inertias, strict=False):
        velocity *= inertia
        velocity += parameters.cognitive * rng.random(position.shape) * (best_position - position)
        velocity += parameters.social * rng.random(position.shape) * (best_position[best.ranking()[0]] - position)
        np.clip(velocity, -limit, limit, out=velocity)
        position = np.clip(position + velocity, 0, 1)
        moved = positions.evaluate(position, best)
        improved = moved.beats(best)
        best = best.replaced(improved, moved)
        best_position = np.where(improved[:, None], position, best_position)
        search.record(iteration, best)
