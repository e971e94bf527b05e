"""The rolling horizon: plan a window on the forecast, run its first periods, and go on from the state they leave."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from moo.arrays import Floats, frozen
from moo.case import Case
from moo.case.side_constraints import LIMIT
from moo.errors import InfeasibleError, InputError, MooError, NoScheduleError
from moo.files.forecasts import Forecast
from moo.front.look_ahead import Segment, is_dead_end, plan_window
from moo.operation.policies import Choice, Known, Policy
from moo.operation.steps import Step
from moo.options import Options
from moo.schedule import Solution
from moo.window.outlook import Outlook
from moo.window.state import State, initial_state, state_after

SETTLEMENTS = ("output", "commitment")  # what stays as it was planned


@dataclass(frozen=True, eq=False)
class Rolling:
    """The windows of a backtest, and how they are planned and settled."""

    case: Case
    forecast: Forecast | None  # None plans on the true prices
    horizon: int  # periods that are planned
    step: int  # periods that are run
    settlement: str
    options: Options  # of each solve

    @property
    def firsts(self) -> range:
        """The index of each window's first period."""
        return range(0, len(self.case.market), self.step)

    def kept_from(self, first: int) -> int:
        return min(self.step, len(self.case.market) - first)

    def planned_from(self, first: int) -> int:
        return min(self.horizon, len(self.case.market) - first)

    def outlook_at(self, first: int) -> Outlook:
        """Return what is known at a window's start. The window ends early where the forecast does."""
        stop = first + self.planned_from(first)
        if self.forecast is None:
            return Outlook(self.case, first, self.case.market.price[first:stop])
        price = self.forecast.known_at(first, stop)
        if len(price) < self.kept_from(first):
            labels = self.case.market.periods
            in_time = f" that was issued by the start of {labels[first]}" if self.forecast.has_issue_times else ""
            raise InputError(
                f"{self.forecast.source}: there is no price for period {labels[first + len(price)]}{in_time}"
            )
        return Outlook(self.case, first, price)

    def roll(self, policy: Policy, steps: list[Step], baseline: Sequence[Step], report: Callable[[], None]) -> None:
        """Add the missing windows to `steps`. `baseline` has those of the policy without a carbon price.

        Each plan is tested only as far as minimum times and ramps reach. So a later window can still be infeasible, as
        when a cap is spent that a must-run unit needs. Windows are then taken back, and planned again with a test to
        the case's end. The first plan that passes is the same whenever the trouble is found, so nothing is learnt from
        later prices.
        """
        thorough_until = -1  # the number of the latest window that was infeasible
        continuation: Segment | None = None
        while len(steps) < len(self.firsts):
            report()
            number = len(steps)
            state = steps[-1].left if steps else initial_state(self.case)
            try:
                step, continuation = self._planned(
                    policy, state, steps, baseline[: number + 1], number <= thorough_until
                )
            except MooError as error:
                if continuation is not None and is_dead_end(error):
                    step = self._followed(continuation, state)
                elif steps and is_dead_end(error):
                    thorough_until = max(thorough_until, number)
                    steps.pop()
                    continue
                elif isinstance(error, NoScheduleError):
                    raise NoScheduleError(
                        f"the window from {self.case.market.periods[state.period]}: {error}"
                    ) from None
                else:
                    raise
            steps.append(step)

    def _planned(
        self, policy: Policy, state: State, steps: Sequence[Step], baseline: Sequence[Step], thorough: bool
    ) -> tuple[Step, Segment | None]:
        """Return a window's step, and a schedule from there to the case's end if one was found."""
        outlook = self.outlook_at(state.period)
        periods = len(outlook.price)
        keep = self.kept_from(state.period)
        choices: list[Choice] = []
        trials: list[float] = []

        def choose(window: Case) -> Solution:
            if len(window.market) == periods:
                trials.extend(policy.trials(window, self.case, self.options))
            choices.append(policy.choose(window, Known(self.case, periods, trials, steps, baseline), self.options))
            if self.settlement == "output" or self.forecast is None:
                return choices[-1].solution
            return _at_true_prices(choices[-1], self.case.market.price[state.period : state.period + keep])

        plan = plan_window(outlook, state, choose, keep, self.options, thorough)
        planned, price = choices[-1]
        step = _step_of(plan.chosen, state, plan.left)._replace(
            emission_price=price,
            planned_rate=float(_emission_by_period(planned)[:periods].mean()),
            trials=trials,
            looked_beyond=bool(plan.cause),
            stopped_early=planned.status == "time_limit",
        )
        return step, plan.continuation

    def _followed(self, continuation: Segment, state: State) -> Step:
        """Run a window by an earlier plan. A heuristic may miss that plan, and so may a limit met to the last digit."""
        count = state.period + self.kept_from(state.period) - continuation.state.period
        return _step_of(
            continuation, state, state_after(self.case, continuation.state, continuation.solution.accounts, count)
        )


def _step_of(segment: Segment, state: State, left: State) -> Step:
    """Return the part of a schedule between two states."""
    kept = slice(state.period - segment.state.period, left.period - segment.state.period)
    schedule = segment.solution.schedule
    emission = _emission_by_period(segment.solution)[kept]
    return Step(
        on=schedule.on[:, kept].copy(),
        power=schedule.power[:, kept].copy(),
        reserve=schedule.reserve[:, kept].copy(),
        store_power=schedule.store_power[:, kept].copy(),
        left=left,
        emission=float(emission.sum()),
        emission_price=None,
        planned_rate=float(emission.mean()),
        trials=[],
        looked_beyond=True,
        stopped_early=False,
    )


def _emission_by_period(solution: Solution) -> Floats:
    return np.asarray(solution.accounts.unit_emission.sum(axis=0))


def _at_true_prices(choice: Choice, true_price: Floats) -> Solution:
    """Dispatch a plan's commitment anew, once the prices of its first periods are known.

    The plan's price on emission holds. A plan that has none may emit no more than it would have.
    """
    from moo.exact.primal.economic_dispatch import redispatch

    planned, emission_price = choice
    window = planned.case
    price = frozen(np.concatenate([true_price, window.market.price[len(true_price) :]]))
    window = replace(window, market=replace(window.market, price=price))
    if emission_price is None:
        window = _capped(window, planned.emission)
    try:
        return redispatch(window, planned.schedule.on, emission_price or 0.0)
    except InfeasibleError:  # a limit leaves no room but for the planned output
        return planned


def _capped(window: Case, cap: float) -> Case:
    """Return the window under a cap on the emission of its front, which may be a further pollutant."""
    capped = replace(window, settings=replace(window.settings, emission_cap=cap))
    objective = window.settings.objective
    if objective is None:
        return capped
    plain = next(rule for rule in capped.emission_rules if rule.name == "emission_cap")
    return replace(window, side_constraints=(*window.side_constraints, plain._replace(rule=LIMIT, of=objective)))
