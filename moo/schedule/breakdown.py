"""The accounts as DataFrames: by unit, by store, by fuel and by month."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from moo.arrays import Floats
from moo.case import Case
from moo.case.fuel_prices import fuel_key
from moo.errors import InputError
from moo.schedule.schedule import Schedule, period_values, rows_of
from moo.schedule.store_use import StoreUse
from moo.schedule.switches import switches_of

TRADES = "(trades)"
NO_FUEL = "(none)"
STORES = "(storage)"  # in place of a fuel

Columns = dict[str, Floats]


class UnitAccounts(NamedTuple):
    """A schedule's accounts, split between its units, its stores and the company's trades."""

    case: Case
    schedule: Schedule
    of_units: Columns  # energy, revenue, each cost and emission, with a row for each unit and then for each store
    of_trades: Columns  # by period, for some of those columns; empty where the company makes nothing beyond its units
    cost_names: Sequence[str]  # the columns that count against profit
    energy_held: Floats  # (stores, periods)


def stacked(case: Case, of_units: Floats | float, of_stores: Floats | float) -> Floats:
    """Return a row for each unit, and then one for each store."""
    unit_rows = np.broadcast_to(of_units, case.shape)
    if not case.stores:
        return unit_rows
    return np.vstack([unit_rows, np.broadcast_to(of_stores, (len(case.stores), len(case.market)))])


def by_store(case: Case, use: StoreUse, money: Columns) -> pd.DataFrame:
    hours = case.settings.period_hours
    held = np.column_stack([case.stores.energy_initial, use.energy_held])
    return pd.DataFrame(
        {
            "store": np.array(case.stores.names, dtype=object),
            "discharged": hours * use.discharge.sum(axis=1),
            "charged": hours * use.charge.sum(axis=1),
            "cycles": use.cycles,
            **money,
            "least_held": held.min(axis=1),
            "most_held": held.max(axis=1),
            "held_at_end": held[:, -1],
        }
    )


def by_unit_and_period(accounts: UnitAccounts) -> pd.DataFrame:
    schedule = accounts.schedule
    amounts = {name: values.T.ravel() for name, values in accounts.of_units.items()}
    frame = pd.DataFrame(schedule.row_labels() | amounts)
    if schedule.stores:
        frame["energy_held"] = stacked(accounts.case, np.nan, accounts.energy_held).T.ravel()
    if accounts.of_trades:
        labels = {"period": period_values(schedule.periods), "unit": TRADES}
        trades = pd.DataFrame(labels | dict.fromkeys(amounts, 0.0) | accounts.of_trades)
        frame = pd.concat([frame, trades], ignore_index=True)
    return _with_profit(frame, accounts.cost_names)


def summed(accounts: UnitAccounts, keys: Sequence[str], fuel_burnt: Floats | None) -> pd.DataFrame:
    """Return one row for each combination of `month`, `unit` and `fuel` among `keys`, in order of appearance."""
    case, units = accounts.case, accounts.case.units
    months = case.calendar.months if "month" in keys else [""] * len(case.market)
    if months is None:
        raise InputError("accounts by month need periods with dates; the market's have none")
    month_starts = [at for at, month in enumerate(months) if at == 0 or month != months[at - 1]]
    first_spelling: dict[str, str] = {}
    fuels = [first_spelling.setdefault(fuel_key(fuel), fuel or NO_FUEL) for fuel in units.fuel]
    fuels += [STORES] * len(case.stores)

    def monthly_rows(names: Sequence[str], fuels: Sequence[str], columns: Columns) -> pd.DataFrame:
        labels = {
            "month": [months[at] for at in month_starts for _ in names],
            "unit": list(names) * len(month_starts),
            "fuel": list(fuels) * len(month_starts),
        }
        sums = {name: np.add.reduceat(values, month_starts, axis=-1).T.ravel() for name, values in columns.items()}
        return pd.DataFrame({key: labels[key] for key in keys} | sums)

    operation = _operation(case, accounts.schedule, fuel_burnt)
    columns = accounts.of_units | operation
    frame = monthly_rows(case.unit_and_store_names, fuels, columns)
    if accounts.of_trades:
        zeros = {name: np.zeros(len(months)) for name in columns}
        frame = pd.concat([frame, monthly_rows([TRADES], [TRADES], zeros | accounts.of_trades)], ignore_index=True)
    frame = frame.groupby(list(keys), sort=False).sum(min_count=1).reset_index()
    if "month" in keys:
        frame = frame.sort_values("month", kind="stable", ignore_index=True)

    table = _with_profit(frame[[*keys, *accounts.of_units]], accounts.cost_names)
    table = table.join(frame[list(operation)].astype({"starts": int}))
    capacity = table.pop("capacity")
    table["capacity_factor"] = table["energy"] / capacity.where(capacity > 0)
    table["margin_per_mwh"] = table["profit"] / table["energy"].where(table["energy"] > 0)
    if "unit" in keys and any(units.fuel):
        fuel_of_unit = dict(zip(case.unit_and_store_names, fuels, strict=True)) | {TRADES: TRADES}
        table.insert(len(keys), "fuel", table["unit"].map(fuel_of_unit))
    return table


def _operation(case: Case, schedule: Schedule, fuel_burnt: Floats | None) -> Columns:
    """How each unit and store ran, by period. `capacity` is the energy that a unit generates at its own p_max."""
    hours = case.settings.period_hours
    switches = switches_of(case, schedule.on)
    starts = np.zeros(case.shape)
    starts[switches.unit, switches.period] = switches.is_start
    columns = {} if fuel_burnt is None else {"fuel_burnt": stacked(case, fuel_burnt, np.nan)}
    return columns | {
        "starts": stacked(case, starts, 0.0),
        "hours": np.where(rows_of(schedule).on, hours, 0.0),
        "capacity": stacked(case, hours * case.units.p_max[:, None], 0.0),
    }


def _with_profit(frame: pd.DataFrame, cost_names: Sequence[str]) -> pd.DataFrame:
    return frame.assign(profit=frame["revenue"] - frame[list(cost_names)].sum(axis=1))
