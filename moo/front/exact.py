"""Tracing a proven front with the exact engine."""

import math
import time
from dataclasses import astuple, replace

import numpy as np

from moo.case import Case
from moo.errors import InputError
from moo.exact.deadline import Deadline
from moo.exact.engine import ignore_tick
from moo.exact.single import limits_subproblem
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import FINEST_GAP, tie_width
from moo.front import sweeps
from moo.front.certify import with_bounds
from moo.front.engines import engine_for
from moo.front.front import Front, front_of, non_dominated
from moo.front.progress import Progress, Reporter
from moo.front.rounded import within_rounding
from moo.front.sweeps import PayoffTable
from moo.options import Options
from moo.schedule import Solution

_ANCHOR_GAP = 1e-6  # for the two ends and the compromise
_ANCHOR_TIME = 0.3  # the share of a time limit that they may take before the rest has its turn
_SCOUTING_GAP = 1e-2
_SCOUTS = (3, 5, 6)  # rough points, round by round, that show the curve's shape
_END_SCOUTS = 3  # more beside the clean end, where a smooth front turns vertical
_FILLING_ROUNDS = 6
_CROWDED = 0.4  # over the number of points: neighbours nearer than this on the normalised front count as one


def trace_exact(case: Case, options: Options, resume: Front | None, report: Reporter) -> Front:
    if options.parameters:
        raise InputError(f"the {options.method} sweep has no parameter '{next(iter(options.parameters))}'")

    def attempt(cap: float | None, floor: float | None) -> Front:
        tracer = _Tracer(case, options, limits_subproblem(case, cap, floor), report)
        try:
            return tracer.trace(resume)
        finally:
            tracer.engine.tick = ignore_tick  # or the two would hold each other, and their tables, until a collection

    return within_rounding(attempt, options.emission_cap, options.min_profit)


class _Tracer:
    def __init__(self, case: Case, options: Options, limits: Subproblem, report: Reporter) -> None:
        self.case, self.options, self.report = case, options, report
        self.deadline = Deadline(options.time_limit, keep_going=options.keep_going)
        self.engine = engine_for(case, self.deadline, options.jobs)
        self.limits = limits
        self.best_emission = replace(self.limits, least_emission=True)
        self.gap = 0.995 * max(options.gap, FINEST_GAP)  # the margin absorbs small moves of the ends
        self.subproblems: list[Subproblem] = []  # one for each point besides the ends and the compromise
        self.timings: dict[str, float] = {}
        self._stage, self._since = "", time.monotonic()
        self._gap: float | None = None
        self._gap_at = -math.inf

    def trace(self, resume: Front | None) -> Front:
        if resume is not None:
            self._restore(resume)
        self._begin("ends")
        self.engine.first(self.limits)
        self.engine.first(self.best_emission)
        cut_short = self._settle_anchors(self.deadline.share(_ANCHOR_TIME), 0.4)
        self._trace_between()
        if cut_short:
            self._settle_anchors(self.deadline, 1.0)
            self._trace_between()
        self._begin("done")
        front = self.snapshot()
        assert front is not None
        proven = front.gap is not None and front.gap <= max(self.options.gap, 10 * FINEST_GAP)
        return replace(front, complete=True, resume_state={}) if proven and not self.deadline.passed else front

    def _restore(self, earlier: Front) -> None:
        """Its bounds would be wrong for another case, and its subproblems for other options."""
        changed = ["case"] * (earlier.case.fingerprint != self.case.fingerprint)
        planned_by = ("method", "points", "emission_cap", "min_profit")
        changed += [name for name in planned_by if earlier.options.get(name) != getattr(self.options, name)]
        if changed:
            raise InputError(f"cannot resume: the earlier run had a different {' and '.join(changed)}")
        for point in earlier:
            self.engine.pool.add(replace(point, bound=None, gap=None, point=None, status="feasible"))
        self.engine.bounds.restore(earlier.resume_state)
        self.subproblems = [
            Subproblem(*row) for row in earlier.resume_state.get("subproblems", np.zeros((0, 3))).tolist()
        ]

    def _trace_between(self) -> None:
        if self.options.points > 3 and not self.payoff.is_point and not self.subproblems:
            self._begin("shape")
            self.subproblems = self._plan()
        self._begin("points")
        self._prove()
        if not self.payoff.is_point:
            self._fill()

    @property
    def payoff(self) -> PayoffTable:
        best_profit, best_emission = self.engine.pool.best(self.limits), self.engine.pool.best(self.best_emission)
        assert best_profit is not None and best_emission is not None
        return PayoffTable(self.limits, best_profit, best_emission)

    def _begin(self, stage: str) -> None:
        now = time.monotonic()
        if self._stage:
            self.timings[self._stage] = self.timings.get(self._stage, 0.0) + now - self._since
        self._stage, self._since = stage, now
        self.engine.gap_scale = None if stage == "ends" else self.payoff.gap_scale
        self.engine.tick = lambda done, total: self.report(
            Progress(stage, done, total, self.snapshot, self._worst_gap())
        )
        self.engine.tick(int(stage == "done"), 1)

    def _worst_gap(self) -> float | None:
        """Worked out twice a second at most, since steps can be far shorter than that."""
        if self.engine.gap_scale is not None and time.monotonic() - self._gap_at > 0.5:
            worst = max(map(self.engine.gap, self._all_subproblems())) / self.payoff.gap_scale
            self._gap, self._gap_at = (worst if worst < math.inf else None), time.monotonic()
        return self._gap

    def _settle_anchors(self, deadline: Deadline, share: float) -> bool:
        """Each step gets a share of the time left; returns whether any ran out."""
        engine, fine, cut_short = self.engine, min(_ANCHOR_GAP, self.gap), False

        def settle(subproblem: Subproblem, scale: float) -> None:
            nonlocal cut_short
            step = deadline.share(share)
            engine.close({subproblem: self.gap * scale}, step)
            engine.polish(subproblem, max(fine * scale, 5 * tie_width(engine.search.score(subproblem))), step)
            engine.sharpen(subproblem, step)
            if subproblem is self.limits:
                engine.break_ties(subproblem, step)
            cut_short |= step.passed

        settle(self.limits, self.payoff.gap_scale)
        settle(
            self.best_emission,
            self.payoff.emission_range * (not self.payoff.is_point) or 1e-2 * engine.instance.scales.emission,
        )
        settle(self.payoff.capped(self.payoff.best_emission.emission), self.payoff.gap_scale)
        if self.options.points > 2 and not self.payoff.is_point:
            settle(self.payoff.weighted(0.5), self.payoff.gap_scale)
        return cut_short

    def _plan(self) -> list[Subproblem]:
        engine, method, points = self.engine, self.options.method, self.options.points
        if method == "weighted":
            return sweeps.weighted_subproblems(self.payoff, points)
        compromise = engine.first(self.payoff.weighted(0.5))
        if method == "epsilon":
            return sweeps.epsilon_subproblems(self.payoff, compromise, points)
        for count in _SCOUTS:
            self._scout(
                sweeps.even_subproblems(self.payoff, engine.pool, engine.pool.solutions, min(count, points // 2))
            )
        if method == "hybrid":
            return sweeps.hybrid_subproblems(self.payoff, engine.pool, compromise, points)
        for round_number in range(_END_SCOUTS + 1):
            placed = self._chosen()
            subproblems = sweeps.even_subproblems(self.payoff, engine.pool, placed, points - len(placed))
            if round_number < _END_SCOUTS:
                self._scout(subproblems[:1])
        return subproblems

    def _scout(self, subproblems: list[Subproblem]) -> None:
        gaps = dict.fromkeys(subproblems, _SCOUTING_GAP * self.payoff.gap_scale)
        self.engine.approach(gaps, self.deadline.share(0.2))
        self.engine.close({subproblem: 3 * gap for subproblem, gap in gaps.items()}, self.deadline.share(0.08))

    def _anchor_subproblems(self) -> list[Subproblem]:
        payoff = self.payoff
        compromise = [payoff.weighted(0.5)] if self.options.points > 2 and not payoff.is_point else []
        return [self.limits, payoff.capped(payoff.best_emission.emission), *compromise]

    def _anchors(self) -> list[Solution]:
        return list(filter(None, map(self.engine.pool.best, self._anchor_subproblems())))

    def _all_subproblems(self) -> list[Subproblem]:
        return [*self._anchor_subproblems(), *self.subproblems]

    def _gaps(self) -> dict[Subproblem, float]:
        return dict.fromkeys(self._all_subproblems(), self.gap * self.payoff.gap_scale)

    def _chosen(self) -> list[Solution]:
        if self.payoff.is_point:
            return [self.payoff.best_profit]
        best = list(filter(None, map(self.engine.pool.best, self._all_subproblems())))
        return [best[index] for index in non_dominated(*np.array([(one.profit, one.emission) for one in best]).T)]

    def _prove(self) -> None:
        """The ends can move while the points are proven, and with them the compromise's weight and the gap's scale."""
        gaps: dict[Subproblem, float] = {}
        while gaps != self._gaps() and not self.deadline.passed:
            gaps = self._gaps()
            self.engine.close(gaps, self.deadline)
            if self.engine.stalled:
                break

    def _fill(self) -> None:
        """Where several problems gave one point, look closer; `auto` and `weighted` then use spare ones elsewhere."""
        points, tried = self.options.points, set[Subproblem]()
        for _ in range(_FILLING_ROUNDS):
            for subproblem in self.subproblems:
                if subproblem not in tried:
                    self._look_closer(subproblem)
                    tried.add(subproblem)
            placed = self._chosen()
            missing = points - len(sweeps.thinned(self.payoff, placed, self._anchors(), points, _CROWDED / points))
            if not missing or self.deadline.passed or self.options.method not in ("auto", "weighted"):
                break
            if self.options.method == "auto":
                self.subproblems += sweeps.filling_subproblems(
                    self.payoff, placed, [subproblem.cap for subproblem in tried], missing
                )
            else:
                self.subproblems += sweeps.chord_subproblems(self.payoff, placed, tried, missing)
            self._prove()
        self._prove()

    def _look_closer(self, subproblem: Subproblem) -> None:
        """A neighbour's point may be within gap of this problem too, although the problem has a point of its own."""
        best, payoff, points = self.engine.pool.best(subproblem), self.payoff, self.options.points
        accuracy = min(self.gap, 0.01 / points) * payoff.gap_scale
        if self.options.method == "weighted":
            self.engine.search.approach(subproblem, 0.05 * accuracy, self.deadline)
        elif best is not None and subproblem.cap - best.emission > 0.1 * payoff.emission_range / points:
            self.engine.search.place(subproblem, accuracy, self.deadline)

    def snapshot(self) -> Front | None:
        if self.engine.pool.best(self.limits) is None:
            return None
        planned = self.subproblems or self.payoff.is_point or (self._stage == "done" and not self.deadline.passed)
        chosen = self._chosen() if planned else self._any()
        chosen = sweeps.thinned(self.payoff, chosen, self._anchors(), self.options.points)
        points = with_bounds(self.engine, chosen, self.limits, self.options.gap * self.payoff.gap_scale)
        state = self.engine.bounds.state() | {
            "subproblems": np.array([astuple(subproblem)[:3] for subproblem in self.subproblems]).reshape(-1, 3)
        }
        details = {
            "engine": self.engine.name,
            "timings": dict(self.timings),
            "lines": self.engine.bounds.proven_lines(),
        }
        return front_of(self.case, points, complete=False, resume_state=state, **details)

    def _any(self) -> list[Solution]:
        """Before the points are planned, everything found so far stands in for them."""
        payoff = self.payoff
        return [
            point
            for point in self.engine.pool.solutions
            if payoff.best_emission.emission <= point.emission <= payoff.best_profit.emission
        ]
