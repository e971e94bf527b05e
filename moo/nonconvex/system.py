"""A case as the search reads it. Outputs are shaped (periods, units); cost and emission lack their constant terms."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case
from moo.exact.tolerances import TIE
from moo.instance.scales import Scales
from moo.nonconvex import curves
from moo.nonconvex.curves import ARCH, COST, EMISSION, LEFT, POWER, RIGHT
from moo.nonconvex.fleet import fleet_of
from moo.nonconvex.lagrangian import Task, workspace_for
from moo.nonconvex.repair import repair
from moo.nonconvex.scope import require_dispatch_case
from moo.schedule import Schedule
from moo.schedule.accounts import accounts_of
from moo.schedule.trades import CarbonMarket


class Objective(NamedTuple):
    """Minimise `cost_weight x cost + emission_weight x emission` under a cap on emission and a budget for cost.

    The two limits include their margins. Bounds hold up to the limits, and schedules keep out of the margins.
    """

    cost_weight: float
    emission_weight: float
    emission_cap: float = math.inf
    cost_cap: float = math.inf
    emission_margin: float = 0.0
    cost_margin: float = 0.0

    def value(self, cost: Any, emission: Any) -> Any:
        return self.cost_weight * cost + self.emission_weight * emission


class Multipliers(NamedTuple):
    ramps: Floats  # on each unit's rise into each period but the first
    emission_cap: float
    cost_cap: float


class System:
    def __init__(self, case: Case) -> None:
        require_dispatch_case(case)
        self.case, units, self.fleet = case, case.units, fleet_of(case)
        fleet = self.fleet
        market, hours = case.market, case.settings.period_hours
        self.load = market.demand + market.contract + (0.0 if case.losses is None else case.losses[2])
        self.shape = (len(self.load), len(units))
        box = np.array([np.tile(units.p_min, (self.shape[0], 1)), np.tile(units.p_max, (self.shape[0], 1))])
        before = np.where(units.initially_on, units.initial_power, np.nan)
        box[0, 0] = np.fmax(box[0, 0], before - hours * units.ramp_down)
        box[1, 0] = np.fmin(
            box[1, 0], np.where(units.initially_on, before + hours * units.ramp_up, units.startup_limit)
        )
        self.box = self.within_ramps(box)
        self.work = workspace_for(fleet)
        self.owner = np.repeat(np.arange(len(units)), np.diff(fleet.first))
        span = units.p_max - units.p_min
        self.ramped = np.flatnonzero(np.minimum(fleet.ramp_up, fleet.ramp_down) < span)
        self.least, self.most = self._ranges()
        self.spans = np.array([span.sum(), *(self.most - self.least)[::-1]])
        self.spans[self.spans <= 0] = 1.0
        # What no dispatch changes: the revenue, the curves' constant coefficients, and the first period's starts.
        accounts, (cost, emission) = accounts_of(case, self.schedule(box[0])), self.totals(box[0]).sum(axis=1)
        revenue = hours * (market.price @ market.demand + market.contract_price @ market.contract)
        self.fixed_profit, self.fixed_emission = (
            float(revenue - accounts.cost + cost),
            float(accounts.emission - emission),
        )
        self.allowances = CarbonMarket(case)  # empty, since trading is refused

    @cached_property
    def scales(self) -> Scales:
        """The ranges that `Bounds` reads."""
        (_, least), (dearest, most) = self.shape[0] * self.least, self.shape[0] * self.most
        money = abs(self.fixed_profit) + self.shape[0] * max(abs(self.least[0]), abs(self.most[0]))
        least, most = least + self.fixed_emission, most + self.fixed_emission
        rounding, weight = TIE * max(abs(least), abs(most)), self.spans[2] / self.spans[1]
        least_profit = self.fixed_profit - dearest - TIE * money
        return Scales(
            least - rounding, most + rounding, least_profit, money, most - least or 1.0, weight, 0.0, math.inf
        )

    def schedule(self, power: Floats) -> Schedule:
        return Schedule.from_arrays(self.case, np.ones(self.case.shape, bool), power.T)

    def _ranges(self) -> tuple[Floats, Floats]:
        """Proven limits on one period's cost and emission, from each piece's ends and its largest curvature."""
        coefficients, pieces, starts = self.fleet.coefficients[self.owner], self.fleet.pieces, self.fleet.first[:-1]
        width = pieces[:, RIGHT, POWER] - pieces[:, LEFT, POWER]
        quadratic = coefficients[:, [curves.QUADRATIC, curves.EMISSION_QUADRATIC]] * width[:, None] ** 2 / 4
        ends = pieces[:, :, [COST, EMISSION]]
        growth = coefficients[:, [curves.EXP_SCALE]] * np.exp(
            coefficients[:, [curves.EXP_RATE]] * pieces[:, :, POWER] * (coefficients[:, [curves.EXP_SCALE]] > 0)
        )
        least = ends.min(axis=1) - np.maximum(quadratic, 0) - np.outer(np.ptp(growth, axis=1), [0, 1])
        most = ends.max(axis=1) - np.minimum(quadratic, 0) + np.outer(coefficients[:, curves.AMPLITUDE], [1, 0])
        return np.minimum.reduceat(least, starts).sum(axis=0), np.maximum.reduceat(most, starts).sum(axis=0)

    def within_ramps(self, box: Floats) -> Floats:
        """The box without the outputs that no ramp reaches."""
        (low, high), up, down = box.copy(), self.fleet.ramp_up, self.fleet.ramp_down
        steps = np.arange(self.shape[0])[:, None]
        for limit, sign, ahead, back in ((high, 1, up, down), (low, -1, down, up)):
            reach = np.minimum.accumulate(sign * limit - steps * ahead) + steps * ahead
            reach = np.minimum.accumulate((reach + steps * back)[::-1])[::-1] - steps * back
            limit[:] = np.where(reach + 1e-9 < sign * limit, sign * (reach + 1e-9), limit)
        return np.array([low, high])

    @cached_property
    def _alike(self) -> list[list[int]]:
        """Groups of units that can swap their outputs with no change in cost, emission or losses."""
        fleet, groups = self.fleet, dict[bytes, list[list[int]]]()
        for unit, (start, stop) in enumerate(pairwise(fleet.first)):
            key = (
                fleet.coefficients[unit].tobytes()
                + fleet.pieces[start:stop].tobytes()
                + fleet.loss_linear[unit].tobytes()
            )
            for group in groups.setdefault(key, []):
                swapped = fleet.loss_quadratic[unit].copy()
                swapped[[unit, group[0]]] = swapped[[group[0], unit]]
                if np.array_equal(swapped, fleet.loss_quadratic[group[0]]):
                    group.append(unit)
                    break
            else:
                groups[key].append([unit])
        return [group for own in groups.values() for group in own if len(group) > 1]

    def twins(self, box: Floats, per_mw: Floats) -> Ints:
        """For each unit, the last before it that is identical in this period; -1 if there is none."""
        twins = np.full(self.shape[1], -1)
        for group in self._alike:
            last: dict[tuple[float, ...], int] = {}
            for unit in group:
                key = (*box[:, unit], per_mw[unit])
                twins[unit], last[key] = last.get(key, -1), unit
        return twins

    def pieces_of(self, power: Floats, box: Floats) -> Ints:
        """For each output, the nearest piece that reaches into the box."""
        ends = self.fleet.pieces[:, :, POWER]
        left, right = (
            np.maximum(ends[:, LEFT], box[0][:, self.owner]),
            np.minimum(ends[:, RIGHT], box[1][:, self.owner]),
        )
        distance = np.where(
            left <= right, np.maximum(left - power[:, self.owner], power[:, self.owner] - right), np.inf
        )
        first = self.fleet.first
        return np.column_stack([a + distance[:, a:b].argmin(axis=1) for a, b in pairwise(first)])

    def curve_values(self, power: Floats, pieces: Ints | None = None, coefficients: Floats | None = None) -> Floats:
        """The fields of `curves.described`, on the first axis."""
        units = np.tile(np.arange(self.shape[1]), len(power))
        coefficients = self.fleet.coefficients if coefficients is None else coefficients
        if pieces is None:
            origin, frequency = coefficients[:, curves.ORIGIN], np.maximum(coefficients[:, curves.FREQUENCY], 1e-300)
            arches = origin + np.floor((power - origin) * frequency / np.pi) * np.pi / frequency
        else:
            arches = self.fleet.pieces[pieces, LEFT, ARCH]
        return curves.described(coefficients, units, arches.ravel(), power.flatten()).T.reshape(
            curves.END_SIZE, *power.shape
        )

    def totals(self, power: Floats) -> Floats:
        """Cost and emission of each row of outputs."""
        return self.curve_values(power)[[COST, EMISSION]].sum(axis=2)

    def repaired(self, power: Floats) -> Floats | None:
        result, worked = repair(self.fleet, self.load, self.box, np.empty((0, 0)), np.array([power]))
        return result[0] if worked[0] else None

    def objective_span(self, objective: Objective) -> float:
        """How much the objective can change in one period."""
        return float(objective.value(self.spans[2], self.spans[1]))

    def task(self, objective: Objective, period: int, per_mw: Floats) -> Task:
        cost_weight, emission_weight, *limits = map(float, objective)
        scale = self.objective_span(objective) + float(np.abs(per_mw).mean() * self.spans[0])
        return Task(cost_weight, emission_weight, per_mw, float(self.load[period]), *limits, self.spans, scale)  # type: ignore[call-arg, arg-type]

    def ceiling(self, objective: Objective) -> float:
        """More than the objective can be in any one period."""
        return float(objective.value(*self.most)) + 0.1 * self.objective_span(objective)
