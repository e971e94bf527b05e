"""The linear relaxation of the counted formulation, tightened by rounding cuts.

It sees every rule, ramps and each period's emission limit among them. One program serves the whole front: each weight
starts from the basis, the cuts and the tangents of the last, and its duals prove one supporting line.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.exact.hull import Hull, Sample
from moo.exact.milp.formulation import Formulation, Multipliers
from moo.exact.milp.rounding_cuts import Cuts, breaks_by, joined, knapsacks_of, separate
from moo.exact.relaxations.dual_function import dual_function, unit_penalties
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import LINE_ROUNDING, WIDEST_SPREAD
from moo.instance.instance import Instance
from moo.instance.offers import add_multiplier_terms

_MOST_CHOICES = 30_000  # counted units times periods: a larger program takes too long to start
_MOST_WEIGHTS = 12  # for one subproblem
_MOST_ROUNDS = 20  # of cuts, at one weight
_BINDING = 0.02  # of a unit: a cut with less slack than this is handed on


class LinearPoint(NamedTuple):
    """An optimum of the relaxation."""

    weight: float
    emission: float
    on: Floats  # counts, which need not be whole
    outputs: Floats  # (levels, units, periods): summed over the copies


def fits_cutting_planes(counted: Instance) -> bool:
    return math.prod(counted.shape) <= _MOST_CHOICES and counted.size_ratio <= WIDEST_SPREAD


class CuttingPlanes:
    name = "cutting planes"

    def __init__(self, counted: Instance, add_line: Callable[[float, float, Callable[[], Floats]], None]) -> None:
        self._instance, self._add_line = counted, add_line
        copies = counted.copies[:, None].astype(float)
        self._range = counted.switching.must * copies, counted.switching.may * copies
        self._program = Formulation(counted, Subproblem(), *self._range, relaxed=True)
        self._program.seed_tangents(5)
        self._knapsacks = knapsacks_of(counted)
        self._cuts: Cuts | None = None
        self._samples: list[Sample[LinearPoint]] = []
        self._accuracy: dict[float, float] = {}

    @property
    def work(self) -> float:
        return self._program.solver.work

    def approach(
        self, subproblem: Subproblem, accuracy: float, is_met: Callable[[], bool], deadline: Deadline
    ) -> list[LinearPoint]:
        """Prove lines by dichotomic search until problem's bound is within `accuracy` of the best that they can give.

        Returns the optima on either side of the subproblem, the nearer one first.
        """
        scales, sides = self._instance.scales, []
        weight = scales.heaviest_weight if subproblem.least_emission else subproblem.weight + scales.lightest_weight
        for _ in range(_MOST_WEIGHTS):
            if self._samples:
                hull: Hull[LinearPoint] = Hull(self._instance)
                hull.add(*self._samples)
                optimum = hull.optimum(subproblem)
                nearer_first = (optimum.left, optimum.right)[:: -1 if optimum.share > 0.5 else 1]
                weight, sides = (
                    optimum.next_weight,
                    [hull.vertices[side].payload for side in dict.fromkeys(nearer_first)],
                )
                if optimum.upper_estimate - optimum.score <= accuracy or is_met():
                    break
                if (
                    optimum.left == optimum.right
                    and not subproblem.least_emission
                    and not subproblem.weight
                    and optimum.score == -math.inf
                ):
                    # The far end is many pivots away, and seldom needed.
                    weight = min(weight, 3 * max(hull.weights) + scales.typical_weight)
            wanted = accuracy * (weight if subproblem.least_emission else 1)
            repeats = any(
                abs(known - weight) <= 1e-9 * weight and had <= 2 * wanted for known, had in self._accuracy.items()
            )
            if repeats or not self._solve(weight, wanted, deadline):
                break
        return sides

    def cuts_at(self, points: list[LinearPoint]) -> list[Cuts]:
        """Those that about bind at one of these optima."""
        if self._cuts is None or not points:
            return []
        binding = np.max([breaks_by(self._cuts, point.on, point.outputs[0]) for point in points], axis=0) > -_BINDING
        return [Cuts._make(part[binding] for part in self._cuts)]

    def _solve(self, weight: float, accuracy: float, deadline: Deadline) -> bool:
        program, best, last, sample, idle = self._program, None, math.inf, None, 0
        self._accuracy[weight] = accuracy
        program.aim(Subproblem(weight))
        for _ in range(_MOST_ROUNDS):
            outcome = program.solve(deadline)
            if outcome.values is None or not outcome.finished:
                break
            values, line = outcome.values, self._line(weight, program.multipliers())
            idle, last = (idle + 1) * (last - outcome.bound < 0.3 * accuracy), outcome.bound
            best = line if best is None or line[0] < best[0] else best
            profit, emission = program.totals(values)
            point = LinearPoint(
                weight, emission, values[program.on], np.array([values[level.output] for level in program.levels])
            )
            sample = Sample(emission, profit, weight, point)
            if idle > 1:
                break
            cuts = joined(
                [separate(knapsack, *self._range, point.on, point.outputs[0]) for knapsack in self._knapsacks]
            )
            if not program.refine(values, (1.0, weight), 2 * accuracy) and cuts is None:
                break
            if cuts is not None:
                program.add_cuts(cuts)
                self._cuts = joined([self._cuts, cuts])
        if best is None or sample is None:
            return False
        self._add_line(weight, *best)
        # New cuts may have cut off earlier optima.
        level = sample.profit - weight * sample.emission + 0.1 * accuracy
        kept = [old for old in self._samples if old.profit - weight * old.emission <= level and old.weight != weight]
        self._samples = [*kept, sample]
        return True

    def _line(self, weight: float, multipliers: Multipliers) -> tuple[float, Callable[[], Floats]]:
        """The Lagrangian bound at the program's duals, and its penalties.

        The units' dynamic programs see the true curves and whole commitments, so this is no weaker than the program's
        own bound. And it holds for any duals, so it does not rest on HiGHS's tolerances.
        """
        instance, cuts, limits = (
            self._instance.with_carbon(multipliers.emission),
            self._cuts,
            self._instance.emission_limit,
        )
        offers, paid = instance.offers(weight), multipliers.emission @ np.where(multipliers.emission > 0, limits, 0)
        if cuts is not None:
            tolls = np.zeros((2, *offers.p_min.shape))
            for toll, coefficients in zip(tolls, (cuts.per_unit, cuts.per_power), strict=True):
                np.add.at(toll, cuts.period, multipliers.cuts[:, None] * coefficients / instance.hours)
            paid += multipliers.cuts @ cuts.limit
            add_multiplier_terms(offers, *tolls)
        limit = dual_function(instance, offers, weight, multipliers.prices)[0] + float(paid)
        return limit + LINE_ROUNDING * abs(float(paid)), cache(
            partial(unit_penalties, instance, weight, multipliers.prices, offers)
        )
