"""A proven front: the sweep decides which subproblems to solve, and the exact engine solves them.

The stages are the payoff table and the compromise, the front's rough shape, and then all the points.
The cuts' caps follow from the best-profit end, so they are worked out anew whenever they are needed.
"""

import math
import time
from dataclasses import replace

import numpy as np

from moo.arrays import Floats
from moo.case import Case
from moo.exact.deadline import Deadline
from moo.exact.prover import Prover, ignore_progress
from moo.exact.shadow_prices import points_with_multipliers, restore_multipliers, saved_multipliers
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import FINEST_GAP, tie_width
from moo.front import sweeps
from moo.front.certify import with_bounds
from moo.front.costs import costs_of_cuts
from moo.front.cuts import GAP_OF_COST
from moo.front.engines import engine_for
from moo.front.front import Front, front_of, non_dominated
from moo.front.progress import Progress, Reporter
from moo.front.resume import require_same_run
from moo.front.rounded import within_rounding
from moo.front.sweeps import PayoffTable
from moo.methods import METHODS
from moo.options import Options
from moo.schedule import Solution

_KEY_POINT_GAP = 1e-6  # toward which the two ends and the compromise are polished
_KEY_POINT_TIME = 0.3  # the share of a time limit that they may take before the other points have their turn
_EACH_KEY_POINT_TIME = 0.4  # of what is left of that share
_ROUGH_GAP = 1e-2
_ROUGH_ROOT_TIME = 0.2  # of the time left, for the root attempts of one round of rough points
_ROUGH_CLOSING_TIME = 0.08  # and for their further attempts
_ROUGH_POINTS = (3, 5, 6)  # round by round; they show the curve's shape
_ROUGH_POINTS_AT_CLEAN_END = 3  # where a smooth front turns vertical
_FILLING_ROUNDS = 6
_CROWDED = 0.4  # over the number of points: neighbours nearer than this on the normalised front count as one
_SECONDS_BETWEEN_GAP_REPORTS = 0.5


def trace_exact(case: Case, options: Options, resume: Front | None, report: Reporter) -> Front:
    """Trace a front by one of the sweeps `auto`, `weighted`, `epsilon` and `hybrid`."""
    METHODS[options.method].read_parameters(options.parameters)  # a sweep has none, so this refuses any
    if resume is not None:
        require_same_run(resume, case, options)

    def attempt(emission_cap: float | None, min_profit: float | None) -> Front:
        engine = engine_for(case, options)
        try:
            return Sweep(engine, replace(options, emission_cap=emission_cap, min_profit=min_profit), report).run(resume)
        finally:
            engine.on_progress = ignore_progress  # or engine and sweep would hold each other until a collection

    return within_rounding(attempt, options.emission_cap, options.min_profit)


class Sweep:
    """One run from an empty engine to a front. The key points are the ends, the compromise and the cuts."""

    def __init__(self, engine: Prover, options: Options, report: Reporter) -> None:
        self._engine = engine
        self._options = options
        self._report = report
        self._deadline = engine.deadline
        self._most_profit = engine.best_profit_subproblem(options)
        self._least_emission = replace(self._most_profit, least_emission=True)
        self._gap = 0.995 * max(options.gap, FINEST_GAP)  # the margin absorbs small moves of the ends
        self._planned: list[Subproblem] = []  # one for each point besides the key points
        self._timings: dict[str, float] = {}
        self._stage = ""
        self._stage_began = time.monotonic()
        self._reported_gap: float | None = None
        self._gap_reported_at = -math.inf

    def run(self, resume: Front | None) -> Front:
        if resume is not None:
            self._restore(resume)
        self._begin("ends")
        self._engine.find_feasible(self._most_profit)
        self._engine.find_feasible(self._least_emission)
        ran_out_of_time = self._solve_key_points(self._deadline.share(_KEY_POINT_TIME), _EACH_KEY_POINT_TIME)
        self._solve_other_points()
        if ran_out_of_time:
            self._solve_key_points(self._deadline, 1.0)
            self._solve_other_points()
        self._begin("done")
        front = self._snapshot()
        assert front is not None
        return replace(front, complete=True, resume_state={}) if self._is_proven(front) else front

    @property
    def _payoff(self) -> PayoffTable:
        """The ends as they stand. They move whenever a better schedule is found."""
        best_profit = self._engine.pool.best(self._most_profit)
        best_emission = self._engine.pool.best(self._least_emission)
        assert best_profit is not None and best_emission is not None
        return PayoffTable(self._most_profit, best_profit, best_emission)

    @property
    def _emission_gap_scale(self) -> float:
        """The emission of which the clean end's gap is a share."""
        return 1e-2 * self._engine.scales.emission if self._payoff.is_point else self._payoff.emission_range

    @property
    def _has_compromise(self) -> bool:
        return self._options.points > 2 and not self._payoff.is_point

    def _is_proven(self, front: Front) -> bool:
        """Return whether every point is within the gap, and no schedule can lie far beyond either end."""
        engine, gap = self._engine, max(self._options.gap, 10 * FINEST_GAP)
        points_are_proven = front.gap is not None and front.gap <= gap
        ends_are_proven = (
            engine.gap(self._most_profit) <= gap * self._payoff.gap_scale
            and engine.gap(self._least_emission) <= gap * self._emission_gap_scale
        )
        all_points_were_placed = not self._deadline.passed
        asked_cuts = costs_of_cuts(front, self._options.cuts or ())
        cuts_are_proven = all(cut.point is None or cut.is_accurate for cut in asked_cuts)
        return points_are_proven and ends_are_proven and cuts_are_proven and all_points_were_placed

    # The key points

    def _solve_key_points(self, deadline: Deadline, time_share: float) -> bool:
        """Solve the ends and the compromise, each in a share of the time left. Return whether any ran out of time."""
        engine = self._engine
        ran_out: list[bool] = []

        def solve(gap_scales: dict[Subproblem, float]) -> None:
            share = deadline.share(min(len(gap_scales) * time_share, 1.0))
            engine.close_gaps({one: self._gap * scale for one, scale in gap_scales.items()}, share, brief=True)
            for subproblem, gap_scale in gap_scales.items():
                fine_gap = min(_KEY_POINT_GAP, self._gap) * gap_scale
                engine.polish(subproblem, max(fine_gap, 5 * tie_width(engine.findings.score(subproblem))), share)
                engine.redispatch_incumbent(subproblem, share)
                if subproblem is self._most_profit:
                    engine.break_ties(subproblem, share)
            ran_out.append(share.passed)

        def clean_end() -> dict[Subproblem, float]:
            return {self._most_profit.capped_at(self._payoff.best_emission.emission): self._payoff.gap_scale}

        def compromise() -> dict[Subproblem, float]:
            return {self._payoff.weighted_sum(0.5): self._payoff.gap_scale} if self._has_compromise else {}

        if engine.has_long_horizon:  # a subproblem then has one job at a time, so two are needed for two cores
            solve({self._most_profit: self._payoff.gap_scale, self._least_emission: self._emission_gap_scale})
            solve(clean_end() | compromise())
        else:
            solve({self._most_profit: self._payoff.gap_scale})
            solve({self._least_emission: self._emission_gap_scale})
            solve(clean_end())
            if self._has_compromise:
                solve(compromise())
        return any(ran_out)

    def _key_subproblems(self) -> list[Subproblem]:
        payoff = self._payoff
        ends = [self._most_profit, self._most_profit.capped_at(payoff.best_emission.emission)]
        compromise = [payoff.weighted_sum(0.5)] if self._has_compromise else []
        return [*ends, *compromise, *self._cut_subproblems()]

    def _key_points(self) -> list[Solution]:
        return self._incumbents(self._key_subproblems())

    # The cuts

    def _cut_subproblems(self) -> list[Subproblem]:
        return sweeps.cut_subproblems(self._payoff, self._options)

    def _cut_gaps(self) -> dict[Subproblem, float]:
        """Return the gaps within which each cut's cost is right to 1 %. The best-profit end has a part in each cost."""
        best_profit = self._payoff.best_profit.profit
        cuts = self._cut_subproblems()
        gaps = {
            subproblem: max(GAP_OF_COST * (best_profit - incumbent.profit), 4 * tie_width(incumbent.profit))
            for subproblem, incumbent in zip(cuts, self._incumbents(cuts), strict=True)
        }
        return gaps | {self._most_profit: min(gaps.values())} if gaps else {}

    def _polish_default_cuts(self) -> None:
        """Cuts that nobody asked for get only a bounded effort beyond the front's gap."""
        if self._options.cuts is None:
            for subproblem, gap in self._cut_gaps().items():
                if subproblem is not self._most_profit:  # which has been polished already
                    self._engine.polish(subproblem, gap, self._deadline)

    def _cap_bounds(self) -> Floats:
        """Return rows of cap and bound, for the best profit and each cut. A point's own bound ends at its emission."""
        subproblems = [self._most_profit, *self._cut_subproblems()]
        bounds = map(self._engine.bounds.proven, subproblems, self._incumbents(subproblems))
        rows = [(one.cap, bound) for one, bound in zip(subproblems, bounds, strict=True) if bound is not None]
        return np.array(rows).reshape(-1, 2)

    # The other points

    def _solve_other_points(self) -> None:
        has_spare_points = self._options.points > len(self._key_subproblems())
        if has_spare_points and not self._payoff.is_point and not self._planned:
            self._begin("shape")
            self._planned = self._plan()
        self._begin("points")
        self._close_all_gaps()
        if not self._payoff.is_point:
            self._polish_default_cuts()
            self._replace_repeated_points()

    def _plan(self) -> list[Subproblem]:
        """Return the sweep's subproblems. `auto` and `hybrid` place them by rough points, which they solve first."""
        pool, method = self._engine.pool, self._options.method
        points = self._options.points - len(self._cut_subproblems())
        if method == "weighted":
            return sweeps.weighted_sum_subproblems(self._payoff, points)
        compromise = self._engine.find_feasible(self._payoff.weighted_sum(0.5))
        if method == "epsilon":
            return sweeps.epsilon_constraint_subproblems(self._payoff, compromise, points)
        for count in _ROUGH_POINTS:
            rough = sweeps.evenly_spread_subproblems(self._payoff, pool, pool.solutions, min(count, points // 2))
            self._solve_roughly(rough)
        if method == "hybrid":
            return sweeps.hybrid_subproblems(self._payoff, pool, compromise, points)
        if cuts := self._cut_subproblems():
            self._solve_roughly(cuts)
        for _ in range(_ROUGH_POINTS_AT_CLEAN_END):
            self._solve_roughly(self._evenly_spread()[:1])
        return self._evenly_spread()

    def _evenly_spread(self) -> list[Subproblem]:
        placed = self._front_points()
        count = self._options.points - len(placed)
        return sweeps.evenly_spread_subproblems(self._payoff, self._engine.pool, placed, count)

    def _solve_roughly(self, subproblems: list[Subproblem]) -> None:
        gap = _ROUGH_GAP * self._payoff.gap_scale
        self._engine.solve_roots(dict.fromkeys(subproblems, gap), self._deadline.share(_ROUGH_ROOT_TIME))
        closing_time = self._deadline.share(_ROUGH_CLOSING_TIME)
        self._engine.close_gaps(dict.fromkeys(subproblems, 3 * gap), closing_time, brief=True)

    def _target_gaps(self) -> dict[Subproblem, float]:
        gaps = dict.fromkeys([*self._key_subproblems(), *self._planned], self._gap * self._payoff.gap_scale)
        if self._options.cuts:
            gaps |= {subproblem: min(gap, gaps[subproblem]) for subproblem, gap in self._cut_gaps().items()}
        return gaps | {self._least_emission: self._gap * self._emission_gap_scale}

    def _close_all_gaps(self) -> None:
        """The ends can move meanwhile, and with them the compromise's weight and the gaps' scale. Then go again."""
        gaps: dict[Subproblem, float] = {}
        while gaps != self._target_gaps() and not self._deadline.passed:
            gaps = self._target_gaps()
            self._engine.close_gaps(gaps, self._deadline)
            if self._engine.stalled:
                break

    def _replace_repeated_points(self) -> None:
        """Where several subproblems share a point, look for their own. `auto` and `weighted` move the spare ones."""
        points, method = self._options.points, self._options.method
        tried: set[Subproblem] = set()
        for _ in range(_FILLING_ROUNDS):
            for subproblem in self._planned:
                if subproblem not in tried:
                    self._look_for_own_point(subproblem)
                    tried.add(subproblem)
            placed = self._front_points()
            distinct = sweeps.thinned(self._payoff, placed, self._key_points(), points, _CROWDED / points)
            missing = points - len(distinct)
            if not missing or self._deadline.passed or method not in ("auto", "weighted"):
                break
            if method == "auto":
                self._planned += sweeps.filling_subproblems(self._payoff, placed, [one.cap for one in tried], missing)
            else:
                self._planned += sweeps.chord_subproblems(self._payoff, placed, tried, missing)
            self._close_all_gaps()
        self._close_all_gaps()

    def _look_for_own_point(self, subproblem: Subproblem) -> None:
        """A neighbour's schedule may be within this subproblem's gap too, although a better one of its own exists."""
        payoff, points = self._payoff, self._options.points
        incumbent = self._engine.pool.best(subproblem)
        accuracy = min(self._gap, 0.01 / points) * payoff.gap_scale
        if self._options.method == "weighted":
            self._engine.solve_roots({subproblem: 0.05 * accuracy}, self._deadline)
        elif incumbent is not None and subproblem.cap - incumbent.emission > 0.1 * payoff.emission_range / points:
            self._engine.improve_incumbent(subproblem, accuracy, self._deadline)

    # The front so far

    def _incumbents(self, subproblems: list[Subproblem]) -> list[Solution]:
        return [solution for solution in map(self._engine.pool.best, subproblems) if solution is not None]

    def _front_points(self) -> list[Solution]:
        """Return the non-dominated incumbents of all subproblems."""
        if self._payoff.is_point:
            return [self._payoff.best_profit]
        incumbents = self._incumbents([*self._key_subproblems(), *self._planned])
        profits, emissions = np.array([(one.profit, one.emission) for one in incumbents]).T
        return [incumbents[index] for index in non_dominated(profits, emissions)]

    def _filled_from_pool(self, points: list[Solution]) -> list[Solution]:
        """Where time left no room to replace repeated points, `auto` takes other schedules whose gaps are no wider."""
        if self._options.method != "auto" or self._payoff.is_point:
            return points

        def gap_of(point: Solution) -> float:
            return self._engine.gap(self._most_profit.capped_at(point.emission))

        least, most = self._payoff.best_emission.emission, self._payoff.best_profit.emission
        widest = max(map(gap_of, points))
        spare = [one for one in self._engine.pool.solutions if one not in points and least < one.emission < most]
        spare = [one for one in spare if gap_of(one) <= widest]
        return sweeps.thinned(self._payoff, points + spare, points, self._options.points)

    def _snapshot(self) -> Front | None:
        """Return the front as it stands, marked incomplete, with the state that a later run can resume from."""
        engine = self._engine
        if engine.pool.best(self._most_profit) is None:
            return None
        payoff = self._payoff
        needs_no_plan = payoff.is_point or (self._stage == "done" and not self._deadline.passed)
        if self._planned or needs_no_plan:
            chosen = self._front_points()
            if self._stage == "done" and self._deadline.passed and engine.has_long_horizon:
                chosen = self._filled_from_pool(chosen)
        else:  # until the points are planned, everything that has been found stands in for them
            least, most = payoff.best_emission.emission, payoff.best_profit.emission
            chosen = [point for point in engine.pool.solutions if least <= point.emission <= most]
        chosen = sweeps.thinned(payoff, chosen, self._key_points(), self._options.points)
        cap_bounds = self._cap_bounds()
        if self._stage == "done":
            chosen = points_with_multipliers(engine, chosen, self._most_profit, self._gap, payoff.gap_scale)
        points = with_bounds(engine, chosen, self._most_profit, self._options.gap * payoff.gap_scale)
        planned = np.array([(one.weight, one.cap, one.floor) for one in self._planned]).reshape(-1, 3)
        return front_of(
            engine.case,
            points,
            complete=False,
            resume_state=engine.bounds.state() | saved_multipliers(engine) | {"goals": planned},
            engine=engine.name,
            timings=dict(self._timings),
            lines=engine.bounds.proven_lines(),
            cap_bounds=cap_bounds[:0] if engine.bounds.withdrawn else cap_bounds,
        )

    def _restore(self, earlier: Front) -> None:
        for point in earlier:
            self._engine.pool.add(replace(point, bound=None, gap=None, point=None, status="feasible", multipliers=None))
        self._engine.bounds.restore(earlier.resume_state)
        restore_multipliers(self._engine, earlier.resume_state)
        planned = earlier.resume_state.get("goals", np.zeros((0, 3))).tolist()
        self._planned = [
            replace(self._most_profit, weight=weight, cap=cap, floor=floor) for weight, cap, floor in planned
        ]

    # Progress

    def _begin(self, stage: str) -> None:
        now = time.monotonic()
        if self._stage:
            self._timings[self._stage] = self._timings.get(self._stage, 0.0) + now - self._stage_began
        self._stage = stage
        self._stage_began = now
        self._engine.log.profit_scale = None if stage == "ends" else self._payoff.gap_scale
        self._engine.on_progress = self._report_progress
        self._report_progress(1 if stage == "done" else 0, 1)

    def _report_progress(self, done: int, total: int) -> None:
        # Steps can be very short, so the worst gap is not worked out after each.
        if self._stage != "ends" and time.monotonic() - self._gap_reported_at > _SECONDS_BETWEEN_GAP_REPORTS:
            worst = max(map(self._engine.gap, [*self._key_subproblems(), *self._planned])) / self._payoff.gap_scale
            self._reported_gap = worst if worst < math.inf else None
            self._gap_reported_at = time.monotonic()
        self._report(Progress(self._stage, done, total, self._snapshot, self._reported_gap))
