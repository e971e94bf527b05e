"""The dispatch of several periods, by branch and price (Barnhart and others, 1998) on the outputs' intervals.

1. The classic dispatch, without ripple and zones, gives a first schedule and first multipliers (`interior_point`).
2. Column generation bounds the root (`column_generation`). That often closes the gap.
3. Simulated annealing looks for better schedules (`annealing`), and the interior-point method finishes each.
4. The open node with the lowest bound is bounded, rounded to a schedule, and split at one output, again and again.

The search ends when every node has reached the cutoff, or when the work or the time is spent.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.nonconvex.annealing import anneal
from moo.nonconvex.column_generation import ColumnGeneration, Columns, columns_of
from moo.nonconvex.curves import AMPLITUDE, COST, EMISSION, LEFT, POWER, RIGHT
from moo.nonconvex.interior_point import local_optimum, smooth_optimum
from moo.nonconvex.request import WORK_BETWEEN_CLOCK_CHECKS, BoundReport, SolveRequest
from moo.nonconvex.rounding import margin_to_keep
from moo.nonconvex.system import Multipliers, Objective, System

# Column generation at a node. Far from the cutoff, the last digits of a bound are not worth their work.
_MOST_PRICING_ROUNDS = 200
_FINE_ACCURACY = 0.2  # of the gap that is asked for
_ROUGH_ACCURACY = 0.02  # of the bound's distance from the cutoff
_FAR_FROM_CUTOFF = 1e-2  # of the objective's span: a longer distance counts as this

# Annealing. A run is one cooling from hot to cold.
_ANNEALING_SHARE = 0.7  # of the work budget, at most
_WORK_PER_MOVE = 16
_MOVES_PER_OUTPUT = 100  # in one run
_MOST_RUNS = 12  # for each `_LARGE_BUDGET` of work; a smaller budget counts as one
_LARGE_BUDGET = 10_000_000  # units of work
_HOT, _COLD = 0.5, 0.02  # of the barrier between two local optima
_ZONE_BARRIER = 1e-2  # of one unit's share of the objective's span
_LEAST_CAP_PRICE = 1e-4  # of the ratio of the objective's span to that of the capped total

# The interior-point method.
_NODES_PER_LOCAL_SOLVE = 8
_LOCAL_SOLVE_WORK = 4000  # units of work
_LOCAL_SOLVE_WORK_PER_OUTPUT = 25

# Branching.
_SPLIT_MARGIN = 0.05  # of the interval: the least that each child gets
_NARROWEST_INTERVAL = 1e-9  # of the fleet's range of output; it is not split again
# In the choice of a split, a MW inside a zone weighs 1. These weigh a MW of the columns' spread, and of the interval.
_DEVIATION_WEIGHT = 1e-2
_WIDTH_WEIGHT = 1e-6


def solve_horizon(request: SolveRequest) -> Iterator[BoundReport]:
    """Solve a case of several periods, and report the bound after each node and each run of annealing."""
    return _BranchAndPrice(request).run()


class _Node(NamedTuple):
    """A box of outputs, with the bound, columns and multipliers that it inherits from its parent."""

    bound: float
    number: int  # breaks ties in the heap
    box: Floats
    columns: Columns
    multipliers: Multipliers


class _BranchAndPrice:
    """The search tree and the incumbent of one request."""

    def __init__(self, request: SolveRequest) -> None:
        self.request = request
        self.system = system = request.system
        self.objective = request.objective  # its caps include their margins, and bounds are proven for it
        self.primal_objective = request.objective  # with the lower caps that new schedules must obey
        self.ceiling = system.shape[0] * system.objective_ceiling(self.objective)
        self.incumbent = request.incumbent
        self.incumbent_value = math.inf
        if self.incumbent is not None:
            self.incumbent_value = float(self.objective.value(*system.totals(self.incumbent).sum(axis=1)))
        self.open_nodes: list[_Node] = []  # a heap
        self.pruned_bound = math.inf  # the least bound of the nodes that were not split
        self.node_numbers = count()
        self.work = 0

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds no schedule that beats the incumbent by more than the gap."""
        return min(self.incumbent_value - self.request.gap, self.ceiling)

    @property
    def open_bound(self) -> float:
        return self.open_nodes[0].bound if self.open_nodes else math.inf

    @property
    def tree_bound(self) -> float:
        """Every feasible schedule lies in an open node or a pruned one, so the least of their bounds holds."""
        return self._infinite_above_ceiling(min(self.pruned_bound, self.open_bound))

    def _infinite_above_ceiling(self, bound: float) -> float:
        """No schedule's objective reaches the ceiling, so a bound that does proves that none is feasible."""
        return math.inf if bound >= self.ceiling else bound

    def run(self) -> Iterator[BoundReport]:
        system = self.system
        request = self.request

        # 1. The classic dispatch.
        smooth = smooth_optimum(system, self.objective, request.deadline)
        self._set_primal_caps(smooth.multipliers)
        repaired = self._repair_and_offer(smooth.power)
        starts = [power for power in (repaired, request.neighbour, self.incumbent) if power is not None]

        # 2. The root.
        columns = columns_of(system, starts)
        root = self._bound_node(_Node(-math.inf, next(self.node_numbers), system.box, columns, smooth.multipliers))
        root_schedule = self._repair_and_offer(root.pricing_solution) if math.isfinite(root.bound) else None
        report = BoundReport(
            bound=self._infinite_above_ceiling(root.bound),
            root_bound=root.bound,
            multipliers=root.multipliers,
            finished=root.bound >= self.cutoff,
        )
        yield report
        if report.finished or request.deadline.passed:
            return

        # 3. Annealing.
        self._set_primal_caps(root.multipliers)
        master_outputs = root.master_outputs()
        if master_outputs is not None:
            root_schedule = self._solve_locally(master_outputs, system.box)
        if root_schedule is not None:
            starts.append(root_schedule)
        for _ in self._annealing_runs(starts, root):
            yield report

        # 4. The tree. A node's box lies within its parent's, so the parent's bound holds too.
        self._split_or_prune(root, root.bound)
        while self.open_bound < self.cutoff and self.work < request.work_budget and not request.deadline.passed:
            node = heapq.heappop(self.open_nodes)
            relaxation = self._bound_node(node)
            self._round_master_solution(node, relaxation)
            self._split_or_prune(relaxation, max(node.bound, relaxation.bound))
            yield report._replace(bound=self.tree_bound)
        yield report._replace(bound=self.tree_bound, finished=self.open_bound >= self.cutoff)

    def _bound_node(self, node: _Node) -> ColumnGeneration:
        """Run column generation on the node.

        One round of pricing gets a quarter of the work budget. To finish a node, the search may overrun the budget,
        up to twice its size.
        """
        request = self.request
        far = _FAR_FROM_CUTOFF * self.system.objective_span(self.objective)
        relaxation = ColumnGeneration(self.system, self.objective, node.box, node.columns, node.multipliers)
        for _ in range(_MOST_PRICING_ROUNDS):
            accuracy = _FINE_ACCURACY * request.gap
            if relaxation.bound > -math.inf:
                distance_from_cutoff = min(self.cutoff - max(relaxation.bound, node.bound), far)
                accuracy = max(accuracy, _ROUGH_ACCURACY * distance_from_cutoff)
            work_before = relaxation.work
            relaxation.step(accuracy, self.cutoff, request.work_budget // 4, request.deadline)
            self.work += relaxation.work - work_before
            if relaxation.finished or request.deadline.passed or self.work > 2 * request.work_budget:
                break
        return relaxation

    def _split_or_prune(self, relaxation: ColumnGeneration, bound: float) -> None:
        """Open the node's two children. If it has reached the cutoff or cannot be split, only record its bound."""
        choice = None if bound >= self.cutoff else _choose_split(self.system, relaxation)
        if choice is None:
            self.pruned_bound = min(self.pruned_bound, bound)
            return
        period, unit, split = choice
        above = relaxation.box.copy()
        above[0, period, unit] = split
        below = relaxation.box.copy()
        below[1, period, unit] = split
        columns = relaxation.columns_to_inherit()
        for box in map(self.system.tightened_by_ramps, (above, below)):
            if (box[0] <= box[1]).all():
                child = _Node(bound, next(self.node_numbers), box, columns, relaxation.multipliers)
                heapq.heappush(self.open_nodes, child)

    def _set_primal_caps(self, multipliers: Multipliers) -> None:
        """Lower the caps for new schedules by as much of their margins as the gap allows at these multipliers."""
        objective = self.objective
        gap = float(self.request.gap)
        emission_margin = margin_to_keep(objective.emission_margin, float(multipliers.emission_cap), gap)
        cost_margin = margin_to_keep(objective.cost_margin, float(multipliers.cost_cap), gap)
        self.primal_objective = objective._replace(
            emission_cap=objective.emission_cap - emission_margin, cost_cap=objective.cost_cap - cost_margin
        )

    def _repair_and_offer(self, power: Floats) -> Floats | None:
        """Return the repaired outputs, or None. They become the incumbent if they obey the caps and are better."""
        repaired = self.system.repaired(power)
        if repaired is None:
            return None
        cost, emission = self.system.totals(repaired).sum(axis=1)
        value = float(self.objective.value(cost, emission))
        obeys_caps = emission <= self.primal_objective.emission_cap and cost <= self.primal_objective.cost_cap
        if obeys_caps and value < self.incumbent_value:
            self.incumbent = repaired
            self.incumbent_value = value
            self.request.offer(repaired)
        return repaired

    def _solve_locally(self, power: Floats, box: Floats) -> Floats | None:
        """Move the outputs to their local optimum, and then repair and offer them."""
        self.work += _LOCAL_SOLVE_WORK + _LOCAL_SOLVE_WORK_PER_OUTPUT * power.size
        optimum = local_optimum(self.system, self.primal_objective, power, box, self.request.deadline)
        return self._repair_and_offer(optimum.power)

    def _round_master_solution(self, node: _Node, relaxation: ColumnGeneration) -> None:
        """Repair the master's outputs. A local solve costs more, so only some nodes get one."""
        power = relaxation.master_outputs()
        if power is None or relaxation.bound >= self.cutoff:
            return
        value_before = self.incumbent_value
        self._repair_and_offer(power)
        has_improved = self.incumbent_value < value_before
        if has_improved or self.incumbent_value == math.inf or node.number % _NODES_PER_LOCAL_SOLVE == 0:
            self._solve_locally(power, relaxation.box)

    def _annealing_runs(self, starts: list[Floats], root: ColumnGeneration) -> Iterator[None]:
        """Anneal from each of the starts in turn, the last one first, and yield after each run."""
        system = self.system
        work_budget = self.request.work_budget
        prices = _annealing_prices(system, self.primal_objective, root.multipliers)
        barrier = _barrier_between_optima(system, prices)
        affordable_moves = int(_ANNEALING_SHARE * work_budget / _WORK_PER_MOVE)
        moves = min(affordable_moves, _MOVES_PER_OUTPUT * math.prod(system.shape))
        if not starts or barrier == 0 or system.shape[1] < 2 or moves == 0:
            return
        cooling = np.geomspace(_HOT * barrier, _COLD * barrier, moves)
        temperatures = np.append(cooling, np.zeros(moves // 10))  # each run ends with a pure descent
        batches = np.array_split(temperatures, 1 + moves * _WORK_PER_MOVE // WORK_BETWEEN_CLOCK_CHECKS)
        runs = min(affordable_moves // moves, _MOST_RUNS * max(1, work_budget // _LARGE_BUDGET))
        for run in range(runs):
            if root.bound >= self.cutoff or self.request.deadline.passed:
                return
            start = starts[-1 - run % len(starts)]
            self._anneal_once(start, prices, batches, seed=work_budget + run)  # a larger budget draws other moves
            self.work += moves * _WORK_PER_MOVE
            yield None

    def _anneal_once(self, start: Floats, prices: Floats, temperature_batches: list[Floats], seed: int) -> None:
        """Cool from `start`, with a look at the clock before each batch, and offer what is found."""
        system = self.system
        deadline = self.request.deadline
        primal = self.primal_objective
        objective = np.array([primal.cost_weight, primal.emission_weight, primal.emission_cap, primal.cost_cap])
        last = start.copy()
        best = start.copy()
        state = np.append(prices, math.inf)
        random_state = np.array([seed])
        for temperatures in temperature_batches:
            if not deadline.passed:
                anneal(system.fleet, system.load, system.box, objective, last, best, state, temperatures, random_state)
        # The last state may lie just above a cap, and be the better one once a local solve has brought it below.
        has_cap = primal.emission_cap < math.inf or primal.cost_cap < math.inf
        for power in (best, last) if has_cap else (best,):
            self._repair_and_offer(power)
            if not deadline.passed:
                self._solve_locally(power, system.box)


def _annealing_prices(system: System, objective: Objective, multipliers: Multipliers) -> Floats:
    """Return the first prices of cost and emission. Annealing multiplies a capped total's price, so it is never 0."""
    cost_price = objective.cost_weight + multipliers.cost_cap
    emission_price = objective.emission_weight + multipliers.emission_cap
    least = _LEAST_CAP_PRICE * system.objective_span(objective) / np.array([system.cost_span, system.emission_span])
    has_cap = np.isfinite([objective.cost_cap, objective.emission_cap])
    return np.maximum([cost_price, emission_price], np.where(has_cap, least, 0.0))


def _barrier_between_optima(system: System, prices: Floats) -> float:
    """Return the typical rise of the priced objective between two local optima; 0 if annealing has none to cross."""
    cost_price, emission_price = prices
    units = system.shape[1]
    mean_ripple = cost_price * system.fleet.coefficients[:, AMPLITUDE].mean()
    if mean_ripple != 0:
        return float(mean_ripple)
    if len(system.fleet.pieces) > units:  # some unit's range is cut
        return _ZONE_BARRIER * system.objective_span(Objective(cost_price, emission_price)) / units
    return 0.0


def _choose_split(system: System, relaxation: ColumnGeneration) -> tuple[int, int, float] | None:
    """Return the period, the unit and the output at which to split a node; None if it cannot be split.

    The master averages columns. The output that is chosen is the one that this relaxes most: its true
    curve lies above the columns' average, or it lies inside a zone. Failing those, it is the output on which the
    columns differ most, and then the one with the widest interval.
    """
    power = relaxation.master_outputs()
    if power is None:
        return None
    low, high = relaxation.box
    width = high - low
    weights = relaxation.pricing_objective
    column_power = relaxation.columns.power

    true_value = weights.value(*system.curve_values(power)[[COST, EMISSION]])
    column_values = weights.value(*system.curve_values(column_power)[[COST, EMISSION]])
    convexification_gap = np.maximum(true_value - relaxation.master_average(column_values), 0)
    piece_ends = system.fleet.pieces[system.nearest_pieces(power, relaxation.box)][..., POWER]
    depth_in_zone = np.maximum(np.maximum(piece_ends[..., LEFT] - power, power - piece_ends[..., RIGHT]), 0)
    deviation = np.sqrt(np.maximum(relaxation.master_average(column_power**2) - power**2, 0))

    typical_price = system.objective_span(weights) / system.power_span  # of a MW
    megawatts = depth_in_zone + _DEVIATION_WEIGHT * deviation + _WIDTH_WEIGHT * width
    score = convexification_gap + typical_price * megawatts
    score[width <= _NARROWEST_INTERVAL * system.power_span] = 0
    if not score.any():
        return None
    period, unit = np.unravel_index(score.argmax(), score.shape)
    margin = _SPLIT_MARGIN * width[period, unit]
    split = np.clip(power[period, unit], low[period, unit] + margin, high[period, unit] - margin)
    return int(period), int(unit), float(split)
