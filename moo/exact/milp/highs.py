"""The only place that talks to HiGHS. It minimises, and every status is checked."""

import logging
import math
import threading
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.errors import MooError
from moo.exact.deadline import Deadline
from moo.exact.milp.program import Program
from moo.exact.milp.threads import on_own_thread
from moo.exact.tolerances import HIGHS_FEASIBILITY, HIGHS_INTEGRALITY, HIGHS_OPTIMALITY, HIGHS_SMALLEST_ENTRY

_LARGE = 10_000  # columns, or rows
_FEW_CHOICES = 100  # so few that branching finds a schedule sooner than HiGHS's heuristics
# Work is counted in simplex steps, at about the seconds that one takes in a program of its kind and size.
_STEPS_A_RUN = 400  # for setting up
_WORK_A_CUT = 5e-11  # for each choice, row and step at the root of a search
_STEPS_A_NODE = 30
_MOST_STEPS = 5  # for each row of a linear program: more means that the simplex method is cycling
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": HIGHS_INTEGRALITY[0],
    "primal_feasibility_tolerance": HIGHS_FEASIBILITY[0],
    "dual_feasibility_tolerance": HIGHS_OPTIMALITY,
    "small_matrix_value": HIGHS_SMALLEST_ENTRY,
    "mip_heuristic_run_feasibility_jump": False,
    # The relaxation has fixed what a restart would, and plain branching beats strong branching on what is left.
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
}
_GROWING = {"presolve": "off", "simplex_strategy": 4}  # primal simplex, which goes on from the last basis
_RELAXED = {"simplex_dual_edge_weight_strategy": 1}  # Devex, whose weights need no work when rows are added
_NO_PROBING = {"presolve_rule_off": 3 << 15}  # probing and enumeration can take longer than the search that follows
_NO_SUB_MIPS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Outcome(NamedTuple):
    values: Floats | None  # the best solution found
    bound: float  # proven; infinite on the wrong side when there is no solution at all
    finished: bool  # False when a limit on time or nodes ended the search


class Solver:
    def __init__(
        self, *, growing: bool = False, relaxed: bool = False, choices: int = 0, presolve: bool = True
    ) -> None:
        """Both kinds are solved again and again: a `growing` program with more columns, a `relaxed` one with more rows.

        The second takes integer columns as continuous. `choices` is the number of integers that make the search hard.
        """
        import highspy

        self._statuses = highspy.HighsModelStatus
        self._failed = highspy.HighsStatus.kError
        self._handle = highs = highspy.Highs()
        self._deadline, self._idle = Deadline(), threading.Event()
        self._idle.set()
        self._set(_OPTIONS | (_GROWING if growing else _RELAXED if relaxed else {}))
        self._relaxed, self._work_a_step, self._choices = relaxed, 0.0, choices
        self.work, self.work_budget = (
            0.0,
            math.inf,
        )
        self._set({} if presolve else {"presolve": "off"})
        self.mixed = False  # whether any column is an integer
        highs.cbMipInterrupt.subscribe(self._interrupt_when_due)

    @property
    def _highs(self) -> Any:
        """A run that overran its deadline was left behind, and must end before its program is touched again."""
        self._idle.wait()
        return self._handle

    def _require(self, status: Any) -> None:
        if status == self._failed:
            raise MooError("HiGHS refused the model; check the case for numbers of an extreme size")

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._require(self._highs.setOptionValue(name, value))

    def _interrupt_when_due(self, event: Any) -> None:
        event.interrupt(self._deadline.passed)  # HiGHS keeps the flag from one run to the next

    def take(self, program: Program) -> int:
        """Take the program's new columns and rows, and return how many rows there are now."""
        lower, upper, _, _, integer, _ = program.take_columns()
        if len(lower):
            highs = self._highs
            columns = (highs.getNumCol() + np.flatnonzero(integer * (not self._relaxed))).astype(np.int32)
            self._require(highs.addVars(len(lower), lower, upper))
            if len(columns):
                self._require(highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8)))
                self.mixed = True
            if len(lower) > _LARGE and not self.mixed:
                highs.cbSimplexInterrupt.subscribe(self._interrupt_when_due)
        if program.has_new_rows:
            self._require(self._highs.addRows(*program.take_rows()))
        return int(self._highs.getNumRow())

    def set_costs(self, costs: Floats) -> None:
        self._require(self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs))

    def add_columns(self, costs: Floats, entries: Floats) -> None:
        """Columns from zero up; each row of `entries` is one's coefficients in the program's first rows."""
        columns, rows = np.nonzero(entries)
        starts, count = np.searchsorted(columns, np.arange(len(costs))).astype(np.int32), len(costs)
        sparse = (len(rows), starts, rows.astype(np.int32), entries[columns, rows])
        self._require(self._highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *sparse))

    def drop_columns(self, columns: Ints) -> None:
        self._require(self._highs.deleteCols(len(columns), columns.astype(np.int32)))

    def bound_columns(self, columns: Ints, lower: float, upper: float | Floats) -> None:
        bounds = (np.full(len(columns), bound, dtype=float) for bound in (lower, upper))
        self._require(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *bounds))

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._require(self._highs.changeRowBounds(row, lower, upper))

    def row_duals(self) -> Floats:
        solution = self._highs.getSolution()
        return np.array(solution.row_dual) if solution.dual_valid else np.zeros(self._highs.getNumRow())

    def _run(self) -> Any:
        self._idle.clear()
        try:
            return self._handle.run()
        finally:
            self._idle.set()

    def run(
        self, deadline: Deadline, gap: float, cutoff: float, nodes: int | None, enough: float = -math.inf
    ) -> Outcome:
        """Only values below `cutoff` count, and the search stops at one that is low `enough`."""
        highs, statuses, mixed = self._highs, self._statuses, self.mixed
        self._work_a_step = 3e-6 * math.sqrt(highs.getNumRow()) if mixed else 1e-5 + 3e-9 * highs.getNumRow()
        self._set({"simplex_iteration_limit": 2**31 - 1 if mixed else _MOST_STEPS * (highs.getNumRow() + 1000)})
        if mixed:
            affordable = (self.work_budget - self.work) / (self._work_a_step * _STEPS_A_NODE)
            nodes = int(max(min(nodes or 2**31 - 1, affordable), 1))
            self._set({"mip_abs_gap": gap, "objective_bound": cutoff, "mip_max_nodes": nodes})
            self._set(_NO_SUB_MIPS if cutoff < math.inf or self._choices <= _FEW_CHOICES else {})
            self._set({"objective_target": enough} | (_NO_PROBING if highs.getNumRow() > _LARGE else {}))
        stopped = (
            statuses.kTimeLimit,
            statuses.kInterrupt,
            statuses.kSolutionLimit,
            statuses.kIterationLimit,
            statuses.kObjectiveTarget,
        )
        empty = (statuses.kInfeasible, statuses.kUnboundedOrInfeasible, statuses.kObjectiveBound)
        for retry in (
            {},
            {"presolve": "off"},
            {"primal_feasibility_tolerance": HIGHS_FEASIBILITY[1], "mip_feasibility_tolerance": HIGHS_INTEGRALITY[1]},
        ):
            if deadline.passed:
                break
            # A linear program's limit counts the time of its earlier runs too.
            self._set(retry | {"time_limit": deadline.left() + (0 if mixed else highs.getRunTime())})
            self._deadline = Deadline(within=deadline)
            returned = on_own_thread(self._run, self._deadline)
            if returned is None:
                break
            status, info = statuses.kSolveError if returned == self._failed else highs.getModelStatus(), highs.getInfo()
            steps = max(info.simplex_iteration_count, 0)
            cutting = _WORK_A_CUT * self._choices * highs.getNumRow() * min(steps, 5000)
            self.work += self._work_a_step * (steps + _STEPS_A_RUN) + cutting
            if status in empty and mixed and cutoff == math.inf and not retry:
                continue  # presolve can take a very thin feasible region for none
            if status in empty:
                return Outcome(None, math.inf, True)
            if status == statuses.kOptimal:
                bound = info.mip_dual_bound if mixed else info.objective_function_value
                return Outcome(np.array(highs.getSolution().col_value), bound, True)
            if status in stopped:
                values = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
                return Outcome(values, info.mip_dual_bound if mixed else -math.inf, False)
            self._require(highs.clearSolver())
        else:
            # A dispatch that fails is only one schedule less, but a search that fails can leave a gap open.
            level = logging.WARNING if mixed else logging.INFO
            logging.getLogger("moo.engine").log(level, "HiGHS failed on one program; no bound or schedule rests on it.")
        return Outcome(None, -math.inf, False)
