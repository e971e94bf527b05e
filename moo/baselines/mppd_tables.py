"""The MPPD, RMPPD and RCU tables: sections 3.1 and 3.2 of Asokan and Ashokkumar."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.baselines.hour import require_convex
from moo.case import Case
from moo.dispatch.curves import best_output, curves_of, offers_at
from moo.schedule.schedule import period_values

if TYPE_CHECKING:
    import pandas as pd


class PowerTable(NamedTuple):
    """The MPPD table: each unit's output at every unit's least and greatest incremental cost."""

    lambdas: Floats  # ascending, two a unit
    outputs: Floats  # (rows, units)
    committed: Flags  # differs from `outputs > 0` only for a p_min of 0


def power_table(case: Case, emission_price: float = 0.0) -> PowerTable:
    """Equations 15 to 20, on cost plus priced emission."""
    require_convex(case, "the MPPD table")
    units, offers = case.units, offers_at(curves_of(case.units), 1.0, emission_price)
    at_least = units.cost_linear + 2 * units.cost_quadratic * units.p_min  # stands for a unit with one fixed output
    at_least += emission_price * (units.emission_linear + 2 * units.emission_quadratic * units.p_min)
    at_most, ranged = at_least.copy(), np.diff(offers.first) > 0
    at_least[ranged] = offers.slope[offers.first[:-1][ranged]]
    at_most[ranged] = (offers.slope + offers.bend * offers.width)[offers.first[1:][ranged] - 1]
    lambdas = np.sort([*at_least, *at_most])
    inside = np.array([[best_output(offers, unit, one)[0] for unit in range(len(units))] for one in lambdas])
    committed = lambdas[:, None] >= at_least
    return PowerTable(lambdas, np.where(lambdas[:, None] >= at_most, units.p_max, inside) * committed, committed)


def reduced_rows(case: Case, table: PowerTable, needed: Floats) -> Ints:
    """Per period, the two rows that bracket the demand and reserve, or the price if that comes first.

    The price never takes a period below the output that it has `needed`.
    """
    market, totals = case.market, table.outputs.sum(axis=1)
    by_demand = np.searchsorted(totals, case.most_generation + market.reserve)
    worth = np.where(market.contract > 0, np.maximum(market.price, market.buy_price), market.price)
    upper = np.minimum(by_demand, np.searchsorted(table.lambdas, worth))
    upper = np.maximum(upper, np.searchsorted(totals, needed))
    return np.clip([upper - 1, upper], 0, len(totals) - 1).T


def least_capacity(case: Case) -> Floats:
    return np.maximum(case.least_generation, 0) + case.least_reserve


def mppd_table(case: Case) -> "pd.DataFrame":
    """The modified pre-prepared power demand table: `lambda`, each unit's output, and their sum `SOP`.

    >>> import moo
    >>> mppd_table(moo.load_case("ten-unit"))["lambda"].head(3).round(2).tolist()
    [16.33, 16.58, 16.63]
    """
    import pandas as pd

    table = power_table(case)
    values = np.column_stack([table.lambdas, table.outputs, table.outputs.sum(axis=1)])
    rows = pd.RangeIndex(1, len(values) + 1, name="row")
    return pd.DataFrame(values, rows, ["lambda", *case.units.names, "SOP"])


def rmppd_table(case: Case) -> "pd.DataFrame":
    """The reduced table: the two rows of `mppd_table` that each period selects, indexed by period and row."""
    import pandas as pd

    rows = reduced_rows(case, power_table(case), least_capacity(case)).ravel()
    index = pd.MultiIndex.from_arrays([period_values(case.market.periods).repeat(2), rows + 1], names=["period", "row"])
    return mppd_table(case).iloc[rows].set_axis(index)


def rcu_table(case: Case) -> "pd.DataFrame":
    """The reduced committed units: `rmppd_table` with 1 for a unit that is on and 0 for one that is off."""
    import pandas as pd

    index = rmppd_table(case).index
    committed = power_table(case).committed[index.get_level_values("row") - 1]
    return pd.DataFrame(committed.astype(int), index, list(case.units.names))
