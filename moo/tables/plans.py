"""A schedule itself as a table: long, with a row for each period and unit, or wide, as periods by units."""

from typing import Any

from moo.arrays import Floats
from moo.schedule.schedule import Schedule, period_values, rows_of
from moo.tables.columns import NUMBER, Column, Kind
from moo.tables.table import ResultTable

ON_WITHOUT_OUTPUT = "on"  # in the wide table, where 0 means off

_PERIOD = Column("period", "period")
_MEGAWATTS = Kind(
    lambda cell: cell if isinstance(cell, str) else f"{cell:z,.1f}",
    lambda _: '#,##0.0;-#,##0.0;"\u2013"',  # a dash for 0
)
_LONG_COLUMNS = (
    _PERIOD,
    Column("unit", "unit"),
    Column("on", "on", kind=NUMBER),
    Column("power", "power", "MW", NUMBER),
    Column("reserve", "reserve", "MW", NUMBER),
)


def schedule_columns(schedule: Schedule) -> dict[str, Any]:
    """`period, unit, on, power`, and `reserve` where any is held."""
    rows = rows_of(schedule)
    columns = schedule.row_labels() | {"on": rows.on.T.ravel(), "power": rows.power.T.ravel()}
    return columns | ({"reserve": rows.reserve.T.ravel()} if rows.reserve.any() else {})


def schedule_table(schedule: Schedule) -> ResultTable:
    """Return the long table."""
    values = schedule_columns(schedule)
    return ResultTable([column for column in _LONG_COLUMNS if column.key in values], values)


def plan_table(schedule: Schedule) -> ResultTable:
    """Return the power of each unit and store by period. A unit that is on at 0 MW has the word `on`."""
    rows = rows_of(schedule)
    output = rows.power.astype(object)
    output[rows.on & (rows.power == 0)] = ON_WITHOUT_OUTPUT
    return _wide_table(schedule, output)


def reserve_table(schedule: Schedule) -> ResultTable:
    """Return the reserve that each unit holds, by period."""
    return _wide_table(schedule, rows_of(schedule).reserve)


def unit_column(unit: str) -> Column:
    """Return a unit's column in a wide table."""
    return Column(f"{unit} (MW)", unit, "MW", _MEGAWATTS)


def _wide_table(schedule: Schedule, by_unit: Floats) -> ResultTable:
    columns = [unit_column(unit) for unit in schedule.units + schedule.stores]
    values = {column.key: row for column, row in zip(columns, by_unit, strict=True)}
    return ResultTable([_PERIOD, *columns], {"period": period_values(schedule.periods), **values})
