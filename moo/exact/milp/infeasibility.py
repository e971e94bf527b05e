"""Why no schedule obeys the rules."""

import numpy as np

from moo.arrays import Flags
from moo.exact.deadline import Deadline
from moo.exact.milp.formulation import Formulation
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.instance.switching import cannot_reach_p_min
from moo.schedule import check
from moo.schedule.checker import tolerance

_SHOWN = 3


def plain_conflict(instance: Instance) -> str | None:
    """The first period that cannot be met even when nothing but history and outages holds the units back."""
    case, must, may = instance.case, instance.switching.must, instance.switching.may
    units, market, (low, high) = case.units, case.market, instance.output_limits()
    for unit, period in np.argwhere(must & ~may)[:1]:
        place = f"unit {units.names[unit]}, period {market.periods[period]}"
        if period == 0 and cannot_reach_p_min(instance.limits)[unit]:
            climb = f"from initial_power {units.initial_power[unit]:g} to p_min {units.p_min[unit]:g}"
            return f"{place}: it can neither stop nor ramp {climb}"
        return f"{place}: it cannot ramp down in time for its outage"
    least, most = instance.mw * (low * must).sum(axis=0), instance.mw * (high * may).sum(axis=0)
    needed, reserve = np.maximum(case.least_generation, least), case.least_reserve
    for period, label in enumerate(market.periods):
        if least[period] > case.most_generation[period] + tolerance(case.most_generation[period]):
            held = ", ".join(name for name, on in zip(units.names, must[:, period], strict=True) if on)
            return (
                f"demand, period {label}: the market takes {case.most_generation[period]:g} MW, but the units that "
                f"must be on ({held}) make at least {least[period]:g} MW"
            )
        if needed[period] + reserve[period] > most[period] + tolerance(most[period]):
            rule = "demand" if case.settings.demand == "serve" else "contract"
            rule = rule if needed[period] > most[period] else "reserve"
            beside = f" and {reserve[period]:g} MW of reserve" if reserve[period] else ""
            return (
                f"{rule}, period {label}: {needed[period]:g} MW of power{beside} are needed, but the units that can "
                f"be on reach {most[period]:g} MW"
            )
    return None


def explain_rules(instance: Instance, deadline: Deadline, on: Flags | None = None) -> str:
    """The violations of the schedule that misses the market's rules by least; `on` holds the commitment fixed."""
    case, switching = instance.case, instance.switching
    model = Formulation(
        instance, Subproblem(), *((switching.must, switching.may) if on is None else (on, on)), elastic=True
    )
    model.seed_tangents(9)
    schedule = None if on is None else instance.schedule(on, on * instance.output_limits()[0], np.zeros(on.shape))
    for _ in range(8):
        outcome = model.solve(deadline, 1e-3, nodes=500)
        if outcome.values is None:
            break
        schedule = model.schedule(outcome.values)
        if not instance.has_period_limits or not model.refine(outcome.values):
            break
    violations = () if schedule is None else check(case, schedule).violations
    violations = tuple(one for one in violations if one.period is not None) or violations
    if not violations:
        return "the units' rules and the market's cannot all hold"
    worst = sorted(violations, key=lambda violation: -violation.amount)
    worst = [violation for violation in worst if violation.amount > 1e-3 * worst[0].amount]
    others = f"; and {len(worst) - _SHOWN} more" if len(worst) > _SHOWN else ""
    return "the nearest schedule breaks " + "; ".join(map(str, worst[:_SHOWN])) + others
