"""Local search on a long commitment: plan one unit afresh inside a window of time, by its dynamic program.

The unit's gain from being on in a period is the value of the period's dispatch with it, less the value without. Each
MW by which a period misses the market costs a penalty. That rises in steps, so that the units that can mend a shortfall
cheaply get to do so first.
"""

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.exact.long_horizon.dual_iteration import best_offer
from moo.exact.long_horizon.search_state import MISSED_MW, PRICE, SearchState, evaluate, flip, improvement
from moo.instance.prices import Prices
from moo.instance.switching import HOT, WARM, Switching, start_at, switching_cost
from moo.instance.unit_dp import best_path
from moo.jit import inlined_kernel, inner_kernel, kernel, nested_kernel, plain_int

_INERTIA = 1e-6  # MW at the shadow price: what a unit must gain in a period to change, so equal plans do not alternate
FREE = -1  # in place of a forced state


@kernel
def descend(state: SearchState, first: int, end: int, units: Ints, penalty: float, screen: bool) -> bool:
    """Plan each of `units` afresh in the periods `first:end`. Return whether any changed.

    With `screen`, a unit is skipped if the marginal prices show that it cannot gain. It must then obey its rules.
    """
    state.penalty[0] = penalty
    changed = False
    for unit in units:
        state.change_count[0] = 0
        if not screen or may_gain(state, unit, first, end, first, end):
            replan(state, unit, first, end, first, first, plain_int(FREE))
            changed |= state.change_count[0] > 0
    return changed


@nested_kernel
def replan(state: SearchState, unit: int, first: int, end: int, forced_from: int, forced_to: int, forced: int) -> float:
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
                entry = evaluate(state, period, unit_class, sign)
                gained = improvement(state, period, entry, state.penalty[0])
                gain = sign * state.hours * (gained - _INERTIA * state.shadow_prices[period])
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
            total += flip(state, unit, period)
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
        Prices(
            switching.prices.period_class[low:],
            switching.prices.fuel,
            switching.prices.carbon,
            switching.prices.further,
        ),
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
def may_gain(state: SearchState, unit: int, first: int, end: int, window_first: int, window_end: int) -> bool:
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
def _most_gain(state: SearchState, unit: int, first: int, end: int) -> float:
    offers, switching, unit_class = state.order.offers, state.switching, state.class_of[unit]
    total = 0.0
    for period in range(first, end):
        if switching.must[unit_class, period] != switching.may[unit_class, period]:
            price, missed = state.current[period, PRICE], state.current[period, MISSED_MW]
            if missed != 0:
                price = np.sign(missed) * state.penalty[0] * state.shadow_prices[period]
            _, earned = best_offer(offers, offers.period_class[period], unit_class, price, 1.0)
            total += max(-earned if state.on[unit, period] else earned, 0.0)
    return state.hours * total
