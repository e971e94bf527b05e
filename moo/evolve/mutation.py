"""Mutation of the trade-off gene, of runs, and by re-planning."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.local_search import replan_units
from moo.dispatch.merit_order import merit_order_of
from moo.errors import InputError
from moo.evolve.genome import join, split
from moo.evolve.problem import CommitmentProblem
from moo.instance.curves import Curves
from moo.instance.limits import OutputLimits
from moo.instance.offers import offer_table
from moo.instance.switching import Switching
from moo.jit import kernel, plain_int

_SHORTAGE_COST = 1000  # per MWh that the market's rules are missed by, in typical costs of a MWh


class CommitmentMutation(Mutation):
    """Three changes, each made to a genome with its own chance from 0 to 1, in this order.

    Parameters
    ----------
    trade_off : float
        Step the trade-off gene, by anything from a thousandth to a third of its range.
    runs : float
        Move, grow, shrink, remove, add, join or split one unit's run, or hand a window over to another unit.
    replan : float
        Give some units, one at a time, their best commitment beside the others, by dynamic programming.

    Examples
    --------
    >>> import moo
    >>> from moo.evolve import CommitmentMutation
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> problem = moo.CommitmentProblem(moo.load_case("ten-unit"))
    >>> result = minimize(problem, NSGA2(pop_size=20, mutation=CommitmentMutation(replan=1)), ("n_gen", 5), seed=1)
    >>> bool(-result.F[:, 0].min() > 90_000)
    True
    """

    def __init__(self, *, trade_off: float = 0.7, runs: float = 0.5, replan: float = 0.5) -> None:
        super().__init__()
        self.chances = {"trade_off": trade_off, "runs": runs, "replan": replan}
        for name, chance in self.chances.items():
            if not 0 <= chance <= 1:
                raise InputError(f"{name} is a chance between 0 and 1, not {chance}")

    def _do(self, problem: CommitmentProblem, X: Floats, *args: Any, **kwargs: Any) -> Floats:
        random, count = kwargs["random_state"], problem.case.shape[0]
        on, trade_off = split(X, problem.case.shape)
        stepped, edited, replanned = (random.random(len(X)) < chance for chance in self.chances.values())
        step = 10 ** random.uniform(-3, -0.5, len(X)) * random.standard_normal(len(X))
        trade_off = np.clip(trade_off + stepped * step, 0, 1)
        last = random.integers(count, size=len(X))
        for index in np.flatnonzero(edited):
            _edit_run(problem, on[index], last[index], random)
        turns, counts = np.zeros((len(X), count), np.int64), np.zeros(len(X), np.int64)
        for index in np.flatnonzero(replanned):
            # The edited unit comes last: the others answer the edit before it can be undone.
            others = random.permutation(count)
            turns[index, :-1], turns[index, -1] = others[others != last[index]], last[index]
            counts[index] = int((count + 1) ** random.random())
        _replan(problem, on, turns, counts, problem.emission_price(trade_off))
        return join(on, trade_off)


def _replan(problem: CommitmentProblem, on: Flags, turns: Ints, counts: Ints, prices: Floats) -> None:
    """Each genome re-plans the first `counts` units of its `turns`, in place.

    The gains leave out ramps and emission limits; selection judges those.
    """
    instance, dispatcher = problem.instance, problem.dispatcher
    penalties = _SHORTAGE_COST * (dispatcher.cost_per_mwh + prices * dispatcher.emission_per_mwh)
    parts = instance.curves, instance.limits, instance.switching, instance.market
    _replan_each(*parts, instance.hours, prices, penalties, turns, counts, on)


@kernel
def _replan_each(
    curves: Curves,
    limits: OutputLimits,
    switching: Switching,
    market: Floats,
    hours: float,
    prices: Floats,
    penalties: Floats,
    turns: Ints,
    counts: Ints,
    on: Flags,
) -> None:
    for index in range(len(on)):
        if counts[index]:
            price, units = prices[index], turns[index, : counts[index]]
            order = merit_order_of(offer_table(curves, limits, 1.0, price, plain_int(0), limits.low.shape[1]))
            replan_units(order, market, switching, hours, price, penalties[index], 0.0, units, on[index])


def _edit_run(problem: CommitmentProblem, on: Flags, unit: int, random: np.random.Generator) -> None:
    """Edit the stretch, on or off, around a random period of one unit."""
    row, switching, horizon = on[unit], problem.instance.switching, on.shape[1]
    period, move = random.integers(horizon), random.integers(6)
    state = bool(row[period])
    changes = np.flatnonzero(row != state)
    start, end = changes[changes < period].max(initial=-1) + 1, changes[changes > period].min(initial=horizon)
    step, forward = random.geometric(0.6), random.random() < 0.5
    if move == 0:  # remove a run, or join two
        row[start:end] = not state
    elif move == 1:  # hand the stretch over to another unit
        other = int(random.integers(len(on)))
        on[[unit, other], start:end] = on[[other, unit], start:end]
    elif move == 2 or end - start == horizon:  # add a run, or split one
        length = (switching.min_down if state else switching.min_up)[unit] + step - 1
        first = max(period - random.integers(length), 0)
        row[first : first + length] = not state
    elif move == 3:  # move
        shift = step if forward else -step
        row[start:end] = not state
        row[max(start + shift, 0) : max(end + shift, 0)] = state
    else:  # grow or shrink, at an edge inside the horizon
        edge = end if start == 0 or (forward and end < horizon) else start
        if move == 4:
            row[edge : edge + step] = row[edge - 1]
        else:
            row[max(edge - step, 0) : edge] = row[edge]
