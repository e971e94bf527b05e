"""Particle swarm dispatch, one period at a time: section 3.2 of Prabakaran et al."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.baselines.hour import WINDOW, Orders, balance, hour_value, open_hour
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits
from moo.jit import inlined_kernel, kernel

_AT_REST = 1e-3  # MW: a swarm in which nothing moves farther has converged


class Swarm(NamedTuple):
    particles: int
    iterations: int
    inertia_max: float
    inertia_min: float
    velocity_limit: float
    cognitive: float
    social: float
    local_best: bool
    random_factors: bool = True


@kernel
def dispatch_by_swarm(
    limits: OutputLimits,
    curves: Curves,
    market: Floats,
    swarm: Swarm,
    rng: np.random.Generator,
    orders: Orders,
    power: Floats,
) -> None:
    """Fill `power` wherever a period is due."""
    windows, size = np.empty(power.shape[1], WINDOW), swarm.particles
    shape = size, len(windows)
    position, velocity, best = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    best_value = np.zeros(size)
    for member in range(len(power)):
        for period in range(power.shape[2]):
            if not orders.due[member, period]:
                continue
            count, least, most = open_hour(limits, market, orders.ceiling[member], power[member], period, windows)
            running, price, room, leader = windows[:count], orders.price[member], orders.room[member, period], 0
            for iteration in range(swarm.iterations + 1):
                inertia = swarm.inertia_max - (swarm.inertia_max - swarm.inertia_min) * iteration / swarm.iterations
                farthest = 0.0
                for particle in range(size):
                    here = position[particle]
                    guide = _ring_best(best_value, particle) if swarm.local_best else leader
                    for index in range(len(running)):
                        if iteration == 0:
                            low, high = running[index]["low"], running[index]["high"]
                            here[index], velocity[particle, index] = low + rng.random() * (high - low), 0.0
                            continue
                        own, shared = (rng.random(), rng.random()) if swarm.random_factors else (1.0, 1.0)
                        step = inertia * velocity[particle, index]
                        step += swarm.cognitive * own * (best[particle, index] - here[index])
                        step += swarm.social * shared * (best[guide, index] - here[index])
                        velocity[particle, index] = min(max(step, -swarm.velocity_limit), swarm.velocity_limit)
                        here[index] += velocity[particle, index]
                        farthest = max(farthest, abs(step))
                    balance(here, running, least, most)
                    value = hour_value(here, running, curves, market, period, price, room)
                    if iteration == 0 or value > best_value[particle]:
                        best_value[particle] = value
                        for index in range(len(running)):
                            best[particle, index] = here[index]
                        if value > best_value[leader]:
                            leader = particle
                if iteration and farthest < _AT_REST:
                    break
            for index in range(len(running)):
                power[member, running[index]["index"], period] = best[leader, index]


@inlined_kernel
def _ring_best(best_value: Floats, particle: int) -> int:
    chosen = particle
    for neighbour in ((particle - 1) % len(best_value), (particle + 1) % len(best_value)):
        if best_value[neighbour] > best_value[chosen]:
            chosen = neighbour
    return chosen
