"""A commitment under local search, with each period's dispatch kept up to date as units are switched."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.long_horizon.hourly_dispatch import LinearMeritOrder, dispatch_period
from moo.exact.tolerances import MISSED
from moo.instance.instance import Instance
from moo.instance.switching import Switching
from moo.jit import inlined_kernel, inner_kernel, kernel, plain_int

# For each MW that a period misses, in multiples of its shadow price. No saving outweighs the last.
PENALTIES = (1.1, 1.5, 2.2, 3.5, 8.0, 1e3)
VALUE, PRICE, MISSED_MW = range(3)  # of a period's dispatch; see `dispatch_period`
_MEMO_SIZE = 1 << 15  # dispatches remembered, by a hash of the period and its counts (Zobrist hashing)


class SearchState(NamedTuple):
    """A commitment at one weight, with what is kept up to date as it changes."""

    order: LinearMeritOrder
    switching: Switching  # by class of units
    class_of: Ints  # by unit
    hours: float
    weight: float
    shadow_prices: Floats  # by period: about what a MW is worth there
    penalty: Floats  # one entry, from PENALTIES
    on: Flags  # (units, periods)
    counts: Floats  # (periods, classes)
    keys: Ints  # by period: the hash of its counts
    class_keys: Ints
    current: Floats  # (periods, 3): the dispatch's value per hour, its marginal price, and the MW missed
    memo_keys: Ints
    memo: Floats  # (entries, 3), as `current`
    changes: Ints  # (entries, 2): the unit and the period of each change since the last accepted move
    change_count: Ints  # one entry
    window: Switching  # room for the rules of one unit in one window
    gain: Floats
    plan: Flags


def search_state(
    counted: Instance, order: LinearMeritOrder, weight: float, shadow_prices: Floats, on: Flags
) -> SearchState:
    """Return a state that changes `on` in place."""
    switching, horizon = counted.switching, counted.shape[1]
    rng = np.random.default_rng(0)
    class_keys, period_keys = (rng.integers(1, 2**55, size) for size in counted.shape)
    counts = np.ascontiguousarray(counted.count(on).T)
    copies = ("initially_on", "must", "may", "tier_ends")
    state = SearchState(
        order=order,
        switching=switching,
        class_of=counted.row_of,
        hours=float(counted.hours),
        weight=float(weight),
        shadow_prices=shadow_prices,
        penalty=np.array(PENALTIES[-1:]),
        on=on,
        counts=counts,
        keys=period_keys + counts.astype(np.int64) @ class_keys,
        class_keys=class_keys,
        current=np.empty((horizon, 3)),
        memo_keys=np.zeros(_MEMO_SIZE, np.int64),
        memo=np.empty((_MEMO_SIZE, 3)),
        changes=np.empty((4 * horizon + 10_000, 2), np.int64),
        change_count=np.zeros(1, np.int64),
        window=switching._replace(**{name: getattr(switching, name).copy() for name in copies}),
        gain=np.empty(horizon),
        plan=np.empty(horizon, np.bool_),
    )
    _evaluate_all(state)
    return state


def penalised_value(state: SearchState) -> float:
    """Return the value of all periods' dispatch, less the highest penalty. Starts and stops are not in it."""
    penalties = PENALTIES[-1] * state.shadow_prices @ np.abs(state.current[:, MISSED_MW])
    return float(state.hours * (state.current[:, VALUE].sum() - penalties))


def fits_market(state: SearchState) -> bool:
    return not state.current[:, MISSED_MW].any()


@inner_kernel
def flip(state: SearchState, unit: int, period: int) -> float:
    """Switch a unit in one period, and return what that gains in the dispatch under the highest penalty."""
    unit_class = state.class_of[unit]
    sign = -1 if state.on[unit, period] else 1
    entry = evaluate(state, period, unit_class, sign)
    gained = improvement(state, period, entry, PENALTIES[-1])
    _keep(state, period, entry)
    state.on[unit, period] = sign > 0
    state.counts[period, unit_class] += sign
    state.keys[period] += sign * state.class_keys[unit_class]
    return state.hours * gained


@kernel
def _evaluate_all(state: SearchState) -> None:
    for period in range(len(state.counts)):
        _keep(state, period, evaluate(state, period, plain_int(0), plain_int(0)))


@inlined_kernel
def _keep(state: SearchState, period: int, entry: int) -> None:
    for column in (VALUE, PRICE, MISSED_MW):
        state.current[period, column] = state.memo[entry, column]


@inlined_kernel
def improvement(state: SearchState, period: int, entry: int, penalty: float) -> float:
    """Return by how much an hour of the dispatch in this entry of the memo beats the period's present one."""
    more_missed = abs(state.memo[entry, MISSED_MW]) - abs(state.current[period, MISSED_MW])
    return state.memo[entry, VALUE] - state.current[period, VALUE] - penalty * state.shadow_prices[period] * more_missed


@inlined_kernel
def evaluate(state: SearchState, period: int, unit_class: int, change: int) -> int:
    """Dispatch the period with `change` more units of this class on, unless that is known. Return the memo's entry."""
    key = state.keys[period] + change * state.class_keys[unit_class]
    entry = key & (_MEMO_SIZE - 1)
    if state.memo_keys[entry] != key:
        counts = state.counts[period]
        counts[unit_class] += change
        value, price, missed = dispatch_period(state.order, period, counts, counts[:0])
        counts[unit_class] -= change
        state.memo_keys[entry] = key
        state.memo[entry, VALUE] = value
        state.memo[entry, PRICE] = price
        state.memo[entry, MISSED_MW] = missed if abs(missed) > MISSED else 0.0
    return entry
