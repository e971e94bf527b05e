"""A schedule that passed the checker, with the checker's profit and emission."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from moo.case import Case
from moo.errors import InfeasibleError
from moo.schedule.accounts import Accounts, accounts_of
from moo.schedule.checker import check
from moo.schedule.schedule import Schedule


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The result of one solve, or one point of a front.

    `bound` is proven, or None. For a point it limits the profit of any schedule that emits no more; for a single
    solve it limits the objective. `status` is `optimal` (within the gap asked for), `feasible` or `time_limit`.
    """

    profit: float
    emission: float
    bound: float | None = None
    gap: float | None = None
    status: str = "feasible"
    point: int | None = None  # its number on a front, from 1
    case: Case = field(repr=False)
    schedule: Schedule = field(repr=False)
    history: tuple[Mapping[str, float], ...] = field(default=(), repr=False)  # a heuristic's convergence

    @property
    def accounts(self) -> Accounts:
        """The breakdown by period and unit, computed anew so that a large front stays small."""
        return accounts_of(self.case, self.schedule)


def accept(case: Case, schedule: Schedule) -> Solution:
    """The one way to make a Solution: check the schedule and price it, or raise with the rule that it breaks."""
    result = check(case, schedule)
    if not result.feasible:
        others = len(result.violations) - 1
        raise InfeasibleError(f"{result.violations[0]}" + (f" (and {others} more violations)" if others else ""))
    return Solution(profit=result.profit, emission=result.emission, case=case, schedule=schedule)
