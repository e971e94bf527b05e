"""Artificial bee colony dispatch (Karaboga, 2005), one colony a period: section 3.5 of Asokan and Ashokkumar.

A food source holds the outputs of the running units, and its nectar is the period's profit. A cycle has three phases:

1. Each source's employed bee tries a neighbour of it, and keeps the better of the two.
2. Each onlooker does the same at a source that it draws by roulette wheel.
3. A scout replaces the source that has gone longest without a gain, once that is `limit` trials, by a random one.
"""

from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.baselines.period import (
    WINDOW,
    DispatchRequest,
    Windows,
    balance,
    clip_to_window,
    copy_outputs,
    fill_windows,
    period_value,
    point_in_window,
    store_outputs,
)
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits
from moo.jit import inlined_kernel, kernel


class Colonies(NamedTuple):
    """The state of every period's colony, kept between calls, and the parameters of `mppd-abc` that the bees read."""

    sources: Floats  # (periods, food sources + 1, units); NaN at first. The extra row is the best source ever found.
    trials: Ints  # (periods, food sources): visits since the source last improved
    onlookers: int
    limit: int
    phi_min: float
    slack_unit: bool
    windowing: bool


def colonies_for(shape: tuple[int, int], parameters: Any) -> Colonies:
    """Return colonies that have not foraged yet, for a case of this shape and the parameters of `mppd-abc`."""
    units, periods = shape
    return Colonies(
        sources=np.full((periods, parameters.food_sources + 1, units), np.nan),
        trials=np.zeros((periods, parameters.food_sources), np.int64),
        onlookers=parameters.onlookers,
        limit=parameters.limit,
        phi_min=parameters.phi_min,
        slack_unit=parameters.slack_unit,
        windowing=parameters.windowing,
    )


@kernel
def forage(
    limits: OutputLimits,
    curves: Curves,
    market: Floats,
    colonies: Colonies,
    cycles: int,
    rng: np.random.Generator,
    request: DispatchRequest,
    power: Floats,
) -> None:
    """Run `cycles` more cycles for the request's one member, and put the best outputs so far in `power`."""
    _, units, periods = power.shape
    food_sources = colonies.trials.shape[1]
    best = food_sources  # the row of the best source ever found
    windows = np.empty(units, WINDOW)
    nectar = np.zeros(food_sources + 1)
    wheel = np.zeros(food_sources)
    candidate = np.zeros(units)
    emission_price = request.emission_price[0]
    for period in range(periods):
        count, least, most = fill_windows(limits, market, request.ceiling[0], power[0], period, windows)
        if count == 0:
            continue
        running = windows[:count]
        emission_limit = request.emission_limit[0, period]
        sources = colonies.sources[period]
        trials = colonies.trials[period]

        # New sources start at random. Old ones are balanced again, since the ramp windows may have moved.
        for source in range(food_sources + 1):
            for index in range(count):
                if np.isnan(sources[source, index]):
                    sources[source, index] = point_in_window(rng.random(), running[index])
            balance(sources[source], running, least, most)
            nectar[source] = period_value(
                sources[source], running, curves, market, period, emission_price, emission_limit
            )

        scout = food_sources + colonies.onlookers  # the employed bees fly first, then the onlookers, then the scout
        for _ in range(cycles):
            for bee in range(scout + 1):
                # Choose a source.
                if bee < food_sources:
                    source = bee
                elif bee < scout:
                    if bee == food_sources:
                        fill_wheel(nectar, colonies.windowing, wheel)
                    source = _spin(wheel, rng.random())
                else:
                    source = _most_tried(trials)
                    if trials[source] < colonies.limit:
                        continue

                # Make a candidate: a random one, or a neighbour in which one output moves away from another source's.
                if bee == scout:
                    for index in range(count):
                        candidate[index] = point_in_window(rng.random(), running[index])
                else:
                    copy_outputs(sources[source], candidate, count)
                    moved = int(rng.random() * count)
                    other = (source + 1 + int(rng.random() * (food_sources - 1))) % food_sources
                    phi = colonies.phi_min + rng.random() * (1 - colonies.phi_min)
                    candidate[moved] += phi * (candidate[moved] - sources[other, moved])
                    if colonies.slack_unit:
                        _take_up_slack(candidate, running, moved, int(rng.random() * count), least, most)
                balance(candidate, running, least, most)
                value = period_value(candidate, running, curves, market, period, emission_price, emission_limit)

                # Keep it if it is better, or the scout's.
                if bee == scout or value > nectar[source]:
                    nectar[source] = value
                    trials[source] = 0
                    copy_outputs(candidate, sources[source], count)
                else:
                    trials[source] += 1
                if value > nectar[best]:
                    nectar[best] = value
                    copy_outputs(candidate, sources[best], count)
        store_outputs(sources[best], running, power[0], period)


@inlined_kernel
def _take_up_slack(output: Floats, running: Windows, moved: int, slack: int, least: float, most: float) -> None:
    """Let the slack unit answer a move that leaves the demand's range. What it cannot answer is taken back.

    Sharing the difference among all units would pull them off their limits.
    """
    output[moved] = clip_to_window(output[moved], running[moved])
    total = 0.0
    for index in range(len(running)):
        total += output[index]
    needed = min(max(total, least), most) - total
    given = clip_to_window(output[slack] + needed, running[slack]) - output[slack]
    output[slack] += given
    output[moved] += needed - given


@kernel
def fill_wheel(nectar: Floats, windowing: bool, wheel: Floats) -> None:
    """Fill the roulette wheel with the sources' cumulative fitness.

    Fitness is the nectar (equation 21), counted from the worst source where that is negative. With `windowing` it is
    `1 / (1 + shortfall from the best source)`.
    """
    best = -np.inf
    zero_level = 0.0
    for source in range(len(wheel)):
        best = max(best, nectar[source])
        zero_level = min(zero_level, nectar[source])
    total = 0.0
    for source in range(len(wheel)):
        if windowing:
            total += 1 / (1 + best - nectar[source])
        else:
            total += nectar[source] - zero_level
        wheel[source] = total


@inlined_kernel
def _spin(wheel: Floats, draw: float) -> int:
    """Return the source at which a draw in [0, 1] stops the wheel."""
    source = 0
    while source < len(wheel) - 1 and wheel[source] < draw * wheel[-1]:
        source += 1
    return source


@inlined_kernel
def _most_tried(trials: Ints) -> int:
    chosen = 0
    for source in range(len(trials)):
        if trials[source] > trials[chosen]:
            chosen = source
    return chosen
