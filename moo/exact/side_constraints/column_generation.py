"""Column generation for a price taker under side constraints, with its multipliers kept from point to point.

With a multiplier m for each window and a weight w on emission, no schedule has more `operating profit - w x emission`
than the Lagrangian dual function

    L(m, w) = sum over units of  max (profit - m x use - w x emission), under the unit's own rules
            + m x the limits.

Each round evaluates L, which proves a supporting line and gives a new plan. The master problem then splices the plans,
and its duals are the next multipliers. It only suggests them: no bound rests on it.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.price_taking import market_prices
from moo.exact.bounds import bounds_from_lines
from moo.exact.deadline import Deadline
from moo.exact.pricing.unit_pricing import price_units
from moo.exact.relaxation import SupportingLine
from moo.exact.relaxations.dual_function import reduced_costs_at
from moo.exact.search.findings import CommitmentFindings
from moo.exact.side_constraints.linking_rows import LinkingRows
from moo.exact.side_constraints.master_problem import Box, MasterProblem, Mix
from moo.exact.side_constraints.plans import Plan, is_same, plan_of, plan_of_schedule
from moo.exact.side_constraints.splices import Splices
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import LINE_ROUNDING
from moo.instance.instance import Instance
from moo.instance.market import BASE

# The first box reaches this far to either side of its centre. Where the duals press on it, it grows.
_BOX_OF_TYPICAL_PRICE = 0.02
_BOX_OF_CENTRE = 0.1
_BOX_GROWTH = 3.0
_AT_EDGE = 0.999  # of the box's width: a dual this far from the centre presses on it
_WIDEST_BOX = 1e8  # typical prices
_ROUNDING_BOX = 1e3  # times the first box: when a schedule is made, missing a hard limit must not pay
_NEARBY = 0.4  # of the first box: about how far the multipliers of a nearby plan lie from the best
_PROOF_FACTOR = 100.0  # on multipliers that prove a conflict, so that the proof has room to spare
_KEPT_PLANS = 6  # beyond these, a plan of which the master problem uses nothing is dropped
_WORK_PER_ROUND = 2e-3
_WORK_PER_CHOICE = 2e-7  # of one round, for each unit and period


class DualPoint(NamedTuple):
    """Multipliers by linking row, and the dual function there."""

    multipliers: Floats
    value: float


class Fixed(NamedTuple):
    """Some units' commitments, which only their dispatch may vary."""

    units: Flags
    on: Flags  # (all units, periods)


class Relaxed(NamedTuple):
    """Where column generation ended."""

    splices: Splices
    mix: Mix
    score: float  # of the mix; minus infinity if it misses a hard limit
    multipliers: Floats  # those of the best bound


class LimitPricing:
    """Solves the relaxation for subproblems of a weight and a cap. It adds each line that it proves to the findings."""

    def __init__(self, findings: CommitmentFindings) -> None:
        self._findings = findings
        self._instance = instance = findings.instance
        self._prices = market_prices(instance.market)
        self._pricing_work = 0.0
        self.rows = LinkingRows(instance)
        self.master = MasterProblem(instance, self.rows)
        self.dual_points: list[DualPoint] = []

    @property
    def work(self) -> float:
        return self._pricing_work + self.master.work

    def best_known(self, subproblem: Subproblem) -> tuple[Floats, float]:
        """Return the known multipliers that bound the subproblem best, and that bound."""
        # At the weight that stands for infinity, profit is lost in rounding. Such multipliers suit no other weight.
        heaviest = self._instance.scales.heaviest_weight
        is_heavy = subproblem.weight >= heaviest
        points = [point for point in self.dual_points if is_heavy or point.multipliers[self.rows.emission] < heaviest]
        if not points:
            return np.zeros(len(self.rows)), math.inf
        bounds = self._bounds(points, subproblem)
        return points[np.argmin(bounds)].multipliers, float(bounds.min())

    def relax(self, subproblem: Subproblem, accuracy: float, rounds: int, deadline: Deadline) -> Relaxed | None:
        """Bring the bound within `accuracy` of the best mix. Return None if there is no schedule, or no time."""
        multipliers, bound = self.best_known(subproblem)
        return self._generate(subproblem, self._neighbours(subproblem), multipliers, bound, accuracy, rounds, deadline)

    def relax_with(
        self,
        fixed: Fixed,
        plans: list[Plan],
        subproblem: Subproblem,
        multipliers: Floats,
        accuracy: float,
        rounds: int,
        deadline: Deadline,
    ) -> Relaxed | None:
        """Do the same with some commitments fixed, from plans that have them. This proves no line."""
        return self._generate(subproblem, plans, multipliers, math.inf, accuracy, rounds, deadline, fixed)

    def with_nearby_plans(self, relaxed: Relaxed, subproblem: Subproblem, pairs: int, deadline: Deadline) -> Relaxed:
        """Add pairs of plans from either side of the multipliers. Their splices give more ways to make a mix whole."""
        splices, centre = relaxed.splices, relaxed.multipliers
        box = self.wide_box(subproblem, centre)
        random = np.random.default_rng(len(self.dual_points))
        for step in random.normal(0, _NEARBY * self._first_widths(centre), (pairs, len(centre))):
            for multipliers in (centre + step, centre - step):
                if not deadline.passed:
                    plan, _ = self._price(np.clip(multipliers, box.lowest, box.highest), None)
                    splices = splices.with_plan(plan)
        mix = self.master.best_mix(splices, subproblem, box, deadline)
        if mix is None:
            return relaxed
        return Relaxed(splices, mix, self.rows.score(splices.totals(mix.shares), subproblem), centre)

    def conflicting_limits(self, deadline: Deadline) -> list[int]:
        """If some multipliers have shown that no schedule exists, return the hard side constraints that it takes.

        The proof needs only those with a multiplier. Each is left out in turn, if the proof then still holds.
        """
        constraints, scales = self._instance.side_constraints, self._instance.scales

        def is_proof(point: DualPoint) -> bool:
            worst_score = scales.least_profit - point.multipliers[self.rows.emission] * scales.most_emission
            return bool(-math.inf < point.value < worst_score)

        proof = next(filter(is_proof, self.dual_points), None)
        if proof is None:
            return []
        is_hard = np.isinf(self.rows.penalty)
        is_hard[self.rows.emission] = False
        multipliers = np.where(is_hard, _PROOF_FACTOR, 1.0) * proof.multipliers
        conflicting = []
        for constraint, stated in enumerate(constraints.stated):
            if stated.is_hard and multipliers[constraints.windows(constraint)].any():
                without = multipliers.copy()
                without[constraints.windows(constraint)] = 0
                if not deadline.passed and is_proof(self._price(without, None)[1]):
                    multipliers = without
                else:
                    conflicting.append(constraint)
        return conflicting

    def wide_box(self, subproblem: Subproblem, centre: Floats) -> Box:
        """Return a box so wide that the master problem meets the hard limits if it can."""
        return self._box(subproblem, centre, _ROUNDING_BOX * self._first_widths(centre))

    def _generate(
        self,
        subproblem: Subproblem,
        plans: list[Plan],
        centre: Floats,
        best_bound: float,
        accuracy: float,
        rounds: int,
        deadline: Deadline,
        fixed: Fixed | None = None,
    ) -> Relaxed | None:
        """Solve the master problem and price the units in turn. The box follows the multipliers of the best bound."""
        instance, rows, scales = self._instance, self.rows, self._instance.scales
        centre = np.clip(centre, *rows.multiplier_range(subproblem))
        widths = self._first_widths(centre)
        worst_score = subproblem.score(scales.least_profit, scales.most_emission)
        if not plans:
            plan, point = self._price(centre, fixed)
            plans = [plan]
            best_bound = self._bounds([point], subproblem)[0]
        splices = Splices(instance, rows, plans[0], plans[1:])
        relaxed, is_stuck = None, False
        for done in range(rounds + 1):
            if best_bound < worst_score:  # every schedule scores more than that, so there is none
                return None
            box = self._box(subproblem, centre, widths)
            mix = self.master.best_mix(splices, subproblem, box, deadline)
            if mix is None:
                break
            relaxed = Relaxed(splices, mix, rows.score(splices.totals(mix.shares), subproblem), centre)
            if best_bound - relaxed.score <= accuracy or done == rounds or is_stuck or deadline.passed:
                break

            plan, point = self._price(mix.multipliers, fixed)
            bound = self._bounds([point], subproblem)[0]
            is_new = not any(is_same(plan, known) for known in (splices.base, *splices.others))
            is_better = bound < best_bound
            is_at_edge = np.abs(mix.multipliers - centre) >= _AT_EDGE * widths
            is_stuck = not is_new and not is_better and not is_at_edge.any()
            if is_better or not is_new:
                widths = np.where(is_at_edge, _BOX_GROWTH * widths, widths)
            # The best plan so far is the base, since splices combine best near it.
            if is_better:
                centre, best_bound = mix.multipliers, bound
                splices = Splices(instance, rows, plan, [splices.base, *_worth_keeping(splices, mix)])
            elif is_new:
                splices = splices.with_plan(plan)
        return relaxed

    def _price(self, multipliers: Floats, fixed: Fixed | None) -> tuple[Plan, DualPoint]:
        """Plan each unit at these multipliers. Unless commitments are fixed, add the line that this proves."""
        instance, constraints = self._instance, self._instance.side_constraints
        by_window = multipliers[: self.rows.emission]
        weight = float(multipliers[self.rows.emission])
        priced = instance.with_multipliers(by_window)
        if fixed is not None:
            must = np.where(fixed.units[:, None], fixed.on, instance.switching.must)
            may = np.where(fixed.units[:, None], fixed.on, instance.switching.may)
            switching = priced.switching._replace(must=must, may=may)
            priced = replace(priced, switching=switching)
        pricing = price_units(priced, priced.offers(weight), weight, self._prices)
        self._pricing_work += _WORK_PER_ROUND + _WORK_PER_CHOICE * pricing.on.size

        # Large multipliers make large terms that cancel, so the value is raised by what rounding may have cost those.
        rounding = LINE_ROUNDING * np.abs(by_window) @ (constraints.most_use - constraints.least_use)
        base_income = instance.hours * instance.market[:, BASE].sum()
        value = float(pricing.values.sum() + base_income + constraints.priced_limits(by_window) + rounding)
        point = DualPoint(multipliers, value)
        if fixed is None:
            self.dual_points.append(point)
            self._findings.add_line(SupportingLine(weight, value, partial(_reduced_costs, instance, by_window, weight)))
        return plan_of(instance, pricing.on, pricing.power, pricing.reserve), point

    def _bounds(self, points: list[DualPoint], subproblem: Subproblem) -> Floats:
        """Return the bound that each point's supporting line gives for the subproblem."""
        scales = self._instance.scales
        weights = np.array([point.multipliers[self.rows.emission] for point in points])
        values = np.array([point.value for point in points])
        most = min(subproblem.cap, scales.most_emission)
        least = min(scales.least_emission, most)
        return bounds_from_lines(self._instance, weights, values, subproblem.weight, least, most)

    def _neighbours(self, subproblem: Subproblem) -> list[Plan]:
        """Return the plans of the incumbent and of the schedules next to it, between which the optimum may lie."""
        pool = self._findings.pool
        by_emission = sorted(pool.solutions, key=lambda solution: solution.emission)
        incumbent = pool.best(subproblem)
        if incumbent is None:
            chosen = by_emission[:1]
        else:
            place = by_emission.index(incumbent)
            cleaner = by_emission[max(place - 1, 0) : place] if subproblem.weight else []
            chosen = [*by_emission[place : place + 2], *cleaner]
        return [plan_of_schedule(self._instance, solution.schedule) for solution in chosen]

    def _typical_prices(self, centre: Floats) -> Floats:
        """Return, by row, the multiplier at which its use would cost as much as all else in its units and periods."""
        return np.asarray(self.master.money_at(centre) * self.rows.share / self.rows.range)

    def _first_widths(self, centre: Floats) -> Floats:
        return _BOX_OF_TYPICAL_PRICE * self._typical_prices(centre) + _BOX_OF_CENTRE * np.abs(centre)

    def _box(self, subproblem: Subproblem, centre: Floats, widths: Floats) -> Box:
        """Return the box around the centre, cut to the multipliers at which the dual function is a bound."""
        lowest, highest = self.rows.multiplier_range(subproblem)
        widest = _WIDEST_BOX * self._typical_prices(lowest)
        return Box(
            np.clip(np.maximum(centre - widths, -widest), lowest, centre),
            centre,
            np.clip(np.minimum(centre + widths, widest), centre, highest),
        )


def _worth_keeping(splices: Splices, mix: Mix) -> list[Plan]:
    """Return the first few of the other plans, and any later one that the mix uses."""
    used = set(splices.source[mix.shares > 0].tolist())
    return [plan for index, plan in enumerate(splices.others) if index < _KEPT_PLANS or index in used]


def _reduced_costs(instance: Instance, by_window: Floats, weight: float, deadline: Deadline) -> Floats:
    return reduced_costs_at(instance.with_multipliers(by_window), weight, market_prices(instance.market), deadline)
