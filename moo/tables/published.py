"""Published results beside a run: whether they can be compared, and the table that compares them."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from moo.amounts import amount
from moo.case import Case
from moo.case.settings import read_settings
from moo.case.wording import Wording, wording_of
from moo.errors import InputError
from moo.exact.tolerances import tie_width
from moo.front.front import Front
from moo.front.profit_bound import profit_bound
from moo.schedule import Solution
from moo.tables.columns import Column, emission_column, profit_column, with_decimals
from moo.tables.fronts import percent_of
from moo.tables.table import ResultTable

OTHER_SETTINGS, BEYOND_BOUND = "*", "†"  # the marks after a label, in tables and figures

_LABELS = ("name", "source", "currency", "emission_unit")  # the settings that change no result
_MEANINGS = {
    "cold_starts = false": "every start is hot",
    "demand = serve": "all demand is served",
    "demand = limit": "demand only limits sales",
}


@dataclass(frozen=True)
class PublishedResult:
    """Someone else's result, with the settings under which it holds.

    Attributes
    ----------
    profit : float
        In the case's currency. Where the case earns nothing, the cost will do.
    emission : float or None
        In the case's emission unit; None where the paper gives none.
    settings : mapping
        Keys of case.toml. A key that is left out is taken to agree with the run.
    source : str
        Where it is printed, for the notes of a table.
    case : Case or None
        The units and the market for which it holds, where those are known.

    Examples
    --------
    >>> from moo.files import PublishedResult
    >>> PublishedResult(107_758, settings={"cold_starts": "no"}).settings
    {'cold_starts': False}
    """

    profit: float
    emission: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    source: str = ""
    case: Case | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        problems: list[str] = []
        checked = read_settings(self.settings, "settings", problems)
        if problems:
            raise InputError(*problems)
        stated = {key: value for key, value in asdict(checked).items() if key in self.settings}
        object.__setattr__(self, "settings", stated)


Published = Mapping[str, PublishedResult | Solution | tuple[float, float | None]]


class Verdict(NamedTuple):
    """A result as it stands beside one run."""

    label: str
    profit: float  # minus the cost, where the case earns nothing
    emission: float | None
    bound: float | None  # proven by the run at this emission; None where there is none, or it does not apply
    remarks: dict[str, str]  # why the comparison is not fair, by mark. Each would follow "LABEL: "

    @property
    def marked_label(self) -> str:
        return self.label + "".join(self.remarks)


def rules_of(case: Case) -> dict[str, Any]:
    """Return the settings on which a result depends."""
    return {key: value for key, value in asdict(case.settings).items() if key not in _LABELS}


def verdicts_on(published: Published, fronts: Mapping[str, Front]) -> list[Verdict]:
    """Hold each result against the first front's case, and against the bounds that any front proves for that case."""
    first = next(iter(fronts.values()))
    same_case = [front for front in fronts.values() if front.case.fingerprint == first.case.fingerprint]
    return [_verdict(str(label), _as_result(label, given, first), same_case) for label, given in published.items()]


def notes_on(verdicts: list[Verdict]) -> list[str]:
    """Return a footnote for each remark, such as `* A, B: obtained with ...`."""
    labels_by_remark = defaultdict(list)
    for verdict in verdicts:
        for remark in verdict.remarks.items():
            labels_by_remark[remark].append(verdict.label)
    return [f"{mark} {', '.join(labels)}: {text}" for (mark, text), labels in sorted(labels_by_remark.items())]


def warn_of(verdicts: list[Verdict]) -> None:
    """Log each footnote as a warning, which the command line prints."""
    for note in notes_on(verdicts):
        logging.getLogger("moo").warning("%s", note)


def published_table(fronts: Mapping[str, Front], published: Published) -> ResultTable:
    """Return a row for each published result, and then for each front's best-profit point.

    `label` is `method` with its marks, and `checked` says whether the row is a schedule that passed the checker.
    """
    case = next(iter(fronts.values())).case
    words = wording_of(front.case for front in fronts.values())
    theirs = verdicts_on(published, fronts)
    ours = verdicts_on({name: front.best_profit for name, front in fronts.items()}, fronts)
    sources = [result.source if isinstance(result, PublishedResult) else "" for result in published.values()]
    checked = [isinstance(result, Solution) for result in published.values()] + [True] * len(ours)
    columns = [
        Column("method", "method"),
        Column("label", "method"),
        profit_column(case, words=words),
        emission_column(case),
        profit_column(case, "bound", "bound", words),
        Column("gap_percent", "gap", "%", with_decimals(2)),
        Column("checked", "checked"),
        Column("source", "source"),
        Column("remark", "remark"),
    ]
    rows = [
        {
            "method": verdict.label,
            "label": verdict.marked_label,
            "profit": verdict.profit,
            "emission": verdict.emission,
            "bound": verdict.bound,
            "gap_percent": None if verdict.bound is None else percent_of(verdict.bound - verdict.profit, verdict.bound),
            "checked": is_checked,
            "source": source,
            "remark": " ".join(verdict.remarks.values()),
        }
        for verdict, is_checked, source in zip(theirs + ours, checked, sources + [""] * len(ours), strict=True)
    ]
    table = ResultTable.from_rows(columns, rows)
    return replace(table, notes=_explanations(rows, words) + notes_on(theirs + ours), rule_before=len(theirs) or None)


def _explanations(rows: list[dict[str, Any]], words: Wording) -> list[str]:
    """Return the notes that say where the comparison's rows come from, and what its bound is."""
    notes = [f"Each run is shown by its {words.best.replace(' ', '-')} schedule, which passed the checker."]
    if not all(row["checked"] for row in rows):
        notes[0] += " Published results are claims, and were not checked."
    for source in dict.fromkeys(row["source"] for row in rows if row["source"]):
        labels = [row["method"] for row in rows if row["source"] == source]
        notes.append(f"{', '.join(labels)}: from {source.removesuffix('.')}.")
    if any(row["bound"] is not None for row in rows):
        notes.append(
            f"Bound: proven limit on the {words.noun} of any schedule with the row's emission or less, or with any "
            "emission where none is given. Gap: distance to the bound."
        )
    return notes


def _as_result(label: str, given: Any, front: Front) -> PublishedResult:
    """Check what a user gave, and turn a cost into a profit."""
    if isinstance(given, Solution):
        return PublishedResult(given.profit, given.emission, rules_of(given.case), case=given.case)
    words = wording_of(front.case)
    try:
        result = given if isinstance(given, PublishedResult) else PublishedResult(*_pair(given))
        profit = float(result.profit)
        emission = None if result.emission is None else float(result.emission)
        if not math.isfinite(profit) or (emission is not None and not math.isfinite(emission)):
            raise ValueError("not finite")
    except (TypeError, ValueError):
        raise InputError(f"the published result '{label}' must be ({words.noun}, emission), not {given!r}") from None
    if words.is_cost and front.best_profit.profit < 0:  # every point costs money, so a positive amount is a cost
        profit = -abs(profit)
    return replace(result, profit=profit, emission=emission)


def _pair(given: Any) -> tuple[Any, Any]:
    if isinstance(given, str):
        raise TypeError("text is no pair")
    profit, emission = given
    return profit, emission


def _verdict(label: str, result: PublishedResult, fronts: list[Front]) -> Verdict:
    case = fronts[0].case
    words = wording_of(case)
    remarks = {}
    difference = _difference(result, case)
    if difference:
        remarks[OTHER_SETTINGS] = difference

    bound = _least_bound(fronts, result.emission)
    # A printed figure is rounded or cut off, so the claim has the benefit of its last digits.
    most_emission = None if result.emission is None else result.emission + _last_digit(result.emission)
    widest_bound = bound if most_emission is None else _least_bound(fronts, most_emission)
    if widest_bound is not None and result.profit - _last_digit(result.profit) > widest_bound:
        shown = f"{amount(words.shown(widest_bound if bound is None else bound))} {case.settings.currency}"
        cause = "which does not apply to it" if difference else "so no schedule of this case reaches it"
        remarks[BEYOND_BOUND] = f"better than the proven {words.proven} {words.noun} of {shown}, {cause}."
    return Verdict(label, result.profit, result.emission, None if difference else bound, remarks)


def _difference(result: PublishedResult, case: Case) -> str:
    """Say how the result's problem differs from the case; nothing if it does not."""
    if result.case is not None and replace(result.case, settings=case.settings).fingerprint != case.fingerprint:
        return "obtained with other units or another market than this run's."
    rules = rules_of(case)
    keys = [key for key, value in result.settings.items() if key in rules and value != rules[key]]
    if not keys:
        return ""
    theirs = [_as_typed(key, result.settings[key]) for key in keys]
    explained = [f"{text} ({_MEANINGS[text]})" if text in _MEANINGS else text for text in theirs]
    ours = [_as_typed(key, rules[key]) for key in keys]
    return f"obtained with {' and '.join(explained)}, but this run has {' and '.join(ours)}."


def _as_typed(key: str, value: Any) -> str:
    text = f"{value:.10g}" if isinstance(value, float) else str(value).lower()
    return f"{key} = {text}"


def _last_digit(value: float) -> float:
    """Return one unit of a number's last decimal: 0.01 for 9213.23, and 1 for a whole number."""
    decimals = 0 if value.is_integer() else -int(Decimal(repr(value)).as_tuple().exponent)
    return max(10.0**-decimals, tie_width(value))


def _least_bound(fronts: list[Front], emission: float | None) -> float | None:
    bounds = [bound for front in fronts if (bound := profit_bound(front, emission)) is not None]
    return min(bounds, default=None)
