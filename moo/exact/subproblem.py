"""What one solve is after, and how long it may take."""

import math
from dataclasses import dataclass, replace
from typing import Any

from moo.exact.tolerances import tie_width

CLOSED = 0.98  # of a gap: what a proof aims for, so that rounding cannot reopen it


@dataclass(frozen=True)
class Subproblem:
    """Maximise `profit - weight x emission`, or minus emission, under an emission cap and a profit floor."""

    weight: float = 0.0
    cap: float = math.inf
    floor: float = -math.inf
    least_emission: bool = False

    @property
    def weights(self) -> tuple[float, float]:
        """On profit, and against emission."""
        return (0.0, 1.0) if self.least_emission else (1.0, self.weight)

    def score(self, profit: Any, emission: Any) -> Any:
        return -emission if self.least_emission else profit - self.weight * emission

    def admits(self, profit: Any, emission: Any) -> Any:
        return (emission <= self.cap + tie_width(self.cap)) & (profit >= self.floor - tie_width(self.floor))

    def widened(self) -> "Subproblem":
        """With limits that take in all that `admits` lets pass."""
        return replace(self, cap=self.cap + tie_width(self.cap), floor=self.floor - tie_width(self.floor))
