"""Local search on a long commitment, in windows of time, with simulated annealing.

The basic move plans one unit afresh inside a window, by its dynamic program. Its gain from being on in a period is the
value of the period's dispatch with it, less the value without. Each MW by which a period misses the market costs a
penalty, which rises in steps, so that the units that can mend a shortfall cheaply get to do so first. An annealing
move forces one unit toward the relaxation for a stretch, and lets the others answer.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.long_horizon.hourly_dispatch import LinearMeritOrder, dispatch_period
from moo.exact.long_horizon.multipliers import best_offer
from moo.exact.tolerances import MISSED
from moo.instance.instance import Instance
from moo.instance.prices import Prices
from moo.instance.switching import HOT, WARM, Switching, start_at, switching_cost
from moo.instance.unit_dp import best_path
from moo.jit import inlined_kernel, inner_kernel, kernel, nested_kernel, plain_int

# For each MW that a period misses, in multiples of its shadow price. No saving outweighs the last.
PENALTIES = (1.1, 1.5, 2.2, 3.5, 8.0, 1e3)

_MEMO_SIZE = 1 << 15  # dispatches remembered, by a hash of the period and its counts (Zobrist hashing)
_INERTIA = (
    1e-6  # MW at the shadow price: what a unit must gain in a period to change, so that equal plans do not alternate
)
_MOST_PASSES = 8  # over the units, after one is forced
_PASSES_HELD = 4  # in which the forced unit stays as it is
_LEAST_MARGIN, _MOST_MARGIN = 6, 48  # periods on each side of a change, in which another unit may answer it
_LONGEST_STRETCH = 72  # periods for which a unit is forced
_EXPLORATION = 0.01  # of a unit: the weight of a move that the relaxation does not suggest
_VALUE, _PRICE, _MISSED = range(3)  # of a period's dispatch; see `dispatch_period`
_FREE = -1  # in place of a forced state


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
    penalties = PENALTIES[-1] * state.shadow_prices @ np.abs(state.current[:, _MISSED])
    return float(state.hours * (state.current[:, _VALUE].sum() - penalties))


def fits_market(state: SearchState) -> bool:
    return not state.current[:, _MISSED].any()


@kernel
def descend(state: SearchState, first: int, end: int, units: Ints, penalty: float, screen: bool) -> bool:
    """Plan each of `units` afresh in the periods `first:end`. Return whether any changed.

    With `screen`, a unit is skipped if the marginal prices show that it cannot gain. It must then obey its rules.
    """
    state.penalty[0] = penalty
    changed = False
    for unit in units:
        state.change_count[0] = 0
        if not screen or _may_gain(state, unit, first, end, first, end):
            _replan(state, unit, first, end, first, first, plain_int(_FREE))
            changed |= state.change_count[0] > 0
    return changed


@kernel
def anneal(
    state: SearchState,
    average_on: Floats,
    first: int,
    end: int,
    moves: int,
    temperature: float,
    rng: np.random.Generator,
) -> int:
    """Make `moves` moves, from period `first` up to `end`. Return how many units were planned, as a count of work."""
    planned = 0
    for move in range(moves):
        period = first + int((move + rng.random()) * (end - first) / moves)
        unit, wanted = _draw_unit(state, average_on, period, rng.random(), rng.random())
        if unit < 0:
            continue
        start, stop = _stretch(state, average_on, unit, period, rng.random(), rng.random())
        state.change_count[0] = 0
        state.penalty[0] = PENALTIES[0]
        margin = _margin(state, unit)
        window_first, window_end = max(start - margin, 0), min(stop + margin, len(state.counts))
        gain = _replan(state, unit, window_first, window_end, start, stop, wanted)
        planned += 1
        if state.change_count[0] == 0:
            continue
        answer_gain, answers = _let_others_answer(state, unit, rng.random())
        planned += answers
        if gain + answer_gain < temperature * np.log(1 - rng.random()):
            _undo(state)
    return planned


@nested_kernel
def _let_others_answer(state: SearchState, forced_unit: int, draw: float) -> tuple[float, int]:
    """Plan the other units around the periods that have changed, until none gains. Return the gain and the work."""
    units, horizon = state.on.shape
    gain, planned, seen, level = 0.0, 0, 0, 0
    offset = int(draw * units)
    for number in range(_MOST_PASSES):
        first, end = horizon, 0
        for change in range(state.change_count[0]):
            period = state.changes[change, 1]
            if change >= seen or state.current[period, _MISSED] != 0:
                first, end = min(first, period), max(end, period + 1)
        if first >= end:
            break
        seen = state.change_count[0]
        state.penalty[0] = PENALTIES[level]
        last_idle = plain_int(-1)  # the last unit that had nothing to gain
        for place in range(units):
            unit = (place + offset) % units
            if (unit == forced_unit and number < _PASSES_HELD) or state.change_count[0] + horizon > len(state.changes):
                continue
            margin = _margin(state, unit)
            window_first, window_end = max(first - margin, 0), min(end + margin, horizon)
            if _is_like(state, unit, last_idle, window_first, window_end):
                continue
            changes_before = state.change_count[0]
            if _may_gain(state, unit, first, end, window_first, window_end):
                gain += _replan(state, unit, window_first, window_end, first, first, plain_int(_FREE))
                planned += 1
            last_idle = unit if state.change_count[0] == changes_before else -1
        level = min(level + 1, len(PENALTIES) - 1)
    return gain, planned


@nested_kernel
def _replan(
    state: SearchState, unit: int, first: int, end: int, forced_from: int, forced_to: int, forced: int
) -> float:
    """Give the unit its best plan in the periods `first:end`, and return what that gains.

    In `forced_from:forced_to` it is held in the state `forced` where its rules allow. The dynamic program also covers
    a stretch on each side, with the unit fixed as it is, so that minimum times and start costs hold across the edges.
    """
    switching, unit_class, on = state.switching, state.class_of[unit], state.on[unit]
    reach = 1 + max(
        switching.min_up[unit_class], switching.min_down[unit_class], switching.tier_max_off[unit_class, WARM]
    )
    low, high = max(first - reach, 0), min(end + reach, len(on))
    rules = _window_rules(state, unit, low)
    _fill_window(state, unit, low, high, first, end, forced_from, forced_to, forced)
    gain, plan = state.gain[: high - low], state.plan[: high - low]
    if best_path(rules, unit_class, gain, gain[:0], 1.0, state.weight, plan) == -np.inf:
        return 0.0
    differs = False
    for period in range(first, end):
        differs |= plan[period - low] != on[period]
    if not differs:
        return 0.0
    total = _weighted_switching_cost(rules, unit_class, on[low:high], state.weight, gain)
    total -= _weighted_switching_cost(rules, unit_class, plan, state.weight, gain)
    return total + _adopt(state, unit, low, first, end)


@inner_kernel
def _fill_window(
    state: SearchState,
    unit: int,
    low: int,
    high: int,
    first: int,
    end: int,
    forced_from: int,
    forced_to: int,
    forced: int,
) -> None:
    """Fill the unit's gains, and where it must and may be on, for the periods `low:high`."""
    switching, unit_class, on = state.switching, state.class_of[unit], state.on[unit]
    for period in range(low, high):
        must = may = on[period]
        gain = 0.0
        if first <= period < end:
            must, may = switching.must[unit_class, period], switching.may[unit_class, period]
            if must != may:
                sign = -1 if on[period] else 1
                entry = _evaluate(state, period, unit_class, sign)
                improvement = _improvement(state, period, entry, state.penalty[0])
                gain = sign * state.hours * (improvement - _INERTIA * state.shadow_prices[period])
                if forced_from <= period < forced_to:
                    must = may = forced == 1
        state.window.must[unit_class, period - low] = must
        state.window.may[unit_class, period - low] = may
        state.gain[period - low] = gain


@inner_kernel
def _adopt(state: SearchState, unit: int, low: int, first: int, end: int) -> float:
    """Switch the unit to `state.plan`, which begins in period `low`. Return the change in the dispatch's value."""
    total = 0.0
    for period in range(first, end):
        if state.plan[period - low] != state.on[unit, period]:
            total += _flip(state, unit, period)
            state.changes[state.change_count[0], 0] = unit
            state.changes[state.change_count[0], 1] = period
            state.change_count[0] += 1
    return total


@nested_kernel
def _window_rules(state: SearchState, unit: int, low: int) -> Switching:
    """Return the rules for a horizon that begins in period `low`. Before it, the unit is as it has long been."""
    switching, window, unit_class = state.switching, state.window, state.class_of[unit]
    window.initially_on[unit_class] = state.on[unit, low - 1] if low else switching.initially_on[unit_class]
    for tier in (HOT, WARM):
        window.tier_ends[unit_class, tier] = -1 if low else switching.tier_ends[unit_class, tier]
    return Switching(
        Prices(switching.prices.period_class[low:], switching.prices.fuel, switching.prices.carbon),
        window.initially_on,
        window.must,
        window.may,
        switching.min_up,
        switching.min_down,
        switching.tier_max_off,
        window.tier_ends,
        switching.starts,
        switching.shutdown_cost,
        switching.max_starts,
        switching.max_periods,
    )


@inner_kernel
def _weighted_switching_cost(rules: Switching, unit_class: int, on: Flags, weight: float, scratch: Floats) -> float:
    for period in range(len(on)):
        scratch[period] = 0.0
    cost = switching_cost(rules, unit_class, on, scratch)
    for period in range(len(on)):
        cost += weight * scratch[period]
    return cost


@inlined_kernel
def _may_gain(state: SearchState, unit: int, first: int, end: int, window_first: int, window_end: int) -> bool:
    """Return whether the unit might gain in a window, from what has changed in the periods `first:end`.

    By concavity, switching a unit brings at most what it would bring at the period's marginal price. A unit that does
    not switch in the window as it is must also pay for a start.
    """
    if _most_gain(state, unit, first, end) <= 0:
        return False
    on = state.on[unit]
    if window_first == 0 or window_end == len(on):
        return True
    for period in range(window_first, window_end + 1):
        if on[period] != on[period - 1]:
            return True
    cost, emission = start_at(state.switching, state.class_of[unit], first, plain_int(HOT))
    return _most_gain(state, unit, window_first, window_end) > cost + state.weight * emission


@inlined_kernel
def _is_like(state: SearchState, unit: int, other: int, first: int, end: int) -> bool:
    """Return whether two units are identical, and have the same plan in these periods."""
    if other < 0 or state.class_of[unit] != state.class_of[other]:
        return False
    for period in range(first, end):  # noqa: SIM110 (Numba has no generators in `all`)
        if state.on[unit, period] != state.on[other, period]:
            return False
    return True


@inlined_kernel
def _most_gain(state: SearchState, unit: int, first: int, end: int) -> float:
    offers, switching, unit_class = state.order.offers, state.switching, state.class_of[unit]
    total = 0.0
    for period in range(first, end):
        if switching.must[unit_class, period] != switching.may[unit_class, period]:
            price, missed = state.current[period, _PRICE], state.current[period, _MISSED]
            if missed != 0:
                price = np.sign(missed) * state.penalty[0] * state.shadow_prices[period]
            _, earned = best_offer(offers, offers.period_class[period], unit_class, price, 1.0)
            total += max(-earned if state.on[unit, period] else earned, 0.0)
    return state.hours * total


@inlined_kernel
def _margin(state: SearchState, unit: int) -> int:
    unit_class = state.class_of[unit]
    longest = max(state.switching.min_up[unit_class], state.switching.min_down[unit_class])
    return min(max(longest, _LEAST_MARGIN), _MOST_MARGIN)


@inner_kernel
def _draw_unit(state: SearchState, average_on: Floats, period: int, draw: float, second_draw: float) -> tuple[int, int]:
    """Draw a class by how far its count is from the relaxation's. Return a unit that can move that way, and the way."""
    switching, counts = state.switching, state.counts[period]
    total = 0.0
    for unit_class in range(len(counts)):
        total += abs(average_on[period, unit_class] - counts[unit_class]) + _EXPLORATION
    left = draw * total
    unit_class = 0
    for unit_class in range(len(counts)):
        left -= abs(average_on[period, unit_class] - counts[unit_class]) + _EXPLORATION
        if left <= 0:
            break
    wanted = 1 if average_on[period, unit_class] > counts[unit_class] or counts[unit_class] == 0 else 0
    if switching.must[unit_class, period] != switching.may[unit_class, period]:
        units = len(state.class_of)
        for place in range(units):
            unit = (place + int(second_draw * units)) % units
            if state.class_of[unit] == unit_class and state.on[unit, period] != (wanted == 1):
                return unit, wanted
    return -1, wanted


@inner_kernel
def _stretch(
    state: SearchState, average_on: Floats, unit: int, period: int, draw: float, second_draw: float
) -> tuple[int, int]:
    """Return a stretch around the period in which the unit stays as it is, and the relaxation mostly disagrees."""
    unit_class, on = state.class_of[unit], state.on[unit]
    direction = -1.0 if on[period] else 1.0
    disagreement = direction * (average_on[period, unit_class] - state.counts[period, unit_class])
    threshold = draw * min(disagreement, 1.0)
    longest = int(_LONGEST_STRETCH**second_draw)
    start, stop = period, period + 1
    while start > 0 and period - start < longest - 1 and on[start - 1] == on[period]:
        if direction * (average_on[start - 1, unit_class] - state.counts[start - 1, unit_class]) < threshold:
            break
        start -= 1
    while stop < len(on) and stop - period < longest and on[stop] == on[period]:
        if direction * (average_on[stop, unit_class] - state.counts[stop, unit_class]) < threshold:
            break
        stop += 1
    return start, stop


@inner_kernel
def _undo(state: SearchState) -> None:
    for change in range(state.change_count[0] - 1, -1, -1):
        _flip(state, state.changes[change, 0], state.changes[change, 1])


@inner_kernel
def _flip(state: SearchState, unit: int, period: int) -> float:
    """Switch a unit in one period, and return what that gains in the dispatch under the highest penalty."""
    unit_class = state.class_of[unit]
    sign = -1 if state.on[unit, period] else 1
    entry = _evaluate(state, period, unit_class, sign)
    improvement = _improvement(state, period, entry, PENALTIES[-1])
    _keep(state, period, entry)
    state.on[unit, period] = sign > 0
    state.counts[period, unit_class] += sign
    state.keys[period] += sign * state.class_keys[unit_class]
    return state.hours * improvement


@kernel
def _evaluate_all(state: SearchState) -> None:
    for period in range(len(state.counts)):
        _keep(state, period, _evaluate(state, period, plain_int(0), plain_int(0)))


@inlined_kernel
def _keep(state: SearchState, period: int, entry: int) -> None:
    for column in (_VALUE, _PRICE, _MISSED):
        state.current[period, column] = state.memo[entry, column]


@inlined_kernel
def _improvement(state: SearchState, period: int, entry: int, penalty: float) -> float:
    """Return by how much an hour of the dispatch in this entry of the memo beats the period's present one."""
    more_missed = abs(state.memo[entry, _MISSED]) - abs(state.current[period, _MISSED])
    return (
        state.memo[entry, _VALUE] - state.current[period, _VALUE] - penalty * state.shadow_prices[period] * more_missed
    )


@inlined_kernel
def _evaluate(state: SearchState, period: int, unit_class: int, change: int) -> int:
    """Dispatch the period with `change` more units of this class on, unless that is known. Return the memo's entry."""
    key = state.keys[period] + change * state.class_keys[unit_class]
    entry = key & (_MEMO_SIZE - 1)
    if state.memo_keys[entry] != key:
        counts = state.counts[period]
        counts[unit_class] += change
        value, price, missed = dispatch_period(state.order, period, counts, counts[:0])
        counts[unit_class] -= change
        state.memo_keys[entry] = key
        state.memo[entry, _VALUE] = value
        state.memo[entry, _PRICE] = price
        state.memo[entry, _MISSED] = missed if abs(missed) > MISSED else 0.0
    return entry
