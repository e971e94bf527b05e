"""What the pymoo problems share: their limits, how they report a broken rule, and their proven front."""

import logging
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InputError, NoScheduleError
from moo.instance.scales import Scales
from moo.options import Options
from moo.schedule import Schedule, Solution, accept

_POINTS, _GAP = 100, 1e-3
_PATIENCE = 30.0  # seconds; pymoo asks for the front by itself, and a large case must not hold up the user's run


class ScheduleProblem(Problem):
    """Minimise `(-profit, emission)` over the schedules of a case."""

    case: Case
    constraint_names: tuple[str, ...]

    def _state(self, case: Case, emission_cap: float | None, min_profit: float | None, penalty: bool | None) -> None:
        if not isinstance(case, Case):
            kind = type(self).__name__
            raise InputError(f"{kind} takes a Case, not {type(case).__name__}; get one with moo.load_case")
        for name, limit in (("emission_cap", emission_cap), ("min_profit", min_profit)):
            if limit is not None and not (isinstance(limit, int | float | np.number) and np.isfinite(limit)):
                raise InputError(f"{name} must be a finite number, not {limit!r}")
        if penalty not in (True, False, None):
            raise InputError(f"penalty must be True or False, not {penalty!r}")
        self.case, self._limits = case, (emission_cap, min_profit)
        self.emission_cap = min(case.most_emission, np.inf if emission_cap is None else emission_cap)
        self.min_profit = -np.inf if min_profit is None else min_profit
        self.penalty = self._limits == (None, None) if penalty is None else penalty
        self._proven: Floats | NoScheduleError | None = None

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
        """Whether an algorithm has to heed `G`. With `penalty` it need not, so MOEA/D runs too."""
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
        proven = self._proven if use_cache and (n_pareto_points, gap, time_limit) == (None, None, None) else None
        if proven is None:
            proven = self._prove(
                _POINTS if n_pareto_points is None else n_pareto_points,
                _GAP if gap is None else gap,
                _PATIENCE if time_limit is None else time_limit,
            )
        if set_cache:
            self._proven = proven
        if isinstance(proven, NoScheduleError):
            raise proven
        return proven.copy()

    def _prove(self, points: int, gap: float, seconds: float) -> Floats | NoScheduleError:
        from moo.front.exact import trace_exact

        emission_cap, min_profit = self._limits
        options = Options(
            emission_cap=emission_cap,
            min_profit=min_profit,
            points=points,
            gap=gap,
            time_limit=None if seconds == np.inf else seconds,
            keep_going=True,
        )
        options.validate()
        try:
            front = trace_exact(self.case, options, None, lambda progress: None)
            if front.complete:
                return np.column_stack([0.0 - front.profits, front.emissions])
        except NoScheduleError:
            pass
        message = f"the front was not proven in {seconds:g} s; give problem.pareto_front a longer time_limit"
        logging.getLogger("moo").warning("%s: %s", self.case.name, message)
        return NoScheduleError(message)

    def _rows(self, genomes: ArrayLike) -> Floats:
        if genomes is None:
            raise InputError("there are no genomes: pymoo gives None when it found nothing feasible")
        rows = np.atleast_2d(np.asarray(genomes, dtype=float))
        if rows.ndim != 2 or rows.shape[1] != self.n_var or not np.isfinite(rows).all():
            raise InputError(f"a genome is {self.n_var} finite numbers; these have the shape {rows.shape}")
        return rows

    def _outputs(self, objectives: Floats, violations: Mapping[str, Floats], scales: Scales) -> dict[str, Any]:
        """pymoo's `F` and `G`. Violations are in MW or MWh, since pymoo adds them up.

        The penalty makes plain dominance rank as Deb's constraint rule does: feasible first, then by violation.
        """
        if not self.constraint_names:
            return {"F": objectives}
        constraints = np.column_stack([violations[name] for name in self.constraint_names])
        broken = np.maximum(constraints, 0).sum(axis=1, keepdims=True)
        if self.penalty and broken.any():
            worst, step = np.array([-scales.least_profit, scales.most_emission]), [scales.money, scales.emission]
            objectives = np.where(broken > 0, worst + 0.01 * (1 + np.log1p(broken)) * step, objectives)
        return {"F": objectives, "G": constraints}
