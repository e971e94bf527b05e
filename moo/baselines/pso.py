"""Plain particle swarm optimisation (Kennedy and Eberhart, 1995).

Equation 19 of Lin, Lu, Tu and Hong (2012), who compare their method with it. Santhoshkumar and Vijayakumar trace their
weighted-sum front with a swarm too, but give no details of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from moo.baselines.positions import PositionEncoding, PositionParameters
from moo.baselines.run import HeuristicRun
from moo.parameters import number

_LARGEST_VELOCITY = 1e100  # keeps the velocity of an exploding swarm finite


@dataclass(frozen=True)
class SwarmParameters(PositionParameters):
    """The parameters that `pso` and `mpso` share, besides those of `PositionParameters`.

    Attributes
    ----------
    generations
        The number of the swarm's moves. The value is ours.
    cognitive, social
        The pulls toward a particle's own best and toward the swarm's. The values are ours.
    velocity_limit
        The most that a coordinate moves in one generation, and the range of the first velocities. Without a limit,
        the swarm starts at rest. The paper's variant has `none`.
    """

    generations: int = number(300, 0)
    cognitive: float = number(2.0, 0, 100)
    social: float = number(2.0, 0, 100)
    velocity_limit: float | None = number(0.1, 0, 1, paper=None)


@dataclass(frozen=True)
class Parameters(SwarmParameters):
    """The parameters of `pso`, besides those of `SwarmParameters`.

    Attributes
    ----------
    inertia
        It is constant, as in equation 19.
    """

    inertia: float = number(1.0, 0, 10)


def search(run: HeuristicRun, parameters: Parameters) -> None:
    """Run the swarm with a constant inertia."""
    run_swarm(run, parameters, repeat(parameters.inertia))


def run_swarm(run: HeuristicRun, parameters: SwarmParameters, inertias: Iterator[float]) -> None:
    """Move each particle towards its own best position and the swarm's, with one of `inertias` an iteration."""
    rng = run.rng
    encoding = PositionEncoding(run, parameters)
    position = encoding.random()
    if parameters.velocity_limit is None:
        limit = _LARGEST_VELOCITY
        velocity = np.zeros(position.shape)
    else:
        limit = parameters.velocity_limit
        velocity = rng.uniform(-limit, limit, position.shape)
    best = encoding.evaluate(position)  # each particle's own best
    best_position = position
    run.record(0, best)
    for iteration, inertia in zip(run.steps(parameters.generations), inertias, strict=False):
        swarm_best_position = best_position[best.ranking()[0]]
        velocity *= inertia
        velocity += parameters.cognitive * rng.random(position.shape) * (best_position - position)
        velocity += parameters.social * rng.random(position.shape) * (swarm_best_position - position)
        np.clip(velocity, -limit, limit, out=velocity)
        position = np.clip(position + velocity, 0, 1)
        moved = encoding.evaluate(position, best)
        improved = moved.beats(best)
        best = best.replaced(improved, moved)
        best_position = np.where(improved[:, None], position, best_position)
        run.record(iteration, best)
