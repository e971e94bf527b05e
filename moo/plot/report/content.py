"""The numbers of the report. The page only selects and draws them."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from moo import __version__
from moo.amounts import counted
from moo.case.wording import wording_of
from moo.front import Front
from moo.front.envelope import point_bounds, proven_envelope
from moo.front.rules import carbon_price_ranges, choose
from moo.plot.costs import cost_colour
from moo.plot.fuels import Layer
from moo.plot.layers import layers_of, output_of, unavailable, units_used
from moo.plot.palette import BAND, BLUE, GREY, GRID, LIGHT_BLUE, RED, UNAVAILABLE
from moo.plot.report.packing import pack
from moo.plot.report.tables import account_tables, packed_accounts, totals_lines
from moo.plot.series import bound_name, decimals_for, key_points
from moo.plot.time_labels import time_labels
from moo.plot.timeline import Timeline, timeline_of
from moo.schedule import Solution
from moo.schedule.accounts import COST, AccountLine, lines_of
from moo.tables.columns import capitalised
from moo.tables.csv_text import guard
from moo.tables.fronts import named_points, point_totals_table

_RULE_TITLES = {"fuzzy": "Fuzzy max-min", "topsis": "TOPSIS", "ideal": "Nearest to ideal"}
_NOTES_ROOM = 2000  # bytes


def content_of(front: Front, room: float) -> dict[str, Any]:
    """Everything that the page shows, in about `room` bytes of JSON."""
    case, timeline = front.case, timeline_of(front.case)
    layers = layers_of([case], units_used([point.schedule for point in front]))
    choices = {title: choose(front, rule) for rule, title in _RULE_TITLES.items()}
    totals = point_totals_table(front)
    costs = [line for line in lines_of(case, COST) if line.name in totals.keys]
    tables = account_tables(front, totals)
    content: dict[str, Any] = {
        "words": wording_of(case)._asdict(),
        "carbonPrice": "further carbon price" if case.market.carbon_price.any() else "carbon price",
        "currency": case.settings.currency,
        "emissionUnit": case.settings.emission_unit,
        "capDecimals": decimals_for(front.emissions),
        "colours": {"blue": BLUE, "red": RED, "band": BAND, "light": LIGHT_BLUE, "grey": GREY, "grid": GRID},
        "units": case.units.names,
        "periods": case.market.periods,
        "guarded": {text: guard(text) for text in (*case.units.names, *case.market.periods) if guard(text) != text},
        "blockStarts": timeline.starts.tolist(),
        "timeAxis": _time_axis(timeline),
        "blockSummary": timeline.summary,
        "price": _listed(timeline.mean(case.market.price)),
        "demand": _listed(timeline.mean(case.most_generation)),
        "demandName": "Demand + contract" if case.market.contract.any() else "Demand",
        "layers": [{"name": layer.name, "colour": layer.colour, "hatch": layer.hatch[:1]} for layer in layers],
        "costs": [{"name": capitalised(line.title), "colour": cost_colour(line)} for line in costs],
        "unavailable": [
            {"name": kind, "colour": UNAVAILABLE[kind], "shares": pack(timeline.mean(share).round(3))}
            for kind, share in unavailable(case).items()
        ],
        "totals": totals_lines(front, totals),
        "tables": tables,
        "envelope": [_listed(values) for values in proven_envelope(front)],
        "boundName": bound_name(front),
        "points": _points(front),
        "bookmarks": [[name, front.points.index(point)] for name, point in (named_points(front) | choices).items()],
    }
    room -= len(json.dumps(content)) + _NOTES_ROOM + 10 * len(front)
    order, always = _by_importance(front), len(key_points(front))

    def charts_and_accounts(point: Solution) -> str:
        return f"{_charts(point, timeline, layers, costs)} {packed_accounts(point, tables)}"

    charts = _as_many_as_fit(front, order, always, 0.6 * room, charts_and_accounts)
    room -= sum(len(text or "") for text in charts)
    schedules = _as_many_as_fit(front, order, always, room, _schedule)
    return content | {"charts": charts, "schedules": schedules, **_notes(front, timeline, charts, schedules)}


def _listed(values: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _time_axis(timeline: Timeline) -> dict[str, Any]:
    """A tick goes to the block that holds its period."""
    title, choices = time_labels(timeline)
    blocks = [np.searchsorted(timeline.starts, list(ticks)) - 1 for ticks in choices]
    ticks = [{"at": at.tolist(), "labels": list(one.values())} for at, one in zip(blocks, choices, strict=True)]
    return {"title": title, "ticks": ticks}


def _points(front: Front) -> list[dict[str, Any]]:
    names = {id(point): name for name, point in key_points(front).items()}
    lowest, highest = map(_listed, carbon_price_ranges(front))
    return [
        {
            "name": names.get(id(point), ""),
            "profit": point.profit,
            "emission": point.emission,
            "bound": bound,
            "priceFrom": low,
            "priceTo": high,
        }
        for point, bound, low, high in zip(front, _listed(point_bounds(front)), lowest, highest, strict=True)
    ]


def _charts(point: Solution, timeline: Timeline, layers: list[Layer], costs: list[AccountLine]) -> str:
    """Rows by block, in the order that charts.js reads; rounded to what a chart can show, so that they pack small."""
    accounts = point.accounts
    revenue, emission = sum(accounts.revenues.values()), accounts.unit_emission.sum(axis=0)
    rates = timeline.hourly(np.array([revenue, emission, *(accounts.costs[line.name] for line in costs)]))
    powers = [accounts.power_trades.bought, *(output_of(point.schedule, layer.units) for layer in layers)]
    share_on = timeline.mean(point.schedule.on)
    percent_on = np.maximum((100 * share_on).round(), share_on > 0)  # a unit that ran is never taken for idle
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
    words = wording_of(front.case)
    proof = (
        "No bound is proven: better schedules may exist."
        if front.gap is None
        else f"The worst proven gap to the {words.best} possible is {100 * front.gap:.4f} % of the {words.noun} range."
    )
    notes = [] if front.complete else ["This run is incomplete: it was stopped before its work was done."]
    if timeline.summary:
        notes.append(
            f"Summarised to keep this file small: the charts show {timeline.summary} of the {periods:,} periods. "
            "Totals and downloads are exact."
        )
    for kept, what in ((charts, "charts and accounts"), (schedules, "schedules to download")):
        if None in kept:
            notes.append(
                f"To keep this file small, it holds the {what} of {count - kept.count(None)} of {count} points."
            )
    size = f"{counted(units, 'unit')}, {counted(periods, 'period')} of {front.case.settings.period_hours:g} h."
    return {
        "summary": f"{size} {counted(count, 'schedule')}, checked against every rule. {proof}",
        "notes": notes,
        "footer": f"Made by moo {__version__}. {front.case.settings.source}".strip(),
    }
