"""Finding the price at which a rising total meets its target, when the total may jump.

The dispatches on either side of the answer are kept and blended. A blend meets a linear target exactly, obeys every
convex rule that both sides obey, and shares out a jump.
"""

import numpy as np

from moo.arrays import Floats
from moo.jit import inner_kernel

BELOW, ABOVE = 0, 1  # the sides, and the first two entries of a bracket: their prices
_MISS, _WEIGHT = 2, 4  # plus a side
_STEP, _SIZE, _LAST_SIDE, _TRIALS = 6, 7, 8, 9
BRACKET_LENGTH = 10
_MOST_WIDENINGS = 9
_MOST_TRIALS = 100
_LOSS = 1e-9  # of step x size: what blending may cost


@inner_kernel
def open_bracket(bracket: Floats, step: float, size: float) -> None:
    """`step` is a typical change of price, and `size` a typical total."""
    bracket[BELOW], bracket[ABOVE] = -np.inf, np.inf
    bracket[_STEP], bracket[_SIZE], bracket[_LAST_SIDE], bracket[_TRIALS] = step, size, -1.0, 0.0


@inner_kernel
def narrow(bracket: Floats, sides: Floats, price: float, miss: float, dispatch: Floats) -> float:
    """Take in a trial whose total is `miss` above the target, and give the next price to try.

    NaN ends the search: `dispatch` then holds the answer, or the nearest miss where the target is out of reach.
    """
    if abs(miss) <= 1e-12 * bracket[_SIZE]:
        return np.nan
    side = int(miss > 0)
    for entry in range(len(dispatch)):
        sides[side, entry] = dispatch[entry]
    bracket[side], bracket[_MISS + side], bracket[_WEIGHT + side] = price, abs(miss), abs(miss)
    if bracket[_LAST_SIDE] == side:
        bracket[_WEIGHT + 1 - side] *= 0.5  # the Illinois rule: false position must not creep from one side
    bracket[_LAST_SIDE] = side
    bracket[_TRIALS] += 1
    width = bracket[ABOVE] - bracket[BELOW]
    if width == np.inf:
        if bracket[_TRIALS] > _MOST_WIDENINGS:
            return np.nan
        return price + (1 - 2 * side) * bracket[_STEP] * 8.0 ** (bracket[_TRIALS] - 1)
    under, over = bracket[_MISS + BELOW], bracket[_MISS + ABOVE]
    if width * min(under, over) > _LOSS * bracket[_STEP] * bracket[_SIZE] and bracket[_TRIALS] < _MOST_TRIALS:
        return bracket[BELOW] + width * bracket[_WEIGHT + BELOW] / (bracket[_WEIGHT + BELOW] + bracket[_WEIGHT + ABOVE])
    for entry in range(len(dispatch)):
        dispatch[entry] = sides[BELOW, entry] + under / (under + over) * (sides[ABOVE, entry] - sides[BELOW, entry])
    return np.nan
