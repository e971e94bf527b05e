"""The numbers of the report. The page only selects and draws them."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from moo import __version__
from moo.files.table.delimited import guard
from moo.front import Front
from moo.front.rules import carbon_price_ranges, choose
from moo.plot.layers import Layer, layers_of, output_of, units_used
from moo.plot.palette import BLUE, GREY, GRID, LIGHT_BLUE, RED, SAND
from moo.plot.report.packing import pack
from moo.plot.series import decimals_for, key_points, named_points, proven_bound
from moo.plot.timeline import Timeline, timeline_of
from moo.schedule import Solution

_RULE_TITLES = {"fuzzy": "Fuzzy max-min", "topsis": "TOPSIS", "ideal": "Nearest to ideal"}
_NOTES_ROOM = 2000  # bytes


def content_of(front: Front, room: float) -> dict[str, Any]:
    """Everything that the page shows, in about `room` bytes of JSON."""
    case, timeline = front.case, timeline_of(front.case)
    layers = layers_of([case], units_used([point.schedule for point in front]))
    choices = {title: choose(front, rule) for rule, title in _RULE_TITLES.items()}
    content: dict[str, Any] = {
        "currency": case.settings.currency,
        "emissionUnit": case.settings.emission_unit,
        "decimals": {"money": decimals_for(front.profits), "emission": decimals_for(front.emissions)},
        "colours": {"blue": BLUE, "red": RED, "sand": SAND, "light": LIGHT_BLUE, "grey": GREY, "grid": GRID},
        "units": case.units.names,
        "periods": case.market.periods,
        "guarded": {text: guard(text) for text in (*case.units.names, *case.market.periods) if guard(text) != text},
        "blockStarts": timeline.starts.tolist(),
        "blockSummary": timeline.summary,
        "price": _listed(timeline.mean(case.market.price)),
        "demand": _listed(timeline.mean(case.most_generation)),
        "demandName": "Demand + contract" if case.market.contract.any() else "Demand",
        "layers": [{"name": layer.name, "colour": layer.colour, "hatch": layer.hatch[:1]} for layer in layers],
        "points": _totals(front),
        "bookmarks": [[name, front.points.index(point)] for name, point in (named_points(front) | choices).items()],
    }
    room -= len(json.dumps(content)) + _NOTES_ROOM + 10 * len(front)
    order, always = _by_importance(front), len(key_points(front))
    charts = _as_many_as_fit(front, order, always, 0.6 * room, lambda point: _charts(point, timeline, layers))
    room -= sum(len(text or "") for text in charts)
    schedules = _as_many_as_fit(front, order, always, room, _schedule)
    return content | {"charts": charts, "schedules": schedules, **_notes(front, timeline, charts, schedules)}


def _listed(values: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _totals(front: Front) -> list[dict[str, Any]]:
    names = {id(point): name for name, point in key_points(front).items()}
    lowest, highest = map(_listed, carbon_price_ranges(front))
    rows = []
    for point, bound, low, high in zip(front, _listed(proven_bound(front)), lowest, highest, strict=True):
        accounts, schedule = point.accounts, point.schedule
        before = np.column_stack([front.case.units.initially_on, schedule.on[:, :-1]])
        rows.append(
            {
                "name": names.get(id(point), ""),
                "profit": point.profit,
                "emission": point.emission,
                "bound": bound,
                "priceFrom": low,
                "priceTo": high,
                "revenue": accounts.revenue,
                "cost": accounts.cost,
                "energy": float(schedule.power.sum() * front.case.settings.period_hours),
                "unitsUsed": int(schedule.on.any(axis=1).sum()),
                "starts": int((schedule.on & ~before).sum()),
            }
        )
    return rows


def _charts(point: Solution, timeline: Timeline, layers: list[Layer]) -> str:
    """Rows by block, in the order that charts.js reads; rounded to what a chart can show, so that they pack small."""
    accounts = point.accounts
    revenue, cost = sum(accounts.revenues.values()), sum(accounts.costs.values())
    rates = timeline.hourly(np.array([revenue, cost, accounts.unit_emission.sum(axis=0)]))
    powers = [accounts.power_trades.bought, *(output_of(point.schedule, layer.units) for layer in layers)]
    percent_on = (100 * timeline.mean(point.schedule.on)).round()
    return pack(rates.astype(np.float32), timeline.mean(np.array(powers)).astype(np.float32), percent_on)


def _schedule(point: Solution) -> str:
    return pack(point.schedule.on, point.schedule.power, point.schedule.reserve)


def _by_importance(front: Front) -> list[int]:
    """The named points, then the others in ever finer steps, so that any first few cover the whole front."""
    named = [front.points.index(point) for point in key_points(front).values()]
    return list(dict.fromkeys([*named, *sorted(range(len(front)), key=lambda index: -(index & -index))]))


def _as_many_as_fit(
    front: Front, order: list[int], always: int, room: float, packed: Callable[[Solution], str]
) -> list[str | None]:
    kept: list[str | None] = [None] * len(front)
    for rank, index in enumerate(order):
        text = packed(front[index])
        room -= len(text)
        if room < 0 and rank >= always:
            break
        kept[index] = text
    return kept


def _notes(front: Front, timeline: Timeline, charts: list[str | None], schedules: list[str | None]) -> dict[str, Any]:
    (units, periods), count = front.case.shape, len(front)
    proof = (
        "No bound is proven: better schedules may exist."
        if front.gap is None
        else f"The worst proven gap to the best possible profit is {100 * front.gap:.4f} % of the profit range."
    )
    notes = [] if front.complete else ["This run is incomplete: it was stopped before its work was done."]
    if timeline.summary:
        notes.append(
            f"Summarised to keep this file small: the charts show {timeline.summary} of the {periods:,} periods. "
            "Totals and downloads are exact."
        )
    for kept, what in ((charts, "charts"), (schedules, "schedules to download")):
        if None in kept:
            notes.append(
                f"To keep this file small, it holds the {what} of {count - kept.count(None)} of {count} points."
            )
    size = f"{_counted(units, 'unit')}, {_counted(periods, 'period')} of {front.case.settings.period_hours:g} h."
    return {
        "summary": f"{size} {_counted(count, 'schedule')}, checked against every rule. {proof}",
        "notes": notes,
        "footer": f"Made by moo {__version__}. {front.case.settings.source}".strip(),
    }


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
