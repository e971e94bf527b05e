"""The first step of every method's repair: minimum up and down times, the initial state and must-run."""

from moo.arrays import Flags
from moo.instance.switching import Switching
from moo.jit import kernel


@kernel
def repair_minimum_times(switching: Switching, on: Flags, lengthen: Flags) -> Flags:
    """Return a copy of the commitments, shaped (members, units, periods), that meets the minimum times.

    An up or down time that is too short is lengthened where `lengthen` marks its first period, and else erased. With
    both ways open, one flipped bit can create or remove a whole run. A repair by fewest changes would undo the flip.
    """
    repaired = on.copy()
    horizon = on.shape[2]
    long_ago = -horizon  # the last switch of a unit that is free to switch again
    for member in range(len(on)):
        for unit in range(on.shape[1]):
            row = repaired[member, unit]
            state = switching.initially_on[unit]
            last_switch = long_ago  # `must` and `may` hold a unit in its initial state for as long as needed
            for period in range(horizon):
                if switching.must[unit, period] or not switching.may[unit, period]:
                    state = switching.must[unit, period]
                    row[period] = state
                if row[period] == state:
                    continue
                minimum_time = switching.min_up[unit] if state else switching.min_down[unit]
                if period - last_switch >= minimum_time:  # the switch is allowed
                    last_switch = period
                    state = not state
                elif lengthen[member, unit, last_switch]:  # put the switch off
                    row[period] = state
                else:  # take the last switch back
                    state = not state
                    for earlier in range(last_switch, period):
                        row[earlier] = state
                    last_switch = long_ago
    return repaired
