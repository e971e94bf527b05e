"""The mixed-integer linear formulation of the whole model, for one subproblem."""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.milp.counting import name_units
from moo.exact.milp.curve_rows import CurveRows, figures
from moo.exact.milp.highs import Outcome, Solver
from moo.exact.milp.market_rows import add_market, fixed_income
from moo.exact.milp.program import ABSENT, Program
from moo.exact.milp.rounding_cuts import Cuts
from moo.exact.milp.unit_rows import add_known_switching, add_ramps, add_switching, add_trajectories
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import CURVE_ERROR, HAIR, HIGHS_OPTIMALITY, PROGRAM_SIZE
from moo.instance.curves import FIXED
from moo.instance.instance import Instance
from moo.instance.market import MOST_RESERVE
from moo.schedule import Schedule, accounts_of


class Multipliers(NamedTuple):
    prices: Floats  # rows: of each period's power, and of its reserve
    emission: Floats  # of each period's emission limit
    cuts: Floats  # in the order in which they were added


class Formulation:
    """`least` and `most` say how many units of each row are held on and allowed on. With `dispatch_of`, both are that
    schedule's commitment, and each curve that is not convex is held to the stretch that it uses.

    A `relaxed` program has no integers and trades no allowances, and can be aimed at one weight after another. An
    `elastic` one ignores the subproblem,
    lets the market's rules and each period's emission limit be missed, and misses them by as little as it can.
    """

    def __init__(
        self,
        instance: Instance,
        subproblem: Subproblem,
        least: Flags | Floats,
        most: Flags | Floats,
        *,
        dispatch_of: Schedule | None = None,
        relaxed: bool = False,
        elastic: bool = False,
    ) -> None:
        self._instance, self._elastic, self._relaxed = instance, elastic, relaxed
        # Under a floor near the best profit very little is feasible, and presolve has been seen to lose some of it.
        thin, choices = subproblem.least_emission and subproblem.floor > -math.inf, int((least < most).sum())
        self._program = Program()
        self.solver = Solver(relaxed=relaxed, choices=0 if relaxed else choices, presolve=not (thin and choices))
        self._slacks: list[np.ndarray] = []
        self._cut_rows, self._limit_rows = [np.zeros(0, np.int64)], np.full(instance.shape[1], ABSENT)
        self._add_units(least.astype(float), most.astype(float), dispatch_of)
        self._add_market()
        self._add_totals(subproblem.cap < math.inf, subproblem.floor > -math.inf)
        self.aim(subproblem)

    def _add_units(self, least: Floats, most: Floats, dispatch_of: Schedule | None) -> None:
        instance, program = self._instance, self._program
        profit, emission = figures(instance, instance.hours * instance.curves.polynomial[:, FIXED])
        self.on = on = program.columns(
            most.shape, most, lower=least, profit=profit, emission=emission, integer=least < most
        )
        shares = (1 - instance.called, instance.called) if instance.has_reserve else (1.0,)
        near = [None, None] if dispatch_of is None else instance.outputs(dispatch_of)
        self.levels = [
            CurveRows(program, instance, on, most, instance.hours * share, near[level])
            for level, share in enumerate(shares)
        ]
        power, top, (low, high) = self.levels[0].output, self.levels[-1].output, instance.output_limits()
        # The pieces of a piecewise curve hold it within its limits already.
        pieced = instance.curves.piecewise[:, None] & (instance.curves.pieces[:, None] > 0) & (most > 0)
        program.rows(
            (1, power),
            (-low, on),
            lower=0,
            where=(most > 0) & ~(pieced & (shares[0] > 0) & (low == instance.limits.p_min[:, None])),
        )
        program.rows((1, top), (-high, on), upper=0, where=(most > 0) & ~(pieced & (shares[-1] > 0)))
        if instance.has_reserve:
            program.rows((1, top), (-1, power), lower=0, where=most > 0)
        free = dispatch_of is None
        switching = (
            add_switching(program, instance, on) if free else add_known_switching(program, instance, on, least > 0)
        )
        self.starts = switching.start
        if instance.has_ramps:
            add_ramps(program, instance, switching, power)
            if free:
                add_trajectories(program, instance, switching, power)

    def _slack(self) -> list[tuple[int, np.ndarray]]:
        """Terms that let a row of each period be missed on either side; none unless the model is elastic."""
        if not self._elastic:
            return []
        self._slacks.append(self._program.columns((2, len(self._instance.market)), np.inf))
        return [(1, self._slacks[-1][0]), (-1, self._slacks[-1][1])]

    def _add_market(self) -> None:
        program, power, top = self._program, self.levels[0].output, self.levels[-1].output
        sold, held = add_market(program, self._instance)
        supply = (*((-1, part) for part in sold), *((1, unit) for unit in power))
        self._balance_rows = [program.rows(*supply, *self._slack(), lower=0, upper=0)]
        if self._instance.has_reserve:
            reserve = (*((1, unit) for unit in top), *((-1, unit) for unit in power))
            self._balance_rows.append(program.rows((-1, held), *reserve, *self._slack(), lower=0, upper=0))

    def _add_totals(self, capped: bool, floored: bool) -> None:
        instance, program, allowances = self._instance, self._program, self._instance.allowances
        trades = len(allowances.prices) and not self._elastic and not self._relaxed
        cover = program.columns(
            (len(allowances.prices),), np.diff(allowances.emissions) * bool(trades), profit=-allowances.prices
        )
        slack = self._slack()
        lower, upper, profit, emission, _, period = program.table()
        constant = fixed_income(instance) - allowances.incomes[0] * self._relaxed
        per_money, per_emission = PROGRAM_SIZE / instance.scales.money, PROGRAM_SIZE / instance.scales.emission
        self._per_money, self._per_emission, self._constant = per_money, per_emission, constant
        self._profit, self._emission, self._ranges = profit, emission, upper - lower
        emitting, earning = np.flatnonzero(emission), np.flatnonzero(profit)
        emitted = per_emission * emission[emitting]

        # The cap and the floor come first among the remaining rows, so that `tighten` can find them.
        self._cap_row = self.solver.take(program)
        program.row(emitted * capped, emitting)
        program.row(per_money * profit[earning] * floored, earning)
        if trades:
            coefficients = np.append(emitted, np.full(len(cover), -per_emission))
            program.row(coefficients, np.append(emitting, cover), upper=per_emission * allowances.emissions[0])
        limits = instance.emission_limit
        order = np.argsort(period[emitting], kind="stable")
        for limited, these in enumerate(
            np.split(order, np.searchsorted(period[emitting][order], range(1, len(limits))))
        ):
            if limits[limited] < math.inf:
                coefficients = np.append(emitted[these], [sign * per_emission for sign, _ in slack])
                columns = np.append(emitting[these], [column[limited] for _, column in slack]).astype(np.int64)
                self._limit_rows[limited] = program.row(coefficients, columns, upper=per_emission * limits[limited])

    def aim(self, subproblem: Subproblem) -> None:
        self._subproblem, scales = subproblem, self._instance.scales
        self.tighten(0.0, 0.0)
        if self._elastic:
            score, self._scale, self._offset = np.zeros(len(self._profit)), 1.0, 0.0
            score[np.concatenate(self._slacks)] = -1
        else:
            score, self._offset = subproblem.score(self._profit, self._emission), subproblem.score(self._constant, 0.0)
            size = subproblem.weights[0] * scales.money + subproblem.weights[1] * scales.emission
            self._scale = _objective_scale(score * self._ranges, size)
        self.solver.set_costs(-self._scale * score)
        unseen = (score != 0) & (self._scale * np.abs(score) < 10 * HIGHS_OPTIMALITY)
        self._doubt = 10 * HIGHS_OPTIMALITY / self._scale + np.abs(score[unseen]) @ self._ranges[unseen]

    def add_cuts(self, cuts: Cuts) -> None:
        terms = [(cuts.per_unit, self.on), (cuts.per_power, self.levels[0].output)]
        pairs = (pair for values, columns in terms for pair in zip(values.T, columns[:, cuts.period], strict=True))
        self._cut_rows.append(self._program.rows(*pairs, upper=cuts.limit))

    def multipliers(self) -> Multipliers:
        """The last solve's duals on the rows that tie units together."""
        duals = -self.solver.row_duals() / self._scale
        prices = np.full((2, self._instance.shape[1]), -np.inf)
        prices[: len(self._balance_rows)] = -duals[self._balance_rows] / self._instance.hours
        prices[1, self._instance.market[:, MOST_RESERVE] == 0] = -np.inf
        emission = np.where(self._limit_rows == ABSENT, 0, duals[self._limit_rows]) * self._per_emission
        return Multipliers(prices, emission.clip(0), duals[np.concatenate(self._cut_rows)].clip(0))

    def seed_tangents(self, count: int, near: Floats | None = None) -> None:
        """Tangents at `count` even steps along each curve, and around likely outputs, shaped as `Instance.outputs`."""
        limits = self._instance.limits
        self._step = (limits.p_max - limits.p_min)[:, None] / (count - 1)
        for level in self.levels:
            # A level that is seldom reached needs only a rough curve.
            steps = np.linspace(0, count - 1, count if level.hours > 0.02 * self._instance.hours else 3)
            level.add_tangents(limits.p_min[:, None] + self._step * steps[:, None, None])
        if near is not None:
            self.add_tangents_at(near, self._step / 3)

    def surround(self, outputs: Floats, weight: float, accuracy: float) -> None:
        """After `seed_tangents`: more, until the curves near these outputs are this accurate at this weight."""
        least_error = self._least_error(
            (1.0, weight), accuracy, float(self._instance.copies @ (outputs[0] > 0).sum(axis=1))
        )
        for level, output in zip(self.levels, outputs, strict=False):
            level.surround(output, least_error, 0.6 * self._step)

    def _least_error(self, weights: tuple[float, float], accuracy: float, places: float) -> Floats:
        """By column, the error that is worth an equal share of `accuracy`."""
        worth = np.abs(weights[0] * self._profit) + np.abs(weights[1] * self._emission) + 1e-300
        return np.maximum(np.minimum(accuracy / max(places, 1), worth * 1e9) / worth, CURVE_ERROR)

    def add_tangents_at(self, outputs: Floats, aside: Floats | None = None) -> None:
        limits = self._instance.limits
        for level, output in zip(self.levels, outputs, strict=False):
            inside = (output > limits.p_min[:, None] + 1e-6) & (output < limits.p_max[:, None] - 1e-6)
            level.add_tangents(output if aside is None else np.array([output - aside, output, output + aside]), inside)

    def refine(self, values: Floats, weights: tuple[float, float] = (0.0, 0.0), accuracy: float = 0.0) -> int:
        """Add rows where these values lie below a curve; return at how many places.

        Errors are left that sum to at most `accuracy`, at these weights on profit and on emission.
        """
        least_error = self._least_error(weights, accuracy, float((values[self.on] > 1e-4).sum()))
        return sum(level.refine(values, least_error, not self._relaxed) for level in self.levels)

    def tighten(self, emission: float, profit: float) -> None:
        """Pull the cap in and the floor up. The model's bound no longer holds for the subproblem."""
        self.solver.take(self._program)
        self.solver.bound_row(self._cap_row, -math.inf, self._per_emission * (self._subproblem.cap - emission))
        self.solver.bound_row(
            self._cap_row + 1, self._per_money * (self._subproblem.floor + profit - self._constant), math.inf
        )

    def limit_prices(self) -> Floats:
        """What the score lost in the last solve for each unit of `tighten`; zero where choices were whole."""
        duals = np.abs(self.solver.row_duals()[self._cap_row : self._cap_row + 2])
        return duals * [self._per_emission, self._per_money] / self._scale

    def errors(self, values: Floats, schedule: Schedule) -> Floats:
        """By how much the program understates this schedule's emission, and overstates its profit."""
        accounts = accounts_of(self._instance.case, schedule)
        profit, emission = self.totals(values)
        return np.maximum([accounts.emission - emission, profit - accounts.profit], 0)

    def solve(
        self,
        deadline: Deadline,
        gap: float = 0.0,
        cutoff: float = -math.inf,
        nodes: int | None = None,
        enough: float = math.inf,
    ) -> Outcome:
        """Look only for scores above `cutoff`, and stop at one that is `enough`. All are in problem's own terms."""
        self.solver.take(self._program)
        highs_cutoff = self._scale * (self._offset - cutoff + self._doubt)
        outcome = self.solver.run(
            deadline, self._scale * gap, highs_cutoff, nodes, self._scale * (self._offset - enough)
        )
        if outcome.bound >= highs_cutoff:
            return outcome._replace(bound=cutoff)
        return outcome._replace(bound=max(self._offset - outcome.bound / self._scale + self._doubt, cutoff))

    def totals(self, values: Floats) -> tuple[float, float]:
        """The profit and the emission that the program sees."""
        values = values[: len(self._profit)]
        return float(self._profit @ values + self._constant), float(self._emission @ values)

    def commitment(self, values: Floats) -> Flags:
        """Of the case's units, from values whose counts are whole."""
        on, starts = (np.round(values[columns]).astype(np.int64) for columns in (self.on, self.starts))
        return name_units(self._instance, on, starts)

    def schedule(self, values: Floats) -> Schedule:
        instance, on, (low, high) = self._instance, self.commitment(values), self._instance.output_limits()
        power, top = (values[self.levels[level].output] / np.maximum(np.round(values[self.on]), 1) for level in (0, -1))
        power = np.clip(power, low, high)
        reserve = np.clip(top, power, high) - power
        return instance.schedule(on, power[instance.row_of] * on, (reserve * (reserve > HAIR))[instance.row_of] * on)


def _objective_scale(swings: Floats, size: float) -> float:
    """The usual scale; or more, where a few very dear columns would push the ordinary ones into HiGHS's tolerance."""
    swings = np.abs(swings[swings != 0])
    return max(PROGRAM_SIZE / size, min(0.1 / np.median(swings), 1e10 / size) if len(swings) else 0.0)
