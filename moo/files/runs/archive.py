"""schedules.npz: every point of a front in one NumPy archive that needs no pickle.

`on`, `power` and `reserve` are shaped (points, units, periods), and `store_power` (points, stores, periods). They are
streamed a point at a time, so that saving or loading a year-long front never holds it twice.
`multipliers`, if it is there, is shaped (points, windows of limits.csv).
"""

import json
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from moo.arrays import Floats, frozen
from moo.case import Case
from moo.errors import InfeasibleError, InputError
from moo.files.runs.folder import file_errors, plain
from moo.front import Front
from moo.options import MOST_POINTS
from moo.schedule import Schedule, Solution, accept

_LAYERS = {"on": np.dtype(bool), "power": np.dtype("<f8"), "reserve": np.dtype("<f8"), "store_power": np.dtype("<f8")}
_COLUMNS = {"lines": 2, "cap_bounds": 2, "history_fronts": 3}  # of the fields of a `Front` that are rows of numbers
_RESUME = "resume_"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, RuntimeError, MemoryError)


def write_archive(front: Front, path: Path) -> None:
    small: dict[str, Any] = {
        "units": front.case.units.names,
        **({"stores": front.case.stores.names} if front.case.stores else {}),
        "periods": front.case.market.periods,
        "profit": front.profits,
        "emission": front.emissions,
        "bound": np.array([point.bound for point in front], dtype=float),
        "gap": np.array([point.gap for point in front], dtype=float),
        "status": [point.status for point in front],
        "history": np.frombuffer(json.dumps(plain(front.history)).encode(), dtype=np.uint8),
        **{name: getattr(front, name) for name in _COLUMNS if len(getattr(front, name))},
        **{_RESUME + key: value for key, value in front.resume_state.items()},
    }
    if any(point.multipliers is not None for point in front):
        unknown = np.full(_count_windows(front.case), np.nan)
        small["multipliers"] = [unknown if point.multipliers is None else point.multipliers for point in front]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, values in small.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(values), allow_pickle=False)
        has_reserve = any(point.schedule.reserve.any() for point in front)
        for name, shape in _shapes(front.case, has_reserve).items():
            kind = _LAYERS[name]
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                header = {"descr": kind.str, "fortran_order": False, "shape": (len(front), *shape)}
                npy.write_array_header_1_0(member, header)
                for point in front:
                    member.write(np.asarray(getattr(point.schedule, name), dtype=kind).tobytes())


def read_archive(case: Case, path: Path) -> Front:
    """The front's points, bounds, history and resume state. Every schedule is checked and priced again."""
    try:
        with file_errors("read", path), zipfile.ZipFile(path) as archive:
            history = json.loads(_array(archive, "history").tobytes())
            names = [name.removesuffix(".npy") for name in archive.namelist() if name.startswith(_RESUME)]
            return Front(
                case,
                tuple(_points(case, archive, path)),
                history=tuple({key: np.nan if row[key] is None else row[key] for key in row} for row in history),
                resume_state={name.removeprefix(_RESUME): _array(archive, name) for name in names},
                lines=_rows(archive, "lines"),
                cap_bounds=_rows(archive, "cap_bounds"),
                history_fronts=_rows(archive, "history_fronts"),
            )
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged: {error}") from error


def _points(case: Case, archive: zipfile.ZipFile, path: Path) -> Iterator[Solution]:
    profit, emission, bound, gap, status = (
        _array(archive, name).tolist() for name in ("profit", "emission", "bound", "gap", "status")
    )
    if not 0 < len(profit) <= MOST_POINTS or np.any(np.diff([profit, emission]) >= 0):
        raise ValueError("its points do not form a front")
    multipliers = _multipliers(case, archive, len(profit))
    with ExitStack() as members:
        shapes = _shapes(case, has_reserve="reserve.npy" in archive.namelist())
        layers = [
            members.enter_context(closing(_layers(archive, name, (len(profit), *shape))))
            for name, shape in shapes.items()
        ]
        for at, arrays in enumerate(zip(*layers, strict=True)):
            try:
                point = accept(case, Schedule.from_arrays(case, **dict(zip(shapes, arrays, strict=True))))
            except (InfeasibleError, InputError) as error:
                raise InputError(f"{path} is damaged: point {at + 1} fails the checker: {error}") from error
            if not np.allclose([point.profit, point.emission], [profit[at], emission[at]], rtol=1e-9, atol=1e-6):
                raise InputError(
                    f"{path} is damaged: point {at + 1} was saved with profit {profit[at]:,.2f} and emission"
                    f" {emission[at]:,.2f}, but its schedule has {point.profit:,.2f} and {point.emission:,.2f}"
                )
            point = replace(point, point=at + 1, bound=plain(bound[at]), gap=plain(gap[at]), status=str(status[at]))
            yield replace(point, multipliers=multipliers[at])


def _multipliers(case: Case, archive: zipfile.ZipFile, points: int) -> list[Floats | None]:
    """Return each point's multipliers. Only an exact run of a case with limits has any."""
    if "multipliers.npy" not in archive.namelist():
        return [None] * points
    rows = frozen(_array(archive, "multipliers"))
    if rows.shape != (points, _count_windows(case)):
        raise ValueError(f"'multipliers' is shaped {rows.shape}, not by point and by window of limits.csv")
    return list(rows)


def _count_windows(case: Case) -> int:
    return sum(len(limit.first) for limit in case.side_constraints)


def _shapes(case: Case, has_reserve: bool) -> dict[str, tuple[int, int]]:
    """Return the arrays of a schedule that the archive holds, each with its shape for one point."""
    shapes = {"on": case.shape, "power": case.shape}
    if has_reserve:
        shapes["reserve"] = case.shape
    if case.stores:
        shapes["store_power"] = (len(case.stores), len(case.market))
    return shapes


def _rows(archive: zipfile.ZipFile, name: str) -> Floats:
    columns = _COLUMNS[name]
    rows = _array(archive, name).astype(float) if f"{name}.npy" in archive.namelist() else np.zeros((0, columns))
    if rows.shape[1:] != (columns,):
        raise ValueError(f"'{name}' is shaped {rows.shape}, not as rows of {columns} numbers")
    return rows


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as member:
        return npy.read_array(member, allow_pickle=False)


def _layers(archive: zipfile.ZipFile, name: str, shape: tuple[int, int, int]) -> Generator[NDArray[Any], None, None]:
    kind = _LAYERS[name]
    with archive.open(f"{name}.npy") as member:
        npy.read_magic(member)
        found = npy.read_array_header_1_0(member)
        if found != (shape, False, kind):
            raise ValueError(f"'{name}' is {found[2]} shaped {found[0]}, but the case needs {kind} shaped {shape}")
        for _ in range(shape[0]):
            yield np.frombuffer(member.read(shape[1] * shape[2] * kind.itemsize), dtype=kind).reshape(shape[1:])
