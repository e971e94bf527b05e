"""A plan as the people who run the units read it."""

from typing import TYPE_CHECKING

from moo.schedule import Solution
from moo.tables.changes import switches_table
from moo.tables.plans import plan_table

if TYPE_CHECKING:
    import pandas as pd


def plan_of(solution: Solution) -> "pd.DataFrame":
    """A row for each period and a column for each unit, in MW. 0 is off, and a unit that is on at 0 MW has `on`.

    Parameters
    ----------
    solution : Solution

    Examples
    --------
    >>> import moo
    >>> from moo.operation import plan_of
    >>> plan_of(moo.solve(moo.load_case("gas-coal-week").window(end="2025-01-13"))).shape
    (24, 6)
    """
    return plan_table(solution.schedule).to_frame().infer_objects()


def starts_and_stops(solution: Solution) -> "pd.DataFrame":
    """A row for each start and stop: `period`, `unit`, `event`, `hours_before`, `start_type` and `cost`.

    Parameters
    ----------
    solution : Solution

    Examples
    --------
    >>> import moo
    >>> from moo.operation import starts_and_stops
    >>> starts_and_stops(moo.solve(moo.load_case("gas-coal-week").window(end="2025-01-13")))["event"][0]
    'start'
    """
    return switches_table(solution).to_frame()
