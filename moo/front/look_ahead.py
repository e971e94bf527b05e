"""Planning a window so that the rest of its case can still be run: rules see beyond its end, and prices do not.

A window is first solved alone. Then the state that its plan leaves is tested on the periods that follow. Where no
schedule can go on from there, the window is solved again together with later periods, at the prices that its `Outlook`
guesses for them. Those periods grow in number until the test passes. At the latest it does when they reach the case's
end, if the case can be run at all from the window's own state.
"""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moo.arrays import frozen
from moo.case import Case
from moo.errors import InfeasibleError, InputError, MooError, NoScheduleError
from moo.features import COUPLED_STORAGE
from moo.options import Options
from moo.schedule import Schedule, Solution, accept
from moo.window.history import part_of
from moo.window.outlook import Outlook, Window, window_of
from moo.window.state import State, state_after
from moo.window.totals import Share, share_of, totals_of

_GROWTH = 4  # of the periods beyond the window, from one try to the next

Chooser = Callable[[Case], Solution]

_log = logging.getLogger("moo")


class Segment(NamedTuple):
    """A checked schedule for some periods of a case, with the state in which it begins."""

    state: State
    solution: Solution

    @property
    def stop(self) -> int:
        return self.state.period + len(self.solution.case.market)


class Plan(NamedTuple):
    """A window's schedule, and what the test on later periods found."""

    chosen: Segment  # it may go beyond the window
    left: State  # after the periods that are kept
    continuation: Segment | None  # a schedule from there to the case's end, if one has been found
    cause: str  # why the window could not be planned alone; empty if it could


def plan_window(outlook: Outlook, state: State, choose: Chooser, keep: int, options: Options, thorough: bool) -> Plan:
    """Return a plan whose first `keep` periods leave a state from which the case can go on.

    That is tested as far as minimum times and ramps reach, and if `thorough` to the case's end. `options` gives the
    tests their time limit. An InfeasibleError says that no schedule can go on from `state` itself.
    """
    whole = outlook.whole
    end = len(whole.market)
    cause = ""
    for stop in _stops(outlook):
        try:
            chosen = Segment(state, choose(outlook.case(state, stop)))
        except MooError as error:
            # More periods are only more rules, unless they bring a larger share of a total or more time to charge.
            if stop == end or not (state.used or whole.stores) or not is_dead_end(error):
                raise
            cause = cause or str(error)
            continue
        left = state_after(whole, state, chosen.solution.accounts, keep)
        try:
            return Plan(chosen, left, _continuation(outlook, left, chosen, options, thorough), cause)
        except MooError as error:
            if not is_dead_end(error):
                raise
            cause = cause or str(error)
    raise AssertionError("a plan that reaches the case's end passes the test")


def is_dead_end(error: MooError) -> bool:
    """Whether a solve failed on the rules, and not on its input or its time limit."""
    return not isinstance(error, InputError | NoScheduleError)


def _stops(outlook: Outlook) -> Iterator[int]:
    """Yield the window's own end, then ever later ones, and last the case's."""
    end = len(outlook.whole.market)
    beyond = 0
    while outlook.stop + beyond < end:
        yield outlook.stop + beyond
        beyond = _GROWTH * beyond or max(_reach(outlook.whole), len(outlook.price))
    yield end


def _reach(whole: Case) -> int:
    """Return the most periods that a unit needs to end its run, rest, and come back to full output."""
    units = whole.units
    hours = units.min_up + units.min_down
    for ramp in (units.ramp_down, units.ramp_up):
        hours = hours + (units.p_max - units.p_min) / np.maximum(ramp, 1e-9)
    return min(math.ceil(hours.max() / whole.settings.period_hours) + 1, len(whole.market))


def _continuation(outlook: Outlook, left: State, chosen: Segment, options: Options, thorough: bool) -> Segment | None:
    """Test a state on later periods. Return a schedule to the case's end if the test gives one, or raise the cause."""
    end = len(outlook.whole.market)
    stops = [min(left.period + _reach(outlook.whole), end)]
    if thorough:
        stops.append(end)
    furthest = chosen
    for stop in stops:
        if stop > furthest.stop:
            furthest = Segment(left, _any_schedule(outlook.case(left, stop, keeps_energy=False), options))
    return furthest if furthest.stop == end else None


def _any_schedule(case: Case, options: Options) -> Solution:
    """Return a feasible schedule. Most often it will do to keep each unit as it is until its first outage."""
    p_min, p_max, outage, _ = case.limits
    on = case.units.initially_on[:, None] & ~np.logical_or.accumulate(outage, axis=1)
    power = np.clip(np.nan_to_num(case.units.initial_power)[:, None], p_min, p_max)
    try:
        return accept(case, Schedule.from_arrays(case, on, power * on))
    except InfeasibleError:
        from moo.front.engines import engine_for

        effort = Options(time_limit=options.time_limit, keep_going=options.keep_going, jobs=options.jobs)
        engine = engine_for(case, effort)
        return engine.find_feasible(engine.best_profit_subproblem(effort))


# A window that a user has cut


def solve_window(window: Window, choose: Chooser, options: Options) -> Solution:
    """Return the window's best plan among those from which its case can go on."""
    outlook, state = window.outlook, window.state
    # A total may be needed at any later time, and so may the energy of a store that helps to meet the market.
    thorough = bool(state.used) or COUPLED_STORAGE in outlook.whole.features
    plan = plan_window(outlook, state, choose, len(window.market), options, thorough)
    if not plan.cause:
        return replace(plan.chosen.solution, case=window)
    last = plan.chosen.solution.schedule.periods[-1]
    _log.warning(
        f"The window was planned together with the rules up to period {last}, so its plan has no bound. "
        f"Planned alone, it leads to a dead end: {plan.cause}"
    )
    window = _with_totals_used(window, plan.left)
    solution = accept(window, part_of(plan.chosen.solution.schedule, window))
    return replace(solution, history=plan.chosen.solution.history)


def _with_totals_used(window: Window, left: State) -> Window:
    """Return the window with limits that its plan meets, so that the checker accepts the plan on the window alone.

    A plan that was made with later periods may exceed the window's share. So each hard total is set to what the plan
    uses, and no store has to end with more energy than the plan leaves.
    """
    outlook, state = window.outlook, window.state
    case = outlook.case(state, outlook.stop)
    case = replace(
        case, stores=replace(case.stores, energy_final=frozen(np.minimum(case.stores.energy_final, left.energy)))
    )
    for total, sums in totals_of(outlook.whole).items():
        used = left.used[total.name] - state.used[total.name]
        own = share_of(sums, state.used[total.name], state.period, outlook.stop)
        share = Share(*(np.where(np.isfinite(limit) & sums.is_hard, used, limit) for limit in own))
        case = total.stated(outlook.whole, state.period, case, share)
    return window_of(outlook, state, case)


def warn_of_dead_ends(window: Window, solutions: list[Solution], options: Options) -> None:
    """Say which of a window's schedules leave a state from which its case cannot go on.

    This is for plans under a cap, a floor or a cut, and for fronts. Their limits hold for the window alone, so they
    cannot be planned again with later periods.
    """
    outlook, state = window.outlook, window.state
    causes: dict[int | None, str] = {}
    for solution in solutions:
        left = state_after(outlook.whole, state, solution.accounts, len(window.market))
        try:
            _continuation(outlook, left, Segment(state, solution), options, thorough=False)
        except MooError as error:
            if is_dead_end(error):
                causes[solution.point] = str(error)
    if causes:
        plans = "this plan" if None in causes else f"point {', '.join(map(str, causes))}"
        _log.warning(
            f"Warning: the periods after the window cannot be run after {plans}: {next(iter(causes.values()))}. "
            "Choose a later end, or solve at an emission price, which plans around this."
        )
