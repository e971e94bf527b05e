"""The three tables of Asokan and Ashokkumar, sections 3.1 and 3.2.

The modified pre-prepared power demand (MPPD) table lists the units' outputs at a ladder of incremental costs. The
reduced table (RMPPD) keeps two of its rows for each period, and the reduced committed units (RCU) are its on/off form.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.case.case import require_case
from moo.instance.compile import instance_for
from moo.instance.curves import LINEAR, QUADRATIC
from moo.instance.instance import Instance
from moo.instance.market import LEAST, LEAST_RESERVE
from moo.instance.offers import Offers, best_output, offers_in
from moo.instance.prices import EMISSION, OWN
from moo.schedule.schedule import period_values

if TYPE_CHECKING:
    import pandas as pd


class PowerTable(NamedTuple):
    """The MPPD table: each unit's output at every unit's least and greatest incremental cost."""

    lambdas: Floats  # ascending, two a unit
    outputs: Floats  # (rows, units)
    committed: Flags  # differs from `outputs > 0` only for a p_min of 0


def power_table(instance: Instance, emission_price: float = 0.0) -> PowerTable:
    """Build the MPPD table by equations 15 to 20, on cost plus priced emission."""
    offers = offers_in(instance.offers(emission_price), 0)
    lambda_min, lambda_max = _incremental_cost_range(instance, offers, emission_price)
    lambdas = np.sort([*lambda_min, *lambda_max])
    units = range(instance.shape[0])
    outputs = np.array([[best_output(offers, unit, lam)[0] for unit in units] for lam in lambdas])
    at_full_load = lambdas[:, None] >= lambda_max
    committed = lambdas[:, None] >= lambda_min
    return PowerTable(lambdas, np.where(at_full_load, offers.p_max, outputs) * committed, committed)


def _incremental_cost_range(instance: Instance, offers: Offers, emission_price: float) -> tuple[Floats, Floats]:
    """Return each unit's incremental cost at p_min and at p_max."""
    # A unit with one fixed output has no pieces in its offer, so the slope of its polynomial stands in.
    polynomial = instance.curves.polynomial
    slopes = polynomial[:, LINEAR] + 2 * polynomial[:, QUADRATIC] * offers.p_min[:, None]
    lambda_min = slopes[:, OWN] + emission_price * slopes[:, EMISSION]
    lambda_max = lambda_min.copy()

    has_pieces = np.diff(offers.first) > 0
    first_piece = offers.first[:-1][has_pieces]
    last_piece = offers.first[1:][has_pieces] - 1
    slope_at_right_end = offers.slope + offers.curvature * offers.width
    lambda_min[has_pieces] = offers.slope[first_piece]
    lambda_max[has_pieces] = slope_at_right_end[last_piece]
    return lambda_min, lambda_max


def forecasts(instance: Instance) -> tuple[Floats, Floats]:
    """Return the paper's two forecasts for each period: demand with reserve, and price.

    Under a contract, output may save a purchase, so the price is the higher of the selling and the buying price.
    """
    market = instance.case.market
    price = np.where(market.contract > 0, np.maximum(market.price, market.buy_price), market.price)
    return instance.case.most_generation + market.reserve, price


def reduced_rows(instance: Instance, table: PowerTable, capacity_needed: Floats) -> Ints:
    """Return, for each period, the two rows that bracket the demand and reserve, or the price if that comes first.

    The price never takes a period below the capacity that it needs.
    """
    demand, price = forecasts(instance)
    total_output = table.outputs.sum(axis=1)
    row_of_demand = np.searchsorted(total_output, demand)
    row_of_price = np.searchsorted(table.lambdas, price)
    row_of_need = np.searchsorted(total_output, capacity_needed)
    upper = np.maximum(np.minimum(row_of_demand, row_of_price), row_of_need)
    return np.clip([upper - 1, upper], 0, len(total_output) - 1).T


def least_capacity(instance: Instance) -> Floats:
    """Return the MW that each period must have committed: the generation and the reserve that must be served."""
    return instance.market[:, LEAST] + instance.market[:, LEAST_RESERVE]


def mppd_table(case: Case) -> "pd.DataFrame":
    """The modified pre-prepared power demand table.

    Its columns are `lambda` in currency per MWh, each unit's output in MW, and their sum `SOP`.

    Parameters
    ----------
    case : Case

    Examples
    --------
    >>> import moo
    >>> from moo.baselines import mppd_table
    >>> mppd_table(moo.load_case("ten-unit"))["lambda"].head(3).round(2).tolist()
    [16.33, 16.58, 16.63]
    """
    require_case(case, "mppd_table")
    return _as_frame(case, power_table(instance_for(case, "mppd-abc")))


def _as_frame(case: Case, table: PowerTable) -> "pd.DataFrame":
    import pandas as pd

    values = np.column_stack([table.lambdas, table.outputs, table.outputs.sum(axis=1)])
    rows = pd.RangeIndex(1, len(values) + 1, name="row")
    return pd.DataFrame(values, rows, ["lambda", *case.units.names, "SOP"])


def rmppd_table(case: Case) -> "pd.DataFrame":
    """The reduced table: the two rows of `mppd_table` that each period selects, indexed by period and row.

    Parameters
    ----------
    case : Case

    Examples
    --------
    >>> import moo
    >>> from moo.baselines import rmppd_table
    >>> rmppd_table(moo.load_case("ten-unit")).shape
    (48, 12)
    """
    import pandas as pd

    require_case(case, "rmppd_table")
    instance = instance_for(case, "mppd-abc")
    table = power_table(instance)
    rows = reduced_rows(instance, table, least_capacity(instance)).ravel()
    periods = period_values(case.market.periods).repeat(2)
    index = pd.MultiIndex.from_arrays([periods, rows + 1], names=["period", "row"])
    return _as_frame(case, table).iloc[rows].set_axis(index)


def rcu_table(case: Case) -> "pd.DataFrame":
    """The reduced committed units: `rmppd_table` with 1 for a unit that is on and 0 for one that is off.

    Parameters
    ----------
    case : Case

    Examples
    --------
    >>> import moo
    >>> from moo.baselines import rcu_table
    >>> rcu_table(moo.load_case("ten-unit")).iloc[-1].tolist()
    [1, 1, 1, 1, 0, 0, 0, 0, 0, 0]
    """
    import pandas as pd

    require_case(case, "rcu_table")
    index = rmppd_table(case).index
    table = power_table(instance_for(case, "mppd-abc"))
    committed = table.committed[index.get_level_values("row") - 1]
    return pd.DataFrame(committed.astype(int), index, list(case.units.names))
