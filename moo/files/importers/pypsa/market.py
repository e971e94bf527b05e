"""A network's snapshots, buses, loads and prices, as a case's market."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.case import Table
from moo.case.time.periods import period_order
from moo.files.importers.imported import NO_PRICES
from moo.files.importers.pypsa.network import Network, varies
from moo.files.table.grid import listed

_POWER = re.compile(r"(hv|mv|lv)?[ad]c|el(ec.*)?|.*(electricity|power|voltage|strom).*|grid|nan|", re.IGNORECASE)
_NOT_POWER = re.compile(r"heat|therm|cool|steam|water|gas|methan|h2|hydrogen|oil|coal|bio|co2|wärme", re.IGNORECASE)


class Snapshots(NamedTuple):
    labels: list[str]
    hours: float  # for which a snapshot's cost counts
    emission_scale: float  # the hours for which its emission counts, over those
    store_scale: float  # the same for the energy in a store; NaN where it differs between snapshots


def snapshots_of(network: Network) -> Snapshots:
    """A period lasts its snapshot's weighting. Time stamps are kept where they are that far apart."""
    snapshots, report, labels = network.records("snapshots"), network.report, network.labels
    if snapshots is None:
        report.assumed["there is one snapshot of an hour"] = []
        return Snapshots(labels, 1.0, 1.0, 1.0)
    for table in ("investment_periods", "scenarios"):
        if network.records(table):
            report.inexact[f"the network has {table}", "taken as one horizon, with every generator in service"] = []
    order, apart = period_order(Table(snapshots.source, {}, range(2, len(labels) + 2)), labels, [])
    apart = apart if order == sorted(order) else None

    def weightings(*names: str) -> Floats:
        column = next((name for name in names if name in snapshots), None)
        return np.array([snapshots.number(row, column, 1.0) if column else 1.0 for row in snapshots])

    cost = weightings("objective", "weightings", "generators")
    energy = weightings("generators", "weightings", "objective")
    if varies(cost) or varies(energy) or not min(cost[0], energy[0]) > 0:
        hours, scale = apart or 1.0, 1.0
        report.inexact["the snapshot weightings are uneven or not positive", f"each taken as {hours:g} h"] = []
    else:
        hours, scale = float(cost[0]), float(energy[0] / cost[0])
    filling = weightings("stores", "weightings", "objective")
    store_scale = math.nan if varies(filling) or not filling[0] > 0 else float(filling[0] / hours)
    if scale != 1:
        report.assumed[f"emission is scaled by {scale:g}, the generators' weighting over the objective's"] = []
    if apart is not None and math.isclose(apart, hours, rel_tol=1e-3):
        return Snapshots(labels, apart, scale, store_scale)
    report.assumed[f"the snapshots follow each other and last {hours:g} h each, as they are weighted"] = []
    return Snapshots([str(row + 1) for row in snapshots], hours, scale, store_scale)


def other_buses(network: Network) -> set[str]:
    """Those that carry heat, gas or anything else but power. A carrier that all buses share may be a name for power."""
    buses = network.records("buses")
    carriers = {buses.label(row): buses.text(row, "carrier") for row in buses} if buses else {}
    shared = len(set(carriers.values())) == 1
    others = {
        bus: carrier
        for bus, carrier in carriers.items()
        if not _POWER.fullmatch(carrier) and (not shared or _NOT_POWER.search(carrier))
    }
    if others:
        named = listed((f"{bus} ({carrier})" for bus, carrier in others.items()), 4)
        network.report.left_out.append(
            f"buses whose carrier is not power, and everything connected to them ({len(others):,}): {named}"
        )
    return set(others)


class Loads(NamedTuple):
    demand: Floats | None
    buses: set[str]


def loads_of(network: Network, without: set[str]) -> Loads:
    """The sum of the active loads, but for those at the buses `without`."""
    loads = network.records("loads")
    rows = [row for row in loads or () if loads and loads.flag(row, "active", True)]
    rows = [row for row in rows if loads and loads.text(row, "bus") not in without]
    if loads is None or not rows:
        return Loads(None, set())
    each = []
    for row in rows:
        series = network.series("loads-p_set", loads.label(row))
        power = np.full(len(network.labels), loads.number(row, "p_set", 0.0)) if series is None else series
        each.append(-loads.number(row, "sign", -1.0) * power)
    demand = np.array([math.fsum(at) for at in zip(*each, strict=True)])
    if np.any(demand < 0):
        network.report.inexact["the loads' p_set add up to less than 0 in some snapshots", "taken as 0"] = []
    return Loads(np.maximum(demand, 0.0), {loads.text(row, "bus") for row in rows})


def market_columns(network: Network, periods: list[str], loads: Loads, without: set[str]) -> dict[str, Any]:
    prices, assumed = network.records("buses-marginal_price"), network.report.assumed
    buses = [bus for bus in prices.headings[1:] if bus not in without] if prices else []
    each = [series for bus in buses if (series := network.series("buses-marginal_price", bus)) is not None]
    price = [math.fsum(at) / len(each) for at in zip(*each, strict=True)] or [0.0] * len(periods)
    assumed["the price is the mean of the buses' marginal prices" if each else NO_PRICES] = []
    if loads.demand is None:
        return {"period": periods, "price": price}
    assumed['the sum of all loads is the most that can be sold (demand = "limit"), at one bus'] = []
    return {"period": periods, "price": price, "demand": loads.demand.tolist()}
