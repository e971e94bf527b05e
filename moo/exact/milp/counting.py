"""Count identical units instead of naming them (Knueven, Ostrowski and Watson, 2018).

The program then has no symmetric copies of a schedule to search through. Counting is exact where copies that are on
share their output equally, and where any sequence of counts can be dealt out to them again.
"""

from dataclasses import replace

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.instance.curves import convex_units
from moo.instance.instance import Instance
from moo.instance.prices import EMISSION, HEAT, OWN
from moo.instance.switching import COLD, HOT, WARM


def counted(instance: Instance) -> Instance:
    """The instance with one unit for each class of identical ones. Units that cannot be counted exactly stay apart."""
    switching, starts = instance.switching, instance.switching.starts
    saving = starts[:, COLD] - starts[:, HOT]
    two_tiers = (starts[:, WARM] == starts[:, COLD]).all(axis=1) & (saving[:, OWN] >= 0)
    two_tiers &= (saving[:, [HEAT, EMISSION]] == 0).all(axis=1)
    unlimited = np.isinf(switching.max_starts) & np.isinf(switching.max_periods)
    exact = two_tiers & unlimited & ~instance.limits.ramped & convex_units(instance.curves)
    kinds = np.where(exact, instance.unit_class, -1 - np.arange(len(exact)))
    first_of: dict[int, int] = {}
    firsts, row_of = np.unique(
        [first_of.setdefault(kind, unit) for unit, kind in enumerate(kinds)], return_inverse=True
    )
    if len(firsts) == len(kinds):
        return instance
    classes = replace(instance.take(firsts), row_of=row_of)
    vars(classes)["scales"] = instance.scales
    return classes


def name_units(instance: Instance, on: Ints, starts: Ints) -> Flags:
    """A commitment of the case's units with these counts.

    Those that have run longest stop first. A start goes to the unit that is nearest to going cold, if any is hot.
    """
    switching, named = instance.switching, on[instance.row_of] > 0
    for row in np.flatnonzero(instance.copies > 1):
        units = np.flatnonzero(instance.row_of == row)
        running = np.full(len(units), switching.initially_on[row])
        since, hot_until = np.full(len(units), -2 * on.shape[1]), np.full(len(units), switching.tier_ends[row, HOT])
        for period in range(on.shape[1]):
            stops = running.sum() + starts[row, period] - on[row, period]
            ready = ~running & (period - since >= switching.min_down[row])
            starting = np.lexsort((hot_until, hot_until < period, ~ready))[: starts[row, period]]
            stopping = np.lexsort((since, ~running))[:stops]
            running[starting], running[stopping] = True, False
            since[starting] = since[stopping] = period
            hot_until[stopping] = period + switching.tier_max_off[row, HOT]
            named[units, period] = running
    return named


def dealt_out(counted: Instance, on: Floats) -> Floats:
    """How far each of the case's units is on, if copies are filled in turn."""
    rank = np.array([(counted.row_of[:unit] == row).sum() for unit, row in enumerate(counted.row_of)])
    return np.clip(on[counted.row_of] - rank[:, None], 0, 1)
