"""A Pareto front of checked schedules."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from moo.arrays import Floats, frozen
from moo.case import Case
from moo.errors import InputError
from moo.exact.guard import guarded
from moo.exact.tolerances import tie_width
from moo.front.gradient import Gradient, gradient_of
from moo.front.rules import choose
from moo.schedule import Solution
from moo.schedule.trades import CarbonMarket

if TYPE_CHECKING:
    import pandas as pd

BACKTEST = "backtest"  # the `engine` of a run whose only point is the schedule of a backtest's policy


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """The trade-off between profit and emission: a sequence of checked `Solution`s, from best profit to best emission.

    No point dominates or repeats another. Get a front from `moo.trace_front` or `moo.load_front`.

    Attributes
    ----------
    case : Case
    points : tuple of Solution
        Indexing and iteration give them too. `front[0].point` is 1.
    complete : bool
        False when the work was cut short: by a time limit, an interrupt, or a gap that stopped shrinking.
    engine : str
        What did the work.
    options : mapping
        The arguments of `trace_front`.
    timings : mapping
        Seconds by stage, and in `total`.
    history : tuple of mappings
        A row for each generation of an evolutionary run.
    history_fronts : ndarray
        An evolutionary run's front at up to 50 generations, as rows of (evaluations, profit, emission).

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
    >>> len(front), round(front.best_profit.profit), front.gap <= 1e-3
    (10, 107725, True)
    """

    case: Case
    points: tuple[Solution, ...]
    complete: bool = True
    engine: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    timings: Mapping[str, float] = field(default_factory=dict)
    history: tuple[Mapping[str, float], ...] = ()
    resume_state: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # what an unfinished run needs to go on
    # Supporting lines from the weighted-sum subproblems, as rows of (weight, dual bound). For every schedule:
    #     profit before allowance trades - weight * emission <= dual bound
    lines: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    # For the best profit and each cut, a row of (emission cap, bound). No schedule within the cap earns more.
    cap_bounds: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    history_fronts: Floats = field(default_factory=lambda: np.zeros((0, 3)))

    @classmethod
    def from_solutions(cls, solutions: Iterable[Solution]) -> "Front":
        """The front of your own method's results, to plot, compare or save. It has no bounds.

        Parameters
        ----------
        solutions : iterable of Solution
            Of one case, such as `problem.solutions(result.X)`. Dominated and repeated ones are dropped.

        Examples
        --------
        >>> import moo
        >>> case = moo.load_case("ten-unit")
        >>> moo.Front.from_solutions(moo.solve(case, emission_price=price) for price in (0, 4, 4))
        <Front of 'Ten units, 24 hours': 2 points, unproven>
        """
        found = list(solutions)
        if not found or not all(isinstance(one, Solution) for one in found):
            raise InputError("from_solutions takes one or more Solutions; a pymoo problem's `solutions` gives them")
        if len({one.case.fingerprint for one in found}) > 1:
            raise InputError("the solutions belong to different cases")
        # A single solve's bound is on its own objective, and says nothing of a point.
        return front_of(found[0].case, [replace(one, bound=None, status="feasible") for one in found])

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.points)

    def __getitem__(self, index: int) -> Solution:
        return self.points[index]

    def __repr__(self) -> str:
        proof = "unproven" if self.gap is None else f"gap {self.gap:.1e}"
        state = "" if self.complete else ", incomplete"
        return f"<Front of {self.case.name!r}: {len(self)} points, {proof}{state}>"

    def _repr_html_(self) -> str:
        from moo.tables.summaries import front_html

        return front_html(self)

    @property
    def best_profit(self) -> Solution:
        """The first point (BPC): most profit, and then least emission."""
        return self.points[0]

    @property
    def best_emission(self) -> Solution:
        """The last point (BEC): least emission, and then most profit."""
        return self.points[-1]

    @cached_property
    def profits(self) -> Floats:
        """Each point's profit, in the case's currency."""
        return frozen([point.profit for point in self.points])

    @cached_property
    def emissions(self) -> Floats:
        """Each point's emission, in the case's emission unit."""
        return frozen([point.emission for point in self.points])

    @cached_property
    def gradient(self) -> Gradient:
        """Each point's shares of profit lost and of emission cut, and the front's slope there."""
        return gradient_of(self.profits, self.emissions)

    @property
    def gap(self) -> float | None:
        """The worst gap of any point, as a share of the range of profit; None when some point has no bound."""
        gaps = [point.gap for point in self.points if point.gap is not None]
        return max(gaps) if len(gaps) == len(self.points) else None

    @property
    def epsilon(self) -> float | None:
        """The proven distance from the true front in both objectives: a normalised additive epsilon indicator.

        No schedule beats any point by more than this share of both ranges at once. It is at most `gap`, and much less
        where the front is nearly vertical. None when some point has no bound.

        Examples
        --------
        >>> import moo
        >>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
        >>> 0 <= front.epsilon <= front.gap
        True
        """
        if self.gap is None or len(self) == 1:
            return self.gap
        gaps = np.array([point.gap for point in self.points], dtype=float)
        return float(np.minimum(gaps, _distances_from_lines(self)).max())

    def compromise(self, rule: str = "gradient", **options: Any) -> Solution:
        """The point that a rule prefers (BCC).

        Parameters
        ----------
        rule : str
            `gradient` is the 45 degree rule. The others are `fuzzy`, `topsis`, `ideal`, `carbon-price`, `emission-cap`,
            `profit-loss` and `cut`.
        **options
            The rule's own, as in `moo.front.rules.choose`.

        Examples
        --------
        >>> import moo
        >>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
        >>> round(front.compromise().profit)
        55421
        >>> front.compromise("emission-cap", emission_cap=20_000).emission <= 20_000
        True
        """
        return choose(self, rule, **options)

    def to_frame(self) -> "pd.DataFrame":
        """The table of front.csv: a row for each point, with its profit, emission, bound, gap and gradient.

        Examples
        --------
        >>> import moo
        >>> moo.trace_front(moo.load_case("ten-unit"), points=3).to_frame()[["point", "profit", "label"]].round()
           point    profit label
        0      1  107725.0   BPC
        1      2   55421.0   BCC
        2      3       0.0   BEC
        """
        from moo.tables.fronts import front_table

        return front_table(self).to_frame()

    def save(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Write a run folder, which `moo.load_front` and the commands read.

        Parameters
        ----------
        folder : str or path
            A new or empty folder, or one that holds an earlier save of the same work.
        force : bool
            Also allow a folder that holds other work.

        Examples
        --------
        >>> import moo
        >>> moo.trace_front(moo.load_case("ten-unit"), points=3).save("my-run")
        >>> len(moo.load_front("my-run"))
        3
        """
        from moo.files import save_front

        save_front(self, folder, force=force)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the front, and return the matplotlib axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.
        **options
            As in `moo.plot.plot_front`.

        Examples
        --------
        >>> import moo
        >>> axes = moo.trace_front(moo.load_case("ten-unit"), points=3).plot()
        >>> axes.figure.savefig("front.png")
        """
        from moo.plot import plot_front

        return plot_front(self, ax=ax, **options)


def _distances_from_lines(front: Front) -> Floats:
    """Return the share of both ranges by which each point can move toward its ideal before it meets a supporting line.

    A line says: profit <= dual bound + weight x emission + income from allowances. A tonne less lowers that by the
    weight, and raises it by no more than the highest price of an allowance.
    """
    allowances = CarbonMarket(front.case)
    weights, dual_bounds = front.lines.T
    least_slopes = weights - allowances.prices.max(initial=0)
    operating_profits = front.profits - allowances.income(front.emissions)
    below_lines = dual_bounds + weights * front.emissions[:, None] - operating_profits[:, None]
    closing_speeds = np.ptp(front.profits) + np.maximum(least_slopes, 0) * np.ptp(front.emissions)
    distances = np.where(least_slopes >= 0, np.maximum(below_lines, 0) / closing_speeds, np.inf)
    return np.asarray(distances.min(axis=1, initial=np.inf))


def non_dominated(profit: Floats, emission: Floats) -> list[int]:
    """Return the indices of the points that no other dominates or repeats, from best profit down.

    Values that differ by no more than rounding noise count as equal.
    """
    profit_tolerance = tie_width(np.abs(profit).max())
    emission_tolerance = tie_width(np.abs(emission).max())
    by_falling_profit = np.lexsort((emission, -profit))
    kept: list[int] = []
    for index in by_falling_profit:
        if kept:
            previous = kept[-1]
            if emission[index] >= emission[previous] - emission_tolerance:
                continue  # it earns no more than the previous point, and is no cleaner
            if profit[index] >= profit[previous] - profit_tolerance:
                kept.pop()  # it earns as much as the previous point, and is cleaner
        kept.append(int(index))
    return kept


def front_of(case: Case, solutions: Iterable[Solution], **details: Any) -> Front:
    """Make a front of the non-dominated solutions: number them, and work out their gaps from their bounds.

    `details` are the other fields of `Front`.
    """
    found = list(solutions)
    profits = np.array([solution.profit for solution in found])
    emissions = np.array([solution.emission for solution in found])
    kept = [found[index] for index in non_dominated(profits, emissions)]
    # A gap is a share of the range of profit. A single point has no range, so its own profit stands in.
    profit_range = kept[0].profit - kept[-1].profit
    gap_scale = profit_range or max(abs(kept[0].profit), 1.0)
    points = [_as_point(solution, number, gap_scale) for number, solution in enumerate(kept, start=1)]
    return Front(case, tuple(points), **details)


def _as_point(solution: Solution, number: int, gap_scale: float) -> Solution:
    """Number a solution and give it its gap. With no bound, or a profit above it, it has no gap and is not optimal."""
    bound = None if solution.bound is None else guarded(solution.bound, solution)
    if bound is None:
        status = "feasible" if solution.status == "optimal" else solution.status
        return replace(solution, point=number, bound=None, gap=None, status=status)
    return replace(solution, point=number, bound=bound, gap=(bound - solution.profit) / gap_scale)
