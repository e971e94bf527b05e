"""Dispatch under limits over time, for the commitments whose plain dispatch misses a limit.

The trade-off gene's range is cut into intervals. A commitment's linear program is solved at the emission prices of both
ends of its gene's interval, and the two dispatches are interpolated. That reaches the points between two vertices, and
lets all genomes with the same commitment and interval share one pair of solves.

The program cuts a quadratic or exponential curve into pieces, and replaces one that is not convex by its convex hull.
Where the true curves then miss a hard limit, that limit is moved and the program is solved again.
"""

import math

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.limit_sums import LimitSums
from moo.dispatch.population import Dispatcher
from moo.evolve.dispatch_program import DispatchProgram, DispatchPrograms
from moo.exact.deadline import Deadline
from moo.exact.milp.highs import Solver
from moo.exact.milp.threads import on_own_thread

INTERVALS = 32  # of the trade-off gene

_OBJECTIVE_SIZE = 100.0  # what a typical MWh costs in the program, so that ties are still broken at the highest price
_HARD_PENALTY = 1e4  # for each MWh's worth of a hard limit that is missed, in typical costs of a MWh
_HIGHEST_SOFT_PENALTY = 1e3  # likewise, so that a prohibitive penalty still gives way to a hard limit
_MOST_CORRECTIONS = 12  # of one program, for the error of its pieces
_CORRECTION_MARGIN = 0.25  # of the amount by which a limit was missed; it doubles with each correction
_MISS_TOLERANCE = 1e-9  # MWh's worth of a limit
_MOST_REMEMBERED = 2_000_000  # unit-periods, at 32 bytes each

Key = tuple[bytes, int]  # a commitment, and an interval


class LimitedDispatcher:
    """Changes dispatches so that they meet the hard limits, and weigh penalties and allowances on plain emission.

    `grid_prices` are the emission prices at the ends of the `INTERVALS`. A dispatch depends on its genome alone.
    """

    def __init__(self, dispatcher: Dispatcher, sums: LimitSums, grid_prices: Floats) -> None:
        self._dispatcher = dispatcher
        self._sums = sums
        self._grid_prices = grid_prices
        self._programs = DispatchPrograms(sums)
        self._solved: dict[Key, Floats | None] = {}

    def __getstate__(self) -> dict[str, object]:
        """pymoo copies a problem for each generation of a saved history. The copies need not remember."""
        return vars(self) | {"_solved": {}}

    def redispatch(self, on: Flags, trade_off: Floats, outputs: Floats) -> None:
        """Change `outputs`, shaped (2, genomes, units, periods), wherever a limit or an allowance has a say."""
        sums = self._sums
        misses_a_limit = sums.missed(sums.use(on, *outputs))[:, sums.is_further].any(axis=1)
        allowances = sums.instance.plain_allowances
        trades_allowances = allowances is not None and allowances.prices.any()
        genomes = np.flatnonzero(misses_a_limit | trades_allowances)

        position = trade_off[genomes] * INTERVALS
        interval = np.minimum(position.astype(int), INTERVALS - 1)
        pairs = self._pairs(on[genomes], interval)
        # Where demand, reserve or ramps cannot be met there is no pair, and the plain dispatch stays.
        solved = [index for index, pair in enumerate(pairs) if pair is not None]
        if not solved:
            return
        genomes = genomes[solved]
        share = (position - interval)[solved, None, None]
        left, right = np.stack([pair for pair in pairs if pair is not None], axis=2)
        between = left + share * (right - left)
        # On a curve that bends the wrong way, a limit that holds at both ends may not hold between them.
        is_broken = sums.missed(sums.use(on[genomes], *between))[:, sums.is_hard].any(axis=1)
        nearer_end = np.where(share < 0.5, left, right)
        outputs[:, genomes] = np.where(np.reshape(is_broken, (-1, 1, 1)), nearer_end, between)

    def _pairs(self, on: Flags, interval: Ints) -> list[Floats | None]:
        """Return each commitment's outputs at both ends of its interval, shaped (ends, 2, units, periods)."""
        if len(self._solved) * math.prod(on.shape[1:]) > _MOST_REMEMBERED:
            self._solved = {}
        keys = [(commitment.tobytes(), int(number)) for commitment, number in zip(on, interval, strict=True)]
        new = {key: index for index, key in enumerate(keys) if key not in self._solved}
        if new:
            least_use = self._sums.use(on, self._programs.least_output * on, np.zeros(on.shape))
            deadline = Deadline()  # Ctrl-C cancels it

            def solve_new() -> dict[Key, Floats | None]:
                return {
                    key: self._solve_pair(on[index], least_use[index], interval[index], deadline)
                    for key, index in new.items()
                    if not deadline.passed
                }

            self._solved |= on_own_thread(solve_new, deadline) or {}
        return [self._solved[key] for key in keys]

    def _solve_pair(self, on: Flags, least_use: Floats, interval: int, deadline: Deadline) -> Floats | None:
        built = self._programs.build(on, least_use)
        solver = Solver(presolve=False)
        solver.take(built.program)
        columns = built.program.table()
        sides = self._programs.sides
        pair = []
        for price in self._grid_prices[interval : interval + 2]:
            cost_per_mwh = self._dispatcher.cost_per_mwh + price * self._dispatcher.emission_per_mwh
            typical_penalty = cost_per_mwh / self._sums.per_mwh[sides.window]
            soft_penalty = np.minimum(sides.penalty, _HIGHEST_SOFT_PENALTY * typical_penalty)
            costs = price * columns.emission - columns.profit
            costs[built.misses] = np.where(np.isinf(sides.penalty), _HARD_PENALTY * typical_penalty, soft_penalty)
            solver.set_costs(costs * _OBJECTIVE_SIZE / cost_per_mwh)
            outputs = self._solve_on_true_curves(solver, built, on, deadline)
            if outputs is None:
                return None
            pair.append(outputs)
        return np.array(pair)

    def _solve_on_true_curves(
        self, solver: Solver, built: DispatchProgram, on: Flags, deadline: Deadline
    ) -> Floats | None:
        """Solve. While the true curves miss a hard limit that the pieces meet, move it and solve again."""
        sums = self._sums
        constraints = sums.instance.side_constraints
        sides = self._programs.sides
        is_hard = np.isinf(sides.penalty)
        for correction in range(1 + _MOST_CORRECTIONS):
            values = solver.run(deadline, gap=0.0, cutoff=math.inf, nodes=None).values
            if values is None:
                return None
            outputs = built.outputs(values)
            is_out_of_reach = is_hard & (values[built.misses] > _MISS_TOLERANCE * sums.per_mwh[sides.window])
            if is_out_of_reach.any():
                break
            (use,) = sums.use(on[None], *outputs[:, None])
            missed = sums.missed(use)
            to_move = np.flatnonzero(is_hard & (missed[sides.window] > 0))
            if len(to_move) == 0:
                break
            # Aim a little inside the limit, as far as there is room between its min and its max.
            margin = np.minimum(_CORRECTION_MARGIN * 2**correction * missed, (constraints.most - constraints.least) / 2)
            room = sides.bound - sides.sign * use[sides.window] - margin[sides.window]
            upper = self._programs.side_sums(built, values) + room
            for side in to_move:
                solver.bound_row(built.side_rows[side], -math.inf, upper[side])
        return outputs
