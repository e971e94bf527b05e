"""Particle swarm dispatch, one swarm a period: section 3.2 of Prabakaran et al.

A particle holds the outputs of the running units. With r1 and r2 random in [0, 1], each output moves by

    velocity = inertia x velocity + cognitive x r1 x (own best - output) + social x r2 x (guide's best - output)

and the particle is then balanced against the demand. The guide is the best particle of the swarm, or of a ring.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.baselines.period import (
    WINDOW,
    DispatchRequest,
    balance,
    copy_outputs,
    fill_windows,
    period_value,
    point_in_window,
    store_outputs,
)
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits
from moo.jit import inlined_kernel, kernel

_CONVERGED_STEP = 1e-3  # MW: a swarm in which no output moves farther has converged


class SwarmSettings(NamedTuple):
    """The parameters of `hpso` that the dispatch reads, in a form that a kernel can take."""

    particles: int
    iterations: int
    inertia_max: float
    inertia_min: float
    velocity_limit: float  # MW
    cognitive: float
    social: float
    local_best: bool  # follow the best of a ring of neighbours, and not of the whole swarm
    random_factors: bool = True  # False sets r1 and r2 to 1


@kernel
def dispatch_by_swarm(
    limits: OutputLimits,
    curves: Curves,
    market: Floats,
    swarm: SwarmSettings,
    rng: np.random.Generator,
    request: DispatchRequest,
    power: Floats,
) -> None:
    """Fill `power` in the periods that the request marks."""
    members, units, periods = power.shape
    windows = np.empty(units, WINDOW)
    position = np.zeros((swarm.particles, units))
    velocity = np.zeros((swarm.particles, units))
    best_position = np.zeros((swarm.particles, units))
    best_value = np.zeros(swarm.particles)
    for member in range(members):
        emission_price = request.emission_price[member]
        for period in range(periods):
            if not request.to_dispatch[member, period]:
                continue
            count, least, most = fill_windows(limits, market, request.ceiling[member], power[member], period, windows)
            running = windows[:count]
            emission_limit = request.emission_limit[member, period]
            leader = 0
            for iteration in range(swarm.iterations + 1):  # iteration 0 scatters the particles
                inertia = swarm.inertia_max - (swarm.inertia_max - swarm.inertia_min) * iteration / swarm.iterations
                longest_step = 0.0
                for particle in range(swarm.particles):
                    output = position[particle]
                    if iteration == 0:
                        for index in range(count):
                            output[index] = point_in_window(rng.random(), running[index])
                            velocity[particle, index] = 0.0
                    else:
                        guide = _best_in_ring(best_value, particle) if swarm.local_best else leader
                        for index in range(count):
                            r1 = rng.random() if swarm.random_factors else 1.0
                            r2 = rng.random() if swarm.random_factors else 1.0
                            step = inertia * velocity[particle, index]
                            step += swarm.cognitive * r1 * (best_position[particle, index] - output[index])
                            step += swarm.social * r2 * (best_position[guide, index] - output[index])
                            velocity[particle, index] = min(max(step, -swarm.velocity_limit), swarm.velocity_limit)
                            output[index] += velocity[particle, index]
                            longest_step = max(longest_step, abs(step))
                    balance(output, running, least, most)
                    value = period_value(output, running, curves, market, period, emission_price, emission_limit)
                    if iteration == 0 or value > best_value[particle]:
                        best_value[particle] = value
                        copy_outputs(output, best_position[particle], count)
                        if value > best_value[leader]:
                            leader = particle
                if iteration > 0 and longest_step < _CONVERGED_STEP:
                    break
            store_outputs(best_position[leader], running, power[member], period)


@inlined_kernel
def _best_in_ring(best_value: Floats, particle: int) -> int:
    """Return the best of a particle and its two neighbours."""
    chosen = particle
    for neighbour in ((particle - 1) % len(best_value), (particle + 1) % len(best_value)):
        if best_value[neighbour] > best_value[chosen]:
            chosen = neighbour
    return chosen
