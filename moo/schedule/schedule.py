"""Which units run when, and at what output."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moo.amounts import counted
from moo.arrays import Flags, Floats, frozen
from moo.case import Case, Table
from moo.case.case import require_case
from moo.case.columns import Column
from moo.errors import InputError, nearest_hint

if TYPE_CHECKING:
    import pandas as pd

SCHEDULE_COLUMNS = (
    Column("on", "0 or 1", np.nan, "1: the unit is committed", default_text="power above 0"),
    Column("power", "MW", 0, "output; negative while a store charges", signed=True),
    Column("reserve", "MW", 0, "reserve held", signed=True),
)


class Rows(NamedTuple):
    """A schedule as its tables show it: the units, and then the stores. Arrays are shaped (names, periods)."""

    names: tuple[str, ...]
    on: Flags  # a store is on where it charges or discharges
    power: Floats
    reserve: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Which units run when, and at what output. `moo.check` says whether it obeys a case's rules.

    Attributes
    ----------
    units, periods : tuple of str
        The labels of the arrays' rows and columns.
    on : ndarray of bool
        Read-only and shaped (units, periods), as are the next two.
    power, reserve : ndarray
        In MW.
    stores : tuple of str
    store_power : ndarray
        In MW, and negative while a store charges. Shaped (stores, periods).

    Examples
    --------
    >>> import moo
    >>> schedule = moo.solve(moo.load_case("ten-unit")).schedule
    >>> schedule.units[0], schedule.power[0, :3].round().tolist()
    ('U1', [455.0, 455.0, 455.0])
    """

    units: tuple[str, ...]
    periods: tuple[str, ...]
    on: Flags
    power: Floats
    reserve: Floats
    stores: tuple[str, ...] = ()
    store_power: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def __post_init__(self) -> None:
        if not self.stores:
            object.__setattr__(self, "store_power", frozen(np.zeros((0, len(self.periods)))))

    @classmethod
    def from_arrays(
        cls,
        case: Case,
        on: ArrayLike,
        power: ArrayLike,
        reserve: ArrayLike | None = None,
        store_power: ArrayLike | None = None,
    ) -> "Schedule":
        """Build a schedule from arrays shaped (units, periods), in the case's order.

        Parameters
        ----------
        case : Case
        on : array_like of bool
        power : array_like
            In MW.
        reserve : array_like, optional
            In MW; none by default.
        store_power : array_like, optional
            In MW, negative while charging, and shaped (stores, periods). By default the stores are idle.

        Examples
        --------
        >>> import moo
        >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20, 30]})
        >>> moo.Schedule.from_arrays(case, on=[[0, 1]], power=[[0, 50]])
        <Schedule: 1 units, 2 periods>
        """
        require_case(case, "from_arrays")
        held = frozen(reserve) if reserve is not None and np.any(reserve) else np.broadcast_to(0.0, case.shape)
        store_shape = (len(case.stores), len(case.market))
        flows = frozen(np.zeros(store_shape) if store_power is None else store_power)
        arrays: dict[str, Any] = {"on": frozen(on, bool), "power": frozen(power), "reserve": held, "store_power": flows}
        for name, array in arrays.items():
            shape = store_shape if name == "store_power" else case.shape
            if array.shape != shape:
                raise InputError(f"schedule: {name} has the shape {array.shape}; the case has {shape}")
            if not np.isfinite(array).all():
                raise InputError(f"schedule: {name} holds NaN or infinity")
        return cls(case.units.names, case.market.periods, stores=case.stores.names, **arrays)

    @classmethod
    def from_frame(cls, case: Case, frame: Any) -> "Schedule":
        """Build a schedule from a table with a row for each period and unit.

        Parameters
        ----------
        case : Case
        frame : DataFrame or dict of columns
            `period` (its label, or its number from 1), `unit`, `power` in MW, and optionally `on` and `reserve` in MW.
            Without `on`, a unit is on where its power is above 0. A store has rows too, with negative power while it
            charges; its `on` is not read.

        Examples
        --------
        >>> import moo
        >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20, 30]})
        >>> moo.Schedule.from_frame(case, {"period": [1, 2], "unit": "A", "power": [0, 50]}).on.tolist()
        [[False, True]]
        """
        require_case(case, "from_frame")
        return schedule_from_table(case, Table.from_frame("schedule", frame, "period"))

    def to_frame(self) -> "pd.DataFrame":
        """A table with a row for each period and each unit or store. Power and reserve are in MW.

        Examples
        --------
        >>> import moo
        >>> case = moo.Case.from_frames([{"unit": "A", "p_min": 10, "p_max": 50}], {"price": [20]})
        >>> moo.Schedule.from_arrays(case, on=[[1]], power=[[50]]).to_frame()
           period unit  on  power  reserve
        0       1    A   1   50.0      0.0
        """
        import pandas as pd

        _, on, power, reserve = rows_of(self)
        return pd.DataFrame(
            self.row_labels() | {"on": on.T.ravel().astype(int), "power": power.T.ravel(), "reserve": reserve.T.ravel()}
        )

    def row_labels(self) -> dict[str, Any]:
        """The `period` and `unit` columns of a long table."""
        names = self.units + self.stores
        return {
            "period": np.repeat(period_values(self.periods), len(names)),
            "unit": np.tile(np.array(names, dtype=object), len(self.periods)),
        }

    def __repr__(self) -> str:
        stores = f"{counted(len(self.stores), 'store')}, " if self.stores else ""
        return f"<Schedule: {len(self.units)} units, {stores}{len(self.periods)} periods>"


def rows_of(schedule: Schedule) -> Rows:
    """Return the units' arrays with the stores' below them."""
    if not schedule.stores:
        return Rows(schedule.units, schedule.on, schedule.power, schedule.reserve)
    flows = schedule.store_power
    return Rows(
        schedule.units + schedule.stores,
        np.vstack([schedule.on, flows != 0]),
        np.vstack([schedule.power, flows]),
        np.vstack([schedule.reserve, np.zeros(flows.shape)]),
    )


def schedule_from_rows(case: Case, on: Any, power: Floats, reserve: Floats | None, source: str) -> Schedule:
    """The inverse of `rows_of`. A store's `on` says nothing that its power does not, and is left out."""
    count = len(case.units)
    if reserve is None:
        reserve = np.zeros(power.shape)
    for store, period in np.argwhere(reserve[count:])[:1]:
        place = f"{source}, store '{case.stores.names[store]}', period {case.market.periods[period]}"
        raise InputError(f"{place}: a store holds no reserve")
    return Schedule.from_arrays(case, on[:count], power[:count], reserve[:count], power[count:])


def period_values(periods: tuple[str, ...]) -> Any:
    """Period labels for a DataFrame: integers where that is what they all are."""
    if all(label.isdecimal() and len(label) < 18 and label == str(int(label)) for label in periods):
        return np.array([int(label) for label in periods])
    return np.array(periods, dtype=object)


def schedule_from_table(case: Case, table: Table) -> Schedule:
    """Periods go by label, or by number from 1. Every unit and store needs a row in every period."""
    problems: list[str] = []
    periods = table.labels("period", problems, unique=False)
    units = table.labels("unit", problems, unique=False)
    if "power" not in table.cells:
        problems.append(f"{table.source}: the column 'power' is missing")
    measured = Table(table.source, {key: cells for key, cells in table.cells.items() if key != "period"}, table.rows)
    values = measured.numbers(SCHEDULE_COLUMNS, ["unit"], problems)
    problems.extend(
        f"{table.place(int(index), 'on')}: {values['on'][index]:g} is not 0 or 1"
        for index in np.flatnonzero((values["on"] > 0) & (values["on"] != 1))
    )
    if problems:
        raise InputError(*problems)
    row_at = _rows_by_place(case, table, units, periods)
    on = np.where(np.isnan(values["on"]), values["power"] > 0, values["on"])
    return schedule_from_rows(case, on[row_at], values["power"][row_at], values["reserve"][row_at], table.source)


def _rows_by_place(case: Case, table: Table, units: tuple[str, ...], periods: tuple[str, ...]) -> Any:
    names = case.unit_and_store_names
    unit_at = {name: index for index, name in enumerate(names)}
    period_at = {label: index for index, label in enumerate(case.market.periods)}
    numbered = {str(index + 1): index for index in range(len(case.market))}
    if not set(periods) <= period_at.keys() and set(periods) <= numbered.keys():
        period_at = numbered
    problems = []
    unknown = set()
    row_at = np.full((len(names), len(case.market)), -1)
    for index, (unit, period) in enumerate(zip(units, periods, strict=True)):
        if unit not in unit_at:
            if unit not in unknown:
                problems.append(f"{table.place(index, 'unit')}: unknown unit '{unit}'; {nearest_hint(unit, unit_at)}")
            unknown.add(unit)
        elif period not in period_at:
            problems.append(f"{table.place(index, 'period')}: the case has no period '{period}'")
        elif row_at[unit_at[unit], period_at[period]] >= 0:
            problems.append(f"{table.place(index, 'period')}: duplicate row for unit '{unit}' in period {period}")
        else:
            row_at[unit_at[unit], period_at[period]] = index
    for name, rows in zip(names, row_at, strict=True):
        missing = np.flatnonzero(rows < 0)
        if missing.size:
            others = f" and {missing.size - 1} more" if missing.size > 1 else ""
            problems.append(
                f"{table.source}: no row for unit '{name}' in period {case.market.periods[missing[0]]}{others}"
            )
    if problems:
        raise InputError(*problems)
    return row_at
