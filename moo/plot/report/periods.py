"""The report's series by period, in the order in which schedule.js reads them."""

from datetime import date
from typing import Any

import numpy as np

from moo.case import Case
from moo.case.time.stamps import DAY
from moo.front import Front
from moo.plot.costs import cost_colour
from moo.plot.layers import layers_of, output_of, unavailable, units_used
from moo.plot.limit_series import limit_series, limits_to_draw, what_is_drawn
from moo.plot.palette import UNAVAILABLE
from moo.plot.report.packing import pack, pack_rounded
from moo.plot.timeline import Timeline, timeline_of
from moo.schedule import Solution
from moo.schedule.accounts import COST, lines_of
from moo.tables.columns import capitalised
from moo.tables.csv_text import guard
from moo.tables.fronts import named_points
from moo.tables.limit_results import limit_results
from moo.tables.limit_words import measure_of

_EPOCH = date(1970, 1, 1).toordinal() * DAY  # from which a browser counts time
_DIGITS = 7
_DIGITS_IN_DETAIL = 4  # every period of a long horizon, for every plan, is the bulk of the file


class Series:
    """What the charts by period show of a front.

    `timelines` holds the resolution at which the whole horizon is drawn. Where that is one of means, a second one
    follows with every period, for a closer look.
    """

    def __init__(self, front: Front) -> None:
        case = self.case = front.case
        self.layers = layers_of([case], units_used([point.schedule for point in front]))
        totals = [point.accounts.totals for point in front]
        self.costs = [line for line in lines_of(case, COST) if any(total[line.name] for total in totals)]
        self.unavailable = unavailable(case)
        key_limits = [limit_results(point.accounts) for point in named_points(front).values()]
        binds = [any(limit.binds.any() for limit in same) for same in zip(*key_limits, strict=True)]
        self.limits = {place: key_limits[0][place] for place in limits_to_draw(binds)}  # for what all plans share
        self.timelines = [timeline_of(case)]
        if self.timelines[0].summary:
            self.timelines.append(Timeline(case, np.arange(len(case.market)), ""))

    def shared(self) -> dict[str, Any]:
        """Return what all plans share: the names, the colours, the clock and the market."""
        case = self.case
        labels = (*case.unit_and_store_names, *case.market.periods)
        return {
            "units": case.units.names,
            "stores": case.stores.names,
            "periods": case.market.periods,
            "guarded": {text: guard(text) for text in labels if guard(text) != text},
            "periodHours": case.settings.period_hours,
            "clockSteps": _clock_steps(case),
            "demandName": "Demand + contract" if case.market.contract.any() else "Demand",
            "layers": [{"name": layer.name, "colour": layer.colour, "hatch": layer.hatch[:1]} for layer in self.layers],
            "costs": [{"name": capitalised(line.title), "colour": cost_colour(line)} for line in self.costs],
            "unavailable": [{"name": kind, "colour": UNAVAILABLE[kind]} for kind in self.unavailable],
            "limits": [{"name": one.name, "unit": measure_of(case, one.of)} for one in self.limits.values()],
            "resolutions": [self._resolution(timeline) for timeline in self.timelines],
        }

    def _resolution(self, timeline: Timeline) -> dict[str, Any]:
        case = self.case
        hours = case.settings.period_hours
        shares = [timeline.mean(share).round(3) for share in self.unavailable.values()]
        limits = [limit_series(limit, timeline) for limit in self.limits.values()]
        bounds = [np.where(np.isnan(row), np.inf, row) for series in limits for row in (series.least, series.most)]
        return {
            "size": int(timeline.sizes[0]),
            "name": timeline.summary or ("by the hour" if hours == 1 else f"in steps of {hours:.4g} h"),
            "market": pack(timeline.mean(case.market.price), timeline.mean(case.most_generation), *bounds, *shares),
            "limitsDrawn": [what_is_drawn(limit, timeline) for limit in self.limits.values()],
        }

    def packed(self, point: Solution, timeline: Timeline) -> str:
        """Return one plan's rows: money and emission by the hour, power in MW, and each unit's time on in per cent."""
        accounts = point.accounts
        schedule = point.schedule
        revenue = sum(accounts.revenues.values())
        profit = revenue - sum(accounts.costs.values())
        share_on = timeline.mean(schedule.on)
        own_limits = limit_results(accounts)
        limits = [limit_series(own_limits[place], timeline) for place in self.limits]
        use = accounts.store_use
        of_stores = (use.discharge, use.charge, use.energy_held) if self.case.stores else ()
        rows = [
            *(timeline.hourly(amounts) for amounts in (revenue, profit, accounts.unit_emission.sum(axis=0))),
            timeline.mean(schedule.power.sum(axis=0) + use.discharge.sum(axis=0)),
            timeline.mean(accounts.power_trades.bought),
            *(timeline.hourly(accounts.costs[line.name]) for line in self.costs),
            *(timeline.mean(output_of(schedule, layer.units)) for layer in self.layers),
            *(timeline.mean(values.sum(axis=0)) for values in of_stores),
            *(row for series in limits for row in (np.nan_to_num(series.use), series.binds)),
            *np.maximum((100 * share_on).round(), share_on > 0),  # a unit that ran is never taken for idle
        ]
        return pack_rounded(np.array(rows), _DIGITS if timeline is self.timelines[0] else _DIGITS_IN_DETAIL)


def _clock_steps(case: Case) -> list[int] | None:
    """The seconds on the local clock from 1970 to the first period, and from each to the next; None without dates."""
    calendar = case.calendar
    if calendar.months is None or calendar.beginnings is None:
        return None
    steps: list[int] = np.diff([moment.wall for moment in calendar.beginnings], prepend=_EPOCH).tolist()
    return steps
