"""The linear relaxation of the MILP, with identical units counted, tightened by mixed-integer rounding cuts.

Multipliers cannot see that capacity comes in whole units; the cuts can. The LP also has every rule, ramps and emission
limits by period among them. One program serves the whole front: each weight starts from the last one's basis, cuts
and tangents, and its duals prove one supporting line. That line comes from the units' dynamic programs, which see
the true curves and whole commitments, so it is no weaker than the LP's own bound.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.exact.hull import Hull, HullPoint
from moo.exact.milp.formulation import Formulation
from moo.exact.milp.rounding_cuts import Cuts, concatenate_cuts, knapsacks_of, separate, violations
from moo.exact.relaxation import SupportingLine
from moo.exact.relaxations.dual_function import line_at
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import WIDEST_SPREAD
from moo.instance.instance import Instance

_MOST_CHOICES = 30_000  # classes of units x periods: a larger program takes too long to start
_MOST_ROUNDS = 20  # of cuts and tangents, at one weight
_MOST_IDLE_ROUNDS = 2  # in a row that hardly lower the bound
_BINDING = 0.02  # of a unit: a cut with less slack than this counts as binding


class LpOptimum(NamedTuple):
    """An optimum of the LP at one weight."""

    weight: float
    emission: float
    on: Floats  # (classes of units, periods): how many are on, which need not be whole
    outputs: Floats  # (power, and power plus reserve; classes of units; periods): summed over each class


def fits_cutting_planes(counted: Instance) -> bool:
    return math.prod(counted.shape) <= _MOST_CHOICES and counted.size_ratio <= WIDEST_SPREAD


def binding_cuts(cuts: Cuts | None, optima: list[LpOptimum]) -> list[Cuts]:
    """Return the cuts that about bind at one of these optima, as a list of one group or none."""
    if cuts is None or not optima:
        return []
    violation = np.max([violations(cuts, optimum.on, optimum.outputs[0]) for optimum in optima], axis=0)
    return [Cuts._make(part[violation > -_BINDING] for part in cuts)]


class CuttingPlanes:
    """The LP of an instance whose identical units are counted. `cuts` hold for every schedule, at every weight."""

    def __init__(self, counted: Instance) -> None:
        self._instance = counted
        copies = counted.copies[:, None].astype(float)
        self._counts = counted.switching.must * copies, counted.switching.may * copies
        self._program = Formulation(counted, Subproblem(), *self._counts, relaxed=True)
        self._program.seed_tangents(5)
        self._knapsacks = knapsacks_of(counted)
        self._points: list[HullPoint[LpOptimum]] = []
        self.cuts: Cuts | None = None

    @property
    def work(self) -> float:
        return self._program.solver.work

    def hull(self) -> Hull[LpOptimum]:
        """Return the hull of the LP's optima so far."""
        hull: Hull[LpOptimum] = Hull(self._instance)
        if self._points:
            hull.add(*self._points)
        return hull

    def solve(self, weight: float, accuracy: float, deadline: Deadline) -> SupportingLine | None:
        """Solve, add cuts and tangents, and repeat until the bound stops falling. Return the best line, if any."""
        program = self._program
        program.set_subproblem(Subproblem(weight))
        best_line, point = None, None
        previous_bound, idle_rounds = math.inf, 0
        for _ in range(_MOST_ROUNDS):
            outcome = program.solve(deadline)
            if outcome.values is None or not outcome.finished:
                break
            line = line_at(self._instance, weight, program.multipliers(), self.cuts)
            if best_line is None or line.dual_bound < best_line.dual_bound:
                best_line = line
            point = self._point_at(weight, outcome.values)
            idle_rounds = idle_rounds + 1 if previous_bound - outcome.bound < 0.3 * accuracy else 0
            previous_bound = outcome.bound
            if idle_rounds >= _MOST_IDLE_ROUNDS or not self._cut_off(point.origin, outcome.values, accuracy):
                break
        if point is not None:
            self._replace_points_above(point, 0.1 * accuracy)
        return best_line

    def _point_at(self, weight: float, values: Floats) -> HullPoint[LpOptimum]:
        program = self._program
        profit, emission = program.totals(values)
        outputs = np.array([values[level.output] for level in program.levels])
        return HullPoint(emission, profit, weight, LpOptimum(weight, emission, values[program.on], outputs))

    def _cut_off(self, optimum: LpOptimum, values: Floats, accuracy: float) -> bool:
        """Add the rounding cuts and the tangents that this optimum breaks. Return whether there were any."""
        cuts = concatenate_cuts(
            [separate(row, *self._counts, optimum.on, optimum.outputs[0]) for row in self._knapsacks]
        )
        tangents = self._program.refine(values, (1.0, optimum.weight), 2 * accuracy)
        if cuts is not None:
            self._program.add_cuts(cuts)
            self.cuts = concatenate_cuts([self.cuts, cuts])
        return cuts is not None or tangents > 0

    def _replace_points_above(self, new: HullPoint[LpOptimum], tolerance: float) -> None:
        """Add a point. An earlier one that beats it at its own weight has since been cut off, and is dropped."""
        level = new.profit - new.weight * new.emission + tolerance
        kept = [old for old in self._points if old.profit - new.weight * old.emission <= level]
        self._points = [*(old for old in kept if old.weight != new.weight), new]
