"""Which generators become units, and at what size."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from moo.files.importers.imported import Records
from moo.files.importers.pypsa.attributes import INVESTMENT
from moo.files.importers.pypsa.costs import co2_factor
from moo.files.importers.pypsa.market import Loads
from moo.files.importers.pypsa.network import Generator, Network, varies
from moo.files.table.grid import listed

_COMPONENTS = ("lines", "links", "transformers", "processes", "stores")
_UNLIMITED = 1e7  # MW
_LOST_LOAD_COST = 1000  # per MWh
_SHEDDING = re.compile(r"shed|unmet|unserved|lost|voll|slack|^load$", re.IGNORECASE)
_WEATHER = re.compile(r"wind|solar|sun\b|\bpv|pv\b|photov|\bror\b|river|hydro(?!gen)|wave|tidal", re.IGNORECASE)
_THERMAL = re.compile(r"coal|lignite|gas|[oc]cgt|oil|diesel|nuclear|uranium|biomass|waste|chp|steam", re.IGNORECASE)

_FOLLOWS_WEATHER = "whose availability varies, as wind and sun do"
_CONSUMES = "that consume power"
_NOT_COMMITTABLE = "that are not committable (--all-generators keeps them)"


class Selection(NamedTuple):
    generators: list[Generator]
    is_whole: bool  # one bus with thermal generators, storage units and loads, all of which the case holds


def select(network: Network, table: Records, loads: Loads, other_buses: set[str], all_generators: bool) -> Selection:
    generators = [Generator(network, table, row) for row in table]
    reasons = {generator: _reason_to_drop(generator, loads, other_buses) for generator in generators}
    buses = loads.buses | {generator.bus for generator in generators if not reasons[generator]}
    if stores := network.records("storage_units"):
        buses |= {stores.text(row, "bus") for row in stores if stores.flag(row, "active", True)} - other_buses
    joined = [name for name in _COMPONENTS if _touches_power(network.records(name), other_buses)]
    is_whole = (
        loads.demand is not None
        and len(buses - {""}) < 2
        and not joined
        and not {_FOLLOWS_WEATHER, _CONSUMES} & set(reasons.values())
    )
    committable = sum(generator.committable for generator in generators)
    if not (all_generators or is_whole) and any(one.committable and one.bus not in other_buses for one in generators):
        reasons |= {one: _NOT_COMMITTABLE for one in generators if not one.committable and not reasons[one]}
    dropped = defaultdict(list)
    for generator, reason in reasons.items():
        dropped[reason].append(generator)
    kept = dropped.pop("", [])
    lines = [f"{len(table) - len(kept):,} of {len(table):,} generators (the network has {committable:,} committable)"]
    lines += [
        f"generators {reason} ({len(some):,}): {listed((one.name for one in some), 4)}"
        for reason, some in dropped.items()
    ]
    network.report.left_out[:0] = lines
    for name in (*_COMPONENTS, "global_constraints"):
        if records := network.records(name):
            names = listed(map(records.label, records), 4)
            network.report.left_out.append(f"{name.replace('_', ' ')} ({len(records):,}): {names}")
    if investment := [name for name in INVESTMENT if name in table or f"generators-{name}-pw" in network.files]:
        network.report.left_out.append(f"the generators' {listed(investment)}")
    return Selection(kept, is_whole)


def _touches_power(components: Records | None, other_buses: set[str]) -> bool:
    if components is None:
        return False
    ends = [heading for heading in components.headings if re.fullmatch(r"bus\d*", heading)]
    active = (row for row in components if components.flag(row, "active", True))
    return any(not ends or {components.text(row, end) for end in ends} - {"", *other_buses} for row in active)


def _reason_to_drop(generator: Generator, loads: Loads, other_buses: set[str]) -> str:
    """Nothing for a generator that stays, whose size is then settled."""
    if not generator.flag("active", True):
        return "that are not active"
    if generator.bus in other_buses:
        return "at a bus that does not carry power"
    if not generator.committable and varies(generator.values("p_max_pu")) and _follows_weather(generator):
        return _FOLLOWS_WEATHER
    if generator.extendable:
        settle_size(generator)
    sign, least = generator.value("sign"), generator.values("p_min_pu")
    if generator.size >= _UNLIMITED:
        named = any(_SHEDDING.search(text) for text in (generator.name, generator.carrier))
        dear = generator.values("marginal_cost").min() >= _LOST_LOAD_COST * sign
        if named or dear or loads.demand is None or least.any():
            return "so large that they stand for shedding load"
    if sign <= 0 or np.any(least < 0):
        return _CONSUMES
    if sign != 1:
        generator.inexact("sign is not 1, so output is not in MW", "left out")
        return "that are not in MW"
    if not generator.size > 0 or generator.values("p_max_pu").max() <= 0:
        _note_idle_costs(generator)
        return "of size 0"
    return ""


def _follows_weather(generator: Generator) -> bool:
    """Or else it is a thermal unit with outages."""
    for text in (generator.carrier, generator.text("type"), generator.name):
        if _WEATHER.search(text) or _THERMAL.search(text):
            return bool(_WEATHER.search(text))
    has_curve = generator.network.curve("marginal_cost", generator.name) is not None
    return not (co2_factor(generator) or has_curve or generator.values("marginal_cost").max() >= 1)


def settle_size(generator: Generator) -> None:
    """Give an extendable generator or storage unit the size that was chosen for it."""
    least, most, stated = (generator.value(name) for name in ("p_nom_min", "p_nom_max", "p_nom_set"))
    summary = generator.network.records("network")
    has_objective = summary and any(summary.text(0, name) not in ("", "nan") for name in ("_objective", "objective"))
    if has_objective or generator.text("p_nom_opt") or "generators-p" in generator.network.files:
        generator.size = generator.value("p_nom_opt")
        generator.assume("extendable capacity is taken at its p_nom_opt")
    elif least == most or not math.isnan(stated):
        generator.size = least if least == most else stated
    else:
        generator.inexact(
            "p_nom_extendable is set and there is no p_nom_opt: the network must be solved first",
            "taken at its p_nom",
        )


def _note_idle_costs(generator: Generator) -> None:
    """A generator that can give nothing may still have to pay for being on, or for stopping."""
    if generator.value("e_sum_min") > 0:
        generator.inexact("it has no output, but e_sum_min asks for some", "left out")
    if generator.committable and generator.value("down_time_before") <= 0 < generator.value("up_time_before"):
        stand_by, stop = (generator.values(name).any() for name in ("stand_by_cost", "shut_down_cost"))
        held = generator.value("min_up_time") > generator.value("up_time_before")
        if (stand_by and (stop or held)) or (stop and generator.size * generator.values("p_min_pu").max() > 0):
            generator.inexact("it has no output, but starts on and pays stand_by_cost or shut_down_cost", "left out")


def unknown_attributes(
    network: Network, table: Records, generators: Sequence[Generator], columns: Set[str], files: Set[str]
) -> dict[str, list[str]]:
    """Each attribute that is not among the known `columns` and `files`, with the generators that set it."""
    found = {
        heading: [one.name for one in generators if one.text(heading).lower() not in ("", "nan")]
        for heading in table.headings[1:]
        if heading and heading not in columns
    }
    components = {one.component for one in generators}
    for stem in network.files:
        kind, _, attribute = stem.partition("-")
        if kind in components and attribute and attribute not in files and (series := network.records(stem)):
            found[attribute] = [one.name for one in generators if one.name in series.names]
    return {attribute: names for attribute, names in found.items() if names}
