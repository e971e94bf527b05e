"""Branch and bound on the units' dynamic programs, for a subproblem where the front lies below its convex hull.

There the relaxation's optimum is a mix of two commitments. Forcing one unit on or off, in a period where the two
differ, rules that mix out. Each of the two nodes is then bounded like the root, by supporting lines of its own.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from moo.exact.bounds import Bounds
from moo.exact.deadline import Deadline
from moo.exact.hull import Hull, HullOptimum
from moo.exact.relaxation import Commitment, is_on, unpack
from moo.exact.relaxations.unit_dp import Branching, UnitDp
from moo.exact.search.candidates import CandidateDispatcher
from moo.exact.search.findings import CommitmentFindings
from moo.exact.steps.step import Attempt, Step, StepResult
from moo.exact.subproblem import PRUNING_SHARE, Subproblem

_MOST_WEIGHTS = 25  # for one node
_WORK_PER_NODE = 2e-3
_WORK_PER_CHOICE = 1e-7  # of a node, for each unit and period


class BranchAndBound(Step):
    """Keeps one tree for each subproblem and gap, and grows it in each attempt.

    The bound holds because the leaves of the tree cover every schedule, and it is the highest of their bounds.
    """

    name = "branch and bound"

    def __init__(self, relaxation: UnitDp, findings: CommitmentFindings, dispatcher: CandidateDispatcher) -> None:
        self._relaxation = relaxation
        self._findings = findings
        self._dispatcher = dispatcher
        self._trees: dict[tuple[Subproblem, float], _Tree] = {}

    def applies(self, attempt: Attempt) -> bool:
        has_root = bool(self._findings.commitments.hull.vertices)
        return attempt.budget.nodes > 0 and has_root and not self._findings.ignored_rule_binds(attempt.subproblem)

    def run(self, attempt: Attempt) -> StepResult:
        key = (attempt.subproblem, attempt.gap)
        if key not in self._trees:
            self._trees[key] = _Tree(self._relaxation, self._findings, self._dispatcher, *key)
        work_per_node = _WORK_PER_NODE + _WORK_PER_CHOICE * math.prod(self._findings.instance.shape)
        nodes = attempt.budget.nodes
        if not attempt.is_polishing:
            nodes = int(min(nodes, attempt.budget.work / work_per_node + 1))
        visited = self._trees[key].grow(nodes, attempt.deadline.share(attempt.time_share))
        return StepResult(work_per_node * visited)


@dataclass
class _Node:
    branchings: tuple[Branching, ...]
    bounds: Bounds  # lines that hold under those branchings
    hull: Hull[Commitment]  # of commitments that obey them


class _Tree:
    """The best-first search of one subproblem."""

    def __init__(
        self,
        relaxation: UnitDp,
        findings: CommitmentFindings,
        dispatcher: CandidateDispatcher,
        subproblem: Subproblem,
        gap: float,
    ) -> None:
        self._relaxation = relaxation
        self._findings = findings
        self._dispatcher = dispatcher
        self._subproblem = subproblem
        self._gap = gap
        self._open: list[tuple[float, int, _Node]] = []  # a heap, by minus the bound and then by age
        self._ages = itertools.count()
        self._pruned_bound = -math.inf  # the highest of the pruned nodes
        self._can_branch = True  # False once the relaxation's own looseness is what holds the gap open
        root = _Node((), findings.bounds.lines_only(), findings.commitments.hull.copy())
        self._push(root, root.bounds.upper_bound(subproblem))

    def grow(self, nodes: int, deadline: Deadline) -> int:
        """Visit at most this many nodes, record the tree's bound, and return how many were visited."""
        widened = self._subproblem.widened()
        visited = 0
        while visited < nodes and self._can_branch and self._open_bound > self._cutoff and not deadline.passed:
            _, _, node = heapq.heappop(self._open)
            visited += 1
            optimum = self._bound_node(node, deadline)
            bound = node.bounds.upper_bound(widened)
            if bound <= self._cutoff:
                self._pruned_bound = max(self._pruned_bound, bound)
                continue
            children = []
            if optimum is not None and self._is_worth_branching(optimum, bound):
                children = list(self._branch(node, optimum))
            self._can_branch = bool(children) or deadline.passed
            for child in children or [node]:
                self._push(child, bound)
        self._findings.bounds.add_subproblem_bound(widened, max(self._pruned_bound, self._open_bound))
        return visited

    @property
    def _open_bound(self) -> float:
        return -self._open[0][0] if self._open else -math.inf

    @property
    def _cutoff(self) -> float:
        """A node whose bound is no higher than this is pruned."""
        return self._findings.score(self._subproblem) + PRUNING_SHARE * self._gap

    def _push(self, node: _Node, bound: float) -> None:
        heapq.heappush(self._open, (-bound, next(self._ages), node))

    def _is_worth_branching(self, optimum: HullOptimum, bound: float) -> bool:
        """Branching can close the gap between the hull and the incumbent, but not between the bound and the hull."""
        above_incumbent = optimum.score - self._findings.score(self._subproblem)
        return above_incumbent > bound - optimum.score - self._gap / 2

    def _bound_node(self, node: _Node, deadline: Deadline) -> HullOptimum | None:
        """Solve weights until the node is pruned, or until only branching can help. Return its optimum on the hull."""
        subproblem, gap = self._subproblem, self._gap
        optimum = None
        solved: set[float] = set()
        for _ in range(_MOST_WEIGHTS):
            cutoff = self._cutoff
            if node.bounds.upper_bound(subproblem.widened()) <= cutoff or deadline.passed or not node.hull.vertices:
                return None
            optimum = node.hull.optimum(subproblem)
            # Far from the cutoff, a rough line decides as well as a fine one.
            accuracy = max(0.3 * gap, 0.5 * abs(optimum.score - cutoff)) if optimum.score > -math.inf else gap
            weight = node.hull.cheaper_weight(subproblem, optimum, self._relaxation.solved_weights() - solved, accuracy)

            has_own_lines = bool(solved) or not node.branchings
            is_loose = has_own_lines and node.bounds.upper_bound(subproblem) - optimum.upper_estimate > gap
            hull_is_known = optimum.upper_estimate - optimum.score <= accuracy
            if weight in solved or (hull_is_known and (optimum.score > cutoff or is_loose)):
                # More weights cannot prune the node, but a better incumbent still might.
                sides = node.hull.origins_beside(optimum)
                self._dispatcher.dispatch(subproblem, gap, sides, optimum.next_weight, deadline, most_repairs=1)
                if self._cutoff == cutoff:
                    break
            if weight not in solved:
                solved.add(weight)
                self._solve_weight(node, weight)
        return optimum

    def _solve_weight(self, node: _Node, weight: float) -> None:
        answer = self._relaxation.solve_node(weight, node.branchings)
        node.bounds.add_line(weight, answer.dual_bound)
        for commitment in answer.commitments:
            point = self._findings.commitments.point_of(commitment, weight, answer.totals)
            if point is not None:
                node.hull.add(point)

    def _branch(self, node: _Node, optimum: HullOptimum) -> Iterator[_Node]:
        """Branch on the unit that differs most in energy, in the middle of the longest stretch where it differs."""
        instance = self._findings.instance
        left, right = (unpack(commitment, instance.shape) for commitment in node.hull.origins_beside(optimum))
        differs = left != right
        if not differs.any():
            return
        unit = int(np.argmax(differs.sum(axis=1) * (instance.limits.p_max + 1e-9)))
        periods = np.flatnonzero(differs[unit])
        stretch = max(np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1), key=len)
        period = int(stretch[len(stretch) // 2])
        for on in (False, True):
            obeying = [one for one in node.hull.vertices if is_on(one.origin, instance.shape, unit, period) == on]
            hull: Hull[Commitment] = Hull(instance)
            hull.add(*obeying, optimal=False)
            yield _Node((*node.branchings, Branching(unit, period, on)), node.bounds.lines_only(), hull)
