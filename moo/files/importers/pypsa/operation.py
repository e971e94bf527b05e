"""A generator's range, history, minimum times and ramps, as a unit's columns and rows of availability and limits."""

import math
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.files.importers.pypsa.market import Snapshots
from moo.files.importers.pypsa.network import Generator, varies

# PyPSA lets a generator whose range is 0 to 0 stay on, where a case would stop it. So it keeps this much, in MW.
IDLING = 1e-6


class Ramps(NamedTuple):
    """In MW from one snapshot to the next; infinite where there is no limit."""

    up: float
    down: float
    start: float
    stop: float


class Operation(NamedTuple):
    columns: dict[str, Any]
    availability: list[dict[str, Any]]
    # PyPSA's ramp rows also hold at a start and a stop, where they ask for at least this much output.
    least_at_start: float
    least_before_stop: float


def operation_of(generator: Generator, hours: float, peak: float) -> Operation:
    """`peak` is the greatest demand with all stores charging, which stands in for an unlimited size."""
    ramps = _ramps(generator)
    lower, upper, forced = _range(generator, peak)
    runs = (lower <= upper) if np.any(lower <= upper) else np.ones_like(forced)
    p_max = float(upper[runs].max()) or IDLING
    p_min = min(float(lower[runs].min()), p_max)
    columns: dict[str, Any] = {"p_min": p_min, "p_max": p_max}
    for way, ramp in (("up", ramps.up), ("down", ramps.down)):
        columns[f"ramp_{way}"] = ramp / hours if ramp < p_max - p_min else None
    has_ramps = any(columns[f"ramp_{way}"] is not None for way in ("up", "down"))
    if generator.committable:
        columns |= _commitment(generator, hours, ramps, p_min, p_max)
    else:  # it is never off, so it keeps its minimum and its ramps
        columns |= {"must_run": int(has_ramps or lower.any()), "initial_hours": hours}
    before = generator.value("p_init") if (columns["initial_hours"] or 0) > 0 else math.nan
    if p_min <= before <= p_max:
        columns["initial_power"] = before
    elif not math.isnan(before):  # a unit cannot have been outside its range, so the first period carries the limits
        lower[0], upper[0] = max(lower[0], before - ramps.down), min(upper[0], before + ramps.up)
        forced[0] |= generator.committable and before > ramps.stop
        if not generator.committable and lower[0] > 0:
            columns["must_run"] = 1
    at_start, before_stop = _switching_floors(ramps) if generator.committable else (0.0, 0.0)
    if before < before_stop:  # it cannot stop until its ramp may have brought it that far
        forced |= before + ramps.up * np.arange(len(forced)) < before_stop * (1 - 1e-12)
    if np.any((lower > upper) & (forced | (not generator.committable))):
        generator.inexact(
            "p_min_pu, p_max_pu, p_set and p_init leave no output where it must run", "taken as an outage"
        )
    if has_ramps or _minds_stopping(generator, columns):
        if np.any(idles := (upper == 0) & (lower == 0)):
            generator.assume(f"at a p_max_pu of 0 it may stay on, as in PyPSA, so it keeps {IDLING:g} MW")
        upper = np.where(idles, IDLING, upper)
    _require_stateable(generator)
    forced &= not columns.get("must_run")
    rows = availability_rows(generator.name, lower, upper, forced, p_min, p_max)
    return Operation(columns, rows, at_start, before_stop)


def _switching_floors(ramps: Ramps) -> tuple[float, float]:
    at_start = ramps.stop - ramps.down if ramps.down < math.inf else 0.0
    return at_start, ramps.start - ramps.up if ramps.up < math.inf else 0.0


def _ramps(generator: Generator) -> Ramps:
    """Where only one of a ramp and its limit at a start or stop is given, PyPSA takes the other as 1."""
    limits = []
    for way, switch in (("up", "start_up"), ("down", "shut_down")):
        pair = [generator.steady(f"ramp_limit_{way}"), generator.value(f"ramp_limit_{switch}")]
        stated = not all(map(math.isnan, pair)) and generator.size < math.inf
        limits.append(
            [generator.size * (1.0 if math.isnan(share) else share) if stated else math.inf for share in pair]
        )
    (up, start), (down, stop) = limits
    return Ramps(up, down, start, stop)


def _range(generator: Generator, peak: float) -> tuple[Floats, Floats, Flags]:
    """The least and most output while on, and where a set point makes it run."""
    least, most, fixed = (generator.values(name) for name in ("p_min_pu", "p_max_pu", "p_set"))
    if generator.size == math.inf:
        generator.assume("an unlimited generator is as large as the peak load")
        lower, upper = np.zeros_like(least), (most > 0) * peak
    else:
        lower, upper = generator.size * least, generator.size * most
    if not np.isnan(fixed).all():
        generator.assume("output is fixed where p_set is given")
    return np.fmax(lower, fixed), np.fmin(upper, fixed), fixed > 0


def _commitment(generator: Generator, hours: float, ramps: Ramps, p_min: float, p_max: float) -> dict[str, Any]:
    up, down, min_up, min_down = counts = [
        generator.value(name) for name in ("up_time_before", "down_time_before", "min_up_time", "min_down_time")
    ]
    if any(count % 1 > 0 for count in counts):
        generator.inexact("a minimum or initial up or down time is not a whole number of snapshots", "rounded up")
    columns: dict[str, Any] = {"min_up": hours * min_up, "min_down": hours * min_down}
    columns["initial_hours"] = -down * hours if down > 0 else up * hours if up > 0 else None
    for ours, theirs, most in (("startup_limit", "start_up", ramps.start), ("shutdown_limit", "shut_down", ramps.stop)):
        columns[ours] = max(most, p_min) if most < p_max else None
        if most < p_min * (1 - 1e-12):
            generator.inexact(f"ramp_limit_{theirs} is below p_min_pu", "raised to it")
    return columns


def _minds_stopping(generator: Generator, columns: dict[str, Any]) -> bool:
    """Whether being off differs from being on at no output."""
    if not generator.committable:
        return False
    costs = any(generator.values(name).any() for name in ("start_up_cost", "shut_down_cost"))
    limits = columns["startup_limit"] is not None or columns["shutdown_limit"] is not None
    times = max(generator.value("min_up_time"), generator.value("min_down_time")) > 1
    return costs or limits or times or generator.values("stand_by_cost").min() < 0


def _require_stateable(generator: Generator) -> None:
    if generator.flag("maintainable") and generator.value("maintenance_events") * generator.value("maintenance_pu"):
        generator.inexact("maintainable is set, and a case cannot choose when maintenance takes place", "left out")
    if generator.committable and generator.value("p_nom_mod") not in (0, generator.size):
        generator.inexact("p_nom_mod makes it several modules that are committed one by one", "taken as one unit")


def energy_limit(generator: Generator, snapshots: Snapshots, p_max: float) -> dict[str, Any] | None:
    """Return `e_sum_min` and `e_sum_max` as a row of limits.csv, or None where neither can bind."""
    # PyPSA sums energy with the weighting with which it sums emission.
    least, most = (generator.value(name) / snapshots.emission_scale for name in ("e_sum_min", "e_sum_max"))
    bounds = {"min": least} if least > 0 else {}
    if most < p_max * snapshots.hours * len(snapshots.labels):
        bounds["max"] = most
    return (
        {"limit": f"energy of {generator.name}", "of": "energy", "units": generator.name, **bounds} if bounds else None
    )


def availability_rows(
    name: str, lower: Floats, upper: Floats, forced: Flags, p_min: float, p_max: float
) -> list[dict[str, Any]]:
    """One row for each stretch of snapshots that differs from the unit's own range."""
    if not (varies(lower) or varies(upper) or forced.any() or lower[0] != p_min or upper[0] != p_max):
        return []
    rows, first = [], 1
    for (least, most, must), stretch in groupby(zip(lower.tolist(), upper.tolist(), forced.tolist(), strict=True)):
        count = len(list(stretch))
        limits = {"p_min": least} if least > p_min else {}
        limits |= ({"p_max": most} if most < p_max else {}) | ({"on": 1} if must else {})
        if limits or least > most:
            limits = {"on": 0} if least > most or most == 0 else limits
            rows.append({"unit": name, "from": str(first), "to": str(first + count - 1), **limits})
        first += count
    return rows
