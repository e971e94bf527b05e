"""The tables of stores: what storage.csv states, and what a schedule does with them."""

from moo.amounts import counted
from moo.case import Case
from moo.case.wording import wording_of
from moo.schedule import Accounts
from moo.schedule.accounts import lines_of
from moo.schedule.schedule import period_values
from moo.tables.columns import AMOUNT, SHARE, Column, money_column, profit_column, with_decimals, with_digits
from moo.tables.table import ResultTable

CYCLES_NOTE = "A cycle is as much energy as the store can give from full to empty."


def fleet_size(case: Case) -> str:
    """Such as `5 units`, or `5 units and 1 store`."""
    units = counted(len(case.units), "unit")
    return f"{units} and {counted(len(case.stores), 'store')}" if case.stores else units


def stores_table(accounts: Accounts) -> ResultTable:
    """Return the table of `Accounts.by_store`."""
    case = accounts.case
    columns = [
        Column("store", "store"),
        Column("discharged", "discharged", "MWh", AMOUNT),
        Column("charged", "charged", "MWh", AMOUNT),
        Column("cycles", "cycles", kind=with_decimals(2)),
        *(money_column(case, line.name, line.title) for line in lines_of(case) if line.by_store is not None),
        profit_column(case, heading="cost" if wording_of(case).is_cost else "margin"),
        Column("least_held", "least held", "MWh", AMOUNT),
        Column("most_held", "most held", "MWh", AMOUNT),
        Column("held_at_end", "held at the end", "MWh", AMOUNT),
    ]
    frame = accounts.by_store()
    return ResultTable(columns, {column.key: frame[column.key].tolist() for column in columns})


def brief_stores_table(accounts: Accounts) -> ResultTable:
    """Return the columns of `stores_table` that people read first. Show `CYCLES_NOTE` under it."""
    table = stores_table(accounts)
    margin = ["profit"] if any(table.values["profit"]) else []  # without a price of power, a store has none
    return table.select("store", "discharged", "charged", "cycles", *margin, "held_at_end")


def energy_held_table(accounts: Accounts) -> ResultTable:
    """Return the energy that each store holds at the end of each period."""
    schedule = accounts.schedule
    columns = [Column(f"{name} (MWh)", name, "MWh", with_decimals(1), is_name=True) for name in schedule.stores]
    values = {column.key: held for column, held in zip(columns, accounts.store_use.energy_held, strict=True)}
    return ResultTable([Column("period", "period"), *columns], {"period": period_values(schedule.periods), **values})


def stated_stores_table(case: Case) -> ResultTable:
    """Return what was understood of each store."""
    stores = case.stores
    number = with_digits(6)
    filled = [
        (Column("store", "store"), stores.names),
        (Column("p_max", "discharge", "MW", number), stores.p_max),
        (Column("charge_max", "charge", "MW", number), stores.charge_max),
        (Column("energy_min", "least", "MWh", number), stores.energy_min),
        (Column("energy_max", "most", "MWh", number), stores.energy_max),
        (Column("energy_initial", "at first", "MWh", number), stores.energy_initial),
        (Column("energy_final", "least at the end", "MWh", number), stores.energy_final),
        (Column("round_trip", "round trip", "%", SHARE), stores.charge_efficiency * stores.discharge_efficiency),
        (Column("variable_cost", "cost", f"{case.settings.currency}/MWh", number), stores.variable_cost),
    ]
    return ResultTable([column for column, _ in filled], {column.key: values for column, values in filled})
