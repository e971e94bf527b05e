"""Which steps a case gets. This is the only place that knows the kinds of case."""

import math
from collections.abc import Sequence

from moo.exact.effort import Effort
from moo.exact.features import LONG_HORIZON_FEATURES
from moo.exact.relaxation import Relaxation
from moo.exact.relaxations.column_generation import fits_column_generation
from moo.exact.relaxations.cutting_planes import fits_cutting_planes
from moo.exact.relaxations.dual_decomposition import DualDecomposition, fits_dual_decomposition
from moo.exact.relaxations.lagrangian import LagrangianRelaxation
from moo.exact.relaxations.unit_dp import UnitDp
from moo.exact.search.candidates import CandidateDispatcher
from moo.exact.search.findings import CommitmentFindings
from moo.exact.steps.branch_and_bound import BranchAndBound
from moo.exact.steps.column_generation import ColumnGeneration
from moo.exact.steps.enumeration import Enumeration
from moo.exact.steps.lp_rounding import LpRounding
from moo.exact.steps.lp_with_cuts import LpWithCuts
from moo.exact.steps.reduced_milp import ReducedMilp
from moo.exact.steps.rins import Rins
from moo.exact.steps.side_constraints import steps_under_limits
from moo.exact.steps.step import Step
from moo.exact.steps.supporting_lines import SupportingLines
from moo.features import LIMITS, PLAIN_EMISSION_RULES
from moo.instance.instance import Instance

_FEW_PERIOD_CLASSES = 200  # each needs a merit order of its own at every weight


def steps_for(findings: CommitmentFindings, effort: Effort) -> list[Step]:
    """Return the steps for the case, from the cheapest to the most expensive.

    uncoupled       SupportingLines(UnitDp), BranchAndBound, LpWithCuts, Rins, ReducedMilp
    small, coupled  SupportingLines(DualDecomposition), ColumnGeneration, Enumeration, LpWithCuts, Rins, ReducedMilp
    large, coupled  SupportingLines(LagrangianRelaxation), ColumnGeneration, LpWithCuts, LpRounding, Rins, ReducedMilp
    a week          RoughWeights, Splice, RelaxAndCut, Annealing, LpWithCuts, Rins, ReducedMilp
    a month         RoughWeights, Splice, RelaxAndCut, Annealing if its dispatch is cheap, MilpAsLastResort
    a year          RoughWeights, Splice, RelaxAndCut, MilpAsLastResort
    with limits.csv PricedLimits if uncoupled, ReducedMilp

    The week, month and year are those of a coupled fleet. Its size tells them apart, not the length of its horizon.
    A step is left out where the case does not fit it, or has a feature that it does not model.
    """
    instance = findings.instance
    if instance.case.features & {LIMITS, PLAIN_EMISSION_RULES}:
        return _modelling(instance, steps_under_limits(findings, effort))
    is_small = instance.coupled and fits_dual_decomposition(instance)
    is_large = instance.coupled and not is_small
    has_lp = fits_cutting_planes(findings.counted)
    if _is_long(findings.counted, effort, is_large=is_large, has_lp=has_lp):
        return _modelling(instance, _long_horizon_steps(findings, effort, has_lp=has_lp))

    column_generation = ColumnGeneration(findings) if fits_column_generation(instance) else None
    # With ramps alone, a small fleet's commitments are good enough, and its LPs cheap enough, to go on repairing.
    stop_repairing = has_lp and (instance.has_period_limits or not is_small)
    dispatcher = CandidateDispatcher(findings, effort, use_splices=is_large, stop_repairing=stop_repairing)

    relaxation: Relaxation
    tree_search: Step | None
    if is_large:
        relaxation = LagrangianRelaxation(instance)
        tree_search = None
    elif is_small:
        relaxation = decomposition = DualDecomposition(instance)
        tree_search = Enumeration(decomposition, findings, dispatcher)
    else:
        relaxation = unit_dp = UnitDp(instance)
        tree_search = BranchAndBound(unit_dp, findings, dispatcher)

    lines = SupportingLines(
        relaxation, findings, dispatcher, effort, column_generation=column_generation, lp_follows=has_lp
    )
    lp = LpWithCuts(
        findings,
        effort,
        has_duality_gap=relaxation.has_duality_gap,
        follows_column_generation=column_generation is not None,
    )
    steps = [
        lines,
        column_generation,
        tree_search,
        lp if has_lp else None,
        LpRounding(findings, dispatcher) if has_lp and is_large else None,
        Rins(findings, effort) if has_lp else None,
        ReducedMilp(findings, effort),
    ]
    return _modelling(instance, steps)


def _is_long(counted: Instance, effort: Effort, *, is_large: bool, has_lp: bool) -> bool:
    """Return whether the steps for long horizons suit the case better than those for a day."""
    if counted.shape[1] < effort.long_horizon_periods or not counted.case.features <= LONG_HORIZON_FEATURES:
        return False
    if counted.stores.number:  # no other relaxation prices a coupled store
        return True
    if not counted.coupled and not counted.has_period_limits:
        return False
    if not has_lp:  # the steps for a day rely on the LP with cuts
        return True
    # The local search of a long horizon does not see ramps, and limits on starts and hours slow it down.
    return (is_large or not counted.coupled) and not counted.has_ramps and not counted.has_use_limits


def _long_horizon_steps(findings: CommitmentFindings, effort: Effort, *, has_lp: bool) -> list[Step]:
    # Most runs never need these, and the import is a noticeable part of a short one.
    from moo.exact.long_horizon.solved_weights import SolvedWeights
    from moo.exact.steps.long_horizon import Annealing, MilpAsLastResort, RelaxAndCut, RoughWeights, Splice

    instance = findings.instance
    weights = SolvedWeights(findings)
    suits_highs = has_lp and math.prod(findings.counted.shape) <= effort.most_choices_for_highs
    has_cheap_dispatch = instance.period_class.max() < _FEW_PERIOD_CLASSES and not instance.has_period_limits
    # Each annealing ends in a dispatch. Where that is dear, a large case's time is better spent on further weights.
    is_affordable = suits_highs or (has_lp and has_cheap_dispatch)
    has_annealing = is_affordable and not instance.stores.number  # it does not model a store
    dispatcher = None
    if has_annealing and has_cheap_dispatch:
        dispatcher = CandidateDispatcher(findings, effort, use_splices=False, stop_repairing=False)
    steps: list[Step] = [
        RoughWeights(weights),
        Splice(weights, dispatcher),
        RelaxAndCut(weights, effort, annealing_follows=has_annealing),
    ]
    if has_annealing:
        steps.append(Annealing(weights))
    if not suits_highs:
        return [*steps, MilpAsLastResort(findings, effort)]
    lp = LpWithCuts(findings, effort, has_duality_gap=True, first_attempt=effort.attempts_before_cuts + 1)
    return [*steps, lp, Rins(findings, effort), ReducedMilp(findings, effort)]


def _modelling(instance: Instance, steps: Sequence[Step | None]) -> list[Step]:
    """Return the steps that model all of the case's features."""
    return [step for step in steps if step is not None and instance.case.features <= step.features]
