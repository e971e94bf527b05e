"""Branch and price for several periods: column generation bounds a box of outputs, and annealing finds schedules."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.nonconvex import curves
from moo.nonconvex.annealing import anneal
from moo.nonconvex.column_generation import ColumnGeneration, Columns, columns_of
from moo.nonconvex.curves import LEFT, POWER, RIGHT
from moo.nonconvex.interior_point import local_optimum, smoothed
from moo.nonconvex.request import WORK_BETWEEN_CLOCK_CHECKS, BoundReport, SolveRequest
from moo.nonconvex.rounding import kept_margin
from moo.nonconvex.system import Multipliers, Objective

_ANNEALING_SHARE = 0.7  # of the effort, at most
_MOVE_EFFORT = 16
_MOVES_PER_OUTPUT = 100  # in one cooling
_COOLINGS = 12
_HOT, _COLD = 0.5, 0.02  # of the mean ripple
_POLISH_EVERY = 8  # nodes
_MOST_STEPS = 200  # of column generation, at a node
_NARROWEST = 1e-9  # of the fleet's range: an interval that is not split again


class _Node(NamedTuple):
    bound: float
    number: int
    box: Floats
    columns: Columns
    multipliers: Multipliers


def solve_horizon(request: SolveRequest) -> Iterator[BoundReport]:
    return _HorizonSearch(request).proofs()


class _HorizonSearch:
    def __init__(self, request: SolveRequest) -> None:
        self.request, self.system, self.objective = request, request.system, request.objective
        self.ceiling = self.system.shape[0] * self.system.ceiling(self.objective)
        self.best, self.value, self.effort = request.incumbent, math.inf, 0
        if self.best is not None:
            self.value = float(self.objective.value(*self.system.totals(self.best).sum(axis=1)))
        self.aim = self.objective  # with the limits that schedules keep

    @property
    def cutoff(self) -> float:
        return min(self.value - self.request.gap, self.ceiling)

    @property
    def spent(self) -> bool:
        return self.effort >= self.request.work_budget or self.request.deadline.passed

    def proofs(self) -> Iterator[BoundReport]:
        system, numbers = self.system, count()
        self._aim(Multipliers(np.zeros(0), 0.0, 0.0))
        smooth = smoothed(system, self.objective, self.request.deadline)
        self._aim(smooth.multipliers)
        start = self._try(smooth.power)
        known = [power for power in (start, self.request.neighbour, self.best) if power is not None]
        columns = columns_of(system, np.array(known).reshape(-1, *system.shape))
        root = self._bounded(_Node(-math.inf, next(numbers), system.box, columns, smooth.multipliers))
        proof = BoundReport(self._reported(root.bound), root.bound, root.multipliers, False)
        answer = self._try(root.answer) if math.isfinite(root.bound) else None
        proof = proof._replace(finished=root.bound >= self.cutoff)
        yield proof
        if proof.finished or self.request.deadline.passed:
            return
        self._aim(root.multipliers)
        mix = root.mix()
        rounded = answer if mix is None else self._polish(mix.power, system.box)
        known += [] if rounded is None else [rounded]
        for _ in self._anneal(known, root):
            yield proof
        waiting: list[_Node] = []
        closed = self._branch(root, root.bound, waiting, numbers)
        while waiting and waiting[0].bound < self.cutoff and not self.spent:
            node = heapq.heappop(waiting)
            bounded = self._bounded(node)
            self._round(bounded, node.number % _POLISH_EVERY == 0)
            closed = min(closed, self._branch(bounded, max(node.bound, bounded.bound), waiting, numbers))
            yield proof._replace(bound=self._reported(min(closed, waiting[0].bound if waiting else math.inf)))
        least = waiting[0].bound if waiting else math.inf
        yield proof._replace(bound=self._reported(min(closed, least)), finished=least >= self.cutoff)

    def _reported(self, bound: float) -> float:
        return math.inf if bound >= self.ceiling else bound

    def _aim(self, multipliers: Multipliers) -> None:
        objective, gap = self.objective, float(self.request.gap)
        self.aim = objective._replace(
            emission_cap=objective.emission_cap
            - kept_margin(objective.emission_margin, float(multipliers.emission_cap), gap),
            cost_cap=objective.cost_cap - kept_margin(objective.cost_margin, float(multipliers.cost_cap), gap),
        )

    def _bounded(self, node: _Node) -> ColumnGeneration:
        generation = ColumnGeneration(self.system, self.objective, node.box, node.columns, node.multipliers)
        for _ in range(_MOST_STEPS):
            # Where the gap will stay open, the last digits of the bound are not worth their effort.
            lacking = min(
                self.cutoff - max(generation.bound, node.bound), 1e-2 * self.system.objective_span(self.objective)
            )
            accuracy = max(0.2 * self.request.gap, 0.02 * lacking * (generation.bound > -math.inf))
            before = generation.effort
            generation.step(accuracy, self.cutoff, self.request.work_budget // 4, self.request.deadline)
            self.effort += generation.effort - before
            if generation.settled or self.request.deadline.passed or self.effort > 2 * self.request.work_budget:
                break
        return generation

    def _try(self, power: Floats) -> Floats | None:
        """Repair the outputs, and keep them if they are the best so far."""
        repaired = self.system.repaired(power)
        if repaired is not None:
            cost, emission = self.system.totals(repaired).sum(axis=1)
            value = float(self.objective.value(cost, emission))
            if emission <= self.aim.emission_cap and cost <= self.aim.cost_cap and value < self.value:
                self.best, self.value = repaired, value
                self.request.offer(repaired)
        return repaired

    def _polish(self, power: Floats, box: Floats) -> Floats | None:
        self.effort += 4000 + 25 * power.size
        return self._try(local_optimum(self.system, self.aim, power, box, self.request.deadline).power)

    def _round(self, generation: ColumnGeneration, polish: bool) -> None:
        mix, before = generation.mix(), self.value
        if mix is not None and generation.bound < self.cutoff:
            self._try(mix.power)
            if polish or self.value < before or self.value == math.inf:
                self._polish(mix.power, generation.box)

    def _anneal(self, starts: list[Floats], root: ColumnGeneration) -> Iterator[None]:
        """Cool several times, from each of the starts in turn. Without ripple and zones there is nothing to find."""
        system, aim, fleet = self.system, self.aim, self.system.fleet
        prices = np.array(
            [aim.cost_weight + root.multipliers.cost_cap, aim.emission_weight + root.multipliers.emission_cap]
        )
        prices = np.maximum(
            prices,
            1e-4 * system.objective_span(aim) / system.spans[[2, 1]] * np.isfinite([aim.cost_cap, aim.emission_cap]),
        )
        heat = prices[0] * fleet.coefficients[:, curves.AMPLITUDE].mean()
        heat = heat or (len(fleet.pieces) > len(fleet.coefficients)) * 1e-2 * system.objective_span(
            Objective(*prices)
        ) / len(fleet.coefficients)
        allowed = int(_ANNEALING_SHARE * self.request.work_budget / _MOVE_EFFORT)
        moves = min(allowed, _MOVES_PER_OUTPUT * math.prod(system.shape))
        if not starts or not heat or system.shape[1] < 2 or not moves:
            return
        temperatures = np.append(np.geomspace(_HOT * heat, _COLD * heat, moves), np.zeros(moves // 10))
        for cooling in range(min(allowed // moves, _COOLINGS * max(1, self.request.work_budget // 10_000_000))):
            if root.bound >= self.cutoff or self.request.deadline.passed:
                return
            power, random = starts[-1 - cooling % len(starts)].copy(), np.array([self.request.work_budget + cooling])
            best, state = power.copy(), np.append(prices, math.inf)
            for part in np.array_split(temperatures, 1 + moves * _MOVE_EFFORT // WORK_BETWEEN_CLOCK_CHECKS):
                if not self.request.deadline.passed:
                    anneal(fleet, system.load, system.box, np.array(aim[:4]), power, best, state, part, random)
            self.effort += moves * _MOVE_EFFORT
            for found in (best, power) if aim.emission_cap < math.inf or aim.cost_cap < math.inf else (best,):
                self._try(found)
                if not self.request.deadline.passed:
                    self._polish(found, system.box)
            yield None

    def _branch(
        self, generation: ColumnGeneration, bound: float, waiting: list[_Node], numbers: Iterator[int]
    ) -> float:
        """Split the node, or else return the bound with which it is closed."""
        place = None if bound >= self.cutoff else self._split(generation)
        if place is None:
            return bound
        period, unit, split = place
        columns = generation.useful_columns()
        for side in (0, 1):
            box = generation.box.copy()
            box[side, period, unit] = split
            box = self.system.within_ramps(box)
            if (box[0] <= box[1]).all():
                heapq.heappush(waiting, _Node(bound, next(numbers), box, columns, generation.multipliers))
        return math.inf

    def _split(self, generation: ColumnGeneration) -> tuple[int, int, float] | None:
        """The output whose mix of dispatches hides the most cost, lies deepest in a zone, or else spreads the most."""
        system, (low, high), mix = self.system, generation.box, generation.mix()
        if mix is None:
            return None
        weights = generation.weights
        own = weights.value(*system.curve_values(generation.columns.power)[[curves.COST, curves.EMISSION]])
        true = weights.value(*system.curve_values(mix.power)[[curves.COST, curves.EMISSION]])
        spread = np.sqrt(np.maximum(generation.mean(generation.columns.power**2) - mix.power**2, 0))
        ends = system.fleet.pieces[system.pieces_of(mix.power, generation.box)][..., POWER]
        forbidden = np.maximum(np.maximum(ends[..., LEFT] - mix.power, mix.power - ends[..., RIGHT]), 0)
        per_mw = system.objective_span(weights) / system.spans[0]
        doubt = np.maximum(true - generation.mean(own), 0) + per_mw * (forbidden + 1e-2 * spread + 1e-6 * (high - low))
        doubt[high - low <= _NARROWEST * system.spans[0]] = 0
        if not doubt.any():
            return None
        period, unit = np.unravel_index(doubt.argmax(), doubt.shape)
        margin = 0.05 * (high[period, unit] - low[period, unit])
        split = np.clip(mix.power[period, unit], low[period, unit] + margin, high[period, unit] - margin)
        return int(period), int(unit), float(split)
