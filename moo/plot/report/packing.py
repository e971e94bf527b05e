"""Arrays as short text, without loss. unpack.js reads them back."""

import base64
import zlib
from typing import Any

import numpy as np


def pack(*arrays: Any) -> str:
    """The arrays' values in one row, as runs: every run's value (float64), then its length (uint32); deflated.

    Units sit at the same output for long stretches, so a year's schedule shrinks a hundredfold.
    """
    values = np.concatenate([np.ravel(array) for array in arrays], dtype="<f8")
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    lengths = np.diff(starts, append=len(values)).astype("<u4")
    return base64.b64encode(zlib.compress(values[starts].tobytes() + lengths.tobytes())).decode("ascii")
