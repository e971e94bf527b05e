"""Arrays and tables as short text. unpack.js reads them back."""

import base64
import json
import zlib
from typing import Any

import numpy as np

from moo.arrays import Floats


def pack(*arrays: Any) -> str:
    """Pack the arrays' values in one row, without loss, as runs: every run's value (float64), then its length (uint32).

    Units sit at the same output for long stretches, so a year's schedule shrinks a hundredfold.
    """
    values = np.concatenate([np.ravel(array) for array in arrays], dtype="<f8")
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    lengths = np.diff(starts, append=len(values)).astype("<u4")
    return _deflated(_by_byte(values[starts]) + _by_byte(lengths))


def pack_rounded(rows: Floats, digits: int) -> str:
    """Pack rows that are only drawn, each rounded where its largest value has `digits` significant digits.

    A row is stored as its step, followed by its values in whole steps.
    """
    largest = np.abs(rows).max(axis=1, keepdims=True)
    steps = 10.0 ** (np.floor(np.log10(np.maximum(largest, 1e-3))) + 1 - digits)
    return pack(np.hstack([steps, (rows / steps).round()]))


def pack_json(value: Any) -> str:
    return _deflated(json.dumps(value, allow_nan=False, separators=(",", ":")).encode())


def _by_byte(numbers: Any) -> bytes:
    """Every number's first byte, then every second byte, and so on. Bytes that are alike then stand together."""
    return bytes(numbers.view(np.uint8).reshape(len(numbers), -1).T.tobytes())


def _deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data)).decode("ascii")
