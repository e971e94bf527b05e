"""Prohibited operating zones."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moo.arrays import Floats, frozen
from moo.case.table import Table
from moo.case.tables import TABLES
from moo.case.units import Units

_NONE = frozen(np.zeros((0, 2)))


def build_zones(table: Table | None, units: Units, problems: list[str]) -> tuple[Floats, ...]:
    """For each unit, rows of `low, high` in rising order. Zones that overlap are joined."""
    if table is None:
        return (_NONE,) * len(units)
    owners = table.units_in("unit", units.names, problems)
    values = table.numbers(TABLES["zones"].columns, TABLES["zones"].labels, problems)
    zones: list[list[list[float]]] = [[] for _ in units.names]
    for index in np.argsort(values["low"], kind="stable").tolist():
        unit, low, high = owners[index], values["low"][index], values["high"][index]
        if unit < 0:
            continue
        place, own = f"{table.place(index, 'low')}: unit '{units.names[unit]}'", zones[unit]
        if low >= high:
            problems.append(f"{place}: low {low:g} is not below high {high:g}")
            continue
        if own and low < own[-1][1]:
            own[-1][1] = max(own[-1][1], high)
        else:
            own.append([low, high])
        if own[-1][0] < units.p_min[unit] and own[-1][1] > units.p_max[unit]:
            problems.append(
                f"{place}: zones prohibit all output from p_min {units.p_min[unit]:g} to p_max {units.p_max[unit]:g}"
            )
    return tuple(frozen(own) if own else _NONE for own in zones)


def zone_cells(zones: Sequence[Floats], names: Sequence[str]) -> dict[str, list[Any]]:
    """The inverse of `build_zones`."""
    low, high = np.concatenate(zones).T.tolist()
    return {"unit": [name for name, own in zip(names, zones, strict=True) for _ in own], "low": low, "high": high}
