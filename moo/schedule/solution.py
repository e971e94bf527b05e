"""A schedule that passed the checker, with the checker's profit and emission."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InfeasibleError
from moo.schedule.accounts import Accounts, accounts_of
from moo.schedule.checker import check
from moo.schedule.schedule import Schedule


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """A schedule that passed the checker: the result of `moo.solve`, or one point of a front.

    Attributes
    ----------
    profit : float
        Over the horizon, in the case's currency. It never includes the `emission_price` of a solve.
    emission : float
        Over the horizon, in the case's emission unit. Where the case has an `objective`, it is of that pollutant.
    bound : float or None
        Proven. For a point it limits the profit of any schedule that emits no more; for a solve, the objective.
    gap : float or None
        The distance to `bound`: for a point as a share of the front's range of profit, for a solve of the objective.
    status : str
        `optimal` (within the gap asked for), `feasible`, or `time_limit` when the search was stopped: by the time
        limit, or without one because the gap had stopped shrinking.
    point : int or None
        Its number on a front, from 1.
    case : Case
    schedule : Schedule
    history : tuple of mappings
        The convergence of a paper's method.
    multipliers : ndarray or None
        The shadow price of each window of limits.csv, in the order of `accounts.by_limit()`: the profit that one more
        unit of the limit's amount would bring, at least 0 at a max and at most 0 at a min. It is the multiplier of a
        relaxation, so an estimate where units start and stop. NaN where there is none. Only exact methods give it.

    Examples
    --------
    >>> import moo
    >>> best = moo.solve(moo.load_case("ten-unit"))
    >>> best.status, round(best.profit), best.schedule.power.shape
    ('optimal', 107725, (10, 24))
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
    multipliers: Floats | None = field(default=None, repr=False)

    def _repr_html_(self) -> str:
        from moo.tables.summaries import solution_html

        return solution_html(self)

    @property
    def accounts(self) -> Accounts:
        """The breakdown by period and unit, computed anew so that a large front stays small."""
        return accounts_of(self.case, self.schedule)


def accept(case: Case, schedule: Schedule) -> Solution:
    """The one way to make a `Solution`: check a schedule and price it.

    Parameters
    ----------
    case : Case
    schedule : Schedule

    Raises
    ------
    InfeasibleError
        With the first rule that the schedule breaks.

    Examples
    --------
    >>> import moo
    >>> from moo.schedule import accept
    >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20]})
    >>> accept(case, moo.Schedule.from_arrays(case, on=[[1]], power=[[50]])).profit
    1000.0
    """
    result = check(case, schedule)
    if not result.feasible:
        others = len(result.violations) - 1
        raise InfeasibleError(f"{result.violations[0]}" + (f" (and {others} more violations)" if others else ""))
    return Solution(profit=result.profit, emission=result.emission, case=case, schedule=schedule)
