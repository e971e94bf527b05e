"""Artificial bee colony dispatch, one colony a period: section 3.5 of Asokan and Ashokkumar."""

from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.baselines.hour import WINDOW, Orders, Records, balance, hour_value, open_hour
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits
from moo.jit import inlined_kernel, kernel


class Colonies(NamedTuple):
    """The state of every period's colony, kept between rounds. The last row of `sources` is the best ever found."""

    sources: Floats  # (periods, food sources + 1, units); NaN before the first round
    trials: Ints  # (periods, food sources): visits since the source last improved
    onlookers: int
    limit: int
    phi_min: float
    slack_unit: bool
    windowing: bool


def colonies_for(shape: tuple[int, int], parameters: Any) -> Colonies:
    (units, periods), food = shape, parameters.food_sources
    sources, trials = np.full((periods, food + 1, units), np.nan), np.zeros((periods, food), np.int64)
    return Colonies(sources, trials, *(getattr(parameters, name) for name in Colonies._fields[2:]))


@kernel
def forage(
    limits: OutputLimits,
    curves: Curves,
    market: Floats,
    colonies: Colonies,
    cycles: int,
    rng: np.random.Generator,
    orders: Orders,
    power: Floats,
) -> None:
    """Run `cycles` more cycles for the one member of `orders`, and put the best outputs so far in `power`."""
    windows, food = np.empty(power.shape[1], WINDOW), colonies.trials.shape[1]
    value, candidate, wheel = np.zeros(food + 1), np.zeros(len(windows)), np.zeros(food)
    for period in range(power.shape[2]):
        count, least, most = open_hour(limits, market, orders.ceiling[0], power[0], period, windows)
        if count == 0:
            continue
        running, price, room = windows[:count], orders.price[0], orders.room[0, period]
        sources, trials = colonies.sources[period], colonies.trials[period]
        for source in range(food + 1):
            for index in range(len(running)):
                if np.isnan(sources[source, index]):
                    low, high = running[index]["low"], running[index]["high"]
                    sources[source, index] = low + rng.random() * (high - low)
            balance(sources[source], running, least, most)  # the ramp windows may have moved
            value[source] = hour_value(sources[source], running, curves, market, period, price, room)
        for _ in range(cycles):
            for bee in range(food + colonies.onlookers + 1):
                is_scout = bee == food + colonies.onlookers
                if bee == food:
                    fill_wheel(value, colonies.windowing, wheel)
                source = bee if bee < food else _most_tried(trials) if is_scout else _spin(wheel, rng.random())
                if is_scout and trials[source] < colonies.limit:
                    continue
                for index in range(len(running)):
                    low, high = running[index]["low"], running[index]["high"]
                    candidate[index] = low + rng.random() * (high - low) if is_scout else sources[source, index]
                if not is_scout:
                    index = int(rng.random() * len(running))
                    other = (source + 1 + int(rng.random() * (food - 1))) % food
                    phi = colonies.phi_min + rng.random() * (1 - colonies.phi_min)
                    candidate[index] += phi * (candidate[index] - sources[other, index])
                    if colonies.slack_unit:
                        slack = int(rng.random() * len(running))
                        _take_up_slack(candidate, running, index, slack, least, most)
                balance(candidate, running, least, most)
                nectar = hour_value(candidate, running, curves, market, period, price, room)
                trials[source] = 0 if is_scout or nectar > value[source] else trials[source] + 1
                for row in (source, food):
                    if nectar > value[row] or (is_scout and row == source):
                        value[row] = nectar
                        for index in range(len(running)):
                            sources[row, index] = candidate[index]
        for index in range(len(running)):
            power[0, running[index]["index"], period] = sources[food, index]


@inlined_kernel
def _take_up_slack(output: Floats, running: Records, moved: int, slack: int, least: float, most: float) -> None:
    """One unit answers a move that leaves the demand's range. Sharing it would pull the others off their limits."""
    output[moved] = min(max(output[moved], running[moved]["low"]), running[moved]["high"])
    total = 0.0
    for index in range(len(running)):
        total += output[index]
    needed = min(max(total, least), most) - total
    given = min(max(output[slack] + needed, running[slack]["low"]), running[slack]["high"]) - output[slack]
    output[slack] += given
    output[moved] += needed - given


@kernel
def fill_wheel(value: Floats, windowing: bool, wheel: Floats) -> None:
    """Cumulative fitness: the nectar (equation 21), counted from the worst source where that is negative.

    With `windowing` it is `1 / (1 + shortfall from the best source)`.
    """
    best, floor, total = -np.inf, 0.0, 0.0
    for source in range(len(wheel)):
        best, floor = max(best, value[source]), min(floor, value[source])
    for source in range(len(wheel)):
        total += 1 / (1 + best - value[source]) if windowing else value[source] - floor
        wheel[source] = total


@inlined_kernel
def _spin(wheel: Floats, chance: float) -> int:
    source = 0
    while source < len(wheel) - 1 and wheel[source] < chance * wheel[-1]:
        source += 1
    return source


@inlined_kernel
def _most_tried(trials: Ints) -> int:
    chosen = 0
    for source in range(len(trials)):
        if trials[source] > trials[chosen]:
            chosen = source
    return chosen
