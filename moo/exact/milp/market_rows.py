"""The market's side of each period as columns."""

import numpy as np

from moo.arrays import Ints
from moo.exact.milp.program import Program
from moo.instance.instance import Instance
from moo.instance.market import (
    BASE,
    HIGH_PRICE,
    KINK,
    LEAST,
    LEAST_RESERVE,
    LOW_PRICE,
    MOST,
    MOST_RESERVE,
    RESERVE_PRICE,
)


def add_market(program: Program, instance: Instance) -> tuple[Ints, Ints]:
    """The power that is taken below the kink and above it, shaped (2, periods), and the reserve that is taken."""
    market, hours = instance.market, instance.hours
    least, most, kink = market[:, LEAST], np.maximum(market[:, MOST], market[:, LEAST]), market[:, KINK]
    upper, lower = (np.array([np.minimum(end, kink), np.maximum(end - kink, 0)]) for end in (most, least))
    sold = program.columns(upper.shape, upper, lower=lower, profit=hours * market[:, [HIGH_PRICE, LOW_PRICE]].T)
    held = program.columns(
        kink.shape, market[:, MOST_RESERVE], lower=market[:, LEAST_RESERVE], profit=hours * market[:, RESERVE_PRICE]
    )
    return sold, held


def fixed_income(instance: Instance) -> float:
    """The profit that no column carries."""
    return float(instance.hours * instance.market[:, BASE].sum() + instance.allowances.incomes[0])
