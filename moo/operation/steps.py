"""What is kept of each window of a backtest, and the file from which a stopped backtest goes on."""

import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, frozen
from moo.errors import InputError
from moo.files.runs.folder import file_errors
from moo.window.state import State

_LAYERS = ("on", "power", "reserve", "store_power")
_NOTES = ("emission", "emission_price", "planned_rate", "trials", "looked_beyond", "stopped_early")


class Step(NamedTuple):
    """The periods of one window that were run."""

    on: Flags  # (units, periods), as are the next two
    power: Floats
    reserve: Floats
    store_power: Floats  # (stores, periods)
    left: State  # to the next window
    emission: float
    emission_price: float | None  # at which it was planned
    planned_rate: float  # the emission of a mean period of the whole window, as planned on the forecast
    trials: list[float]  # what its policy measured on it
    looked_beyond: bool  # it had to be planned with the rules of later periods
    stopped_early: bool  # its solve ended before the gap was met


def joined(steps: Sequence[Step]) -> list[Any]:
    """Return `on`, `power`, `reserve` and `store_power` of the steps, one after the other."""
    return [np.hstack([getattr(step, layer) for step in steps]) for layer in _LAYERS]


def write_steps(by_policy: Mapping[str, Sequence[Step]], path: Path) -> None:
    arrays: dict[str, Any] = {}
    for policy, steps in by_policy.items():
        if not steps:
            continue
        states = [step.left for step in steps]
        parts = dict(zip(_LAYERS, joined(steps), strict=True))
        parts["period"] = [state.period for state in states]
        parts["hours"] = [state.hours for state in states]
        parts["last_power"] = [state.power for state in states]
        parts["energy"] = [state.energy for state in states]
        parts |= {f"used/{total}": [state.used[total] for state in states] for total in states[0].used}
        notes = [{name: getattr(step, name) for name in _NOTES} for step in steps]
        parts["notes"] = np.frombuffer(json.dumps(notes).encode(), dtype=np.uint8)
        arrays |= {f"{policy}/{name}": values for name, values in parts.items()}
    np.savez_compressed(path, **arrays)


def read_steps(path: Path) -> dict[str, list[Step]]:
    try:
        with file_errors("read", path), np.load(path, allow_pickle=False) as archive:
            by_policy: dict[str, dict[str, Any]] = {}
            for key in archive.files:
                policy, _, name = key.partition("/")
                by_policy.setdefault(policy, {})[name] = archive[key]
        return {policy: _steps_in(parts) for policy, parts in by_policy.items()}
    except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged or missing; start again with --force ({error})") from error


def _steps_in(parts: Mapping[str, Any]) -> list[Step]:
    totals = [name for name in parts if name.startswith("used/")]
    steps = []
    first = 0
    for at, notes in enumerate(json.loads(parts["notes"].tobytes())):
        stop = int(parts["period"][at])
        used = {name.removeprefix("used/"): parts[name][at] for name in totals}
        left = State(
            stop, frozen(parts["hours"][at]), frozen(parts["last_power"][at]), used, frozen(parts["energy"][at])
        )
        on, power, reserve, store_power = (parts[layer][:, first:stop] for layer in _LAYERS)
        steps.append(Step(on, power, reserve, store_power, left, **notes))
        first = stop
    return steps
