"""One line for each step of the search, as solvers print. `--verbose` shows them; so does the `moo.engine` logger."""

import logging
import math
from collections.abc import Mapping

from moo.exact.findings import Findings
from moo.exact.subproblem import Subproblem
from moo.jit import working_time

_LOGGER = logging.getLogger("moo.engine")


class StageLog:
    """A gap is shown as a share of `profit_scale`, or without one as a share of the incumbent's score."""

    def __init__(self, findings: Findings) -> None:
        self.profit_scale: float | None = None
        self._findings = findings
        self._began = working_time()
        self._lines = 0

    def write(self, stage: str, gaps: Mapping[Subproblem, float]) -> None:
        """Write how many subproblems are open, and the figures of the one that is furthest from its target gap."""
        if not _LOGGER.isEnabledFor(logging.INFO):
            return
        findings = self._findings
        still_open = sum(findings.gap(subproblem) > gap for subproblem, gap in gaps.items())
        worst = max(gaps, key=lambda subproblem: findings.gap(subproblem) / gaps[subproblem])
        bound, best = findings.bounds.upper_bound(worst), findings.score(worst)
        scale = self.profit_scale or max(abs(best), 1.0)
        if worst.least_emission:
            bound, best = 0.0 - bound, 0.0 - best
            scale = max(abs(best), 1.0)
        gap = findings.gap(worst) / scale

        if not self._lines:
            _LOGGER.info(f"{'stage':<34}{'open':>8}{'bound':>18}{'best':>18}{'gap':>9}{'time':>9}")
        self._lines += 1
        count = f"{still_open}/{len(gaps)}"
        figures = "".join(f"{value + 0.0:>18,.{2 if abs(value) >= 10 else 6}f}" for value in (bound, best))
        shown_gap = f"{gap:.1e}" if math.isfinite(gap) else "-"
        _LOGGER.info(f"{stage:<34}{count:>8}{figures}{shown_gap:>9}{working_time() - self._began:>8.2f}s")
