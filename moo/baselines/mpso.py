"""Particle swarm optimisation with a chaotic, decaying inertia.

Lin, Lu, Tu and Hong, "Assessment of Power Market for Carbon Trading by Modified Particle Swarm Optimization",
IMECS 2012, equations 20 to 22.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from moo.baselines.pso import SwarmParameters, run_swarm
from moo.baselines.run import HeuristicRun
from moo.parameters import number


@dataclass(frozen=True)
class Parameters(SwarmParameters):
    """The parameters of `mpso`, besides those of `moo.baselines.pso.SwarmParameters`.

    Attributes
    ----------
    inertia
        In generation k, the inertia weight is `inertia x f / (1 + (log k)^2)`, where f follows the logistic map.
    chaos, chaos_start
        The factor of the logistic map, and its first value.
    log_base
        The base of that logarithm, which the paper does not give.
    """

    inertia: float = number(3.5, 0, 100)
    chaos: float = number(4.0, 0, 4)
    chaos_start: float = number(0.65, 0, 1)
    log_base: float = number(10.0, 1.001)


def search(run: HeuristicRun, parameters: Parameters) -> None:
    """Run the plain swarm, with a new inertia in each iteration."""
    run_swarm(run, parameters, chaotic_inertias(parameters))


def chaotic_inertias(parameters: Parameters) -> Iterator[float]:
    """Yield the inertia of each iteration k: the logistic map, damped by `1 + (log k)^2`."""
    logistic = parameters.chaos_start
    for iteration in count(1):
        logistic = parameters.chaos * logistic * (1 - logistic)
        damping = 1 + math.log(iteration, parameters.log_base) ** 2
        yield parameters.inertia * logistic / damping
