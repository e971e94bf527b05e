"""The restricted master problem of Dantzig-Wolfe decomposition: the best convex mix of each unit's known columns.

A column is one unit's commitment and dispatch, under all of that unit's rules. Columns with the same commitment mix
into a dispatch that obeys those rules too. On convex curves it costs and emits no more than their mean.
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.deadline import Deadline
from moo.exact.milp.highs import Solver
from moo.exact.milp.market_rows import add_market, fixed_income
from moo.exact.milp.program import ABSENT, Program
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance
from moo.instance.market import MOST_RESERVE
from moo.schedule import Schedule, accounts_of

_SLACK_PENALTY = 300  # times a typical price, for each MW or unit of emission by which a row is missed
_SLACK_TOLERANCE = 1e-7  # MW
_PRICING_TOLERANCE = 1e-6  # of a reduced cost, in the scaled program
_KEPT_COLUMNS = 3  # for each row


class MasterSolution(NamedTuple):
    score: float  # less the slack penalties
    shares: Floats  # of each column
    duals: Floats  # of the rows: power by period, reserve by period, emission, and each unit's convexity row
    reduced_costs: Floats  # of each column
    uses_slack: bool


class RestrictedMaster:
    """`units` and `on` give each column's unit and commitment, in the order of a `MasterSolution`."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        count, horizon = instance.shape
        self.units: Ints = np.zeros(0, np.int64)
        self.on: Flags = np.zeros((0, horizon), bool)
        self._outputs = np.zeros((0, 2 * horizon))  # each column's power, then its reserve
        # Money and emission are counted in what one MW typically earns and emits, so that all rows are in MW.
        energy = horizon * max(instance.capacity, 1e-9)
        self._money_unit = instance.scales.money / energy
        self._emission_unit = instance.scales.emission / energy
        self._rows = 2 * horizon + 1 + count
        self._build_rows()

    @property
    def work(self) -> float:
        return self._solver.work

    def _build_rows(self) -> None:
        """Build the market's side. The columns, with their shares x, enter the first rows later."""
        instance, program, allowances = self._instance, Program(), self._instance.allowances
        count, horizon = instance.shape
        sold, reserve = add_market(program, instance)
        self._emission = program.columns((1,), np.inf, lower=-np.inf)
        self._slack = program.columns((2, 2 * horizon + 1), np.inf, profit=-_SLACK_PENALTY * self._money_unit)
        allowances_used = program.columns(
            (len(allowances.prices),),
            np.diff(allowances.emissions) / self._emission_unit,
            profit=-allowances.prices * self._emission_unit,
        )
        # Linking:    sum of x (a column's power, reserve or emission) = what the market takes, or the total emission
        taken = np.concatenate([sold[0], reserve, self._emission])
        sold_beyond_kink = np.concatenate([sold[1], np.full(horizon + 1, ABSENT)])
        program.rows((-1, taken), (-1, sold_beyond_kink), (1, self._slack[0]), (-1, self._slack[1]), lower=0, upper=0)
        # Convexity:  sum of a unit's x = 1
        program.rows((0, np.zeros(count, int)), lower=1, upper=1)
        if len(allowances_used):
            # Allowances: emission - allowances used <= the emission that the best trades cover anyway
            coefficients = np.append(1, -np.ones(len(allowances_used)))
            covered = allowances.emissions[0] / self._emission_unit
            program.row(coefficients, np.append(self._emission, allowances_used), upper=covered)
        self._first_column = program.size
        self._costs = -program.table()[2] / self._money_unit
        self._fixed_income = fixed_income(instance)
        self._solver = Solver(growing=True)
        self._solver.take(program)

    def set_subproblem(self, subproblem: Subproblem) -> None:
        """Take the subproblem's weight and cap. Its profit floor is ignored."""
        weight = subproblem.weight * self._emission_unit / self._money_unit
        costs = self._costs.copy()
        costs[self._emission] = weight
        costs[self._slack] *= 1 + weight
        self._solver.set_costs(costs)
        self._solver.bound_columns(self._emission, -math.inf, subproblem.cap / self._emission_unit)

    def multipliers(self, duals: Floats) -> tuple[Floats, float]:
        """Convert duals to the prices of power and reserve, and the emission weight, that `price_units` takes."""
        instance, horizon = self._instance, self._instance.shape[1]
        prices = self._money_unit / instance.hours * duals[: 2 * horizon].reshape(2, horizon)
        prices[1, instance.market[:, MOST_RESERVE] == 0] = -np.inf
        weight = -duals[2 * horizon] * self._money_unit / self._emission_unit
        return prices, max(weight, instance.scales.lightest_weight)

    def add_columns(self, schedule: Schedule, duals: Floats | None = None) -> int:
        """Add each unit's plan as a column; given `duals`, only those of negative reduced cost. Return how many."""
        accounts, count = accounts_of(self._instance.case, schedule), len(schedule.on)
        costs = (accounts.fuel + accounts.starts + accounts.stops + accounts.carbon).sum(axis=1) / self._money_unit
        outputs = np.hstack([schedule.power, schedule.reserve]) / self._instance.mw
        emissions = accounts.unit_emission.sum(axis=1) / self._emission_unit
        entries = np.column_stack([outputs, emissions, np.eye(count)])
        new = np.arange(count) if duals is None else np.flatnonzero(costs - entries @ duals < -_PRICING_TOLERANCE)
        self._solver.add_columns(costs[new], entries[new])
        self.units = np.append(self.units, new)
        self.on = np.vstack([self.on, schedule.on[new]])
        self._outputs = np.vstack([self._outputs, outputs[new]])
        return len(new)

    def restrict_columns(self, must: Flags, may: Flags) -> None:
        """Allow only the columns that are on wherever their unit `must` be, and only where it `may` be."""
        allowed = ((must[self.units] <= self.on) & (self.on <= may[self.units])).all(axis=1)
        columns = self._first_column + np.arange(len(self.units))
        self._solver.bound_columns(columns, 0.0, np.where(allowed, np.inf, 0.0))

    def solve(self, deadline: Deadline) -> MasterSolution | None:
        outcome = self._solver.run(deadline, 0.0, math.inf, None)
        if outcome.values is None or not outcome.finished:
            return None
        return MasterSolution(
            score=self._fixed_income - self._money_unit * outcome.bound,
            shares=outcome.values[self._first_column :],
            duals=self._solver.row_duals()[: self._rows],
            reduced_costs=self._solver.reduced_costs()[self._first_column :],
            uses_slack=bool(outcome.values[self._slack].max() > _SLACK_TOLERANCE),
        )

    def drop_unused_columns(self, solution: MasterSolution) -> None:
        """Once there are too many columns, drop those of the highest reduced cost, since each slows the LP down."""
        most = _KEPT_COLUMNS * self._rows
        if len(self.units) <= 1.5 * most or len(solution.reduced_costs) <= most:
            return
        threshold = max(np.partition(solution.reduced_costs, most)[most], _PRICING_TOLERANCE)
        dropped = np.flatnonzero(solution.reduced_costs > threshold)
        self._solver.drop_columns(self._first_column + dropped)
        kept = np.delete(np.arange(len(self.units)), dropped)
        self.units, self.on, self._outputs = self.units[kept], self.on[kept], self._outputs[kept]

    def fractional_commitment(self, shares: Floats) -> Floats:
        """Return (units, periods): the share of each unit that is on."""
        return self._mixed(shares, self.on)

    def schedule(self, solution: MasterSolution, on: Flags) -> Schedule:
        """Return the schedule of a solution whose columns all have the commitment `on`."""
        power, reserve = np.hsplit(self._mixed(solution.shares, self._outputs), 2)
        power = np.clip(power, *self._instance.output_limits())
        return self._instance.schedule(on, power * on, reserve * on)

    def _mixed(self, shares: Floats, by_column: Flags | Floats) -> Floats:
        """Return, for each unit, the sum of its columns' rows weighted by their shares."""
        used = np.flatnonzero(shares > 0)
        mixed = np.zeros((self._instance.shape[0], by_column.shape[1]))
        np.add.at(mixed, self.units[used], shares[used, None] * by_column[used])
        return mixed
