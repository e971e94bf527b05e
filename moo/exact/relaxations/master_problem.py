"""The best mix of known plans, one share of each unit: the master program of Dantzig and Wolfe's decomposition.

A plan is one unit's commitment and dispatch, under all of that unit's rules. Plans with the same commitment blend into
a dispatch that obeys them too, and on convex curves it costs and emits no more than their mean.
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

_FINE = 300  # times a typical price, for each MW or unit of emission that the plans fail to provide
_MISSED = 1e-7
_KEPT_PLANS = 3  # for each row


class MasterSolution(NamedTuple):
    score: float  # less the fines
    shares: Floats  # of each plan
    duals: Floats  # the price of power in each period, then of reserve, then of emission, then each unit's worth
    reduced_costs: Floats  # how far each plan is from being worth a share
    fined: bool


class MasterProblem:
    """`units` and `on` describe the plans, in the order of a `MasterSolution`."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        count, horizon = instance.shape
        self.units: Ints = np.zeros(0, np.int64)
        self.on: Flags = np.zeros((0, horizon), bool)
        self._outputs = np.zeros((0, 2 * horizon))
        # Money and emission are counted in what one MW is typically worth and emits, so that all rows are in MW.
        self._money, self._tonne = (
            scale / (horizon * max(instance.capacity, 1e-9))
            for scale in (instance.scales.money, instance.scales.emission)
        )
        self._rows = 2 * horizon + 1 + count
        self._build_market()

    def _build_market(self) -> None:
        instance, program, allowances = self._instance, Program(), self._instance.allowances
        count, horizon = instance.shape
        sold, held = add_market(program, instance)
        self._emitted = program.columns((1,), np.inf, lower=-np.inf)
        self._missed = missed = program.columns((2, 2 * horizon + 1), np.inf, profit=-_FINE * self._money)
        cover = program.columns(
            (len(allowances.prices),),
            np.diff(allowances.emissions) / self._tonne,
            profit=-allowances.prices * self._tonne,
        )
        taken = np.concatenate([sold[0], held, self._emitted])
        more = np.concatenate([sold[1], np.full(horizon + 1, ABSENT)])
        program.rows((-1, taken), (-1, more), (1, missed[0]), (-1, missed[1]), lower=0, upper=0)
        program.rows((0, np.zeros(count, int)), lower=1, upper=1)
        if len(cover):
            coefficients = np.append(1, -np.ones(len(cover)))
            program.row(coefficients, np.append(self._emitted, cover), upper=allowances.emissions[0] / self._tonne)
        profit = program.table()[2]
        self._first, self._costs = program.size, -profit / self._money
        self._constant = fixed_income(instance)
        self._solver = Solver(growing=True)
        self._solver.take(program)

    def aim(self, subproblem: Subproblem) -> None:
        """The subproblem's profit floor is not seen."""
        costs, weight = self._costs.copy(), subproblem.weight * self._tonne / self._money
        costs[self._emitted], costs[self._missed] = weight, costs[self._missed] * (1 + weight)
        self._solver.set_costs(costs)
        self._solver.bound_columns(self._emitted, -math.inf, subproblem.cap / self._tonne)

    def prices(self, duals: Floats) -> tuple[Floats, float]:
        """Of power and reserve as `price_units` takes them, and of emission."""
        instance, horizon = self._instance, self._instance.shape[1]
        prices = self._money / instance.hours * duals[: 2 * horizon].reshape(2, horizon)
        prices[1, instance.market[:, MOST_RESERVE] == 0] = -np.inf
        return prices, max(-duals[2 * horizon] * self._money / self._tonne, instance.scales.lightest_weight)

    def add(self, schedule: Schedule, duals: Floats | None = None) -> int:
        """Take each unit's plan from a schedule; given `duals`, only those worth a share. Returns how many."""
        accounts, count = accounts_of(self._instance.case, schedule), len(schedule.on)
        costs = accounts.fuel + accounts.starts + accounts.stops + accounts.carbon
        costs = costs.sum(axis=1) / self._money
        outputs = np.hstack([schedule.power, schedule.reserve]) / self._instance.mw
        entries = np.column_stack([outputs, accounts.unit_emission.sum(axis=1) / self._tonne, np.eye(count)])
        new = np.arange(count) if duals is None else np.flatnonzero(costs - entries @ duals < -1e-6)
        self._solver.add_columns(costs[new], entries[new])
        self.units, self.on = np.append(self.units, new), np.vstack([self.on, schedule.on[new]])
        self._outputs = np.vstack([self._outputs, outputs[new]])
        return len(new)

    def allow(self, must: Flags, may: Flags) -> None:
        """Only the known plans that are on where they `must` be, and where they `may` be."""
        obedient = ((must[self.units] <= self.on) & (self.on <= may[self.units])).all(axis=1)
        self._solver.bound_columns(self._first + np.arange(len(self.units)), 0.0, np.where(obedient, np.inf, 0.0))

    def solve(self, deadline: Deadline) -> MasterSolution | None:
        outcome = self._solver.run(deadline, 0.0, math.inf, None)
        if outcome.values is None or not outcome.finished:
            return None
        return MasterSolution(
            self._constant - self._money * outcome.bound,
            outcome.values[self._first :],
            self._solver.row_duals()[: self._rows],
            self._solver.reduced_costs()[self._first :],
            bool(outcome.values[self._missed].max() > _MISSED),
        )

    def forget(self, mix: MasterSolution) -> None:
        """Drop the plans that are furthest from use, since each slows the program down."""
        most = _KEPT_PLANS * self._rows
        if len(self.units) > 1.5 * most and len(mix.reduced_costs) > most:
            dropped = np.flatnonzero(mix.reduced_costs > max(np.partition(mix.reduced_costs, most)[most], 1e-6))
            self._solver.drop_columns(self._first + dropped)
            kept = np.delete(np.arange(len(self.units)), dropped)
            self.units, self.on, self._outputs = self.units[kept], self.on[kept], self._outputs[kept]

    def running(self, shares: Floats) -> Floats:
        """(units, periods): the share of each unit that is on."""
        running, used = np.zeros(self._instance.shape), np.flatnonzero(shares > 0)
        np.add.at(running, self.units[used], shares[used, None] * self.on[used])
        return running

    def schedule(self, mix: MasterSolution, on: Flags) -> Schedule:
        """Of a mix whose plans all have the commitment `on`."""
        used = np.flatnonzero(mix.shares > 0)
        outputs = np.zeros((len(on), self._outputs.shape[1]))
        np.add.at(outputs, self.units[used], mix.shares[used, None] * self._outputs[used])
        power, reserve = np.hsplit(outputs, 2)
        power = np.clip(power, *self._instance.output_limits())
        return self._instance.schedule(on, power * on, reserve * on)
