"""What the engine asks of a relaxation: a supporting line at an emission weight, and good commitments for it."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline

Commitment = bytes  # on/off flags by unit and period, packed: small, and usable as a key

# Gives an array (units, periods, 2): by how much a line's dual bound falls when a unit is forced off, or on, in a
# period. It is worked out only on demand, and what the deadline leaves undone is 0, which is always valid.
LazyReducedCosts = Callable[[Deadline], Floats]


def pack(on: Flags) -> Commitment:
    return np.packbits(on).tobytes()


def unpack(commitment: Commitment, shape: tuple[int, int]) -> Flags:
    return np.unpackbits(np.frombuffer(commitment, np.uint8), count=shape[0] * shape[1]).reshape(shape).view(bool)


def is_on(commitment: Commitment, shape: tuple[int, int], unit: int, period: int) -> bool:
    """Read one flag without unpacking the rest."""
    byte, bit = divmod(unit * shape[1] + period, 8)
    return bool(commitment[byte] >> (7 - bit) & 1)


def computed_once(reduced_costs: LazyReducedCosts) -> LazyReducedCosts:
    """Return a function that keeps its first result, unless the deadline cut that short."""
    kept: list[Floats] = []

    def remembering(deadline: Deadline) -> Floats:
        result = kept[0] if kept else reduced_costs(deadline)
        if not kept and not deadline.passed:
            kept.append(result)
        return result

    return remembering


class SupportingLine(NamedTuple):
    """A proof that every schedule has `operating profit - weight x emission <= dual_bound`."""

    weight: float
    dual_bound: float
    reduced_costs: LazyReducedCosts


class RelaxedOptimum(NamedTuple):
    """A relaxation's answer at one emission weight."""

    dual_bound: float  # proven: no schedule's operating profit less the weighted emission is higher
    commitments: list[Commitment]  # good ones at this weight, best first
    reduced_costs: LazyReducedCosts
    totals: tuple[float, float] | None = None  # the first commitment's operating profit and emission, if at hand


class Relaxation(Protocol):
    """A method that bounds the weighted sum `operating profit - weight x emission`."""

    name: str  # as the log and run.json give it
    has_duality_gap: bool  # whether its bound can stay above the optimum even where no rule is ignored
    work: float  # spent so far, as `Budget` counts it

    def solve(self, weight: float, accuracy: float, deadline: Deadline, quick: bool = False) -> RelaxedOptimum:
        """Work until the dual bound is within `accuracy` of a commitment's value, or stops improving.

        A method that iterates stops after a few iterations if `quick`.
        """
        ...
