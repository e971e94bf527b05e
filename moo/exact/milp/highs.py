"""The only place that talks to HiGHS, in version 1.15 or later. It minimises, and every status is checked."""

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
from moo.exact.milp.work import MipWork, lp_work
from moo.exact.tolerances import HIGHS_FEASIBILITY, HIGHS_INTEGRALITY, HIGHS_OPTIMALITY, HIGHS_SMALLEST_ENTRY

_LARGE = 10_000  # columns, or rows
_FEW_CHOICES = 100  # so few that branching finds a schedule sooner than HiGHS's heuristics
_MOST_ITERATIONS_PER_ROW = 5  # of a linear program: more means that the simplex method is cycling
_NO_LIMIT = 2**31 - 1  # on nodes or iterations
_FEASIBLE = 2  # HiGHS's `primal_solution_status`

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": HIGHS_INTEGRALITY[0],
    "primal_feasibility_tolerance": HIGHS_FEASIBILITY[0],
    "dual_feasibility_tolerance": HIGHS_OPTIMALITY,
    "small_matrix_value": HIGHS_SMALLEST_ENTRY,
    "mip_heuristic_run_feasibility_jump": False,
    # Reduced-cost fixing has done what a restart would, and plain branching beats strong branching on what is left.
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
}
_NO_PRESOLVE = {"presolve": "off"}
_PRIMAL_SIMPLEX = {"simplex_strategy": 4}  # goes on from the last basis when columns are added
_DEVEX_PRICING = {"simplex_dual_edge_weight_strategy": 1}  # its weights need no work when rows are added
_NO_PROBING = {"presolve_rule_off": 3 << 15}  # probing and enumeration can take longer than the search that follows
_NO_SUB_MIPS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_LOOSER_TOLERANCES = {
    "primal_feasibility_tolerance": HIGHS_FEASIBILITY[1],
    "mip_feasibility_tolerance": HIGHS_INTEGRALITY[1],
}
_ATTEMPTS: tuple[dict[str, Any], ...] = ({}, _NO_PRESOLVE, _LOOSER_TOLERANCES)  # each adds to the options before it

# HiGHS's model statuses. Any other but kOptimal is a failure.
_NO_SOLUTION = {"kInfeasible", "kUnboundedOrInfeasible", "kObjectiveBound"}
_STOPPED = {"kTimeLimit", "kInterrupt", "kSolutionLimit", "kIterationLimit", "kObjectiveTarget"}


class Outcome(NamedTuple):
    """The result of one run."""

    values: Floats | None  # by column: the best solution found
    bound: float  # proven: no solution is better. Where none beats the cutoff, it is the cutoff
    finished: bool  # False when a limit on time, nodes or work ended the search, or HiGHS failed


_UNKNOWN = Outcome(None, -math.inf, False)


class Solver:
    """One linear or mixed-integer program in HiGHS, which can be extended and solved again.

    `work` is the effort of all runs so far, as `moo.exact.milp.work` counts it. A mixed-integer search stops once that
    passes `work_budget`. A linear program, such as the first one at the root node, is always solved to its end.
    """

    def __init__(
        self, *, growing: bool = False, relaxed: bool = False, choices: int = 0, presolve: bool = True
    ) -> None:
        """Choose the settings that suit the program.

        A `growing` program gains columns between runs, as in column generation. A `relaxed` one gains rows, and takes
        its integer columns as continuous. `choices` is the number of commitments that are free.
        """
        import highspy

        self.work = 0.0
        self.work_budget = math.inf
        self.mixed = False  # whether any column is an integer
        self._relaxed = relaxed
        self._choices = choices
        self._error = highspy.HighsStatus.kError
        self._handle = highspy.Highs()
        self._idle = threading.Event()
        self._idle.set()

        # What the callbacks need to know of the current run.
        self._deadline = Deadline()
        self._cutoff = math.inf
        self._reached_cutoff = False
        self._mip_work = MipWork(0, 0, choices, presolve)

        self._set(_OPTIONS)
        if growing:
            self._set(_NO_PRESOLVE | _PRIMAL_SIMPLEX)
        elif relaxed:
            self._set(_DEVEX_PRICING)
        if not presolve:
            self._set(_NO_PRESOLVE)
        self._handle.cbMipInterrupt.subscribe(self._on_mip_callback)

    def take(self, program: Program) -> int:
        """Take the program's new columns and rows, and return how many rows there are now."""
        highs = self._highs
        new = program.take_columns()
        count = len(new.lower)
        if count:
            first_new = highs.getNumCol()
            self._require(highs.addVars(count, new.lower, new.upper))
            if new.integer.any() and not self._relaxed:
                columns = (first_new + np.flatnonzero(new.integer)).astype(np.int32)
                self._require(highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8)))
                self.mixed = True
            if count > _LARGE and not self.mixed:  # a small one ends soon, and callbacks would slow it down
                highs.cbSimplexInterrupt.subscribe(self._on_simplex_callback)
        if program.has_new_rows:
            self._require(highs.addRows(*program.take_rows()))
        return int(highs.getNumRow())

    def set_costs(self, costs: Floats) -> None:
        """Set the objective coefficients of the first columns."""
        self._require(self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs))

    def add_columns(self, costs: Floats, entries: Floats) -> None:
        """Add non-negative columns. `entries[j, i]` is the coefficient of new column j in row i."""
        count = len(costs)
        columns, rows = np.nonzero(entries)
        starts = np.searchsorted(columns, np.arange(count)).astype(np.int32)
        matrix = (len(rows), starts, rows.astype(np.int32), entries[columns, rows])
        self._require(self._highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *matrix))

    def drop_columns(self, columns: Ints) -> None:
        self._require(self._highs.deleteCols(len(columns), columns.astype(np.int32)))

    def bound_columns(self, columns: Ints, lower: float, upper: float | Floats) -> None:
        lowers = np.full(len(columns), lower, dtype=float)
        uppers = np.full(len(columns), upper, dtype=float)
        self._require(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lowers, uppers))

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._require(self._highs.changeRowBounds(row, lower, upper))

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def row_duals(self) -> Floats:
        """Return the last run's duals, or zeros if it has none, as after a mixed-integer search."""
        solution = self._highs.getSolution()
        return np.array(solution.row_dual) if solution.dual_valid else np.zeros(self._highs.getNumRow())

    def run(
        self, deadline: Deadline, gap: float, cutoff: float, nodes: int | None, enough: float = -math.inf
    ) -> Outcome:
        """Minimise. A linear program heeds only the deadline.

        A mixed-integer search ends at the absolute `gap`, after this many `nodes`, when the work budget is spent, when
        a solution's objective is as low as `enough`, or when it has shown that none is below `cutoff`.
        """
        if self.mixed:
            self._set_mip_limits(gap, cutoff, nodes, enough)
        else:
            self._set({"simplex_iteration_limit": _MOST_ITERATIONS_PER_ROW * (self._highs.getNumRow() + 1000)})
        for attempt, options in enumerate(_ATTEMPTS):
            if deadline.passed:
                return _UNKNOWN
            self._set(options)
            status = self._run_once(deadline)
            if status is None:
                return _UNKNOWN
            if status in _NO_SOLUTION and self.mixed and cutoff == math.inf and attempt == 0:
                continue  # presolve can take a very thin feasible region for none
            if status == "kOptimal" or status in _NO_SOLUTION or status in _STOPPED:
                return self._mip_outcome(status) if self.mixed else self._lp_outcome(status)
            self._require(self._highs.clearSolver())
        # A dispatch that fails is only one schedule less, but a search that fails can leave a gap open.
        level = logging.WARNING if self.mixed else logging.INFO
        logging.getLogger("moo.engine").log(level, "HiGHS failed on one program; no bound or schedule rests on it.")
        return _UNKNOWN

    def _set_mip_limits(self, gap: float, cutoff: float, nodes: int | None, enough: float) -> None:
        self._cutoff = cutoff
        self._set(
            {
                "mip_abs_gap": gap,
                "objective_bound": cutoff,  # HiGHS 1.15 prunes by it. 1.16 ignores it, so the callback watches it too
                "objective_target": enough,
                "mip_max_nodes": nodes or _NO_LIMIT,
                "simplex_iteration_limit": _NO_LIMIT,
            }
        )
        if cutoff < math.inf or self._choices <= _FEW_CHOICES:  # a cutoff means that a schedule is known
            self._set(_NO_SUB_MIPS)
        if self._highs.getNumRow() > _LARGE:
            self._set(_NO_PROBING)

    def _run_once(self, deadline: Deadline) -> str | None:
        """Run HiGHS and count its work. Return its model status, or None if it overran the deadline."""
        highs = self._highs
        # A linear program's time limit counts its earlier runs too.
        time_used = 0.0 if self.mixed else highs.getRunTime()
        self._set({"time_limit": time_used + deadline.left()})
        self._deadline = Deadline(within=deadline)
        self._reached_cutoff = False
        _, presolve = highs.getOptionValue("presolve")
        self._mip_work = MipWork(highs.getNumRow(), highs.getNumNz(), self._choices, presolve != "off")

        returned = on_own_thread(self._run_while_busy, self._deadline)
        if returned is None:
            return None
        iterations = max(highs.getInfo().simplex_iteration_count, 0)
        self.work += self._mip_work.total(iterations) if self.mixed else lp_work(highs.getNumRow(), iterations)
        return "kSolveError" if returned == self._error else str(highs.getModelStatus().name)

    def _run_while_busy(self) -> Any:
        self._idle.clear()
        try:
            return self._handle.run()
        finally:
            self._idle.set()

    def _on_simplex_callback(self, event: Any) -> None:
        event.interrupt(self._deadline.passed)

    def _on_mip_callback(self, event: Any) -> None:
        """Count the search's work, and stop it at the cutoff, the work budget or the deadline."""
        search, mip_work = event.data_out, self._mip_work
        mip_work.count_callback(search.mip_node_count, search.mip_dual_bound)
        # The dual bound is that of the open nodes, and may pass the incumbent.
        if min(search.mip_dual_bound, search.mip_primal_bound) >= self._cutoff and self._cutoff < math.inf:
            self._reached_cutoff = True
        has_begun = mip_work.rounds > 0 or search.mip_node_count > 0
        over_budget = has_begun and self.work + mip_work.total() > self.work_budget
        # HiGHS keeps the flag from one run to the next, so it is set even when it is False.
        event.interrupt(self._reached_cutoff or over_budget or self._deadline.passed)

    def _lp_outcome(self, status: str) -> Outcome:
        if status in _NO_SOLUTION:
            return Outcome(None, math.inf, True)
        if status in _STOPPED:
            return Outcome(self._feasible_values(), -math.inf, False)
        return Outcome(self._values(), self._highs.getInfo().objective_function_value, True)

    def _mip_outcome(self, status: str) -> Outcome:
        bound = self._highs.getInfo().mip_dual_bound
        # HiGHS 1.15 drops the nodes beyond the cutoff, and may then call a worse incumbent optimal and give its
        # objective as the bound. So no more than the cutoff is ever taken as proven.
        if status in _NO_SOLUTION or self._reached_cutoff or (bound >= self._cutoff and self._cutoff < math.inf):
            return Outcome(None, self._cutoff, True)
        if status in _STOPPED:
            return Outcome(self._feasible_values(), bound, False)
        return Outcome(self._values(), bound, True)

    def _values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def _feasible_values(self) -> Floats | None:
        return self._values() if self._highs.getInfo().primal_solution_status == _FEASIBLE else None

    @property
    def _highs(self) -> Any:
        """HiGHS, once it is idle. A run that overran its deadline was left behind, and may still be going."""
        self._idle.wait()
        return self._handle

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._require(self._highs.setOptionValue(name, value))

    def _require(self, status: Any) -> None:
        if status == self._error:
            raise MooError("HiGHS refused the model; check the case for numbers of an extreme size")
