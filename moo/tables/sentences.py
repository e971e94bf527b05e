"""The decision in words: what a plan gains and gives up, and the notes under the tables of `moo.tables.cuts`.

Where a case earns nothing, the sentences speak of cost.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from moo.amounts import amount
from moo.case.wording import wording_of
from moo.front.costs import CutCost, costs_of_cuts, marginal_costs
from moo.front.front import BACKTEST, Front
from moo.front.single import CutSolution
from moo.methods import SWEEPS
from moo.schedule import Solution
from moo.tables.cuts import CUT, against_best, has_wide_range, overshoots
from moo.tables.pollutants import objective_quantity, price_name


def recommendation(front: Front, point: Solution | None = None) -> str:
    """Return one plain sentence on what a point gains and gives up; by default the compromise."""
    best = front.best_profit
    words = wording_of(front.case)
    compromise = front.compromise()
    point = point or compromise
    if front.engine == BACKTEST:
        return f"This is how the units would have run in a backtest, with the {front.options.get('policy')}."
    if len(front) == 1 and not front.complete:
        return "Only one schedule has been found so far."
    if len(front) == 1:
        return f"There is no trade-off: one schedule has both the {words.best} and the least emission."
    subject = "The compromise" if point is compromise else "This plan"
    if point is not best:
        return f"{subject} {trade_off(best, point)}."
    is_best = f"{subject} is the {words.best.replace(' ', '-')} schedule"
    if point is compromise:
        return (
            f"{is_best}: no point cuts a larger share of emission than it {words.sacrifice.format(f'of {words.noun}')}."
        )
    return f"{is_best}, from which every cut is measured."


def trade_off(best: Solution, point: Solution) -> str:
    """Return the rest of a sentence whose subject is a schedule cleaner than `best`: `cuts emission by ...`."""
    words = wording_of(best.case)
    money = best.case.settings.currency
    mass = best.case.settings.objective_unit
    figures = against_best(best, point)
    avoided = _with_share(f"{in_millions(figures['emission_avoided'])} {mass}", figures["emission_cut_percent"])
    lost = _with_share(f"{in_millions(figures['cost'])} {money} of {words.noun}", figures["profit_lost_percent"])
    exchange = f"cuts emission by {avoided} and {words.sacrifice.format(lost)}"
    if figures["cost_per_tonne"] is None:  # a cut so small that it is lost in rounding
        return exchange
    return f"{exchange}, which is {amount(figures['cost_per_tonne'])} {money} for each {mass} avoided"


def cut_notes(front: Front, cuts: Iterable[float] | None = None) -> list[str]:
    """Return the sentences that belong under the table of cuts: what is out of reach, and how far to trust the rest."""
    costs = costs_of_cuts(front, cuts)
    reached = [one for one in costs if one.point is not None]
    notes = [*baseline_notes(front)]
    if missed := [one for one in costs if one.point is None]:
        notes.append(_out_of_reach(front, missed))
    if not reached:
        return notes
    if overshot := [one for one in reached if overshoots(front, one)]:
        notes.append(f"No point lies at a cut of {_listed(overshot)}, so the next cleaner one is shown.")
    if wide := [one for one in reached if has_wide_range(one)]:
        notes.append(f"For {_listed(wide)}, the true cost is only proven to lie between the two figures shown.")
    if any(one.least_cost is None for one in reached):
        notes.append("These costs are not proven: the true ones may be lower or higher.")
    elif not wide:
        notes.append("Each cost is proven to 1 %.")
    return notes + price_notes(front, [one.point for one in reached if one.point is not None])


def single_cut_notes(solution: CutSolution) -> list[str]:
    """Return the sentences on a solve's cut: what it costs, and how far that is proven."""
    best = solution.best_profit
    cost = solution.cut_cost
    if cost.is_accurate:
        proof = "That cost is proven to 1 %."
    elif cost.least_cost is None or cost.most_cost is None:
        proof = "That cost is not proven: the true one may be lower or higher."
    else:
        between = f"{amount(cost.least_cost)} and {amount(cost.most_cost)} {best.case.settings.currency}"
        proof = f"The true cost of the cut is only proven to lie between {between}."
    if solution.marginal_cost is None:
        marginal = f"No {price_name(best.case)} is proven to bring this plan about."
    else:
        price = f"{amount(solution.marginal_cost)} {best.case.settings.currency}/{best.case.settings.objective_unit}"
        marginal = f"Its marginal cost, the internal {price_name(best.case)} that would bring it about, is {price}."
    return [f"This plan {trade_off(best, solution)}.", proof, marginal, carbon_note(best)]


def price_notes(front: Front, points: Iterable[Solution]) -> list[str]:
    """Return the sentences that explain these points' costs per tonne, and whether a carbon price is paid already."""
    notes = [f"The marginal cost is the internal {price_name(front.case)} that would bring the plan about."]
    prices, is_proven = marginal_costs(front)
    indices = sorted({front.points.index(point) for point in points})
    below_hull = [index for index in indices if np.isnan(prices[index])]
    if estimated := [index for index in indices if not is_proven[index] and index not in below_hull]:
        notes.append(f"For {_numbered(estimated)} that price is an estimate from the neighbouring points.")
    if below_hull:
        cause = "at any price another plan does better, so it takes a cap"
        notes.append(f"No {price_name(front.case)} brings {_numbered(below_hull)} about: {cause}.")
    return [*notes, carbon_note(front.best_profit)]


def carbon_note(best: Solution) -> str:
    """Return the sentence that says whether costs per tonne are on top of a price that is paid already."""
    case = best.case
    settings = case.settings
    paid = []
    prices = case.emission_prices.get(objective_quantity(case))
    if prices is not None:
        level = amount(prices[0]) if np.ptp(prices) == 0 else f"{amount(prices.min())} to {amount(prices.max())}"
        paid.append(f"the {price_name(case)} already paid ({level} {settings.currency}/{settings.objective_unit})")
    if settings.allowance is not None and not settings.objective:  # allowances are for the plain emission
        paid.append("the price of the allowances traded")
    if not paid:
        return f"The case pays no {price_name(case)} of its own."
    return f"Costs per {settings.objective_unit} are on top of {' and '.join(paid)}."


def baseline_notes(front: Front) -> list[str]:
    """Return a sentence if the first point, from which cuts are measured, may not be the case's best profit."""
    baseline = wording_of(front.case).best
    cap = front.options.get("emission_cap")
    if cap is None and _has_proven_ends(front):
        return []
    found = "" if _has_proven_ends(front) else " found"
    within = "" if cap is None else f" within the emission cap of {amount(cap)} {front.case.settings.objective_unit}"
    return [f"Cuts are measured from the {baseline}{found}{within}."]


def _has_proven_ends(front: Front) -> bool:
    """Certifying bounds each point's profit, but does not show that the front ends where the true one does."""
    return front.complete and front.gap is not None and front.options.get("method") in SWEEPS


def in_millions(value: float) -> str:
    """Return an amount for a sentence: `1.44 million` from a million on, and as in the tables below that."""
    return f"{value / 1e6:,.2f} million" if abs(value) >= 1e6 else amount(value)


def _with_share(text: str, percent: float | None) -> str:
    if percent is None:
        return text
    return f"{text} ({percent:.1f} %)" if abs(percent) >= 0.1 else f"{text} (under 0.1 %)"


def _out_of_reach(front: Front, missed: Sequence[CutCost]) -> str:
    deepest = against_best(front.best_profit, front.best_emission)["emission_cut_percent"]
    head = f"A cut of {_listed(missed, 'or')} is out of reach"
    if not _has_proven_ends(front):
        head += " of the points found"
    if deepest is None:
        return f"{head}: the {wording_of(front.case).best.replace(' ', '-')} schedule emits nothing."
    within = "" if front.options.get("min_profit") is None else " within the least profit asked for"
    rounded_down = np.floor(10 * deepest + 1e-9) / 10  # so that the figure shown can be reached
    return f"{head}: the deepest cut{within} is {rounded_down:.1f} %."


def _listed(costs: Sequence[CutCost], word: str = "and") -> str:
    return f"{_joined([CUT.text(one.cut) for one in costs], word)} %"


def _numbered(indices: Sequence[int]) -> str:
    """Such as `points 3 and 5`."""
    return f"{'point' if len(indices) == 1 else 'points'} {_joined([str(index + 1) for index in indices])}"


def _joined(texts: Sequence[str], word: str = "and") -> str:
    """Such as `10, 20 and 30`."""
    return texts[0] if len(texts) == 1 else f"{', '.join(texts[:-1])} {word} {texts[-1]}"
