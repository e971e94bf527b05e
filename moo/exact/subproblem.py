"""A scalarised subproblem: the single-objective problem behind one point of a front, or behind one solve."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from moo.exact.tolerances import tie_width

# A search prunes at this share of the gap that was asked for, so that rounding cannot reopen the gap.
PRUNING_SHARE = 0.98


class SumRounding(NamedTuple):
    """What rounding can do to a total whose terms cancel, such as a profit of 0 from large revenues and costs."""

    profit: float = 0.0
    emission: float = 0.0


@dataclass(frozen=True)
class Subproblem:
    """Maximise a score over the schedules with `emission <= cap` and `profit >= floor`.

    The score is `profit - weight x emission`, or `-emission` with `least_emission`. So a weight alone gives the
    weighted-sum method, a cap alone the epsilon-constraint method, and both together the hybrid method.
    """

    weight: float = 0.0
    cap: float = math.inf
    floor: float = -math.inf
    least_emission: bool = False
    rounding: SumRounding = SumRounding()  # noqa: RUF009 (a tuple cannot change)

    @property
    def weights(self) -> tuple[float, float]:
        """The score's weight on profit, and its weight against emission."""
        return (0.0, 1.0) if self.least_emission else (1.0, self.weight)

    @property
    def cap_tolerance(self) -> float:
        """By how much a schedule may pass the cap."""
        return max(tie_width(self.cap), self.rounding.emission) if self.cap < math.inf else 0.0

    @property
    def floor_tolerance(self) -> float:
        """By how much a schedule may miss the floor."""
        return max(tie_width(self.floor), self.rounding.profit) if self.floor > -math.inf else 0.0

    def score(self, profit: Any, emission: Any) -> Any:
        """Return the objective's value, for numbers or for arrays."""
        return -emission if self.least_emission else profit - self.weight * emission

    def admits(self, profit: Any, emission: Any) -> Any:
        """Return whether the cap and the floor are met, for numbers or for arrays."""
        return (emission <= self.cap + self.cap_tolerance) & (profit >= self.floor - self.floor_tolerance)

    def widened(self) -> "Subproblem":
        """Return the subproblem with its tolerances added to its limits. A bound on it covers all that is admitted."""
        return replace(self, cap=self.cap + self.cap_tolerance, floor=self.floor - self.floor_tolerance)

    def capped_at(self, emission: float) -> "Subproblem":
        """Return the epsilon-constraint subproblem within these limits: the most profit at this emission or less."""
        return replace(self, weight=0.0, least_emission=False, cap=min(float(emission), self.cap))

    def without_floor(self) -> "Subproblem":
        """Return the subproblem of the most profit under the same cap."""
        return Subproblem(cap=self.cap, rounding=self.rounding)
