"""Rows on sums over the fleet: the emission cap, the profit floor, and allowances.

The cap and the floor are the rows of the epsilon-constraint method.
"""

import math

import numpy as np

from moo.arrays import Floats, Ints
from moo.exact.milp.market_rows import fixed_income
from moo.exact.milp.program import Program
from moo.exact.milp.side_rows import MAX, SideRows
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import PROGRAM_SIZE
from moo.instance.instance import Instance


class TotalRows:
    """Total profit and emission as linear functions of the columns, and the rows on them.

    Profit is `profit @ values + fixed_profit`, and emission is `emission @ values`. So this is built after every other
    column that earns or emits. A row is stated times `money_scale` or `emission_scale`, to suit HiGHS's tolerances.
    """

    def __init__(
        self, program: Program, instance: Instance, subproblem: Subproblem, side_rows: SideRows, trades_allowances: bool
    ) -> None:
        self._program = program
        allowances = instance.plain_allowances or instance.allowances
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
            plain = instance.side_constraints.index_of("allowance")  # there only where the front is of another emission
            if plain is None:
                covered, emitted, scale = emitting, self.emission[emitting], self.emission_scale
            else:
                _, covered, emitted = side_rows.terms_of(plain, MAX)
                scale = side_rows.scale_of(plain)
            # E - sum_k cover[k] <= the emission at the first corner
            coefficients = scale * np.append(emitted, -np.ones(segments))
            program.row(coefficients, np.append(covered, cover), upper=scale * allowances.emissions[0])

    def _scaled_emission(self, columns: Ints) -> Floats:
        return self.emission_scale * self.emission[columns]
