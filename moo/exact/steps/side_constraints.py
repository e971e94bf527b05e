"""The steps for a case with limits.csv, or with rules on plain emission under another objective.

Their methods are in `moo.exact.side_constraints`.
"""

import logging
import math
from dataclasses import replace

from moo.exact.deadline import Deadline
from moo.exact.effort import Effort
from moo.exact.features import DECOMPOSABLE
from moo.exact.search.findings import CommitmentFindings
from moo.exact.side_constraints.column_generation import LimitPricing
from moo.exact.side_constraints.schedule_search import ScheduleSearch
from moo.exact.steps.reduced_milp import ReducedMilp
from moo.exact.steps.step import ROOT, Attempt, Step, StepResult
from moo.exact.subproblem import Subproblem
from moo.features import LIMITS
from moo.instance.instance import Instance

_LONG = 30_000  # units x periods
_MOST_TABLE_SIZE = 10_000_000  # rows of limits.csv x periods
_BOUND_ACCURACY = 0.1  # of the gap
_SCHEDULE_ACCURACY = 0.2  # likewise
_OWN_POINT_GAP = 5  # times the accuracy that `improve_incumbent` is given, since a bound is a tenth of a gap off
_ROUNDS = 40  # of column generation, in one attempt
_POLISHING_ROUNDS = 6
_CHOICES = 30  # splices that HiGHS may change to make a mix whole; each later attempt has twice as many
_LATER_ATTEMPTS = 4  # on a long horizon
_TIME_FOR_BOUND = 0.7  # of the time left; the rest is for a schedule
_MOST_CAPS = 8  # that are tried for one profit floor
_DIVING_STAGES = 4  # also doubled with each attempt
_DIVING_LOSS = 0.8  # gaps by which the incumbent must lie below the master problem's optimum
_LEAST_GAIN = 0.1  # of a schedule's accuracy: what that optimum must add to the incumbent, to be worth rounding
_FINER = 1.5  # a root attempt is made again only for a gap that is this many times finer
_CAP_ABOVE_BOUND = 0.8  # of the gap in emission: how far a cap that is tried for a floor lies above the bound
_CAP_ACCURACY = 0.5  # of that gap, priced at the cap's multiplier
_LEAST_CAP_MULTIPLIER = 0.01  # of a typical weight, so that this accuracy is never 0


def is_long(instance: Instance) -> bool:
    """Return whether the case is too large for the MILP to narrow a gap."""
    return math.prod(instance.shape) > _LONG


def steps_under_limits(findings: CommitmentFindings, effort: Effort) -> list[Step]:
    """Return `PricedLimits` if the fleet is a price taker, and then the MILP."""
    instance = findings.instance
    fits = len(instance.side_constraints) * instance.shape[1] <= _MOST_TABLE_SIZE
    is_priced = fits and not instance.coupled and instance.case.features <= PricedLimits.features
    milp = LongMilp(findings, effort, is_last_resort=is_priced) if is_long(instance) else ReducedMilp(findings, effort)
    return [PricedLimits(findings), milp] if is_priced else [milp]


class PricedLimits(Step):
    """Column generation with a multiplier on each limit, and a schedule from splicing its plans and redispatching.

    The bound holds because each line is the Lagrangian dual function, evaluated by the units' dynamic programs.
    """

    name = "priced limits"
    reported_as = ("dynamic program by unit", name)
    features = DECOMPOSABLE | {LIMITS}

    def __init__(self, findings: CommitmentFindings) -> None:
        self.pricing = LimitPricing(findings)
        self._findings = findings
        self._instance = findings.instance
        self._gap_tried: dict[Subproblem, float] = {}  # in a root attempt
        self._search_work = 0.0

    def applies(self, attempt: Attempt) -> bool:
        if attempt.is_polishing and attempt.subproblem.floor > -math.inf:
            return False  # the search of a tie, which is finer than splices are
        if attempt.number == ROOT:
            return _FINER * attempt.gap < self._gap_tried.get(attempt.subproblem, math.inf)
        return is_long(self._instance) and not attempt.is_polishing and attempt.number <= _LATER_ATTEMPTS

    def run(self, attempt: Attempt) -> StepResult:
        subproblem, work_before = attempt.subproblem, self._work
        if subproblem.least_emission:  # as a weighted sum in which profit hardly counts
            heaviest = self._instance.scales.heaviest_weight
            self._solve(attempt, Subproblem(weight=heaviest), attempt.gap * heaviest)
        else:
            self._solve(attempt, replace(subproblem, floor=-math.inf), attempt.gap)
        if subproblem.floor > -math.inf and (subproblem.least_emission or subproblem.weight):
            self._reach_floor(attempt)
        if attempt.number == ROOT and not attempt.deadline.passed and not attempt.is_polishing:
            self._gap_tried[subproblem] = attempt.gap
        if is_long(self._instance) and self._findings.is_infeasible(Subproblem()):
            self._name_conflict(attempt.deadline)
        return StepResult(self._work - work_before)

    def improve_incumbent(self, attempt: Attempt) -> None:
        if not attempt.subproblem.least_emission:
            self._solve(attempt, replace(attempt.subproblem, floor=-math.inf), _OWN_POINT_GAP * attempt.gap)

    @property
    def _work(self) -> float:
        return self.pricing.work + self._search_work

    def _name_conflict(self, deadline: Deadline) -> None:
        """Say why the case is infeasible. The usual diagnosis would need a MILP of the whole horizon."""
        stated = self._instance.side_constraints.stated
        names = [f"'{stated[constraint].name}'" for constraint in self.pricing.conflicting_limits(deadline)]
        if len(names) == 1:
            self._findings.conflict = f"the limit {names[0]} cannot hold under the rules of the units"
        elif names:
            self._findings.conflict = f"these limits cannot hold together: {', '.join(names)}"

    def _reach_floor(self, attempt: Attempt) -> None:
        """Where a profit floor binds, solve under a cap just above the least emission that the lines leave for it.

        Each solve proves a line that raises that emission, as in Newton's method.
        """
        subproblem, findings, pricing = attempt.subproblem, self._findings, self.pricing
        emission_gap = attempt.gap if subproblem.least_emission else attempt.gap / subproblem.weight
        tried = -math.inf
        for _ in range(_MOST_CAPS):
            least, _ = findings.bounds.emission_range(subproblem)
            if findings.gap(subproblem) <= attempt.gap or least <= tried or attempt.deadline.passed:
                break
            capped = subproblem.without_floor().capped_at(least + _CAP_ABOVE_BOUND * emission_gap)
            multipliers, _ = pricing.best_known(capped)
            least_multiplier = _LEAST_CAP_MULTIPLIER * self._instance.scales.typical_weight
            cap_multiplier = max(multipliers[pricing.rows.emission], least_multiplier)
            self._solve(attempt, capped, _CAP_ACCURACY * emission_gap * cap_multiplier)
            tried = least

    def _solve(self, attempt: Attempt, subproblem: Subproblem, gap: float) -> None:
        """Prove a bound and make a schedule for a subproblem of a weight and a cap."""
        pricing, findings, deadline = self.pricing, self._findings, attempt.deadline
        rounds = _POLISHING_ROUNDS if attempt.is_polishing else _ROUNDS
        effort = 2**attempt.number
        accuracy = _SCHEDULE_ACCURACY * gap / effort
        relaxed = pricing.relax(subproblem, _BOUND_ACCURACY * gap / effort, rounds, deadline.share(_TIME_FOR_BOUND))
        if relaxed is None:
            return
        meets_the_limits = relaxed.score > -math.inf
        if meets_the_limits and relaxed.score <= findings.score(subproblem) + _LEAST_GAIN * accuracy:
            return
        if attempt.number != ROOT:
            relaxed = pricing.with_nearby_plans(relaxed, subproblem, attempt.number, deadline.share(_TIME_FOR_BOUND))
        search = ScheduleSearch(findings, pricing, subproblem, effort * _CHOICES, accuracy, rounds, deadline)
        search.round_all_units(relaxed)
        if attempt.number != ROOT and findings.score(subproblem) < relaxed.score - _DIVING_LOSS * gap:
            search.dive(relaxed, stages=_DIVING_STAGES * effort)
        self._search_work += search.work


class LongMilp(ReducedMilp):
    """The MILP of a long horizon, which says what it will cost. As a last resort, it only seeks a first schedule."""

    def __init__(self, findings: CommitmentFindings, effort: Effort, is_last_resort: bool) -> None:
        super().__init__(findings, effort)
        self._is_last_resort = is_last_resort
        self._has_warned = False

    def applies(self, attempt: Attempt) -> bool:
        is_needed = attempt.number > _LATER_ATTEMPTS and self._findings.pool.best(attempt.subproblem) is None
        return (is_needed or not self._is_last_resort) and super().applies(attempt)

    def run(self, attempt: Attempt) -> StepResult:
        result = super().run(attempt)
        if result.jobs and not self._has_warned:
            self._has_warned = True
            units, periods = self._findings.instance.shape
            logging.getLogger("moo").warning(
                f"The limits of this case need one MILP of {units} units and {periods:,} periods. That can take "
                "gigabytes and many minutes; a time limit or a shorter horizon keeps it in bounds."
            )
        return result
