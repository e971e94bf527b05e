"""Rows on sums over the fleet: the emission cap, the profit floor, allowances, and each period's emission limit.

The cap and the floor are the rows of the epsilon-constraint method.
"""

import math

import numpy as np

from moo.arrays import Floats, Ints
from moo.exact.milp.market_rows import Slacks, fixed_income
from moo.exact.milp.program import ABSENT, Program, Term
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import PROGRAM_SIZE
from moo.instance.instance import Instance


class TotalRows:
    """Total profit and emission as linear functions of the columns, and the rows on them.

    Profit is `profit @ values + fixed_profit`, and emission is `emission @ values`. So this is built after every other
    column that earns or emits. A row is stated times `money_scale` or `emission_scale`, to suit HiGHS's tolerances.
    """

    def __init__(
        self, program: Program, instance: Instance, subproblem: Subproblem, slacks: Slacks, trades_allowances: bool
    ) -> None:
        self._program = program
        allowances = instance.allowances
        self.money_scale = PROGRAM_SIZE / instance.scales.money
        self.emission_scale = PROGRAM_SIZE / instance.scales.emission

        # cover[k] is the emission that is paid for on segment k of the income from allowances. Cheaper ones fill first.
        segments = len(allowances.prices)
        self.fixed_profit = fixed_income(instance)
        if trades_allowances:
            cover = program.columns((segments,), np.diff(allowances.emissions), profit=-allowances.prices)
        else:
            cover = program.columns((segments,), 0.0, profit=-allowances.prices)
            self.fixed_profit -= allowances.incomes[0]
        limit_slacks = slacks.new_terms()

        columns = program.table()
        self.profit = columns.profit
        self.emission = columns.emission
        self.column_ranges = columns.upper - columns.lower
        emitting = np.flatnonzero(self.emission)
        earning = np.flatnonzero(self.profit)

        # `Formulation.tighten` sets the right-hand sides of these two. Without its limit, a row is left empty.
        # E <= cap
        in_cap = emitting if subproblem.cap < math.inf else emitting[:0]
        self.cap_row = program.row(self._scaled_emission(in_cap), in_cap)
        # profit >= floor
        in_floor = earning if subproblem.floor > -math.inf else earning[:0]
        self.floor_row = program.row(self.money_scale * self.profit[in_floor], in_floor)
        if trades_allowances and segments:
            # E - sum_k cover[k] <= the emission at the first corner
            coefficients = np.append(self._scaled_emission(emitting), np.full(segments, -self.emission_scale))
            program.row(coefficients, np.append(emitting, cover), upper=self.emission_scale * allowances.emissions[0])
        self.limit_rows = self._add_period_limits(instance.emission_limit, emitting, columns.period, limit_slacks)

    def _scaled_emission(self, columns: Ints) -> Floats:
        return self.emission_scale * self.emission[columns]

    def _add_period_limits(self, limits: Floats, emitting: Ints, period_of: Floats, slacks: list[Term]) -> Ints:
        """Return the row of each period's emission limit, or ABSENT where it has none."""
        in_order = emitting[np.argsort(period_of[emitting], kind="stable")]
        by_period = np.split(in_order, np.searchsorted(period_of[in_order], range(1, len(limits))))
        slack_coefficients = [sign * self.emission_scale for sign, _ in slacks]
        rows = np.full(len(limits), ABSENT)
        for period in np.flatnonzero(limits < math.inf):
            # E[t] <= emission_limit[t]
            coefficients = np.append(self._scaled_emission(by_period[period]), slack_coefficients)
            columns = np.append(by_period[period], [slack[period] for _, slack in slacks]).astype(np.int64)
            rows[period] = self._program.row(coefficients, columns, upper=self.emission_scale * limits[period])
        return rows
