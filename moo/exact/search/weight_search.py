"""The cheap stage: bounds from a relaxation at well-chosen weights, schedules from the commitments that it suggests."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

from moo.arrays import Floats
from moo.exact.deadline import Deadline
from moo.exact.findings import Findings
from moo.exact.hull import Hull, HullOptimum, Sample
from moo.exact.primal.economic_dispatch import admitted, solver_dispatch
from moo.exact.primal.parametric_dispatch import ParametricDispatch
from moo.exact.primal.recombination import blends, splices
from moo.exact.relaxation import Commitment, pack
from moo.exact.relaxations.column_generation import ColumnGeneration, fits_column_generation
from moo.exact.relaxations.dual_decomposition import DualDecomposition, fits_small_fleet
from moo.exact.relaxations.dual_function import ramped_penalties
from moo.exact.relaxations.lagrangian import LagrangianRelaxation
from moo.exact.relaxations.unit_dp import UnitDp
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.schedule import Schedule, Solution

_MOST_WEIGHTS = 60  # for one subproblem
_HOPELESS = 2.0  # times the gap: a duality gap that finer multipliers and more commitments will not close
_SLIGHT_LOSS = 0.9  # of the gap
_WALK_STEPS = 6
_FINEST_MIX = 2e-6  # of the money scale: generating plans converges too slowly for more
_RAMP_LOSS = 3e-5  # of the money scale: what ramps must cost a dispatch before arcs are given up


def relaxation_for(instance: Instance) -> UnitDp | DualDecomposition | LagrangianRelaxation:
    if not instance.coupled:
        return UnitDp(instance)
    return DualDecomposition(instance) if fits_small_fleet(instance) else LagrangianRelaxation(instance)


class WeightSearch(Findings):
    def __init__(self, instance: Instance, may_cut: bool) -> None:
        super().__init__(instance)
        self.instance = instance
        self.relaxation = relaxation_for(instance)
        self.blind = False  # ramps or period limits, which the arcs do not see, have proved too costly to mend
        self._may_cut, self._hurried, self._rounded = may_cut, False, set[float]()
        self.plans: ColumnGeneration | None = None  # takes over where it can, once ramps have proved to matter
        self._mixed: dict[Subproblem, float] = {}
        self.hull: Hull[Commitment] = Hull(instance)
        self._arcs: dict[Commitment, ParametricDispatch] = {}
        self._samples: list[Sample[Commitment]] = []
        self.penalties: dict[int, Callable[[], Floats]] = {}  # by the index of their line in `bounds`
        self._walked: set[Subproblem] = set()
        self._mended: set[tuple[Commitment, Subproblem]] = set()
        self._accuracy: dict[float, float] = {}
        self.misled: set[Subproblem] = set()  # a rule that the arcs do not see has cost a good part of the gap

    def approach(self, subproblem: Subproblem, gap: float, deadline: Deadline, polishing: bool = False) -> None:
        """Try to bring problem's gap within `gap`: first roughly, then with finer weights and more commitments."""
        for fineness, breadth in ((0.5, 4),) if self._hurried else ((0.5, 0), (0.1, 4), (0.02, 16)):
            if self.gap(subproblem) <= gap or deadline.passed or self._mix_plans(subproblem, gap, deadline):
                return
            if self._may_cut and subproblem in self.misled:
                return
            optimum = self._sample_weights(subproblem, gap, fineness, deadline)
            if optimum is not None and self.gap(subproblem) > gap:
                self.try_commitments(subproblem, gap, self._candidates(optimum, breadth), optimum.next_weight, deadline)
            loose = optimum is not None and self.bounds.on(subproblem) - optimum.upper_estimate > _HOPELESS * gap
            if (
                loose
                and self._may_cut
                and not polishing
                and self.plans is None
                and isinstance(self.relaxation, LagrangianRelaxation)
            ):
                return self.hurry()

    def place(self, subproblem: Subproblem, accuracy: float, deadline: Deadline) -> None:
        """Look for a better schedule among the known commitments, even though the gap is closed."""
        if self.hull.vertices and not (
            self._mix_plans(subproblem, accuracy, deadline) or (self.blind and subproblem in self.misled)
        ):
            optimum = self.hull.optimum(subproblem)
            self.try_commitments(subproblem, accuracy, self._candidates(optimum, 4), optimum.next_weight, deadline)

    def _sample_weights(
        self, subproblem: Subproblem, gap: float, fineness: float, deadline: Deadline
    ) -> HullOptimum | None:
        instance = self.instance
        optimum, weight = (
            None,
            instance.scales.heaviest_weight
            if subproblem.least_emission
            else subproblem.weight + instance.scales.lightest_weight,
        )
        for _ in range(_MOST_WEIGHTS):
            if self.hull.vertices:
                optimum = self.hull.optimum(subproblem)
                weight = optimum.next_weight
                if (
                    max(optimum.upper_estimate, self.bounds.on(subproblem) - gap) <= optimum.score + fineness * gap
                    and optimum.score > -math.inf
                ):
                    break
            # An error in a line counts in full in profit, but in emission only once divided by the weight.
            accuracy = max(fineness, 0.25) * gap * (weight if subproblem.least_emission else 1)
            settled = optimum is not None and optimum.upper_estimate <= optimum.score + fineness * gap
            near = [known for known in self._accuracy if abs(known - weight) <= (1e-3 if settled else 1e-11) * weight]
            if deadline.passed or any(self._accuracy[known] <= 1.5 * accuracy for known in near):
                break
            self._ask(weight, accuracy, deadline)
            if self.bounds.on(subproblem) == -math.inf:
                return None
        return self.hull.optimum(subproblem) if self.hull.vertices else None

    def _ask(self, weight: float, accuracy: float, deadline: Deadline) -> None:
        self._accuracy[weight] = accuracy
        answer = self.relaxation.solve(weight, accuracy, deadline.share(0.5))
        self.add_line(weight, answer.limit, answer.penalties)
        self._take_in(answer.commitments, weight, answer.totals)

    def add_line(self, weight: float, limit: float, penalties: Callable[[], Floats]) -> None:
        self.penalties[len(self.bounds.weights)] = penalties
        self.bounds.add_line(weight, limit)

    def hurry(self) -> None:
        """Cutting planes have taken over the hard part, so spend less here."""
        self._hurried = True
        if isinstance(self.relaxation, LagrangianRelaxation):
            self.relaxation.hurried = True

    def round_off(
        self, subproblem: Subproblem, gap: float, points: list[tuple[float, Floats]], deadline: Deadline
    ) -> None:
        """Try the commitments that local search finds from fractional ones, each at its own weight."""
        if isinstance(self.relaxation, LagrangianRelaxation) and not self.blind:
            for weight, shares in points:
                if weight not in self._rounded:
                    self._rounded.add(weight)
                    for least in (0.5, 0.1):
                        self._take_in(self.relaxation.improved(weight, shares > least, deadline), weight)
            self.place(subproblem, gap, deadline)
            if self.hull.vertices and subproblem not in self._walked:
                self._walked.add(subproblem)
                self._walk_to(subproblem, gap, self.relaxation, deadline)

    def _walk_to(
        self, subproblem: Subproblem, gap: float, relaxation: LagrangianRelaxation, deadline: Deadline
    ) -> None:
        """Between two vertices of the hull, local search keeps to the kind of commitment that it starts from. So from
        each, bisect on the weight until the commitment that it leads to about meets the subproblem."""
        optimum = self.hull.optimum(subproblem)
        sides = [self.hull.vertices[side].payload for side in (optimum.left, optimum.right)]
        for start in sides if optimum.left != optimum.right else ():
            low, high, found = optimum.next_weight / 2, optimum.next_weight * 2, []
            for _ in range(_WALK_STEPS if self.gap(subproblem) > gap else 0):
                weight = math.sqrt(low * high)
                better = relaxation.improved(weight, self._arcs[start].on.copy(), deadline)
                sample = self.sample_of(better[0], weight, None) if better else None
                if sample is None or deadline.passed:
                    break
                low, high = (weight, high) if sample.emission > optimum.emission else (low, weight)
                found.append(sample.payload)
            self._take_in(found, optimum.next_weight)
            self.try_commitments(subproblem, gap, reversed(found), optimum.next_weight, deadline)

    def learn(self, solution: Solution, weight: float | None) -> None:
        """A schedule from elsewhere. Given the weight at which it does well, it may serve its neighbours too."""
        self.pool.add(solution)
        if weight is not None and not self.blind:
            self._take_in([pack(solution.schedule.on)], weight)

    def _take_in(self, commitments: list[Commitment], weight: float, totals: tuple[float, float] | None = None) -> None:
        for commitment in commitments:
            sample = self.sample_of(commitment, weight, totals)
            if sample is not None:
                self._samples.append(sample)
                self.hull.add(sample)

    def _mix_plans(self, subproblem: Subproblem, gap: float, deadline: Deadline) -> bool:
        """Bound and schedule the subproblem by generated plans, where those are in use; return whether they are."""
        instance, plans = self.instance, self.plans
        if plans is None or subproblem.least_emission:
            return False
        self.misled.add(subproblem)
        accuracy = max(0.2 * gap, _FINEST_MIX * instance.scales.money)
        if self._mixed.get(subproblem, math.inf) <= 1.5 * accuracy:
            return True
        self._mixed[subproblem] = accuracy
        line = plans.bound(subproblem, accuracy, deadline.share(0.7))
        if line is not None:
            self.add_line(line.weight, line.limit, cache(partial(ramped_penalties, instance, line.weight, line.prices)))
        solution = (
            plans.solution(subproblem, 0.5 * accuracy, self.score(subproblem), deadline)
            if self.gap(subproblem) > gap
            else None
        )
        if solution is not None:
            self.pool.add(solution)
        return True

    def _arc(
        self, commitment: Commitment, weight: float, totals: tuple[float, float] | None = None
    ) -> ParametricDispatch:
        if commitment not in self._arcs:
            self._arcs[commitment] = ParametricDispatch(self.instance, commitment, weight, totals)
        return self._arcs[commitment]

    def sample_of(
        self, commitment: Commitment, weight: float, totals: tuple[float, float] | None
    ) -> Sample[Commitment] | None:
        arc = self._arc(commitment, weight, totals)
        if not arc.feasible:
            return None
        profit, emission = totals or arc.totals_at(weight)
        return Sample(emission, profit, weight, commitment)

    def _candidates(self, optimum: HullOptimum, breadth: int) -> Iterator[Commitment]:
        """The commitments on either side of problem, blends of the two, and others that do well at its weight."""
        left, right = self.hull.vertices[optimum.left], self.hull.vertices[optimum.right]
        sides = [left.payload, right.payload]
        yield from sides[::-1] if optimum.share > 0.5 else sides
        if breadth and left.payload != right.payload:
            ends = self._arcs[left.payload].on, self._arcs[right.payload].on
            yield from blends(*ends, optimum.share, breadth)
            if isinstance(self.relaxation, LagrangianRelaxation):
                yield from splices(self.instance, *ends, optimum.share, breadth)
        # In a large tied fleet, dispatch alone can move a commitment's emission only a little.
        apart = 0.5 * optimum.next_weight * self._hurried
        ranked = sorted(
            self._samples,
            key=lambda one: (
                optimum.next_weight * one.emission - one.profit + apart * abs(one.emission - optimum.emission)
            ),
        )
        yield from list(dict.fromkeys(sample.payload for sample in ranked))[:breadth]

    def try_commitments(
        self,
        subproblem: Subproblem,
        gap: float,
        commitments: Iterator[Commitment],
        weight: float,
        deadline: Deadline,
        solver_calls: int = 2,
    ) -> None:
        """Dispatch each until the gap is closed. HiGHS may mend up to `solver_calls` that the checker refuses."""
        instance, enough, seen = self.instance, self.bounds.on(subproblem) - gap, set()
        for commitment in commitments:
            if commitment in seen or deadline.passed:
                continue
            seen.add(commitment)
            arc, score = self._arc(commitment, weight), self.score(subproblem)
            optimum = arc.fit(subproblem, 0.02 * gap, score + 0.02 * gap) if arc.feasible else None
            if optimum is None or optimum.score <= score:
                continue
            schedule = arc.schedule(subproblem, optimum)
            solution = admitted(instance.case, subproblem, schedule)
            if solution is None and self.blind:
                self.misled.add(subproblem)
                return
            if solution is None and solver_calls and (commitment, subproblem) not in self._mended:
                solver_calls -= 1
                self._mended.add((commitment, subproblem))
                solution = self._mend(schedule, subproblem, gap, optimum.score, deadline)
            if solution is not None:
                self.pool.add(solution)
                if self.score(subproblem) >= enough:
                    return

    def _mend(
        self, schedule: Schedule, subproblem: Subproblem, gap: float, hoped: float, deadline: Deadline
    ) -> Solution | None:
        """Dispatch by HiGHS what the checker refused. If that falls well short of `hoped`, give up on arcs."""
        instance, score = self.instance, self.score(subproblem)
        solution = solver_dispatch(instance, schedule, subproblem, 0.05 * gap, score, deadline)
        lost = hoped - (score if solution is None else subproblem.score(solution.profit, solution.emission))
        if lost > _SLIGHT_LOSS * gap:
            self.misled.add(subproblem)
        # A small fleet's own search is cheap enough to try wherever ramps do not bind.
        costly = lost > max(gap, _RAMP_LOSS * instance.scales.money) and not subproblem.least_emission
        if costly and self.plans is None and fits_column_generation(instance):
            self.plans = ColumnGeneration(
                instance, [one.schedule for one in (solution, self.pool.best(subproblem)) if one]
            )
        self.blind |= (
            costly
            and self._may_cut
            and (instance.has_period_limits or not isinstance(self.relaxation, DualDecomposition))
        )
        return solution

    def weight_against(
        self, commitment: Commitment, subproblem: Subproblem, cutoff: float, in_use: list[float], known: set[float]
    ) -> float | None:
        """A weight at which the commitment's value shows that it scores below `cutoff`; None if one is in use."""
        arc = self._arc(commitment, in_use[0])
        if not arc.feasible:
            return None

        def margin(weight: float) -> float:
            profit, emission = arc.totals_at(weight)
            return self.bounds.limit_needed(subproblem, weight, cutoff) - (profit - weight * emission)

        if max(map(margin, in_use)) > 0:
            return None
        # Far-off weights tell labels apart in too many ways, so the step is limited.
        ideal = min(arc.weight_for(subproblem), 4 * max(in_use) + self.instance.scales.typical_weight)
        nearest = min(known, key=lambda weight: abs(weight - ideal))
        weight = nearest if margin(nearest) > 0.7 * abs(margin(ideal)) else ideal
        return None if weight in in_use else weight
