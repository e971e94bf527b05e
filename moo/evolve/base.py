"""What the pymoo problems share: their limits, how they report a broken rule, and their proven front."""

import logging
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from moo.arrays import Floats
from moo.case import Case
from moo.case.case import require_case
from moo.errors import InputError, NoScheduleError
from moo.instance.scales import Scales
from moo.options import Options
from moo.schedule import Schedule, Solution, accept
from moo.validation import read_flag, require_number

# The defaults of `pareto_front`
_POINTS = 100
_GAP = 1e-3
_TIME_LIMIT = 30.0  # seconds; pymoo asks for the front by itself, and a large case must not hold up the user's run

_PENALTY_STEP = 0.01  # of each objective's scale: the least by which infeasible is worse than feasible


class ScheduleProblem(Problem):
    """Minimise `(-profit, emission)` over the schedules of a case. A subclass says what a genome stands for."""

    case: Case
    constraint_names: tuple[str, ...]

    def _set_case(self, case: Case, emission_cap: float | None, min_profit: float | None, penalty: bool | None) -> None:
        """Check and keep the arguments that all subclasses take."""
        require_case(case, type(self).__name__)
        require_number("emission_cap", emission_cap)
        require_number("min_profit", min_profit)
        self.case = case
        self.emission_cap = min(case.most_emission, np.inf if emission_cap is None else emission_cap)
        self.min_profit = -np.inf if min_profit is None else min_profit
        if penalty is None:
            self.penalty = emission_cap is None and min_profit is None
        else:
            self.penalty = read_flag("penalty", penalty)
        self._front_options = Options(emission_cap=emission_cap, min_profit=min_profit, keep_going=True)
        self._last_front: Floats | NoScheduleError | None = None  # a failure is kept too, or pymoo would wait again

    @abstractmethod
    def schedules(self, genomes: ArrayLike) -> list[Schedule]:
        """The schedule of each genome, feasible or not."""

    def solutions(self, genomes: ArrayLike) -> list[Solution]:
        """Each genome's schedule, checked and priced.

        Parameters
        ----------
        genomes : array_like
            One genome, or one in each row, such as the `X` of pymoo's result.

        Raises
        ------
        InfeasibleError
            With the rule of the case that a genome breaks.
        """
        return [accept(self.case, schedule) for schedule in self.schedules(genomes)]

    def has_constraints(self) -> bool:
        """Whether an algorithm has to heed `G`. With `penalty` it need not, so MOEA/D runs too.

        pymoo's `ConstraintViolationTermination` never ends while this is False. Give the problem `penalty=False`, or
        use `UntilFeasibleTermination`.
        """
        return bool(self.constraint_names) and not self.penalty

    def pareto_front(
        self,
        n_pareto_points: int | None = None,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        use_cache: bool = True,
        set_cache: bool = True,
    ) -> Floats:
        """The exact engine's proven front, within this problem's cap and floor.

        Without arguments it gives the front that was last traced. That is how pymoo calls it, for the IGD and the
        hypervolume of `verbose=True`.

        Parameters
        ----------
        n_pareto_points : int, default 100
            The most points.
        gap : float, default 1e-3
            Each point is proven to this share of the range of profit.
        time_limit : float, default 30
            In seconds; `math.inf` for none.
        use_cache, set_cache : bool
            Whether to read, and to replace, the front that was last traced.

        Returns
        -------
        ndarray
            Rows of `(-profit, emission)` in the case's units, from best profit down.

        Raises
        ------
        NoScheduleError
            When the proof needs more time. pymoo's verbose output then goes on without a reference front.

        Examples
        --------
        >>> import moo
        >>> from pymoo.indicators.igd import IGD
        >>> problem = moo.CommitmentProblem(moo.load_case("ten-unit"))
        >>> problem.pareto_front(3).round().tolist()
        [[-107725.0, 26775.0], [-55421.0, 8449.0], [0.0, 0.0]]
        >>> float(IGD(problem.pareto_front()).do(problem.pareto_front()))
        0.0
        """
        has_arguments = any(value is not None for value in (n_pareto_points, gap, time_limit))
        front = self._last_front
        if front is None or has_arguments or not read_flag("use_cache", use_cache):
            seconds = _TIME_LIMIT if time_limit is None else time_limit
            options = replace(
                self._front_options,
                points=_POINTS if n_pareto_points is None else n_pareto_points,
                gap=_GAP if gap is None else gap,
                time_limit=None if seconds == np.inf else seconds,
            )
            front = self._trace_proven_front(options)
        if read_flag("set_cache", set_cache):
            self._last_front = front
        if isinstance(front, NoScheduleError):
            raise front
        return front.copy()

    def _trace_proven_front(self, options: Options) -> Floats | NoScheduleError:
        """Run the exact sweep. Return its objectives or, if it was cut short, the error to raise."""
        from moo.front.exact import trace_exact

        options.validate()
        with suppress(NoScheduleError):
            front = trace_exact(self.case, options, None, lambda progress: None)
            if front.complete:
                return np.column_stack([0.0 - front.profits, front.emissions])  # `-profits` would give -0.0
        seconds = np.inf if options.time_limit is None else options.time_limit
        message = f"the front was not proven in {seconds:g} s; give problem.pareto_front a longer time_limit"
        logging.getLogger("moo").warning("%s: %s", self.case.name, message)
        return NoScheduleError(message)

    def _as_rows(self, genomes: ArrayLike) -> Floats:
        """Check a caller's genomes, and return them with one in each row."""
        if genomes is None:
            raise InputError("there are no genomes: pymoo gives None when it found nothing feasible")
        rows = np.atleast_2d(np.asarray(genomes, dtype=float))
        if rows.ndim != 2 or rows.shape[1] != self.n_var or not np.isfinite(rows).all():
            raise InputError(f"a genome is {self.n_var} finite numbers; these have the shape {rows.shape}")
        return rows

    def _pymoo_outputs(self, objectives: Floats, violations: Mapping[str, Floats], scales: Scales) -> dict[str, Any]:
        """Return pymoo's `F` and `G`. Violations are in MW or MWh, since pymoo adds them up.

        The penalty makes plain dominance rank as Deb's (2000) constraint rule does: feasible first, then by violation.
        """
        if not self.constraint_names:
            return {"F": objectives}
        constraints = np.column_stack([violations[name] for name in self.constraint_names])
        total_violation = np.maximum(constraints, 0).sum(axis=1, keepdims=True)
        if self.penalty and total_violation.any():
            worst_feasible = np.array([-scales.least_profit, scales.most_emission])
            scale = np.array([scales.money, scales.emission])
            penalised = worst_feasible + _PENALTY_STEP * (1 + np.log1p(total_violation)) * scale
            objectives = np.where(total_violation > 0, penalised, objectives)
        return {"F": objectives, "G": constraints}


def seeds_among(solutions: Sequence[Solution], population: int) -> list[Solution]:
    """Choose evenly spaced solutions for up to half of a first population. A small one still gets both ends."""
    count = min(len(solutions), max(population // 2, 2), population)
    return [solutions[round(index)] for index in np.linspace(0, len(solutions) - 1, count)]
