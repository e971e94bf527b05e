"""Reduced-cost fixing: the commitment choices that the proven lines leave free, so HiGHS gets a smaller program."""

import math
from collections.abc import Callable, Mapping

from moo.arrays import Flags, Floats
from moo.exact.bounds import Bounds
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance

_LINES_READ = 3


def free_choices(
    instance: Instance,
    bounds: Bounds,
    penalties: Mapping[int, Callable[[], Floats]],
    subproblem: Subproblem,
    cutoff: float,
) -> tuple[Flags, Flags]:
    """Where a unit must and may be on in any schedule that the subproblem admits and that scores above `cutoff`.

    `penalties` holds an `RelaxedOptimum.penalties` for some of the lines in `bounds`, by their index.
    """
    must, may = instance.switching.must, instance.switching.may
    if cutoff == -math.inf or not penalties:
        return must, may
    least, most = bounds.emission_range(subproblem)
    if subproblem.least_emission:
        room = bounds.by_line(Subproblem(), least, min(most, -cutoff)) - max(
            subproblem.floor, instance.scales.least_profit
        )
    else:
        room = bounds.by_line(subproblem, least, most) - cutoff
    for line in sorted(penalties, key=lambda line: room[line])[:_LINES_READ]:
        ruled_out = penalties[line]() > max(room[line], 0) + 1e-12 * abs(bounds.limits[line])
        must, may = must | ruled_out[..., 0], may & ~ruled_out[..., 1]
    return must, may
