"""The schedules that figures take: those that passed the checker."""

from collections.abc import Mapping
from typing import Any

from moo.errors import InfeasibleError, InputError
from moo.schedule import Accounts, CheckResult, Solution, accept
from moo.tables.published import Published, PublishedResult

Checked = Solution | CheckResult
Marked = Mapping[str, PublishedResult | Checked | tuple[float, float | None]]


def checked_accounts(solution: Checked) -> Accounts:
    """Return the accounts, which also hold the case and the schedule. Refuse what has not passed the checker."""
    if isinstance(solution, CheckResult) and not solution.feasible:
        raise InfeasibleError(f"only a schedule that obeys the rules is drawn; this breaks {solution.violations[0]}")
    if not isinstance(solution, Checked):
        raise InputError(
            "this figure takes a point of a front, the result of moo.solve, or that of moo.check(case, schedule), "
            f"not a {type(solution).__name__}"
        )
    return solution.accounts


def checked_solution(solution: Checked) -> Solution:
    """Turn a result of `moo.check` into a solution of the case against which it was checked."""
    if isinstance(solution, Solution):
        return solution
    accounts = checked_accounts(solution)
    return accept(accounts.case, accounts.schedule)


def as_published(results: Marked) -> Published:
    """Turn each result of `moo.check` into a solution, and leave the others."""
    published: dict[str, Any] = dict(results)
    for name, result in results.items():
        if isinstance(result, CheckResult):
            published[name] = checked_solution(result)
    return published
