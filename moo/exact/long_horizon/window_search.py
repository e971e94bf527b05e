"""Local search on a long commitment: plan one unit afresh inside a window of time, by its dynamic program.

The unit's gain from being on in a period is the value of the period's dispatch with it, less the value without. Each
MW by which a period misses the market costs a penalty. That rises in steps, so that the units that can mend a shortfall
cheaply get to do so first.
"""

import numpy as np

from moo.arrays import Flags, Ints
from moo.exact.long_horizon.search_state import (
    MISSED_MW,
    PRICE,
    START_EMISSION,
    SWITCHING_COST,
    SearchState,
    cap_loss,
    change,
    evaluate,
    improvement,
    score,
    undo,
)
from moo.instance.offers import OfferTable
from moo.instance.prices import EMISSION, Prices
from moo.instance.switching import COLD, HOT, WARM, Switching, excess_use, start_at, switching_cost, use_of
from moo.instance.unit_dp import best_path
from moo.instance.unit_plan import plan_unit
from moo.jit import inlined_kernel, inner_kernel, kernel, nested_kernel, plain_int

_INERTIA = 1e-6  # MW at the shadow price: what a unit must gain in a period to change, so equal plans do not alternate
_GAIN, _START_LOSS, _STARTS = range(3)  # the rows of the state's `scratch`
FREE = -1  # in place of a forced state


@kernel
def replan_units(state: SearchState, first: int, end: int, units: Ints, penalty: float, are_legal: bool) -> bool:
    """Plan each of `units` afresh in the periods `first:end`. Return whether any changed.

    If their plans `are_legal`, a unit changes only if that raises the score. Otherwise each gets a legal plan.
    """
    state.penalty[0] = penalty
    changed = False
    for unit in units:
        state.change_count[0] = 0
        if not are_legal or may_gain(state, unit, first, end, first, end):
            before = score(state, penalty)
            replan(state, unit, first, end, first, first, plain_int(FREE))
            if are_legal and score(state, penalty) < before:
                undo(state, plain_int(0))
            changed |= state.change_count[0] > 0
    return changed


@nested_kernel
def replan(state: SearchState, unit: int, first: int, end: int, forced_from: int, forced_to: int, forced: int) -> None:
    """Give the unit its best plan in the periods `first:end`. The loss from meeting a cap is taken as linear.

    In `forced_from:forced_to` it is held in the state `forced` where its rules allow. The dynamic program also covers
    a stretch on each side, with the unit fixed as it is, so that minimum times and start costs hold across the edges.
    """
    switching, unit_class, on = state.switching, state.class_of[unit], state.on[unit]
    reach = 1 + max(
        switching.min_up[unit_class], switching.min_down[unit_class], switching.tier_max_off[unit_class, WARM]
    )
    low, high = max(first - reach, 0), min(end + reach, len(on))
    rules = _window_rules(state, unit, low, high)
    changes_before = state.change_count[0]
    _, loss_slope = cap_loss(state)
    _count_switches(state, rules, unit_class, on[low:high], low, -1.0)
    _fill_window(state, unit, low, high, first, end, forced_from, forced_to, forced, loss_slope)

    gain, start_loss, plan = state.scratch[_GAIN, : high - low], state.scratch[_START_LOSS], state.plan[: high - low]
    weight = state.weight + loss_slope
    if _has_use_limit(switching, unit_class):
        value = plan_unit(rules, unit_class, gain, 1.0, weight, plan)[0]
    else:
        value = best_path(rules, unit_class, gain, start_loss[: high - low], 1.0, weight, plan)
    differs = False
    for period in range(first, end):
        differs |= plan[period - low] != on[period]
    if not differs or value == -np.inf or max(excess_use(rules, unit_class, plan)) > 0:
        undo(state, changes_before)
        return
    for period in range(first, end):
        if plan[period - low] != on[period]:
            change(state, unit, period, 0.0)
    _count_switches(state, rules, unit_class, on[low:high], low, 1.0)


@inner_kernel
def _count_switches(state: SearchState, rules: Switching, unit_class: int, on: Flags, low: int, sign: float) -> None:
    """Add the starts and stops of a plan that begins in period `low` to the state, or take them out."""
    emission = state.scratch[_STARTS]
    for period in range(len(on)):
        emission[period] = 0.0
    change(state, plain_int(SWITCHING_COST), low, sign * switching_cost(rules, unit_class, on, emission))
    for period in range(len(on)):
        if emission[period]:
            change(state, plain_int(START_EMISSION), low + period, sign * emission[period])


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
    loss_slope: float,
) -> None:
    """Fill the unit's gains, and where it must and may be on, for the periods `low:high`.

    Under an emission limit, also fill what the dispatch loses if the unit's start takes up a part of that limit.
    """
    switching, unit_class, on = state.switching, state.class_of[unit], state.on[unit]
    start_emission = max(switching.starts[unit_class, HOT, EMISSION], switching.starts[unit_class, COLD, EMISSION])
    for period in range(low, high):
        must = may = on[period]
        gain = start_loss = 0.0
        if first <= period < end:
            must, may = switching.must[unit_class, period], switching.may[unit_class, period]
            if must != may:
                sign = -1 if on[period] else 1
                gained = improvement(state, period, evaluate(state, period, unit_class, sign, 0.0), loss_slope)
                gain = sign * (gained - _INERTIA * state.hours * state.shadow_prices[period])
                if forced_from <= period < forced_to:
                    must = may = forced == 1
        if may and start_emission and state.emission_limit[period] < np.inf:
            entry = evaluate(state, period, unit_class, 0 if on[period] else 1, start_emission)
            start_loss = (0.0 if on[period] else gain) - improvement(state, period, entry, loss_slope)
        state.window.must[unit_class, period - low] = must
        state.window.may[unit_class, period - low] = may
        state.scratch[_GAIN, period - low] = gain
        state.scratch[_START_LOSS, period - low] = start_loss


@nested_kernel
def _window_rules(state: SearchState, unit: int, low: int, high: int) -> Switching:
    """Return the rules for the horizon `low:high`. Before it, the unit is as it has long been."""
    switching, window, unit_class = state.switching, state.window, state.class_of[unit]
    window.initially_on[unit_class] = state.on[unit, low - 1] if low else switching.initially_on[unit_class]
    for tier in (HOT, WARM):
        window.tier_ends[unit_class, tier] = -1 if low else switching.tier_ends[unit_class, tier]
    prices = switching.prices
    rules = Switching(
        Prices(prices.period_class[low:], prices.fuel, prices.carbon, prices.further),
        window.initially_on,
        window.must,
        window.may,
        switching.min_up,
        switching.min_down,
        switching.tier_max_off,
        window.tier_ends,
        switching.starts,
        switching.shutdown_cost,
        window.max_starts,
        window.max_periods,
    )
    if _has_use_limit(switching, unit_class):  # the window may use what the rest of the horizon leaves
        starts, periods_on = use_of(switching, unit_class, state.on[unit])
        starts_inside, periods_on_inside = use_of(rules, unit_class, state.on[unit, low:high])
        window.max_starts[unit_class] = max(switching.max_starts[unit_class] - starts + starts_inside, 0.0)
        window.max_periods[unit_class] = max(switching.max_periods[unit_class] - periods_on + periods_on_inside, 0.0)
    return rules


@inlined_kernel
def _has_use_limit(switching: Switching, unit_class: int) -> bool:
    return min(switching.max_starts[unit_class], switching.max_periods[unit_class]) < np.inf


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
    offers, switching, unit_class = state.offers, state.switching, state.class_of[unit]
    total = 0.0
    for period in range(first, end):
        if switching.must[unit_class, period] != switching.may[unit_class, period]:
            price, missed = state.current[period, PRICE], state.current[period, MISSED_MW]
            if np.isnan(price):  # the emission limit binds, and its multiplier is not known
                return np.inf
            if missed != 0:
                price = np.sign(missed) * state.penalty[0] * state.shadow_prices[period]
            earned = _most_earned(offers, offers.period_class[period], unit_class, price)
            total += max(-earned if state.on[unit, period] else earned, 0.0)
    return state.hours * total


@inlined_kernel
def _most_earned(offers: OfferTable, row: int, unit: int, price: float) -> float:
    """Return at least the maximum of `price x output - offer`. Each piece counts at its least slope."""
    earned = price * offers.p_min[row, unit] - offers.at_minimum[row, unit]
    for piece in range(offers.first[row, unit], offers.first[row, unit + 1]):
        earned += offers.width[row, piece] * max(price - offers.slope[row, piece], 0.0)
    return earned
