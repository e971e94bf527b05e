"""The market's side of each period: what it takes and pays, and the balances that couple the units."""

import numpy as np

from moo.arrays import Ints
from moo.exact.milp.program import ABSENT, Program, Term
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


class Slacks:
    """The columns by which an elastic program may miss its rows. Any other program has none."""

    def __init__(self, program: Program, periods: int, elastic: bool) -> None:
        self.columns: list[Ints] = []
        self._program = program
        self._periods = periods
        self._elastic = elastic

    def new_terms(self) -> list[Term]:
        """Return the terms `+ shortfall[t] - surplus[t]` for one more row in each period."""
        if not self._elastic:
            return []
        return [(1, self.new_columns(self._periods)), (-1, self.new_columns(self._periods))]

    def new_columns(self, count: int) -> Ints:
        """Return so many more slack columns, which are ABSENT unless the program is elastic."""
        if not self._elastic:
            return np.full(count, ABSENT)
        self.columns.append(self._program.columns((count,), np.inf))
        return self.columns[-1]


def add_market(program: Program, instance: Instance) -> tuple[Ints, Ints]:
    """Add columns for the power that the market takes, shaped (2, periods), and for the reserve that it takes.

    Income is concave in total power, with one kink. The first column is the power up to the kink, and the second the
    rest. The first has the higher price, so it fills first without a row to say so.
    """
    market, hours = instance.market, instance.hours
    least = market[:, LEAST]
    most = np.maximum(market[:, MOST], least)
    kink = market[:, KINK]
    lower = np.array([np.minimum(least, kink), np.maximum(least - kink, 0)])
    upper = np.array([np.minimum(most, kink), np.maximum(most - kink, 0)])
    sold = program.columns(upper.shape, upper, lower=lower, profit=hours * market[:, [HIGH_PRICE, LOW_PRICE]].T)
    held = program.columns(
        kink.shape, market[:, MOST_RESERVE], lower=market[:, LEAST_RESERVE], profit=hours * market[:, RESERVE_PRICE]
    )
    return sold, held


def add_balances(
    program: Program, instance: Instance, power: Ints, with_reserve: Ints, of_stores: list[Term], slacks: Slacks
) -> list[Ints]:
    """Add the market and its balances. Return their rows: of power, then of reserve if the case has any."""
    sold, held = add_market(program, instance)
    # Power balance:  sum_i p[i] + what the stores supply = sold up to the kink + sold above it
    taken = [(-1, part) for part in sold]
    made = [(1, unit) for unit in power]
    rows = [program.rows(*taken, *made, *of_stores, *slacks.new_terms(), lower=0, upper=0)]
    if instance.has_reserve:
        # Reserve balance:  sum_i (q[i] - p[i]) = held
        reserve = [(1, unit) for unit in with_reserve] + [(-1, unit) for unit in power]
        rows.append(program.rows((-1, held), *reserve, *slacks.new_terms(), lower=0, upper=0))
    return rows


def fixed_income(instance: Instance) -> float:
    """Return the profit that no column carries: of each period at no output, and of allowances at the first corner."""
    allowances = instance.plain_allowances or instance.allowances
    return float(instance.hours * instance.market[:, BASE].sum() + allowances.incomes[0])
