"""Why no schedule obeys the rules, in words for an error message."""

from dataclasses import replace

import numpy as np

from moo.arrays import Flags
from moo.case.side_constraints import LIMIT
from moo.exact.deadline import Deadline
from moo.exact.milp.formulation import Formulation
from moo.exact.subproblem import Subproblem
from moo.features import LIMITS, PLAIN_EMISSION_RULES
from moo.instance.instance import Instance
from moo.instance.switching import cannot_reach_p_min
from moo.schedule import Schedule, Violation, check
from moo.schedule.checker import tolerance

_SHOWN = 3  # violations
_NEGLIGIBLE = 1e-3  # of the largest violation: a smaller one is not mentioned

# The effort of the search for the least infeasible schedule.
_TANGENTS = 9
_MOST_ROUNDS = 8  # of outer approximation
_MOST_NODES = 500
_GAP = 1e-3  # MW or emission, of the sum of the violations
_MOST_TRIALS = 40  # searches with some limits lifted, to find those that conflict


def plain_conflict(instance: Instance) -> str | None:
    """Name a conflict that shows in a single period, when only history, must-run and outages hold the units back."""
    return _unit_conflict(instance) or _capacity_conflict(instance)


def _unit_conflict(instance: Instance) -> str | None:
    """Name the first unit that must be on in a period in which it cannot."""
    units, switching = instance.case.units, instance.switching
    conflicts = np.argwhere(switching.must & ~switching.may)
    if not len(conflicts):
        return None
    unit, period = conflicts[0]
    place = f"unit {units.names[unit]}, period {instance.case.market.periods[period]}"
    if period == 0 and cannot_reach_p_min(instance.limits)[unit]:
        climb = f"from initial_power {units.initial_power[unit]:g} to p_min {units.p_min[unit]:g}"
        return f"{place}: it can neither stop nor ramp {climb}"
    return f"{place}: it cannot ramp down in time for its outage"


def _capacity_conflict(instance: Instance) -> str | None:
    """Name the first period with too much must-run output, or with too little capacity."""
    case, switching = instance.case, instance.switching
    p_min, p_max = instance.output_limits()
    must_run_output = instance.mw * (p_min * switching.must).sum(axis=0)
    available_capacity = instance.mw * (p_max * switching.may).sum(axis=0)
    available_capacity += instance.mw * instance.stores.most_discharge.sum(axis=0)
    most_charge = instance.mw * instance.stores.most_charge.sum(axis=0)
    takers = "the market and the stores take" if instance.stores.number else "the market takes"
    makers = "the stores and " if instance.stores.number else ""
    for period, label in enumerate(case.market.periods):
        market_takes = case.most_generation[period] + most_charge[period]
        if must_run_output[period] > market_takes + tolerance(market_takes):
            names = ", ".join(name for name, on in zip(case.units.names, switching.must[:, period], strict=True) if on)
            return (
                f"demand, period {label}: {takers} {market_takes:g} MW, but the units that "
                f"must be on ({names}) make at least {must_run_output[period]:g} MW"
            )
        power = max(case.least_generation[period], must_run_output[period])
        reserve = case.least_reserve[period]
        capacity = available_capacity[period]
        if power + reserve > capacity + tolerance(capacity):
            if power <= capacity:
                rule = "reserve"
            elif case.settings.demand == "serve":
                rule = "demand"
            else:
                rule = "contract"
            and_reserve = f" and {reserve:g} MW of reserve" if reserve else ""
            return (
                f"{rule}, period {label}: {power:g} MW of power{and_reserve} are needed, but {makers}the units "
                f"that can be on reach {capacity:g} MW"
            )
    return None


def explain_rules(instance: Instance, deadline: Deadline, on: Flags | None = None) -> str:
    """List the worst violations of the schedule that misses the market's rules by least. `on` fixes its commitment."""
    schedule, is_proven = _least_infeasible(instance, deadline, on)
    if is_proven and instance.case.features & {LIMITS, PLAIN_EMISSION_RULES}:
        return _explain_limits(instance, deadline, on)
    return _worst_of([] if schedule is None else list(check(instance.case, schedule).violations))


def _explain_limits(instance: Instance, deadline: Deadline, on: Flags | None) -> str:
    """Name the hard limits that conflict, and the violations of the schedule that misses those alone by least."""
    constraints = instance.side_constraints
    hard = [index for index, limit in enumerate(constraints.stated) if limit.is_hard]

    def with_only(kept: list[int]) -> Instance:
        return replace(instance, side_constraints=constraints.without(sorted(set(hard) - set(kept))))

    # A deletion filter (Chinneck and Dravnieks, 1991): drop each group of limits without which the rest still conflict.
    conflicting, groups = hard, [hard]
    for _ in range(_MOST_TRIALS):
        if not groups:
            break
        group = groups.pop()
        rest = sorted(set(conflicting) - set(group))
        if _least_infeasible(with_only(rest), deadline, on)[1]:
            conflicting = rest
        elif len(group) > 1:
            groups += [group[: len(group) // 2], group[len(group) // 2 :]]

    schedule, _ = _least_infeasible(with_only(conflicting), deadline, on)
    violations = []
    if schedule is not None:
        kept = [constraints.stated[index] for index in conflicting]
        case = replace(instance.case, side_constraints=tuple(limit for limit in kept if limit.rule == LIMIT))
        lifted = {rule.rule for rule in case.emission_rules} - {limit.rule for limit in kept}
        violations = [violation for violation in check(case, schedule).violations if violation.rule not in lifted]
    names = list(dict.fromkeys(f"'{constraints.stated[index].name}'" for index in conflicting))
    if not names:
        return _worst_of(violations)
    if len(conflicting) == 1:
        conflict = f"the limit {names[0]} cannot hold under the rules of the units and the market"
    else:
        others = f" and {len(names) - 2 * _SHOWN} more" if len(names) > 2 * _SHOWN else ""
        conflict = f"these limits cannot hold together: {', '.join(names[: 2 * _SHOWN])}{others}"
    return f"{conflict}; {_worst_of(violations)}" if violations else conflict


def _worst_of(violations: list[Violation]) -> str:
    if not violations:
        return "the units' rules and the market's cannot all hold"
    # The search ignored the rules on totals, such as the emission cap. So they are named only if nothing else is.
    in_a_period = [violation for violation in violations if violation.period is not None]
    worst = sorted(in_a_period or violations, key=lambda violation: -violation.amount)
    worst = [violation for violation in worst if violation.amount > _NEGLIGIBLE * worst[0].amount]
    others = f"; and {len(worst) - _SHOWN} more" if len(worst) > _SHOWN else ""
    return "the nearest schedule breaks " + "; ".join(map(str, worst[:_SHOWN])) + others


def _least_infeasible(instance: Instance, deadline: Deadline, on: Flags | None) -> tuple[Schedule | None, bool]:
    """Solve the elastic program. Return its schedule, and whether it is proven that every schedule breaks a rule.

    If a fixed commitment breaks its units' own rules, it is returned at minimum output.
    """
    if on is None:
        least, most = instance.switching.must, instance.switching.may
        schedule = None
    else:
        least = most = on
        p_min, _ = instance.output_limits()
        schedule = instance.schedule(on, on * p_min, np.zeros(on.shape))
    model = Formulation(instance, Subproblem(), least, most, elastic=True)
    model.seed_tangents(_TANGENTS)
    is_proven = False
    for _ in range(_MOST_ROUNDS):
        outcome = model.solve(deadline, _GAP, nodes=_MOST_NODES)
        is_proven |= outcome.bound < 0
        if outcome.values is None:
            break
        schedule = model.schedule(outcome.values)
        # The curves matter here only to the side constraints.
        if not len(instance.side_constraints) or not model.refine(outcome.values):
            break
    return schedule, is_proven
