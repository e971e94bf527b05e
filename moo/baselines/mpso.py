"""Particle swarm optimisation with a chaotic, decaying inertia.

Lin, Lu, Tu and Hong, "Assessment of Power Market for Carbon Trading by Modified Particle Swarm Optimization",
IMECS 2012, equations 20 to 22.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from moo.baselines.pso import SwarmParameters, fly
from moo.baselines.search import Search
from moo.parameters import number


@dataclass(frozen=True)
class Parameters(SwarmParameters):
    inertia: float = number(3.5, 0, 100)
    chaos: float = number(4.0, 0, 4)
    chaos_start: float = number(0.65, 0, 1)
    log_base: float = number(10.0, 1.001)


def run(search: Search, parameters: Parameters) -> None:
    fly(search, parameters, chaotic_inertias(parameters))


def chaotic_inertias(parameters: Parameters) -> Iterator[float]:
    """The logistic map, damped by `1 + (log k)^2` in iteration k."""
    chaotic = parameters.chaos_start
    for iteration in count(1):
        chaotic = parameters.chaos * chaotic * (1 - chaotic)
        yield parameters.inertia * chaotic / (1 + math.log(iteration, parameters.log_base) ** 2)
