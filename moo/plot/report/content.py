"""The numbers, tables and sentences of the report's plans. The page only selects and draws them."""

import json
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from moo.case.wording import wording_of
from moo.exact.tolerances import tie_width
from moo.front import Front
from moo.front.rules import carbon_price_ranges, choose
from moo.plot.limit_series import MOST_PANELS
from moo.plot.palette import BAND, BLUE, CHARGE, DISCHARGE, GREY, GRID, LIGHT_BLUE, RED
from moo.plot.report.packing import pack, pack_json
from moo.plot.report.periods import Series
from moo.plot.report.tables import (
    MILLION,
    Breakdowns,
    accounts_views,
    breakdown_tables,
    changes_views,
    cuts_view,
    limits_view,
    per_tonne_html,
    stores_views,
    suits_millions,
    totals_views,
)
from moo.plot.report.texts import compromise_line
from moo.schedule import Solution
from moo.schedule.schedule import rows_of
from moo.tables.cuts import point_costs_table
from moo.tables.fronts import named_points
from moo.tables.pollutants import other_pollutant_columns, price_name
from moo.tables.sentences import price_notes, recommendation

_NOTES_ROOM = 2000  # bytes
_ROOM_PER_PLAN = 20  # bytes, for its place in each list
_SHARE_FOR_LATER_PARTS = 0.4  # of the room that is still free

# Parts of a plan, as the note on what is left out names them.
_SCHEDULES = "schedules to download"
_CLOSE_UPS = "charts of single periods"

Packer = Callable[[Solution], str]


def content_of(front: Front, opening: Solution, room: float) -> dict[str, Any]:
    """Return everything that the page's script shows, in about `room` bytes of JSON."""
    settings = front.case.settings
    series = Series(front)
    totals, part_rows = totals_views(front)
    in_millions = suits_millions(front.profits[0] - front.profits)
    cuts = cuts_view(front).records()
    content: dict[str, Any] = series.shared() | {
        "words": wording_of(front.case)._asdict(),
        "currency": settings.currency,
        "emissionUnit": settings.objective_unit,
        "lossScale": MILLION if in_millions else 1,
        "lossUnit": f"million {settings.currency}" if in_millions else settings.currency,
        "colours": {
            "blue": BLUE,
            "red": RED,
            "light": LIGHT_BLUE,
            "grey": GREY,
            "grid": GRID,
            "band": BAND,
            "charge": CHARGE,
            "discharge": DISCHARGE,
        },
        "plans": _plans(front, totals),
        "priceName": price_name(front.case),
        "pollutants": _pollutants(front),
        "partRows": part_rows,
        "cuts": cuts,
        "cutTolerance": tie_width(front.best_profit.emission),
        "rules": _rules(front),
        "compromise": front.compromise().point,
        "opening": opening.point,
    }
    packers: dict[str, Packer] = {"tables": partial(_tables, breakdown_tables(front.best_profit))}
    packers["charts"] = partial(series.packed, timeline=series.timelines[0])
    packers[_SCHEDULES] = _schedule
    if len(series.timelines) > 1:
        packers[_CLOSE_UPS] = partial(series.packed, timeline=series.timelines[1])
    numbers = [point.point for point in (*named_points(front).values(), opening)] + [row["point"] for row in cuts]
    essential = {number - 1 for number in numbers if number is not None}
    room -= len(json.dumps(content).replace("<", "\\u003c")) + _NOTES_ROOM + _ROOM_PER_PLAN * len(front)
    kept = _as_much_as_fits(front, packers, essential, room)

    for resolution, part in zip(content["resolutions"], ("charts", _CLOSE_UPS), strict=False):
        resolution["plans"] = kept[part]
    return content | {"tables": kept["tables"], "schedules": kept[_SCHEDULES], "notes": _what_is_left_out(kept)}


def _plans(front: Front, totals: list[str]) -> list[dict[str, Any]]:
    """Return each point's row of `point_costs_table`, with its words and its small tables."""
    lowest_prices, _ = carbon_price_ranges(front)
    plans = point_costs_table(front).records()
    for plan, point, price, table in zip(plans, front, lowest_prices.tolist(), totals, strict=True):
        is_best = point is front.best_profit
        plan["priceFrom"] = None if math.isnan(price) else price
        plan["sentence"] = recommendation(front, point)
        plan["perTonne"] = "" if is_best else per_tonne_html(front, point)
        plan["priceNotes"] = "" if is_best else " ".join(price_notes(front, [point]))
        plan["totals"] = table
    return plans


def _pollutants(front: Front) -> list[dict[str, Any]]:
    """Return the panels of the other pollutants, each with its total at every point."""
    columns = list(other_pollutant_columns(front.case).items())[:MOST_PANELS]
    totals = [point.accounts.pollutant_totals for point in front] if columns else []
    return [
        {"title": column.opening(column.heading), "unit": column.unit, "totals": [own[name] for own in totals]}
        for name, column in columns
    ]


def _rules(front: Front) -> list[dict[str, Any]]:
    """Return a line on each rule that needs no number from the reader, with the point that it chooses."""
    words = wording_of(front.case)
    aims = f"{words.noun} and emission"
    lines = [
        ("The compromise (45° rule, BCC)", compromise_line(front), front.compromise()),
        (f"{words.best.capitalize()} (BPC)", f"looks at {words.noun} alone.", front.best_profit),
        ("Least emission (BEC)", "cuts as far as the units can, whatever it costs.", front.best_emission),
        ("Fuzzy max-min", f"scores {aims}, and makes the lower score as high as it can.", choose(front, "fuzzy")),
        ("Nearest to ideal", f"comes closest to having the best of both {aims} at once.", choose(front, "ideal")),
        ("TOPSIS", "stays near that ideal, and also far from the worst of both.", choose(front, "topsis")),
    ]
    return [{"name": name, "line": line, "point": point.point} for name, line, point in lines]


def _tables(best: Breakdowns, point: Solution) -> str:
    own = breakdown_tables(point)
    views = {"changes": changes_views(best, own), "accounts": accounts_views(point.case, own) + stores_views(point)}
    return pack_json({**views, "limits": limits_view(point)})


def _schedule(point: Solution) -> str:
    rows = rows_of(point.schedule)
    return pack(rows.on, rows.power, rows.reserve)


def _as_much_as_fits(
    front: Front, packers: dict[str, Packer], essential: set[int], room: float
) -> dict[str, list[str | None]]:
    """Return each part's text for each point, or None where `room` bytes do not hold it.

    The points with the `essential` indices are kept whatever they take.
    """
    kept = {
        part: [packer(point) if index in essential else None for index, point in enumerate(front)]
        for part, packer in packers.items()
    }
    room -= sum(len(text) for texts in kept.values() for text in texts if text)
    # In ever finer steps, so that any first few cover the whole front.
    others = sorted(set(range(len(front))) - essential, key=lambda index: -(index & -index))
    for place, (part, packer) in enumerate(packers.items(), start=1):
        for_later_parts = 0 if place == len(packers) else _SHARE_FOR_LATER_PARTS * max(room, 0)
        for index in others:
            text = packer(front[index])
            if len(text) > room - for_later_parts:
                break
            kept[part][index] = text
            room -= len(text)
    return kept


def _what_is_left_out(kept: dict[str, list[str | None]]) -> str:
    partial_parts = [
        f"the {what} of {len(texts) - texts.count(None)} of {len(texts)} plans"
        for what, texts in kept.items()
        if None in texts
    ]
    return f"To keep this file small, it holds {', and '.join(partial_parts)}." if partial_parts else ""
