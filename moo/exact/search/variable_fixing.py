"""Reduced-cost fixing: the on/off choices that the supporting lines leave free, so that HiGHS gets a smaller program.

A choice is the integer variable that says whether a unit is on in a period, or how many of a class are.

A line lies some way above the cutoff. If forcing a unit on in a period lowers the line by more than that, no schedule
with the unit on there can beat the cutoff. So it can be fixed off, and the same holds the other way round.
"""

import math

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.search.findings import CommitmentFindings
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import FIXING_ROUNDING

_LINES_READ = 3  # those that lie nearest to the cutoff


def free_counts(
    findings: CommitmentFindings, subproblem: Subproblem, cutoff: float, deadline: Deadline
) -> tuple[Floats, Floats]:
    """Return the least and the most units on, by class and period, in any admitted schedule above `cutoff`."""
    must, may = _free_choices(findings, subproblem.widened(), cutoff, deadline)
    # Identical units can trade places, so what holds for one of them in every schedule holds for all.
    counted = findings.counted
    copies = counted.copies[:, None].astype(float)
    return copies * (counted.count(must) > 0), copies * (counted.count(may) == copies)


def _free_choices(
    findings: CommitmentFindings, subproblem: Subproblem, cutoff: float, deadline: Deadline
) -> tuple[Flags, Flags]:
    """Return where each unit must be on, and where it may be."""
    instance, bounds = findings.instance, findings.bounds
    must, may = instance.switching.must, instance.switching.may
    if cutoff == -math.inf or not findings.reduced_costs:
        return must, may
    least, most = bounds.emission_range(subproblem)
    if subproblem.least_emission:
        # A better schedule emits less than -cutoff and still reaches the floor.
        floor = max(subproblem.floor, instance.scales.least_profit)
        slack = bounds.by_line(Subproblem(), least, min(most, -cutoff)) - floor
    else:
        slack = bounds.by_line(subproblem, least, most) - cutoff
    for line in sorted(findings.reduced_costs, key=lambda line: slack[line])[:_LINES_READ]:
        threshold = max(slack[line], 0) + FIXING_ROUNDING * abs(bounds.dual_bounds[line])
        ruled_out = findings.reduced_costs[line](deadline) > threshold
        must = must | ruled_out[..., 0]
        may = may & ~ruled_out[..., 1]
    return must, may
