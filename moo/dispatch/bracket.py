"""Root finding for lambda iteration: the price at which a rising total meets its target, when the total may jump.

The price moves in growing steps until the target is bracketed. False position then narrows the bracket, in the Illinois
variant (Dowell and Jarratt, 1971). The dispatches at both ends are kept, and the answer interpolates between them. That
meets a linear target exactly, obeys every convex rule that both ends obey, and shares out a jump.

The caller runs the loop, since a kernel cannot be handed a function cheaply:

    open_bracket(bracket, step, size)
    while not np.isnan(price):
        ...  # fill `dispatch` at `price`
        price = next_price(bracket, end_dispatches, price, total - target, dispatch)
"""

import numpy as np

from moo.arrays import Floats
from moo.jit import inner_kernel

# A bracket is an array with these entries. BELOW and ABOVE also number its two ends.
BELOW, ABOVE = 0, 1  # the price at each end
_RESIDUAL = 2  # plus an end: how far its total is from the target
_WEIGHT = 4  # plus an end: that residual, as the Illinois rule has reduced it
_STEP, _SIZE, _LAST_END, _TRIALS = 6, 7, 8, 9
BRACKET_LENGTH = 10

_MOST_WIDENINGS = 9
_WIDENING = 8.0  # each step towards a bracket is this many times the last
_MOST_TRIALS = 100
_RESIDUAL_TOLERANCE = 1e-12  # of a typical total
_INTERPOLATION_LOSS = 1e-9  # of a typical change of price times a typical total: what interpolating may cost


@inner_kernel
def open_bracket(bracket: Floats, step: float, size: float) -> None:
    """Begin a search. `step` is a typical change of price, and `size` a typical total."""
    bracket[BELOW] = -np.inf
    bracket[ABOVE] = np.inf
    bracket[_STEP] = step
    bracket[_SIZE] = size
    bracket[_LAST_END] = -1.0
    bracket[_TRIALS] = 0.0


@inner_kernel
def next_price(bracket: Floats, end_dispatches: Floats, price: float, residual: float, dispatch: Floats) -> float:
    """Take in a trial whose total is `residual` above the target, and return the next price to try.

    NaN ends the search. `dispatch` then holds the answer, or the nearest miss where the target is out of reach.
    """
    if abs(residual) <= _RESIDUAL_TOLERANCE * bracket[_SIZE]:
        return np.nan
    end = ABOVE if residual > 0 else BELOW
    for entry in range(len(dispatch)):
        end_dispatches[end, entry] = dispatch[entry]
    bracket[end] = price
    bracket[_RESIDUAL + end] = abs(residual)
    bracket[_WEIGHT + end] = abs(residual)
    if bracket[_LAST_END] == end:  # the Illinois rule: false position must not creep from one side
        other_end = 1 - end
        bracket[_WEIGHT + other_end] *= 0.5
    bracket[_LAST_END] = end
    bracket[_TRIALS] += 1

    width = bracket[ABOVE] - bracket[BELOW]
    if width == np.inf:
        if bracket[_TRIALS] > _MOST_WIDENINGS:
            return np.nan
        step = bracket[_STEP] * _WIDENING ** (bracket[_TRIALS] - 1)
        return price - step if end == ABOVE else price + step

    under = bracket[_RESIDUAL + BELOW]
    over = bracket[_RESIDUAL + ABOVE]
    too_wide = width * min(under, over) > _INTERPOLATION_LOSS * bracket[_STEP] * bracket[_SIZE]
    if too_wide and bracket[_TRIALS] < _MOST_TRIALS:
        return bracket[BELOW] + width * bracket[_WEIGHT + BELOW] / (bracket[_WEIGHT + BELOW] + bracket[_WEIGHT + ABOVE])
    fraction = under / (under + over)
    for entry in range(len(dispatch)):
        below = end_dispatches[BELOW, entry]
        dispatch[entry] = below + fraction * (end_dispatches[ABOVE, entry] - below)
    return np.nan
