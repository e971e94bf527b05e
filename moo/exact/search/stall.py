"""When to stop working on gaps that no longer shrink."""

from collections.abc import Mapping

from moo.exact.subproblem import Subproblem

OpenGaps = Mapping[Subproblem, float]  # each as a multiple of its target

_INFINITE_GAP = 1e100  # a number, so that sums can still be compared


class StallWatch:
    """Compares the gaps after each stretch of `patience` work with those before it.

    Unless the widest gap or the sum of the gaps has fallen to the share `progress`, the subproblems that have had an
    attempt are `set_aside`. The others still get their turn.
    """

    def __init__(self, patience: float, progress: float, work: float, gaps: OpenGaps) -> None:
        self.patience = patience
        self.set_aside: set[Subproblem] = set()
        self._progress = progress
        self._work_before = work
        self._gaps_before = gaps

    def worth_trying(self, gaps: OpenGaps) -> dict[Subproblem, float]:
        return {subproblem: gap for subproblem, gap in gaps.items() if subproblem not in self.set_aside}

    def review(self, work: float, gaps: OpenGaps, tried: set[Subproblem]) -> None:
        """Take the run's total work and its open gaps, and judge them if a stretch has ended."""
        if work - self._work_before < self.patience:
            return
        before = [min(gap, _INFINITE_GAP) for gap in self._gaps_before.values()]
        now = [min(gap, _INFINITE_GAP) for gap in self.worth_trying(gaps).values()]
        widest_fell = max(now, default=0) < self._progress * max(before, default=0)
        sum_fell = sum(now) < self._progress * sum(before)
        if not widest_fell and not sum_fell:
            self.set_aside |= tried
        self._work_before = work
        self._gaps_before = self.worth_trying(gaps)
