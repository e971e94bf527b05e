"""The first step of every method's repair: minimum up and down times, history and must-run."""

from moo.arrays import Flags
from moo.case.timing import Timing
from moo.jit import kernel


@kernel
def mend_spells(timing: Timing, on: Flags, lengthen: Flags) -> Flags:
    """A run or stop that is too short is lengthened where `lengthen` marks its first period, and else erased.

    With both ways open, one flipped bit can create or remove a whole spell. A repair by fewest changes would undo it.
    """
    mended = on.copy()
    horizon = on.shape[2]
    for member in range(len(on)):
        for unit in range(on.shape[1]):
            row, state = mended[member, unit], timing.initially_on[unit]
            began = -horizon  # stands for a spell that has served its time
            for period in range(horizon):
                if timing.must_run[unit] or period < timing.locked[unit]:
                    row[period] = state = state or timing.must_run[unit]
                if row[period] == state:
                    continue
                if period - began >= (timing.min_up[unit] if state else timing.min_down[unit]):
                    began, state = period, not state
                elif lengthen[member, unit, began]:
                    row[period] = state
                else:
                    for inside in range(began, period):
                        row[inside] = not state
                    began, state = -horizon, not state
    return mended
