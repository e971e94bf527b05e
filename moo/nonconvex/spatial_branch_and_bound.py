"""The global optimum of one period's dispatch, by spatial branch and bound on the units' output intervals.

The open node with the lowest bound is taken first. It is

1. bounded by Lagrangian relaxation (`lagrangian`);
2. rounded to a feasible dispatch, which may become the incumbent (`rounding`);
3. pruned if its bound has reached the cutoff, which is the incumbent's objective less the gap that is asked for;
4. otherwise narrowed by reduced costs, and split in two at one unit's output (`branching`).

Branching on the intervals of a separable non-convex problem goes back to Falk and Soland (1969).
"""

import math
from collections.abc import Iterator

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inner_kernel, kernel
from moo.nonconvex.branching import NO_UNIT, Node, bound_and_choose_split, break_symmetry, tighten_by_reduced_costs
from moo.nonconvex.cutting_plane import MULTIPLIERS
from moo.nonconvex.fleet import Fleet
from moo.nonconvex.lagrangian import COST_CAP, EMISSION_CAP, PeriodProblem, Workspace, cut_pieces_to_box
from moo.nonconvex.request import WORK_BETWEEN_CLOCK_CHECKS, BoundReport, SolveRequest
from moo.nonconvex.rounding import SCRATCH_ROWS, round_to_feasible
from moo.nonconvex.system import Multipliers, System

# The entries of `values`, the numbers that the compiled loop updates in place.
_INCUMBENT_VALUE = 0  # the ceiling, until a dispatch is found
_PRUNED_BOUND = 1  # the least bound on all that has been pruned
_ROOT_BOUND = 2

_FIRST_CAPACITY = 64  # open nodes
_MOST_FLOATS = 20_000_000  # in the open nodes; the search ends rather than take more memory
_SET_UP_WORK = 60  # units of work


def solve_period(request: SolveRequest) -> Iterator[BoundReport]:
    """Solve a case of one period, and report the bound after each stretch of work."""
    system = request.system
    objective = request.objective
    units = system.shape[1]
    problem = system.period_problem(objective, 0, np.zeros(units))
    tree = SpatialBranchAndBound(system, problem, system.box[:, 0], system.objective_ceiling(objective))
    if request.incumbent is not None:
        cost, emission = system.totals(request.incumbent)[:, 0]
        tree.offer(request.incumbent[0], float(objective.value(cost, emission)))
    while not tree.finished and tree.work < request.work_budget:
        value_before = tree.incumbent_value
        tree.run(request.gap, WORK_BETWEEN_CLOCK_CHECKS)
        if tree.incumbent_value < value_before:
            request.offer(tree.incumbent[None].copy())
        unscaled = tree.root_multipliers / problem.spans
        multipliers = Multipliers(np.zeros((0, units)), unscaled[EMISSION_CAP], unscaled[COST_CAP])
        yield BoundReport(tree.bound, tree.root_bound, multipliers, tree.finished)
        if request.deadline.passed:
            return


class SpatialBranchAndBound:
    """The search tree of one period's problem. Each call of `run` goes on where the last one stopped.

    `ceiling` lies above the objective of every dispatch in the box. `multipliers` are a warm start for the root.
    """

    def __init__(
        self, system: System, problem: PeriodProblem, box: Floats, ceiling: float, multipliers: Floats | None = None
    ) -> None:
        self._system = system
        self._problem = problem
        self._ceiling = float(ceiling)
        self._previous_identical = system.previous_identical_units(box, problem.output_prices)
        self._values = np.array([ceiling, math.inf, -math.inf])
        self.incumbent = box.mean(axis=0)  # only a guess, while `incumbent_value` is infinite
        self.root_multipliers = np.array([problem.objective_span, 0.0, 0.0] if multipliers is None else multipliers)

        # The open nodes are rows that hold the fields of `Node` end to end. `_push` describes their heap.
        root = np.concatenate([self.root_multipliers, *box, self.incumbent])
        self._rows = np.empty((_FIRST_CAPACITY, len(root)))
        self._rows[0] = root
        self._heap_bounds = np.full(_FIRST_CAPACITY, -math.inf)
        self._heap_rows = np.arange(_FIRST_CAPACITY)
        self._open_nodes = 1
        self._explored_nodes = 0

        units = system.shape[1]
        self._work_per_node = 3 + units // 2
        if system.fleet.has_quadratic_losses:
            self._work_per_node += units**2 // 25

    def offer(self, power: Floats, value: float) -> None:
        """Take a feasible dispatch as the incumbent, if it is better."""
        if value < self._values[_INCUMBENT_VALUE]:
            self._values[_INCUMBENT_VALUE] = value
            self.incumbent = power.copy()
            if self._explored_nodes == 0:
                self._rows[0, -len(power) :] = power  # the root's tangent point

    @property
    def incumbent_value(self) -> float:
        """The best objective that was found; infinite while there is no dispatch."""
        value = self._values[_INCUMBENT_VALUE]
        return float(value) if value < self._ceiling else math.inf

    @property
    def bound(self) -> float:
        """A lower bound on the objective; infinite when no dispatch is feasible.

        Every feasible dispatch lies in an open node or in a part that was pruned, so the least of their bounds holds.
        """
        open_bound = self._heap_bounds[0] if self._open_nodes else math.inf
        bound = min(self._values[_PRUNED_BOUND], open_bound)
        return math.inf if bound >= self._ceiling else float(bound)

    @property
    def root_bound(self) -> float:
        """The Lagrangian bound at `root_multipliers`; minus infinity until the root is bounded."""
        return float(self._values[_ROOT_BOUND])

    @property
    def finished(self) -> bool:
        is_out_of_memory = self._is_full and 2 * self._rows.size > _MOST_FLOATS
        return self._open_nodes == 0 or is_out_of_memory

    @property
    def work(self) -> int:
        """The work done so far, in the units of `SolveRequest`."""
        return _SET_UP_WORK + self._explored_nodes * self._work_per_node

    def run(self, gap: float, work_budget: int) -> None:
        """Explore nodes until the absolute gap is met or the work is spent. A budget of 0 still explores one."""
        node_limit = self._explored_nodes + 1 + work_budget // self._work_per_node
        while self._explored_nodes < node_limit and not self.finished:
            if self._is_full:
                self._double_capacity()
            self._open_nodes, explored = _explore(
                self._system.fleet,
                self._problem,
                self._system.workspace,
                self._previous_identical,
                self._rows,
                self._heap_bounds,
                self._heap_rows,
                self._open_nodes,
                float(gap),
                self._ceiling,
                node_limit - self._explored_nodes,
                self._values,
                self.incumbent,
                self.root_multipliers,
            )
            self._explored_nodes += explored

    @property
    def _is_full(self) -> bool:
        return self._open_nodes >= len(self._rows) - 1

    def _double_capacity(self) -> None:
        capacity = len(self._rows)
        self._rows = np.concatenate([self._rows, np.empty_like(self._rows)])
        self._heap_bounds = np.tile(self._heap_bounds, 2)
        self._heap_rows = np.append(self._heap_rows, np.arange(capacity, 2 * capacity))


@kernel
def _explore(
    fleet: Fleet,
    problem: PeriodProblem,
    workspace: Workspace,
    previous_identical: Ints,
    rows: Floats,
    heap_bounds: Floats,
    heap_rows: Ints,
    open_nodes: int,
    gap: float,
    ceiling: float,
    most_nodes: int,
    values: Floats,
    incumbent: Floats,
    root_multipliers: Floats,
) -> tuple[int, int]:
    """Explore up to `most_nodes` nodes, or until the heap is full. Return how many are open and were explored."""
    units = len(incumbent)
    row = np.empty(rows.shape[1])  # the node in hand; `node` is a view of it
    by_unit = row[MULTIPLIERS:]
    node = Node(row[:MULTIPLIERS], by_unit[:units], by_unit[units : 2 * units], by_unit[2 * units :])
    scratch = np.empty((SCRATCH_ROWS, units))
    dispatch = np.empty(units)
    explored = 0
    while 0 < open_nodes < len(rows) - 1 and explored < most_nodes:
        has_incumbent = values[_INCUMBENT_VALUE] < ceiling
        cutoff = values[_INCUMBENT_VALUE] - gap if has_incumbent else values[_INCUMBENT_VALUE]
        parent_bound = heap_bounds[0]
        if parent_bound >= cutoff:  # and so are the bounds of all other open nodes
            values[_PRUNED_BOUND] = min(values[_PRUNED_BOUND], parent_bound)
            return 0, explored
        _copy(rows[heap_rows[0]], row)
        open_nodes = _pop(heap_bounds, heap_rows, open_nodes)
        explored += 1

        # 1. Bound. The box lies within its parent's, so the parent's bound holds too.
        break_symmetry(previous_identical, node.low, node.high)
        if not cut_pieces_to_box(fleet, workspace, node.low, node.high):
            continue
        own_bound, unit, split = bound_and_choose_split(fleet, problem, workspace, node, scratch, cutoff, gap)
        bound = max(parent_bound, own_bound)
        if parent_bound == -np.inf:  # the root
            _copy(node.multipliers, root_multipliers)
            values[_ROOT_BOUND] = bound

        # 2. Round.
        if bound < cutoff:
            value = round_to_feasible(fleet, problem, workspace, node.multipliers, gap, dispatch, scratch)
            if value < values[_INCUMBENT_VALUE]:
                values[_INCUMBENT_VALUE] = value
                cutoff = value - gap
                _copy(dispatch, incumbent)

        # 3. Prune. A node that is too narrow to split goes too, and its bound stays on record.
        if bound >= cutoff or unit == NO_UNIT:
            values[_PRUNED_BOUND] = min(values[_PRUNED_BOUND], bound)
            continue

        # 4. Narrow and split. Of the pieces that are dropped, we know only that they reach the cutoff.
        if tighten_by_reduced_costs(fleet, problem, workspace, node, cutoff - own_bound):
            values[_PRUNED_BOUND] = min(values[_PRUNED_BOUND], cutoff)
        low, high = node.low[unit], node.high[unit]
        for child_low, child_high in ((low, min(split, high)), (max(split, low), high)):
            if child_low <= child_high:
                node.low[unit], node.high[unit] = child_low, child_high
                _copy(row, rows[heap_rows[open_nodes]])
                open_nodes = _push(heap_bounds, heap_rows, open_nodes, bound)
    return open_nodes, explored


@inner_kernel
def _copy(source: Floats, target: Floats) -> None:
    """Do `target[:] = source`, which Numba is slow to compile."""
    for index in range(len(source)):
        target[index] = source[index]


@inner_kernel
def _push(bounds: Floats, rows: Ints, size: int, bound: float) -> int:
    """Add the node that was written to the first free row, and return the heap's new size.

    `bounds[:size]` is a binary min-heap, and `rows[:size]` says where each of those nodes is stored. `rows[size:]`
    lists the free rows.
    """
    row = rows[size]
    position = size
    while position > 0:
        parent = (position - 1) // 2
        if bounds[parent] < bound:
            break
        bounds[position], rows[position] = bounds[parent], rows[parent]
        position = parent
    bounds[position], rows[position] = bound, row
    return size + 1


@inner_kernel
def _pop(bounds: Floats, rows: Ints, size: int) -> int:
    """Remove the node of the lowest bound, free its row, and return the heap's new size."""
    freed_row = rows[0]
    size -= 1
    last_bound, last_row = bounds[size], rows[size]
    position = 0
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and bounds[child + 1] < bounds[child]:
            child += 1
        if bounds[child] >= last_bound:
            break
        bounds[position], rows[position] = bounds[child], rows[child]
        position = child
    bounds[position], rows[position] = last_bound, last_row
    rows[size] = freed_row
    return size
