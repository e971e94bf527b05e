"""The sentences under a backtest's table: how it was run, what may flatter it, and how far it is proven."""

import math
from collections.abc import Iterator, Mapping, Sequence

from moo.amounts import counted
from moo.operation.result import PolicyResult
from moo.operation.rolling import Rolling
from moo.operation.steps import Step
from moo.window.totals import totals_of

_DAY = 24  # hours


def notes_on(rolling: Rolling, policies: Sequence[PolicyResult], steps: Mapping[str, Sequence[Step]]) -> Iterator[str]:
    yield from _method(rolling)
    yield from _caveats(rolling)
    for policy in policies:
        if count := sum(step.looked_beyond for step in steps[policy.name]):
            yield f"With the {policy.title}, rules beyond the window's end shaped {counted(count, 'plan')}."
        if count := sum(step.stopped_early for step in steps[policy.name]):
            yield f"With the {policy.title}, {counted(count, 'solve')} stopped before the gap was reached."
    yield _proof(policies)


def _method(rolling: Rolling) -> Iterator[str]:
    hours = rolling.case.settings.period_hours
    prices = "the true prices" if rolling.forecast is None else "the forecast"
    planned = (
        f"Each window plans {rolling.horizon * hours:g} h on {prices}, and its first {rolling.step * hours:g} h are run"
    )
    if rolling.forecast is None:
        yield f"{planned}."
    elif rolling.settlement == "output":
        yield f"{planned} at the planned output and paid at the true prices."
    else:
        yield f"{planned} with the planned commitment, whose output follows the true prices."
    if totals := totals_of(rolling.case):
        yield f"Shared out over the windows by time: {', '.join(total.name for total in totals)}."


def _caveats(rolling: Rolling) -> Iterator[str]:
    """Yield what the backtest knew that a real planner would not, and where its forecast fell short."""
    case, forecast = rolling.case, rolling.forecast
    market = case.market
    if case.settings.allowance is not None and (market.carbon_sell_limit.any() or market.carbon_buy_limit.any()):
        yield "The profit counts the best trades of allowances for the total emission, as if chosen in hindsight."
    if forecast is None:
        return
    if not forecast.has_issue_times and rolling.horizon * case.settings.period_hours > _DAY:
        yield "The forecast has no times of issue, so a window's hours beyond its first day may flatter the result."
    if short := sum(len(rolling.outlook_at(first).price) < rolling.planned_from(first) for first in rolling.firsts):
        yield f"The forecast is shorter than the horizon in {counted(short, 'window')}, planned only as far as it goes."
    others = (*case.emission_prices.values(), market.buy_price, market.reserve_price, *market.fuel_columns.values())
    if any(prices.min() < prices.max() for prices in others):
        yield "Only the spot price is forecast: within its own hours, a window knows the other prices, such as fuel's."


def _proof(policies: Sequence[PolicyResult]) -> str:
    measured = "Perfect foresight is the best schedule that emits no more than the policy"
    margins = [one.foresight.bound - one.foresight.profit for one in policies if one.foresight.bound is not None]
    if len(margins) < len(policies):
        return f"{measured}, as far as one was found: it is not proven."
    margin = math.ceil(100 * max(*margins, 0.0)) / 100  # up to a whole cent, so that it stays proven
    return f"{measured}, proven to within {margin:,.2f} {policies[0].solution.case.settings.currency}."
