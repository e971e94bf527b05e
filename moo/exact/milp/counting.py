"""Count identical units instead of naming them (Knueven, Ostrowski and Watson, 2018).

A class of identical units becomes one row of the instance, whose u is the number of its copies that are on. The program
then has no symmetric copies of a schedule to search through.
"""

from dataclasses import replace

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.instance import Instance
from moo.instance.prices import HEAT, OWN
from moo.instance.switching import COLD, HOT, WARM, Switching


def counted(instance: Instance) -> Instance:
    """Return the instance with one row for each class of identical units. Those that cannot be counted stay apart."""
    countable = _countable(instance)
    first_of_class: dict[int, int] = {}
    representative = np.arange(instance.shape[0])
    for unit in np.flatnonzero(countable).tolist():
        representative[unit] = first_of_class.setdefault(instance.unit_class[unit], unit)
    kept, row_of = np.unique(representative, return_inverse=True)
    if len(kept) == instance.shape[0]:
        return instance
    classes = replace(instance.take(kept), row_of=row_of)
    vars(classes)["scales"] = instance.scales  # fills the cached property: the scales are those of the whole fleet
    return classes


def _countable(instance: Instance) -> Flags:
    """Return whether counting is exact for each unit.

    It is where the copies that are on do best to share their output equally, and where `name_units` can turn any
    sequence of counts into commitments at the same cost.
    """
    switching, starts = instance.switching, instance.switching.starts
    shares_equally = instance.convex_units & ~instance.limits.ramped
    has_two_tiers = (starts[:, WARM] == starts[:, COLD]).all(axis=1)
    hot_saving = starts[:, COLD] - starts[:, HOT]
    hot_saves_only_money = (hot_saving[:, OWN] >= 0) & (hot_saving[:, HEAT:] == 0).all(axis=1)
    has_no_use_limit = np.isinf(switching.max_starts) & np.isinf(switching.max_periods)
    return np.asarray(shares_equally & has_two_tiers & hot_saves_only_money & has_no_use_limit)


def name_units(instance: Instance, on: Ints, starts: Ints) -> Flags:
    """Return a commitment of the case's own units that has these counts of units on and of starts."""
    commitment = on[instance.row_of] > 0
    for row in np.flatnonzero(instance.copies > 1).tolist():
        copies = instance.copies[row]
        commitment[instance.row_of == row] = _name_copies(instance.switching, row, copies, on[row], starts[row])
    return commitment


def _name_copies(switching: Switching, row: int, copies: int, on: Ints, starts: Ints) -> Flags:
    """Return the commitments of one class, shaped (copies, periods).

    The copies that have run longest stop first. A start goes to the copy that is nearest to going cold, if any is hot.
    """
    horizon = len(on)
    commitment = np.empty((copies, horizon), bool)
    running = np.full(copies, switching.initially_on[row])
    last_switch = np.full(copies, -2 * horizon)  # long ago: what history forbids is in the counts already
    hot_until = np.full(copies, switching.tier_ends[row, HOT])
    for period in range(horizon):
        stops = running.sum() + starts[period] - on[period]
        may_start = ~running & (period - last_switch >= switching.min_down[row])
        is_cold = hot_until < period
        # `lexsort` sorts by its last key first, and False comes before True.
        starting = np.lexsort((hot_until, is_cold, ~may_start))[: starts[period]]
        stopping = np.lexsort((last_switch, ~running))[:stops]
        running[starting] = True
        running[stopping] = False
        last_switch[starting] = last_switch[stopping] = period
        hot_until[stopping] = period + switching.tier_max_off[row, HOT]
        commitment[:, period] = running
    return commitment


def disaggregate(counted: Instance, on: Floats) -> Floats:
    """Spread fractional counts over the case's own units: 1.6 of three copies becomes 1, 0.6 and 0."""
    copies_before = np.array([(counted.row_of[:unit] == row).sum() for unit, row in enumerate(counted.row_of)])
    return np.clip(on[counted.row_of] - copies_before[:, None], 0, 1)
