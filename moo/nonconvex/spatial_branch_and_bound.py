"""Branch and bound on the units' output intervals, for one period."""

import math
from collections.abc import Iterator

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inner_kernel, kernel
from moo.nonconvex.balance import loss_row
from moo.nonconvex.curves import LEFT, POWER, RIGHT, cost_at, emission_at, nearest_piece, piece_minimum, priced
from moo.nonconvex.cutting_plane import MULTIPLIERS
from moo.nonconvex.fleet import Fleet
from moo.nonconvex.lagrangian import (
    BALANCE,
    BUDGET,
    CAP,
    Task,
    Workspace,
    cut_to_box,
    dual_bound,
    mixed_value,
    unit_prices,
)
from moo.nonconvex.request import WORK_BETWEEN_CLOCK_CHECKS, BoundReport, SolveRequest
from moo.nonconvex.rounding import SCRATCH_ROWS, rounded
from moo.nonconvex.system import Multipliers, System

# A node is a row: its multipliers, then the box's low and high sides and the anchor of the losses.
_INCUMBENT, _CLOSED = range(2)  # `values`: the best objective, and the least bound of what has been discarded
_ANCHOR_MOVES = 6
_SET_UP_EFFORT = 60
_NARROWEST = 1e-10  # of the fleet's range: an interval that is not split again
_MOST_FLOATS = 20_000_000  # in the open nodes


class SpatialBranchAndBound:
    """Best-first search that can be run in instalments. `ceiling` lies above the objective of every dispatch."""

    def __init__(
        self, system: System, task: Task, box: Floats, ceiling: float, multipliers: Floats | None = None
    ) -> None:
        twins = system.twins(box, task.per_mw)
        self._shared, self._ceiling = (system.fleet, task, system.work, twins), float(ceiling)
        self.power = box.mean(axis=0)
        self._values = np.array([ceiling, math.inf])
        # The first node's multipliers and bound, once it is bounded.
        self.root = np.append([task.scale, 0, 0] if multipliers is None else multipliers, -math.inf)
        self._nodes = np.empty((64, MULTIPLIERS + 3 * len(twins)))
        self._nodes[0] = np.concatenate([self.root[:-1], *box, self.power])
        self._keys, self._slots, self._open = np.full(64, -math.inf), np.arange(64), 1
        self.nodes, self._node_effort = 0, 3 + len(twins) // 2 + system.fleet.lossy * len(twins) ** 2 // 25

    def offer(self, power: Floats, value: float) -> None:
        """A dispatch that is known to obey the rules."""
        if value < self._values[_INCUMBENT]:
            self._values[_INCUMBENT], self.power = value, power.copy()
            if not self.nodes:
                self._nodes[0, -len(power) :] = power

    @property
    def value(self) -> float:
        return float(self._values[_INCUMBENT]) if self._values[_INCUMBENT] < self._ceiling else math.inf

    @property
    def bound(self) -> float:
        """Infinite when no dispatch obeys the rules."""
        bound = min(self._values[_CLOSED], self._keys[0] if self._open else math.inf)
        return math.inf if bound >= self._ceiling else float(bound)

    @property
    def finished(self) -> bool:
        return not self._open or (self._open >= len(self._keys) - 1 and 2 * self._nodes.size > _MOST_FLOATS)

    @property
    def effort(self) -> int:
        return _SET_UP_EFFORT + self.nodes * self._node_effort

    def run(self, gap: float, effort: int) -> None:
        last = self.nodes + 1 + effort // self._node_effort
        while self.nodes < last and not self.finished:
            size = len(self._keys)
            if self._open >= size - 1:
                self._nodes = np.concatenate([self._nodes, np.empty_like(self._nodes)])
                self._keys, self._slots = np.tile(self._keys, 2), np.append(self._slots, np.arange(size, 2 * size))
            heap = (self._nodes, self._keys, self._slots, self._open)
            limits = (float(gap), self._ceiling, last - self.nodes)
            self._open, done = _explore(*self._shared, *heap, *limits, self._values, self.power, self.root)
            self.nodes += done


@kernel
def _explore(
    fleet: Fleet,
    task: Task,
    work: Workspace,
    twins: Ints,
    nodes: Floats,
    keys: Floats,
    slots: Ints,
    size: int,
    gap: float,
    ceiling: float,
    most: int,
    values: Floats,
    best: Floats,
    root: Floats,
) -> tuple[int, int]:
    """`keys[:size]` is a heap of bounds, `slots` their rows in `nodes`; the slots beyond the heap are free."""
    count, done = len(best), 0
    node, scratch, power = np.empty(nodes.shape[1]), np.empty((SCRATCH_ROWS, count)), np.empty(count)
    multipliers, low = node[:MULTIPLIERS], node[MULTIPLIERS : MULTIPLIERS + count]
    high, anchor = node[MULTIPLIERS + count : MULTIPLIERS + 2 * count], node[MULTIPLIERS + 2 * count :]
    while 0 < size < len(keys) - 1 and done < most:
        bound, cutoff = keys[0], values[_INCUMBENT] - (gap if values[_INCUMBENT] < ceiling else 0.0)
        if bound >= cutoff:
            values[_CLOSED] = min(values[_CLOSED], bound)
            return 0, done
        _copy(nodes[slots[0]], node)
        size, done, is_root = _pop(keys, slots, size), done + 1, bound == -np.inf
        _order_twins(twins, low, high)
        if not cut_to_box(fleet, work, low, high):
            continue
        own, unit, split = _bound_node(fleet, task, work, node, scratch, cutoff, gap)
        bound = max(bound, own)
        if is_root:
            _copy(multipliers, root)
            root[MULTIPLIERS] = bound
        if bound < cutoff:
            value = rounded(fleet, task, work, multipliers, gap, power, scratch)
            if value < values[_INCUMBENT]:
                values[_INCUMBENT], cutoff = value, value - gap
                _copy(power, best)
        if bound >= cutoff or unit < 0:
            values[_CLOSED] = min(values[_CLOSED], bound)
            continue
        if _tighten(fleet, task, work, multipliers, anchor, low, high, cutoff - own):
            values[_CLOSED] = min(values[_CLOSED], cutoff)
        below, above = low[unit], high[unit]
        for side in range(2):
            low[unit], high[unit] = (max(split, below), above) if side else (below, min(split, above))
            if low[unit] <= high[unit]:
                _copy(node, nodes[slots[size]])
                size = _push(keys, slots, size, bound)
    return size, done


@inner_kernel
def _bound_node(
    fleet: Fleet, task: Task, work: Workspace, node: Floats, scratch: Floats, cutoff: float, gap: float
) -> tuple[float, int, float]:
    """The bound at the node's multipliers and anchor, which it improves, and the unit and output to branch at."""
    count = len(work.spread)
    multipliers, low = node[:MULTIPLIERS], node[MULTIPLIERS : MULTIPLIERS + count]
    high, anchor = node[MULTIPLIERS + count : MULTIPLIERS + 2 * count], node[MULTIPLIERS + 2 * count :]
    shift, last_shift, stride, last_error = scratch[0], scratch[1], 1.0, 0.0
    for unit in range(count):
        anchor[unit], last_shift[unit] = min(max(anchor[unit], low[unit]), high[unit]), 0.0
    bound, chosen, worst, error = -np.inf, -1, 0.0, 0.0
    for move in range(_ANCHOR_MOVES):
        bound = dual_bound(fleet, task, work, anchor, multipliers, cutoff, 0.05 * gap)
        if bound >= cutoff:
            return bound, -1, 0.0
        chosen, worst = _least_convex(fleet, task, work, multipliers, anchor)
        # What the tangent at the anchor misses of the losses, and how much of that the last move left in place.
        side, error, kept = np.int64(multipliers[BALANCE] < 0), 0.0, 0.0
        for unit in range(count):
            shift[unit] = work.mixed[0, unit] - anchor[unit]
        for unit in range(count):
            missed = loss_row(fleet, unit, shift) - fleet.loss_diagonals[side, unit] * shift[unit]
            error, kept = error + missed * shift[unit], kept + missed * last_shift[unit]
        if move and kept / last_error < 1:
            stride = min(max(stride / (1 - kept / last_error), 0.02), 1.0)
        last_error, error = error, error * multipliers[BALANCE] / task.scales[BALANCE]
        if error <= max(0.3 * worst, 0.05 * gap) or move == _ANCHOR_MOVES - 1:
            break
        for unit in range(count):
            anchor[unit], last_shift[unit] = anchor[unit] + stride * shift[unit], shift[unit]
    if worst > max(0.01 * gap, 0.1 * error):
        margin = 0.1 * (high[chosen] - low[chosen])
        return bound, chosen, min(max(work.mixed[0, chosen], low[chosen] + margin), high[chosen] - margin)
    chosen, widest = -1, 0.0
    for unit in range(count):
        width = high[unit] - low[unit]
        doubt = width * (abs(shift[unit]) * fleet.lossy + math.sqrt(work.spread[unit]) + 1e-3 * width)
        if width > _NARROWEST * task.scales[BALANCE] and doubt > widest:
            chosen, widest = unit, doubt
    return bound, chosen, (low[chosen] + high[chosen]) / 2


@inner_kernel
def _least_convex(fleet: Fleet, task: Task, work: Workspace, multipliers: Floats, anchor: Floats) -> tuple[int, float]:
    """The unit whose true curve lies furthest above the mix of its answers, and by how much."""
    chosen, worst = -1, 0.0
    for unit in range(len(anchor)):
        if work.spread[unit] > (_NARROWEST * task.scales[BALANCE]) ** 2:
            power, prices = work.mixed[0, unit], unit_prices(fleet, task, work, anchor, multipliers, unit)
            true = priced(
                prices, power, cost_at(fleet.coefficients, unit, power), emission_at(fleet.coefficients, unit, power)
            )
            piece = nearest_piece(work.first, work.pieces, unit, -np.inf, np.inf, power)
            forbidden = max(work.pieces[piece, LEFT, POWER] - power, power - work.pieces[piece, RIGHT, POWER], 0.0)
            excess = true - mixed_value(work, unit, prices) + task.scale * forbidden / task.scales[BALANCE]
            if excess > worst:
                chosen, worst = unit, excess
    return chosen, worst


@inner_kernel
def _tighten(
    fleet: Fleet,
    task: Task,
    work: Workspace,
    multipliers: Floats,
    anchor: Floats,
    low: Floats,
    high: Floats,
    room: float,
) -> bool:
    """Drop the outer pieces whose reduced cost alone would close the node; return whether any went."""
    tightened = False
    for unit in range(len(low)):
        left, right = work.first[unit], work.first[unit + 1] - 1
        if left == right:
            continue
        prices, least = unit_prices(fleet, task, work, anchor, multipliers, unit), np.inf
        for piece in range(left, right + 1):
            work.minima[piece] = piece_minimum(fleet.coefficients, unit, work.pieces, piece, prices)[0]
            least = min(least, work.minima[piece])
        while work.minima[left] - least > room:
            left, tightened = left + 1, True
        while work.minima[right] - least > room:
            right, tightened = right - 1, True
        low[unit], high[unit] = work.pieces[left, LEFT, POWER], work.pieces[right, RIGHT, POWER]
    return tightened


@inner_kernel
def _order_twins(twins: Ints, low: Floats, high: Floats) -> None:
    """Of two identical units, the earlier makes no less."""
    for unit in range(len(twins)):
        if twins[unit] >= 0:
            high[unit] = min(high[unit], high[twins[unit]])
    for unit in range(len(twins) - 1, -1, -1):
        if twins[unit] >= 0:
            low[twins[unit]] = max(low[twins[unit]], low[unit])


@inner_kernel
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner_kernel
def _push(keys: Floats, slots: Ints, size: int, key: float) -> int:
    at, slot = size, slots[size]
    while at and keys[(at - 1) // 2] >= key:
        keys[at], slots[at] = keys[(at - 1) // 2], slots[(at - 1) // 2]
        at = (at - 1) // 2
    keys[at], slots[at] = key, slot
    return size + 1


@inner_kernel
def _pop(keys: Floats, slots: Ints, size: int) -> int:
    size, at = size - 1, 0
    key, slot, freed = keys[size], slots[size], slots[0]
    while 2 * at + 1 < size:
        child = 2 * at + 1 + (2 * at + 2 < size and keys[2 * at + 2] < keys[2 * at + 1])
        if keys[child] >= key:
            break
        keys[at], slots[at], at = keys[child], slots[child], child
    keys[at], slots[at] = key, slot
    slots[size] = freed
    return size


def solve_period(request: SolveRequest) -> Iterator[BoundReport]:
    system, objective = request.system, request.objective
    task = system.task(objective, 0, np.zeros(system.shape[1]))
    search = SpatialBranchAndBound(system, task, system.box[:, 0], system.ceiling(objective))
    if request.incumbent is not None:
        search.offer(request.incumbent[0], float(objective.value(*system.totals(request.incumbent)[:, 0])))
    while not search.finished and search.effort < request.work_budget:
        before = search.value
        search.run(request.gap, WORK_BETWEEN_CLOCK_CHECKS)
        if search.value < before:
            request.offer(search.power[None].copy())
        cap, budget = search.root[[CAP, BUDGET]] / system.spans[[CAP, BUDGET]]
        multipliers = Multipliers(np.zeros((0, system.shape[1])), cap, budget)
        yield BoundReport(search.bound, search.root[-1] if search.nodes else -math.inf, multipliers, search.finished)
        if request.deadline.passed:
            return
