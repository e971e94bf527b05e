"""The schedules that figures take: those that passed the checker."""

from moo.errors import InfeasibleError, InputError
from moo.schedule import Accounts, CheckResult, Solution

Checked = Solution | CheckResult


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
