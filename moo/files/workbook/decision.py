"""The sheets that lead the workbook: the decision with its chart, and what changes."""

from collections.abc import Iterable, Sequence
from typing import Any

from moo.amounts import counted
from moo.case.wording import wording_of
from moo.files.workbook.book import Book
from moo.files.workbook.chart import front_chart
from moo.files.workbook.plan import PLAN, RESERVE, SCHEDULE_SHEET
from moo.front import Front
from moo.front.single import CutSolution
from moo.schedule import Solution
from moo.tables.changes import CHANGES_NOTE, breakdowns_of, changes_table, without_unchanged
from moo.tables.columns import Column
from moo.tables.cuts import brief_cuts_table, point_costs_table, single_cut_table
from moo.tables.fronts import key_points_table
from moo.tables.limit_results import has_limits
from moo.tables.limits import brief_limits_table
from moo.tables.pollutants import other_pollutant_columns, with_pollutants
from moo.tables.schedules import accounts_table, totals_table, verdict_on
from moo.tables.sentences import cut_notes, in_millions, price_notes, recommendation, single_cut_notes
from moo.tables.sheet import ACCENT, TINT, SheetWriter
from moo.tables.stores import CYCLES_NOTE, brief_stores_table, fleet_size
from moo.tables.table import ResultTable

DECISION = "decision"
CHANGES = "changes"
SWITCHES = "starts and stops"
ENERGY_HELD = "energy held"
LIMIT_USE = "limit use"
POINTS = "points"

_TITLE = {"bold": True, "font_size": 16, "font_color": ACCENT}
_LEAD = {"bold": True, "font_size": 13, "bg_color": TINT}
_HEADING = {"bold": True, "font_size": 12, "font_color": ACCENT}
_NOTE = {"font_color": "#595959"}
_LINK = {"font_color": "#0563C1", "underline": 1, "valign": "top"}
_FALL_TO_RISE = {  # green, white at 0, orange
    "type": "3_color_scale",
    "min_color": "#A9D08E",
    "mid_type": "num",
    "mid_value": 0,
    "mid_color": "#FFFFFF",
    "max_color": "#F8CBAD",
}
_WIDTHS = (20, 11, 14, 14, 14, 14, 14, 14)  # characters
_KEY_FIGURES = ("point", "profit", "emission", "emission_cut_percent", "cost", "cost_per_tonne", "marginal_cost")
_OPERATION = ("energy", "hours", "starts", "capacity_factor", "profit", "emission")
_CONTENTS = {
    CHANGES: "Which units run less or more in this plan, and when.",
    PLAN: "Each unit's output in each period. If you edit it, moo check tests and prices the new plan.",
    RESERVE: "The reserve that each unit holds in each period.",
    ENERGY_HELD: "The energy in each store at the end of each period.",
    SWITCHES: "Every start and stop of this plan, in order of time.",
    LIMIT_USE: "Each window of each limit: its use in this plan, any penalty, and its shadow price.",
    POINTS: "Every point of the front, with what it cuts and costs.",
    "accounts": "This and the other grey tabs have the full accounts, under the names that programs read.",
}


def write_decision(book: Book, writer: SheetWriter, front: Front | None, solution: Solution) -> None:
    """Fill the opening sheet. The workbook must have its other sheets by now."""
    page = _Page(writer)
    page.text(solution.case.name, _TITLE)
    if front is None:
        _write_solve(page, solution)
    else:
        _write_front(page, front, solution)
        writer.sheet.fit_to_pages(1, 1)
        chart = front_chart(book.workbook, POINTS, front, _key_points(front, solution))
        writer.sheet.insert_chart(0, writer.columns, chart, {"x_offset": 15, "y_offset": 8, "object_position": 2})

    if solution.case.stores:
        page.heading("Stores in this plan")
        page.table(brief_stores_table(solution.accounts))
        page.notes([CYCLES_NOTE, f"In the sheet '{PLAN}', a store's power is negative while it charges."])
    if has_limits(solution.case):
        limits = brief_limits_table(solution.accounts, solution.multipliers, by_window=False)
        page.heading("Limits in this plan")
        page.table(limits)
        page.notes(limits.notes)

    page.heading("In this workbook")
    names = book.workbook.sheetnames
    for name, contents in _CONTENTS.items():
        if name in names:
            writer.sheet.write_url(writer.row, 0, f"internal:'{name}'!A1", writer.format(_LINK), name)
            writer.write_paragraph(contents, len(_WIDTHS) - 1, {}, first_column=1)
    if SCHEDULE_SHEET in names:
        page.notes([f"The hidden sheet '{SCHEDULE_SHEET}' has the plan as a row for each period and unit."])


def _write_front(page: "_Page", front: Front, solution: Solution) -> None:
    page.text(recommendation(front, solution), _LEAD)
    unfinished = "" if front.complete else " The run is incomplete, so better plans may exist."
    page.notes(
        [f"This workbook holds that plan, point {solution.point} of {len(front)}. {_size(solution)}{unfinished}"]
    )

    page.heading("What a cut in emission costs")
    page.table(brief_cuts_table(front))
    notes = cut_notes(front)
    page.notes(notes)

    page.heading("Key points")
    named = _key_points(front, solution)
    costs = point_costs_table(front).select(*_KEY_FIGURES)
    records = costs.records()
    rows = [{"name": name} | records[front.points.index(point)] for name, point in named.items()]
    page.table(ResultTable.from_rows([Column("name", "plan"), *costs.columns], rows))
    page.notes(note for note in price_notes(front, named.values()) if note not in notes)

    if pollutants := other_pollutant_columns(front.case):
        page.heading("Other pollutants")
        plans = ResultTable.from_rows([Column("name", "plan"), costs.columns[0]], rows)
        page.table(with_pollutants(plans, named.values(), pollutants))


def _key_points(front: Front, solution: Solution) -> dict[str, Solution]:
    """Return the two ends, the compromise and the workbook's own plan by name, from best profit on."""
    named = {row["name"].split(" (")[0]: front.points[row["point"] - 1] for row in key_points_table(front).records()}
    if not any(point is solution for point in named.values()):
        named["This plan"] = solution
    return dict(sorted(named.items(), key=lambda item: -item[1].emission))


def _write_solve(page: "_Page", solution: Solution) -> None:
    case = solution.case
    words = wording_of(case)
    money = f"{in_millions(words.shown(solution.profit))} {case.settings.currency}"
    emission = f"{in_millions(solution.emission)} {case.settings.objective_unit}"
    if isinstance(solution, CutSolution):
        lead, *cost_notes = single_cut_notes(solution)
    else:
        lead, cost_notes = f"This plan has a {words.noun} of {money} and emits {emission}.", []
    page.text(lead, _LEAD)
    page.notes([f"It obeys every rule of the case. Its status: {verdict_on(solution)}. {_size(solution)}"])
    if isinstance(solution, CutSolution):
        page.heading("What the cut costs")
        page.table(single_cut_table(solution))
        page.notes(cost_notes)
    page.heading("Totals")
    page.table(totals_table(solution.accounts))
    for by in sorted(breakdowns_of(case), key=lambda by: by != "fuel"):
        page.heading(f"By {by}")
        page.table(accounts_table(solution.accounts, by).select(by, *_OPERATION))


def _size(solution: Solution) -> str:
    case = solution.case
    fleet = fleet_size(case).replace(" and ", ", ")
    return f"The case has {fleet} and {counted(len(case.market), 'period')} of {case.settings.period_hours:.4g} h."


def write_changes(writer: SheetWriter, best: Solution, solution: Solution) -> None:
    """Fill the sheet of what changes from the best-profit plan, by fuel, unit and month."""
    page = _Page(writer, _WIDTHS[:1] + _WIDTHS[2:-1])
    page.text("What changes", _TITLE)
    baseline = wording_of(best.case).best.replace(" ", "-")
    page.notes([f"Each figure is that of this plan less that of the {baseline} plan.", CHANGES_NOTE])
    for by in sorted(breakdowns_of(best.case), key=lambda by: by != "fuel"):
        changes = changes_table(best, solution, by)
        changed = changes if by == "month" else without_unchanged(changes)
        labels = [key for key in changed.keys if key in ("unit", "fuel", "month")]
        figures = [key for key in changed.keys if key not in labels]
        page.heading(f"By {by}")
        first_row = writer.row + 1
        page.table(changed.select(by, *figures, *labels[1:]))  # the figures of all tables stand in the same columns
        if len(changed):
            column = 1 + figures.index("emission")
            writer.sheet.conditional_format(first_row, column, writer.row - 1, column, dict(_FALL_TO_RISE))
        if len(changed) < len(changes):
            page.notes([f"Not shown, as they do not change: {counted(len(changes) - len(changed), by)}."])
    writer.sheet.set_portrait()


class _Page:
    """A sheet that is read like a page: headings, tables and notes, one below another."""

    def __init__(self, writer: SheetWriter, widths: Sequence[int] = _WIDTHS) -> None:
        self._writer = writer
        self._columns = len(widths)
        writer.set_widths(widths)
        writer.sheet.hide_gridlines(2)
        writer.fit_to_page()

    def text(self, text: str, style: dict[str, Any]) -> None:
        self._writer.write_paragraph(text, self._columns, style)

    def heading(self, text: str) -> None:
        self._writer.row += 1
        self.text(text, _HEADING)

    def notes(self, sentences: Iterable[str]) -> None:
        if text := " ".join(sentences):
            self.text(text, _NOTE)

    def table(self, table: ResultTable) -> None:
        self._writer.write_table(table)
