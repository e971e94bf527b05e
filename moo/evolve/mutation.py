"""Mutation of the trade-off gene, of one unit's runs, and by re-planning units. A run is an unbroken time on."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.local_search import replan_units
from moo.dispatch.merit_order import merit_order_of
from moo.errors import InputError
from moo.evolve.genome import split
from moo.evolve.problem import CommitmentProblem
from moo.instance.curves import Curves
from moo.instance.instance import Instance
from moo.instance.limits import OutputLimits
from moo.instance.offers import offer_table
from moo.instance.switching import Switching
from moo.jit import kernel, plain_int

_SHORTAGE_COST = 1000  # per MWh that the market's rules are missed by, in typical costs of a MWh
_MULTIPLIER_DRAWS = 8  # in a generation; the genomes share them, since pricing an instance takes a while
_MULTIPLIER_DECADES = (-1.5, 0.5)  # of a multiplier on a MWh's worth of a limit, around the typical cost of a MWh
_FLIP, _HAND_OVER, _INSERT, _SHIFT, _DELAY_SWITCH, _ADVANCE_SWITCH = _EDITS = range(6)  # see `_edit_run`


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
        Limits over time enter it at random prices.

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
        rng = kwargs["random_state"]
        count = len(X)
        units, _ = problem.case.shape
        on, trade_off = split(X, problem.case.shape)
        is_stepped = rng.random(count) < self.chances["trade_off"]
        is_edited = rng.random(count) < self.chances["runs"]
        is_replanned = rng.random(count) < self.chances["replan"]

        step = 10 ** rng.uniform(-3, -0.5, count) * rng.standard_normal(count)
        trade_off = np.clip(trade_off + is_stepped * step, 0, 1)

        edited_unit = rng.integers(units, size=count)
        for genome in np.flatnonzero(is_edited):
            _edit_run(problem.instance.switching, on[genome], edited_unit[genome], rng)

        unit_orders = np.zeros((count, units), np.int64)
        unit_counts = np.zeros(count, np.int64)
        for genome in np.flatnonzero(is_replanned):
            # The edited unit comes last: the others answer the edit before it can be undone.
            shuffled = rng.permutation(units)
            unit_orders[genome, :-1] = shuffled[shuffled != edited_unit[genome]]
            unit_orders[genome, -1] = edited_unit[genome]
            unit_counts[genome] = int((units + 1) ** rng.random())  # from 1 to all, and mostly few
        emission_prices = problem.emission_price(trade_off)
        if problem.limit_sums.is_further.any():
            draw = rng.integers(_MULTIPLIER_DRAWS, size=count)
            for number in np.unique(draw[is_replanned]):
                priced = problem.instance.with_multipliers(_random_multipliers(problem, rng))
                replan(problem, on, unit_orders, unit_counts * (draw == number), emission_prices, priced)
        else:
            replan(problem, on, unit_orders, unit_counts, emission_prices)
        return problem.genomes_of(on, trade_off)


def _random_multipliers(problem: CommitmentProblem, rng: np.random.Generator) -> Floats:
    """Return a multiplier for each window. About half of the limits get one, alike in all of their windows.

    Without them every plan would ignore the limits. Selection finds out which prices were right.
    """
    constraints = problem.instance.side_constraints
    count = len(constraints)
    size = 10 ** rng.uniform(*_MULTIPLIER_DECADES, count) * (rng.random(count) < 0.5)
    size = np.repeat(size, np.diff(constraints.begins)) * problem.dispatcher.cost_per_mwh / problem.limit_sums.per_mwh
    lowest, highest = constraints.multiplier_range
    prefers_min = np.repeat(rng.random(count) < 0.5, np.diff(constraints.begins))  # where a limit has both sides
    prices_min = (lowest < 0) & (prefers_min | (highest == 0))
    return np.clip(np.where(prices_min, -size, size), lowest, highest)


def replan(
    problem: CommitmentProblem,
    on: Flags,
    unit_orders: Ints,
    unit_counts: Ints,
    emission_prices: Floats,
    priced: Instance | None = None,
) -> None:
    """In each commitment, give the first `unit_counts` units of its order their best plan beside the others, in place.

    The plans leave out ramps and emission limits; selection judges those. `priced` is the problem's instance with
    multipliers on its limits over time.
    """
    instance = priced or problem.instance
    dispatcher = problem.dispatcher
    shortage_costs = _SHORTAGE_COST * (dispatcher.cost_per_mwh + emission_prices * dispatcher.emission_per_mwh)
    _replan_each(
        instance.curves,
        instance.limits,
        instance.switching,
        instance.market,
        instance.hours,
        emission_prices,
        shortage_costs,
        unit_orders,
        unit_counts,
        on,
    )


@kernel
def _replan_each(
    curves: Curves,
    limits: OutputLimits,
    switching: Switching,
    market: Floats,
    hours: float,
    emission_prices: Floats,
    shortage_costs: Floats,
    unit_orders: Ints,
    unit_counts: Ints,
    on: Flags,
) -> None:
    period_classes = limits.low.shape[1]
    for genome in range(len(on)):
        if unit_counts[genome] > 0:
            price = emission_prices[genome]
            units = unit_orders[genome, : unit_counts[genome]]
            merit_order = merit_order_of(offer_table(curves, limits, 1.0, price, plain_int(0), period_classes))
            replan_units(merit_order, market, switching, hours, price, shortage_costs[genome], 0.0, units, on[genome])


def _edit_run(switching: Switching, on: Flags, unit: int, rng: np.random.Generator) -> None:
    """Make one random edit, in place, to the up or down time that holds a random period of the unit."""
    row = on[unit]
    units, horizon = on.shape
    period = rng.integers(horizon)
    edit = rng.integers(len(_EDITS))

    # The unit is in this state from `start` up to, but not in, `end`.
    state = bool(row[period])
    other_periods = np.flatnonzero(row != state)
    start = other_periods[other_periods < period].max(initial=-1) + 1
    end = other_periods[other_periods > period].min(initial=horizon)
    never_switches = end - start == horizon

    step = rng.geometric(0.6)  # periods; mostly 1
    forward = rng.random() < 0.5
    if edit == _FLIP:  # remove a run, or join two
        row[start:end] = not state
    elif edit == _HAND_OVER:  # exchange these periods with another unit
        other = int(rng.integers(units))
        on[[unit, other], start:end] = on[[other, unit], start:end]
    elif edit == _INSERT or never_switches:  # add a run, or split one, for at least the minimum time
        minimum_time = switching.min_down[unit] if state else switching.min_up[unit]
        length = minimum_time + step - 1
        first = max(period - rng.integers(length), 0)
        row[first : first + length] = not state
    elif edit == _SHIFT:
        shift = step if forward else -step
        row[start:end] = not state
        row[max(start + shift, 0) : max(end + shift, 0)] = state
    else:  # move one of its two switches, which must lie inside the horizon
        switch = end if start == 0 or (forward and end < horizon) else start
        if edit == _DELAY_SWITCH:
            row[switch : switch + step] = row[switch - 1]
        else:
            row[max(switch - step, 0) : switch] = row[switch]
