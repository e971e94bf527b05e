"""The dispatchable generators of a PyPSA network, from the folder that `export_to_csv_folder` writes."""

import math
from collections import defaultdict
from os import PathLike
from pathlib import Path
from statistics import fmean
from typing import Any

from moo.case import Table
from moo.case.case import case_from_tables
from moo.case.periods import period_order
from moo.errors import InputError
from moo.files.importers.imported import NO_PRICES, Imported, Records, market_table
from moo.files.table.grid import listed
from moo.files.table.sources import files_in

_COMPONENTS = ("lines", "links", "transformers", "storage_units", "stores", "global_constraints")
_TIME_SERIES_USED = ("marginal_cost", "p_max_pu", "efficiency")
_RESULTS = ("p", "q", "status", "start_up", "shut_down", "mu_upper", "mu_lower")
_UNMODELLED = ("e_sum_min", "e_sum_max", "p_set", "p_nom_mod")
_SLACK_SIZE = 1e7  # MW; a generator this large stands for shedding load


def import_pypsa(path: str | PathLike[str], *, all_generators: bool = False) -> Imported:
    """Takes the committable generators; the others too where there are none, or with `all_generators`."""
    network = _Network(Path(path))
    gens = network.records("generators")
    if gens is None:
        raise InputError(f"{path}: generators.csv is missing; write the network with export_to_csv_folder")
    periods, hours = network.snapshots()
    take_all = all_generators or not any(gens.flag(row, "committable") for row in gens)
    dropped, units = defaultdict(list), {}
    for row in gens:
        if reason := network.reason_to_drop(gens, row, take_all):
            dropped[reason].append(gens.label(row))
        else:
            units[row] = network.unit(gens, row, hours)
    network.left_out += [
        f"generators {reason} ({len(names):,}): {listed(names, 4)}" for reason, names in dropped.items()
    ]
    if not units:
        raise InputError(f"{gens.source}: there is no dispatchable generator", *network.left_out)
    market = network.market(periods)
    network.note_the_rest(gens)
    if network.problems:
        raise InputError(*network.problems)
    settings = {"name": Path(path).resolve().name, "source": "Imported from a PyPSA network.", "currency": "€"}
    settings |= {"emission_unit": "t CO2", "period_hours": str(hours)}
    case = case_from_tables(gens.table(units), market_table(str(path), market), None, settings)
    committable = sum(gens.flag(row, "committable") for row in gens)
    network.left_out.insert(
        0, f"{len(gens) - len(units):,} of {len(gens):,} generators (the network has {committable:,} committable)"
    )
    assumed = [f"{text}: {listed(names, 4)}" if names else text for text, names in network.assumed.items()]
    return Imported(case, tuple(network.left_out), (*assumed, "money is labelled € and emission t CO2"))


class _Network:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: not a folder; write the network with export_to_csv_folder")
        self._files = {file.stem: file for file in files_in(folder) if file.suffix.lower() == ".csv"}
        self._read: dict[str, Records] = {}
        self.problems: list[str] = []
        self.left_out: list[str] = []
        self.assumed: dict[str, list[str]] = defaultdict(list)  # each assumption, with the generators that it concerns

    def records(self, name: str) -> Records | None:
        if name in self._files and name not in self._read:
            self._read[name] = Records(self._files[name], self.problems)
        return self._read.get(name)

    def series(self, table: str, name: str) -> list[float] | None:
        records = self.records(table)
        if records is None or name not in records.headings[1:] or not len(records):
            return None
        return [records.number(row, name) for row in records]

    def snapshots(self) -> tuple[list[str], float]:
        """Labels where they are evenly spaced times, and the hours that a snapshot lasts."""
        snapshots = self.records("snapshots")
        if snapshots is None or not len(snapshots):
            self.assumed["there is one snapshot of an hour"] = []
            return ["1"], 1.0
        column = next((name for name in ("snapshot", "timestep", "name") if name in snapshots), None)
        labels = [snapshots.text(row, column) if column else snapshots.label(row) for row in snapshots]
        weight = next((name for name in ("generators", "weightings", "objective") if name in snapshots), "")
        weights = {snapshots.number(row, weight, 1.0) if weight else 1.0 for row in snapshots}
        faults: list[str] = []
        order, hours = period_order(Table(snapshots.source, {}, range(2, len(labels) + 2)), labels, faults)
        if hours is None or order != sorted(order):
            labels, hours = [str(row + 1) for row in snapshots], fmean(weights) if len(weights) == 1 else 1.0
            self.assumed[f"the snapshots follow each other and last {hours:g} h each"] = []
        if any(not math.isclose(value, hours, rel_tol=1e-3) for value in weights):
            self.left_out.append(f"the snapshot weightings: every period counts for its {hours:g} h")
        return labels, hours

    def _size(self, gens: Records, row: int) -> float:
        built = gens.number(row, "p_nom_opt", 0.0) if gens.flag(row, "p_nom_extendable") else 0.0
        return built or gens.number(row, "p_nom", 0.0)

    def reason_to_drop(self, gens: Records, row: int, take_all: bool) -> str:
        committable = gens.flag(row, "committable")
        available = self.series("generators-p_max_pu", gens.label(row))
        if not gens.flag(row, "active", True):
            return "that are not active"
        if not committable and available and len(set(available)) > 1:
            return "whose availability varies, as wind and sun do"
        if not committable and not take_all:
            return "that are not committable (--all-generators keeps them)"
        if gens.text(row, "p_nom").lower() == "inf" or self._size(gens, row) >= _SLACK_SIZE:
            return "so large that they stand for shedding load"
        if self._size(gens, row) * max(available or [gens.number(row, "p_max_pu", 1.0)]) <= 0:
            return "of size 0"
        if gens.number(row, "sign", 1.0) != 1 or gens.number(row, "p_min_pu", 0.0) < 0:
            return "that consume power or are not in MW"
        return ""

    def _steady(self, gens: Records, row: int, attribute: str, default: float) -> float:
        """A unit here has one value where PyPSA may have one a snapshot."""
        values = self.series(f"generators-{attribute}", gens.label(row))
        if values is None:
            return gens.number(row, attribute, default)
        if len(set(values)) == 1:
            return values[0]
        self.assumed[f"{attribute} varies in time and is taken at its mean"].append(gens.label(row))
        return fmean(values)

    def unit(self, gens: Records, row: int, hours: float) -> dict[str, Any]:
        name, size = gens.label(row), self._size(gens, row)
        if gens.flag(row, "p_nom_extendable"):
            self.assumed["an extendable generator has its p_nom_opt, or else its p_nom"].append(name)
        p_max = size * self._steady(gens, row, "p_max_pu", 1.0)
        p_min = size * gens.number(row, "p_min_pu", 0.0)
        unit: dict[str, Any] = {"unit": name, "p_min": p_min, "p_max": p_max}
        unit["cost_linear"] = self._steady(gens, row, "marginal_cost", 0.0)
        unit["cost_quadratic"] = gens.number(row, "marginal_cost_quadratic", 0.0)
        unit["emission_linear"] = self._co2(gens, row) / (self._steady(gens, row, "efficiency", 1.0) or 1.0)
        for way in ("up", "down"):
            ramp = size * gens.number(row, f"ramp_limit_{way}", math.inf)
            unit[f"ramp_{way}"] = ramp / hours if ramp < p_max - p_min else None
        if not gens.flag(row, "committable"):  # such a generator is never off: it keeps its minimum and its ramps
            bound = p_min > 0 or unit["ramp_up"] is not None or unit["ramp_down"] is not None
            return unit | {"must_run": int(bound), "initial_hours": hours}
        up, down = gens.number(row, "up_time_before", 1.0), gens.number(row, "down_time_before", 0.0)
        unit["initial_hours"] = up * hours if up > 0 else -down * hours if down > 0 else None
        unit["initial_power"] = gens.number(row, "p_init", 0.0) or None if up > 0 else None
        for ours, theirs in (
            ("cost_fixed", "stand_by_cost"),
            ("start_hot", "start_up_cost"),
            ("shutdown_cost", "shut_down_cost"),
        ):
            unit[ours] = gens.number(row, theirs, 0.0)
        for way, limit, theirs in (("up", "startup_limit", "start_up"), ("down", "shutdown_limit", "shut_down")):
            unit[f"min_{way}"] = hours * gens.number(row, f"min_{way}_time", 0.0)
            most = size * gens.number(row, f"ramp_limit_{theirs}", 1.0)
            unit[limit] = max(most, p_min) if most < p_max else None
            if most < p_min:
                self.assumed[f"ramp_limit_{theirs} is below p_min_pu and is raised to it"].append(name)
        return unit

    def _co2(self, gens: Records, row: int) -> float:
        carriers, carrier = self.records("carriers"), gens.text(row, "carrier")
        rows = (
            [at for at in carriers if carriers.label(at) == carrier and carriers.text(at, "co2_emissions")]
            if carriers
            else []
        )
        if carriers and rows:
            return carriers.number(rows[0], "co2_emissions", 0.0)
        known = self.assumed[
            "there is no CO2 factor (co2_emissions in carriers.csv), so emission is 0, for the carriers"
        ]
        known += [carrier or "(none)"] * ((carrier or "(none)") not in known)
        return 0.0

    def market(self, periods: list[str]) -> dict[str, Any]:
        loads, prices = self.records("loads"), self.records("buses-marginal_price")
        each_load = [
            self.series("loads-p_set", loads.label(row)) or [loads.number(row, "p_set", 0.0)] * len(periods)
            for row in loads or ()
            if loads and loads.flag(row, "active", True)
        ]
        each_price = [self.series("buses-marginal_price", bus) or [] for bus in (prices.headings[1:] if prices else ())]
        if any(len(values) != len(periods) for values in (*each_load, *each_price)):
            raise InputError(
                f"{self._files['generators'].parent}: the loads or prices "
                f"do not have one row for each of {len(periods)} snapshots"
            )
        market: dict[str, Any] = {
            "period": periods,
            "price": [fmean(at) for at in zip(*each_price, strict=True)] or [0.0] * len(periods),
        }
        self.assumed["the price is the mean of the buses' marginal prices" if each_price else NO_PRICES] = []
        if not each_load:
            return market
        market["demand"] = [max(math.fsum(at), 0.0) for at in zip(*each_load, strict=True)]
        self.assumed['the sum of all loads is the most that can be sold (demand = "limit"), at one bus'] = []
        return market

    def note_the_rest(self, gens: Records) -> None:
        for name in _COMPONENTS:
            if records := self.records(name):
                self.left_out.append(
                    f"{name.replace('_', ' ')} ({len(records):,}): {listed(map(records.label, records), 4)}"
                )
        series = (name.partition("-") for name in self._files)
        unused = [
            part
            for kind, _, part in series
            if kind == "generators" and part and part not in _TIME_SERIES_USED + _RESULTS
        ]
        unused += [name for name in ("capital_cost", *_UNMODELLED) if name in gens]
        if unused:
            self.left_out.append(f"the generators' {listed(unused)}")
