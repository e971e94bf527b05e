"""The parts of the report that stay the same whichever plan is chosen. They can be read without JavaScript."""

import html

from moo import __version__
from moo.amounts import amount
from moo.case.wording import wording_of
from moo.front import Front
from moo.plot.report.tables import cuts_view
from moo.schedule import Solution
from moo.tables.changes import CHANGES_NOTE
from moo.tables.pollutants import objective_quantity, price_name
from moo.tables.sentences import cut_notes, in_millions, recommendation
from moo.tables.stores import fleet_size

_INCOMPLETE = "This run is incomplete: it was stopped before its work was done, so better plans may exist."


def page_parts(front: Front, opening: Solution) -> dict[str, str]:
    """Return the HTML for the placeholders of page.html. `opening` is the plan that the page opens on."""
    settings = front.case.settings
    words = wording_of(front.case)
    further = "further " if _pays_a_price(front) else ""
    texts = {
        "title": front.case.name,
        "noun": words.noun,
        "best": words.best,
        "recommendation": _lead(front, opening),
        "baseline": _baseline(front, opening),
        "operation": _operation(front),
        "cut_notes": " ".join(cut_notes(front)),
        "loss_question": "Add to the cost at most" if words.is_cost else "Give up profit of at most",
        "richer": "Less cost" if words.is_cost else "More profit",
        "sharing": CHANGES_NOTE,
        "dispatch": "Output" if words.is_cost else "Output and the price of power",
        "money": "Cost" if words.is_cost else "Revenue, cost and profit",
        "price_question": f"Charge a {further}{price_name(front.case)} of",
        "price_unit": f"{settings.currency}/{settings.objective_unit}",
        "mass_unit": settings.objective_unit,
        "proof": _proof(front),
        "footer": f"Made by moo {__version__}. {settings.source}".strip(),
    }
    cuts = cuts_view(front)
    return {name: html.escape(text) for name, text in texts.items()} | {
        "warning": "" if front.complete else f'<p id="incomplete" class="warning">{_INCOMPLETE}</p>',
        "cuts": cuts.to_html() if len(cuts) else "<p>This run was asked for no particular cut.</p>",
    }


def _pays_a_price(front: Front) -> bool:
    return objective_quantity(front.case) in front.case.emission_prices


def _lead(front: Front, opening: Solution) -> str:
    if opening is front.compromise():
        return recommendation(front)
    return f"Plan {opening.point} was chosen for this report. {recommendation(front, opening)}"


def compromise_line(front: Front) -> str:
    """Return the 45° rule in plain words, to follow `The compromise`."""
    per_tonne = f"per {front.case.settings.objective_unit}"
    return f"cuts emission until the next step would cost more {per_tonne} than the deepest possible cut does."


def _baseline(front: Front, opening: Solution) -> str:
    """Say what the compromise is, what the case covers, and what every figure is measured from."""
    case = front.case
    settings = case.settings
    words = wording_of(case)
    best = front.best_profit
    hours = len(case.market) * settings.period_hours
    horizon = "1 hour" if hours == 1 else f"{hours:,.6g} hours"
    if case.calendar.months is not None:
        horizon += f" from {case.market.periods[0]}"
    money = f"{in_millions(words.shown(best.profit))} {settings.currency}"
    mass = f"{in_millions(best.emission)} {settings.objective_unit}"
    totals = f"{'costs' if words.is_cost else 'earns'} {money} and emits {mass}"
    subject = "The plan" if len(front) == 1 else f"Cuts are measured from the plan of {words.best}, which"
    scope = f"The report covers {fleet_size(case)} over {horizon}. {subject} {totals}."
    if opening is front.compromise() and opening is not best:
        return f"The compromise {compromise_line(front)} {scope}"
    return scope


def _operation(front: Front) -> str:
    """Say how to run the compromise day by day: at the price at which it is the best plan of the front."""
    if front.compromise() is front.best_profit:
        return ""
    settings = front.case.settings
    price = (front.profits[0] - front.profits[-1]) / (front.emissions[0] - front.emissions[-1])
    on_top = ", on top of what is paid already" if _pays_a_price(front) else ""
    return (
        f"To run the compromise, plan each day at an internal {price_name(front.case)} of {amount(price)} "
        f"{settings.currency}/{settings.objective_unit}{on_top}. Choosing a compromise afresh each day moves that "
        "price up and down, and so tends to cost more for the same cut."
    )


def _proof(front: Front) -> str:
    words = wording_of(front.case)
    subject = "The plan" if len(front) == 1 else f"Each of the {len(front):,} plans"
    checked = f"{subject} was checked against every rule of the case, and its figures come from its own schedule."
    if front.gap is None:
        return f"{checked} No bound is proven: better plans may exist."
    shortfall = max(point.bound - point.profit for point in front if point.bound is not None)
    within = f"{in_millions(max(shortfall, 0.0))} {front.case.settings.currency}"
    return f"{checked} None is more than {within} from the {words.best} possible at its emission: that is proven."
