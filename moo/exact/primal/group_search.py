"""Re-plan a handful of units together, exactly, while the rest stay."""

import numpy as np

from moo.arrays import Flags, Ints
from moo.dispatch.merit_order import MeritOrder
from moo.exact.deadline import Deadline
from moo.exact.pricing.message_passing import set_values
from moo.exact.pricing.unit_period_split import UnitPeriodSplit
from moo.exact.relaxation import unpack
from moo.instance.instance import Instance, take

_GROUP_SIZES = (6, 6, 8, 9)
_EFFORT = ((1, 16), (2, 64))


def replan_group(
    instance: Instance, merit_order: MeritOrder, weight: float, group: Ints, on: Flags, deadline: Deadline
) -> Flags:
    """A copy of `on` with the best plan found for the units in `group`."""
    others = on.copy()
    others[group] = False
    values = set_values(merit_order, instance.market, instance.hours, group, others)
    switching = take(instance.switching, group)
    found = UnitPeriodSplit(values, switching, instance.unit_class[group], weight).solve(0.0, deadline, _EFFORT)[1]
    others[group] = unpack(found[0], on[group].shape) if found else on[group]
    return others


def draw_group(free_choices: Flags, rng: np.random.Generator) -> Ints:
    """Some units that have open choices near one period, since those are the ones that can trade places."""
    around = rng.choice(np.flatnonzero(free_choices.any(axis=0)))
    near = free_choices[:, max(around - 2, 0) : around + 3].max(axis=1)
    return np.sort(np.argsort(rng.random(len(near)) - near)[: rng.choice(_GROUP_SIZES)])
