"""A commitment under local search, with each period's dispatch and the totals kept up to date as units are switched."""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.long_horizon.hourly_dispatch import HorizonDispatch, LinearMeritOrder, dispatch_period
from moo.exact.tolerances import MISSED
from moo.instance.instance import Instance, take
from moo.instance.offers import OfferTable
from moo.instance.switching import Switching, switch_totals
from moo.jit import inlined_kernel, inner_kernel, kernel, plain_int

# For each MW that a period misses, in multiples of its shadow price. No saving outweighs the last.
PENALTIES = (1.1, 1.5, 2.2, 3.5, 8.0, 1e3)
VALUE, EMITTED, MISSED_MW, PRICE = range(4)  # of a period's dispatch; see `dispatch_period`
SWITCHING_COST, START_EMISSION = -1, -2  # in place of a unit, for a change that switches none
NO_CAP = np.array([[0.0, 1.0], [0.0, 0.0]])  # a `cap_loss` of 0 at every emission
_MEMO_SIZE = 2**15  # dispatches that are remembered, by a hash of period and counts. A search stays local in time
_START_EMISSION_KEY = 0x2545F4914F6CDD1D  # any large odd number


class SearchState(NamedTuple):
    """A commitment at one weight, with what is kept up to date as it changes."""

    order: LinearMeritOrder
    offers: OfferTable
    switching: Switching  # by class of units
    class_of: Ints  # by unit
    hours: float
    weight: float
    emission_limit: Floats  # by period
    shadow_prices: Floats  # by period: about what a MW is worth there
    cap_loss: Floats  # rows: rising total emissions, and what a dispatch from each to the cap would lose
    penalty: Floats  # one entry, from PENALTIES
    on: Flags  # (units, periods)
    counts: Floats  # (periods, classes)
    start_emission: Floats  # by period
    totals: Floats  # VALUE: the weighted sum. EMITTED. MISSED_MW: the MWh missed, at their shadow prices
    keys: Ints  # by period: the hash of its counts
    class_keys: Ints
    current: Floats  # (periods, 4): the dispatch, per hour
    memo_keys: Ints
    memo: Floats  # (entries, 4), as `current`
    changes: Floats  # (entries, 3): the unit, the period and the size of each change that can still be undone
    change_count: Ints  # one entry
    window: Switching  # room for the rules of one unit in one window
    scratch: Floats  # (3, periods)
    plan: Flags


def search_state(
    counted: Instance,
    dispatch: HorizonDispatch,
    weight: float,
    shadow_prices: Floats,
    on: Flags,
    cap_loss: Floats = NO_CAP,
) -> SearchState:
    """Return a state that changes `on` in place. It has its own copies of the market and the emission limits."""
    switching, horizon = counted.switching, counted.shape[1]
    rng = np.random.default_rng(0)
    class_keys, period_keys = (rng.integers(1, 2**55, size) for size in counted.shape)
    counts = np.ascontiguousarray(counted.count(on).T)
    switching_cost, start_emission = switch_totals(take(switching, counted.row_of), on)
    copies = ("initially_on", "must", "may", "tier_ends", "max_starts", "max_periods")
    state = SearchState(
        order=dispatch.order._replace(market=dispatch.order.market.copy()),
        offers=dispatch.offers,
        switching=switching,
        class_of=counted.row_of,
        hours=float(counted.hours),
        weight=float(weight),
        emission_limit=counted.emission_limit.copy(),
        shadow_prices=shadow_prices,
        cap_loss=cap_loss,
        penalty=np.array(PENALTIES[-1:]),
        on=on,
        counts=counts,
        start_emission=start_emission,
        totals=np.array([-switching_cost - weight * start_emission.sum(), start_emission.sum(), 0.0]),
        keys=period_keys + counts.astype(np.int64) @ class_keys,
        class_keys=class_keys,
        current=np.zeros((horizon, 4)),
        memo_keys=np.zeros(_MEMO_SIZE, np.int64),
        memo=np.empty((_MEMO_SIZE, 4)),
        changes=np.empty((8 * horizon + 10_000, 3)),
        change_count=np.zeros(1, np.int64),
        window=switching._replace(**{name: getattr(switching, name).copy() for name in copies}),
        scratch=np.empty((3, horizon)),
        plan=np.empty(horizon, np.bool_),
    )
    dispatch_afresh(state, 0, horizon)
    return state


def fits_market(state: SearchState) -> bool:
    return not state.current[:, MISSED_MW].any()


@kernel
def dispatch_afresh(state: SearchState, first: int, end: int) -> None:
    """Dispatch the periods `first:end`, and forget what was remembered of them. Their rules may have changed."""
    for period in range(first, end):
        state.keys[period] += 1
        _keep(state, period, evaluate(state, period, plain_int(0), plain_int(0), 0.0))


@kernel
def full_score(state: SearchState) -> float:
    """Return the `score` under the highest penalty."""
    return score(state, PENALTIES[-1])


@inlined_kernel
def score(state: SearchState, penalty: float) -> float:
    """Return the weighted sum, less the penalty for missing the periods' rules and the loss from meeting the cap."""
    return state.totals[VALUE] - penalty * state.totals[MISSED_MW] - cap_loss(state)[0]


@inlined_kernel
def cap_loss(state: SearchState) -> tuple[float, float]:
    """Return the loss at the present emission, and its slope. Beyond its ends, the table goes on straight."""
    table, emission = state.cap_loss, state.totals[EMITTED]
    right = 1
    while right < table.shape[1] - 1 and table[0, right] < emission:
        right += 1
    slope = (table[1, right] - table[1, right - 1]) / (table[0, right] - table[0, right - 1])
    return table[1, right] + slope * (emission - table[0, right]), slope


@inner_kernel
def change(state: SearchState, unit: int, period: int, size: float) -> None:
    """Make a change and record it: switch a unit in one period, or add `size` to SWITCHING_COST or START_EMISSION."""
    record = state.changes[state.change_count[0]]
    record[0], record[1], record[2] = unit, period, size
    state.change_count[0] += 1
    _apply(state, unit, period, size)


@inner_kernel
def undo(state: SearchState, count: int) -> None:
    """Take back all changes but the first `count`."""
    for number in range(state.change_count[0] - 1, count - 1, -1):
        record = state.changes[number]
        _apply(state, int(record[0]), int(record[1]), -record[2])
    state.change_count[0] = count


@inner_kernel
def _apply(state: SearchState, unit: int, period: int, size: float) -> None:
    if unit == SWITCHING_COST:
        state.totals[VALUE] -= size
        return
    if unit == START_EMISSION:
        state.totals[VALUE] -= state.weight * size
        state.totals[EMITTED] += size
        state.start_emission[period] += size
        if state.emission_limit[period] == np.inf:
            return
    else:
        sign = -1 if state.on[unit, period] else 1
        state.on[unit, period] = sign > 0
        state.counts[period, state.class_of[unit]] += sign
        state.keys[period] += sign * state.class_keys[state.class_of[unit]]
    _keep(state, period, evaluate(state, period, plain_int(0), plain_int(0), 0.0))


@inlined_kernel
def _keep(state: SearchState, period: int, entry: int) -> None:
    """Make this entry of the memo the period's dispatch."""
    new, old = state.memo[entry], state.current[period]
    state.totals[VALUE] += state.hours * (new[VALUE] - old[VALUE])
    state.totals[EMITTED] += state.hours * (new[EMITTED] - old[EMITTED])
    more_missed = abs(new[MISSED_MW]) - abs(old[MISSED_MW])
    state.totals[MISSED_MW] += state.hours * state.shadow_prices[period] * more_missed
    for column in range(4):
        old[column] = new[column]


@inlined_kernel
def improvement(state: SearchState, period: int, entry: int, loss_slope: float) -> float:
    """Return by how much the dispatch in this entry of the memo would raise the score, under the present penalty."""
    new, old = state.memo[entry], state.current[period]
    penalty = state.penalty[0] * state.shadow_prices[period] * (abs(new[MISSED_MW]) - abs(old[MISSED_MW]))
    return state.hours * (new[VALUE] - old[VALUE] - loss_slope * (new[EMITTED] - old[EMITTED]) - penalty)


@inlined_kernel
def evaluate(state: SearchState, period: int, unit_class: int, more_units: int, more_start_emission: float) -> int:
    """Dispatch the period with more units of this class on, unless that is known. Return the memo's entry."""
    key = state.keys[period] + more_units * state.class_keys[unit_class]
    limit = state.emission_limit[period]
    if limit < np.inf:
        start_emission = state.start_emission[period] + more_start_emission
        key += int(1e6 * start_emission + 0.5) * _START_EMISSION_KEY
        limit = (limit - start_emission) / state.hours
    entry = key & (len(state.memo_keys) - 1)
    if state.memo_keys[entry] != key:
        counts = state.counts[period]
        counts[unit_class] += more_units
        _remember(state.order, period, counts, limit, state.memo[entry])
        counts[unit_class] -= more_units
        state.memo_keys[entry] = key
    return entry


@inner_kernel
def _remember(order: LinearMeritOrder, period: int, counts: Floats, emission_limit: float, entry: Floats) -> None:
    entry[VALUE], entry[EMITTED], entry[PRICE], missed = dispatch_period(order, period, counts, emission_limit)
    entry[MISSED_MW] = np.sign(missed) * max(abs(missed), order.least_miss) if abs(missed) > MISSED else 0.0
