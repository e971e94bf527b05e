"""One line for each stage of the search, as solvers print. `--verbose` shows them; so does the `moo.engine` logger."""

import logging
import math
from collections.abc import Mapping

from moo.exact.prover import SubproblemSearch
from moo.exact.subproblem import Subproblem
from moo.jit import working_time

_LOGGER = logging.getLogger("moo.engine")


class StageLog:
    def __init__(self) -> None:
        self._began, self._headed = working_time(), False

    def worst_of(
        self, stage: str, gaps: Mapping[Subproblem, float], search: SubproblemSearch, profit_scale: float | None
    ) -> None:
        """How many subproblems are open, and the figures of the one that is furthest from its gap."""
        if not _LOGGER.isEnabledFor(logging.INFO):
            return
        subproblem = max(gaps, key=lambda subproblem: search.gap(subproblem) / gaps[subproblem])
        left, subproblems, sign = (
            sum(search.gap(subproblem) > gap for subproblem, gap in gaps.items()),
            len(gaps),
            1 - 2 * subproblem.least_emission,
        )
        bound, best = sign * search.bounds.on(subproblem), sign * search.score(subproblem)
        gap = search.gap(subproblem) / (
            profit_scale if profit_scale and not subproblem.least_emission else max(abs(best), 1.0)
        )
        if not self._headed:
            self._headed = True
            _LOGGER.info(f"{'stage':<34}{'open':>8}{'bound':>18}{'best':>18}{'gap':>9}{'time':>9}")
        figures = "".join(f"{value:>18,.{2 if abs(value) >= 10 else 6}f}" for value in (bound + 0.0, best + 0.0))
        shown = f"{gap:.1e}" if math.isfinite(gap) else "-"
        _LOGGER.info(f"{stage:<34}{f'{left}/{subproblems}':>8}{figures}{shown:>9}{working_time() - self._began:>8.2f}s")
