"""From the master problem's mix to a checked schedule: make the commitments whole, and then redispatch.

Even at the best multipliers, the units' own plans can break a hard limit. The best mix keeps every limit, and makes at
most one splice in part for each limit that binds. With few such limits, little is lost by rounding those.
"""

import math
from dataclasses import dataclass

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.primal.economic_dispatch import admitted
from moo.exact.search.findings import CommitmentFindings
from moo.exact.side_constraints.column_generation import Fixed, LimitPricing, Relaxed
from moo.exact.side_constraints.plans import Plan
from moo.exact.subproblem import Subproblem

_REDISPATCH_LOSS = 2.0  # accuracies by which a rounded schedule must lie below the mix
_RELAXATION_ACCURACY = 0.3  # of the accuracy
_ROUNDS_IN_A_DIVE = 5  # of column generation, after each stage but the last
_MOST_CORRECTIONS = 6  # of a dispatch whose curves bend away from a hard limit
_OVERCORRECTION = 2  # times what the dispatch missed: by so much the next one aims inside the limit
_CHECKING_WORK = 2e-7  # for each unit and period


@dataclass
class ScheduleSearch:
    """Adds schedules for one subproblem to the pool. `choices` is as for `MasterProblem.whole_shares`."""

    findings: CommitmentFindings
    pricing: LimitPricing
    subproblem: Subproblem
    choices: int
    accuracy: float  # in the unit of the score
    rounds: int  # of column generation, for a redispatch
    deadline: Deadline
    work: float = 0.0  # of checking; `pricing` counts the rest

    def round_all_units(self, relaxed: Relaxed) -> None:
        """Make all commitments whole at once. Redispatch if that breaks a limit, or loses too much."""
        all_units = np.ones(self.findings.instance.shape[0], bool)
        shares = self._whole_shares(relaxed, all_units)
        if shares is None:
            return
        plan = relaxed.splices.plan(shares)
        self._check(plan)
        score = self.findings.score(self.subproblem)
        if score == -math.inf or score < relaxed.score - _REDISPATCH_LOSS * self.accuracy:
            dispatch = self._relax_with(Fixed(all_units, plan.on), [plan], relaxed, self.rounds)
            if dispatch is not None and dispatch.score > score:
                self._check_dispatch(dispatch)

    def dive(self, relaxed: Relaxed, stages: int) -> None:
        """Fix the commitments in stages, the largest units first, and let the other units make up for each.

        This is slower than rounding, but loses less where many short windows bind.
        """
        instance = self.findings.instance
        is_fixed = np.zeros(instance.shape[0], bool)
        for stages_left in range(stages, 1, -1):
            splices = relaxed.splices
            fractional = np.unique(splices.units[splices.switches & relaxed.mix.is_fractional])
            if len(fractional) <= 1:
                break
            largest_first = fractional[np.argsort(-instance.limits.p_max[fractional], kind="stable")]
            is_fixed[largest_first[: math.ceil(len(fractional) / stages_left)]] = True
            shares = self._whole_shares(relaxed, is_fixed)
            if shares is None:
                return
            rounded = splices.plan(shares * is_fixed[splices.units])
            plans = [_with_commitments(plan, rounded, is_fixed) for plan in (splices.base, *splices.others)]
            further = self._relax_with(Fixed(is_fixed, rounded.on), [rounded, *plans], relaxed, _ROUNDS_IN_A_DIVE)
            if further is None:
                return
            relaxed = further
        if is_fixed.any():
            self.round_all_units(relaxed)

    def _whole_shares(self, relaxed: Relaxed, units: Flags) -> Floats | None:
        box = self.pricing.wide_box(self.subproblem, relaxed.multipliers)
        return self.pricing.master.whole_shares(
            relaxed.splices, self.subproblem, box, relaxed.mix, units, self.choices, self.accuracy, self.deadline
        )

    def _relax_with(self, fixed: Fixed, plans: list[Plan], start: Relaxed, rounds: int) -> Relaxed | None:
        accuracy = _RELAXATION_ACCURACY * self.accuracy
        return self.pricing.relax_with(
            fixed, plans, self.subproblem, start.multipliers, accuracy, rounds, self.deadline
        )

    def _check_dispatch(self, dispatch: Relaxed) -> None:
        """On a bent curve, a mix can use more or less than its plans do. It is then aimed inside the limits."""
        rows, splices, mix = self.pricing.rows, dispatch.splices, dispatch.mix
        box = self.pricing.wide_box(self.subproblem, dispatch.multipliers)
        margins = np.zeros(len(rows))
        for _ in range(_MOST_CORRECTIONS):
            plan = splices.plan(mix.shares * ~splices.switches)
            if self._check(plan):
                return
            margins += _OVERCORRECTION * rows.missed(rows.totals(plan).use, self.subproblem)
            corrected = self.pricing.master.best_mix(splices, self.subproblem, box, self.deadline, margins)
            if corrected is None:
                return
            mix = corrected

    def _check(self, plan: Plan) -> bool:
        """Add the plan to the pool if it passes the checker and meets the cap. Return whether it did."""
        instance = self.findings.instance
        self.work += _CHECKING_WORK * plan.on.size
        solution = admitted(instance.case, self.subproblem, instance.schedule(plan.on, plan.power, plan.reserve))
        if solution is not None:
            self.findings.pool.add(solution)
        return solution is not None


def _with_commitments(plan: Plan, source: Plan, units: Flags) -> Plan:
    """Return the plan, in which each of these units follows `source` if its commitment differs from that one's."""
    is_replaced = units & (plan.on != source.on).any(axis=1)
    fields = ((getattr(source, name), getattr(plan, name)) for name in Plan._fields)
    return Plan._make(np.where(is_replaced[:, None], new, old) for new, old in fields)
