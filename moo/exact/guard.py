"""The one place where a bound meets a checked schedule. A schedule that beats a bound refutes its proof."""

import warnings

import numpy as np

from moo.exact.tolerances import tie_width
from moo.schedule import Solution
from moo.schedule.checker import tolerance

_MOST_SHARE = 1e-3  # of a schedule's output that is ever put down to the checker's tolerance


class ProofWarning(RuntimeWarning):
    """A checked schedule is better than a bound allows. The schedule stands, and the proof is withdrawn."""


def tolerance_gain(solution: Solution) -> tuple[float, float]:
    """Return the profit and the emission that a schedule may owe to the checker's tolerance on each unit's output."""
    accounts, schedule = solution.accounts, solution.schedule
    output = schedule.power + schedule.reserve
    share = float((tolerance(output) * schedule.on).sum() / output.sum()) if output.any() else tolerance(1)
    share = min(share, _MOST_SHARE)
    turnover = sum(float(np.abs(line).sum()) for line in (*accounts.revenues.values(), *accounts.costs.values()))
    emitted = float(np.abs(accounts.unit_emission).sum())
    return share * turnover + tolerance(0), share * emitted + tie_width(0)


def guarded(bound: float, solution: Solution, profit_weight: float = 1.0, emission_weight: float = 0.0) -> float | None:
    """Hold an upper bound on `profit_weight x profit - emission_weight x emission` against a checked schedule.

    If the schedule lies above the bound by no more than tolerances explain, the bound is raised to it. If it lies
    further above, there is a warning, and the result is None.
    """
    value = profit_weight * solution.profit - emission_weight * solution.emission
    if bound >= value - tie_width(value):
        return max(bound, value)
    profit_gain, emission_gain = tolerance_gain(solution)
    if bound >= value - profit_weight * profit_gain - emission_weight * emission_gain:
        return value
    warnings.warn(
        f"A checked schedule scores {value:.10g}, above a bound of {bound:.10g} that was thought proven. The schedule "
        "stands, but the proof is withdrawn. This is a fault in moo or HiGHS; please report it with the case.",
        ProofWarning,
        stacklevel=2,
    )
    return None
