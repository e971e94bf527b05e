"""The tables of statistics over seeds: indicators, rank tests and the spread of profit."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from moo.case.wording import Wording
from moo.front.indicators import REFERENCE
from moo.tables.columns import COUNT, GAP, Column, Kind, is_missing, kind_for, with_decimals
from moo.tables.table import ResultTable

NAMES = ("indicators", "tests", "profit")  # each is saved as table-NAME

_SIGNIFICANCE = 0.05
_INDICATOR = with_decimals(5)
_P_VALUE = Kind(lambda value: f"{value:.3f}" if value >= 0.001 else "<0.001")

Rows = Sequence[Mapping[str, Any]]


class StatisticsTable(NamedTuple):
    caption: str
    stored: ResultTable  # every column, for the CSV file
    printed: ResultTable  # for people: only the columns that say something, and notes


def statistics_tables(methods: Rows, tests: Rows, words: Wording, currency: str) -> dict[str, StatisticsTable]:
    """Return those of `NAMES` that have rows, from the rows of `moo.study.statistics.Statistics`."""
    if not any(row["runs"] for row in methods):
        return {}
    keys = list(methods[0])
    labels = [Column(key, key.replace("_", " ")) for key in keys[: keys.index("method")]]
    tables = {}
    # A problem with no trade-off has no indicators. A method whose runs all failed keeps its row.
    scored = [row for row in methods if not row["runs"] or not is_missing(row["hypervolume_median"])]
    if any(row["runs"] for row in scored):
        tables["indicators"] = _indicators_table(scored, labels, _that_differ(labels, methods))
    if tests:
        tables["tests"] = _tests_table(tests, labels, _that_differ(labels, methods), words)
    tables["profit"] = _profit_table(methods, labels, words, currency)
    return tables


def _indicators_table(rows: Rows, labels: list[Column], shown_labels: list[Column]) -> StatisticsTable:
    figures = [
        Column("hypervolume_median", "HV median", kind=_INDICATOR),
        Column("hypervolume_iqr", "HV IQR", kind=GAP),
        Column("igd_plus_median", "IGD+ median", kind=_INDICATOR),
        Column("igd_plus_iqr", "IGD+ IQR", kind=GAP),
    ]
    gaps = [row["proven_gap"] for row in rows if row["runs"]]
    if None not in gaps:
        against = "the proven front"
        scale = f"the proven front, whose gap is at most {_percent_above(max(gaps))} % of its range"
    elif all(gap is None for gap in gaps):
        against = "the best points of all runs"
        scale = "the range of all runs, since no front is proven"
    else:
        against = "the proven front where there is one, and else the best points of all runs"
        scale = "that front, or else the range of all runs"
    notes = [
        f"HV: hypervolume from ({REFERENCE}, {REFERENCE}); more is better. IGD+: less is better. IQR: interquartile "
        f"range. Both objectives are scaled from 0 to 1 over {scale}.",
        *_count_note(rows, "points", "Points on a front"),
    ]
    if _passes_the_proven_front(rows, labels):
        notes.append("A front can have more HV than the proven one through the number and the spacing of its points.")
    only_stored = [Column("points", "points"), Column("proven_gap", "proven gap")]
    stored, printed = _by_method(rows, labels, shown_labels, figures, notes, *only_stored)
    return StatisticsTable(f"Hypervolume and IGD+ against {against}", stored, printed)


def _passes_the_proven_front(rows: Rows, labels: list[Column]) -> bool:
    """Whether some problem's best median hypervolume is that of a method that proves nothing."""
    scored = [row for row in rows if row["proven_gap"] is not None and not is_missing(row["hypervolume_median"])]
    for _, of_problem in itertools.groupby(scored, lambda row: [row[label.key] for label in labels]):
        if not max(of_problem, key=lambda row: (row["hypervolume_median"], row["reference"]))["reference"]:
            return True
    return False


def _profit_table(rows: Rows, labels: list[Column], words: Wording, currency: str) -> StatisticsTable:
    kind = kind_for(row["profit_best"] for row in rows if row["runs"])
    figures = [Column(f"profit_{name}", name, currency, kind, words.sign) for name in ("best", "mean", "worst")]
    figures.append(Column("profit_std", "SD", currency, kind))
    stored, printed = _by_method(rows, labels, _that_differ(labels, rows), figures, ["SD: sample standard deviation."])
    return StatisticsTable(f"{words.best.capitalize()} of each run, over the seeds", stored, printed)


def _by_method(
    rows: Rows,
    labels: list[Column],
    shown_labels: list[Column],
    figures: list[Column],
    notes: list[str],
    *only_stored: Column,
) -> tuple[ResultTable, ResultTable]:
    """Return a table with a row for each method, as it is stored and as it is printed."""
    method = Column("method", "method")
    runs = Column("runs", "runs", kind=COUNT, missing="ref.")
    failed = Column("failed", "failed", kind=COUNT)
    others = [Column("reference", "reference"), runs, failed, Column("evaluations", "evaluations")]
    stored = ResultTable.from_rows([*labels, method, *others, *figures, *only_stored], rows)

    counts = [runs]
    if any(row["failed"] for row in rows):
        counts.append(failed)
        notes = [*notes, "Runs that failed to give a front are left out."]
    is_reference = [row["reference"] for row in rows]
    if any(is_reference):
        notes = [*notes, "Ref.: a deterministic method, solved once."]
    shown_rows = [{**row, "runs": None} if row["reference"] else row for row in rows]
    printed = ResultTable.from_rows([*shown_labels, method, *counts, *figures], shown_rows)
    rule_before = is_reference.index(True) if any(is_reference) and not shown_labels else None
    notes = [*notes, *_count_note(rows, "evaluations", "Evaluations in a run")]
    return stored, replace(printed, notes=notes, rule_before=rule_before)


def _count_note(rows: Rows, key: str, title: str) -> list[str]:
    """Say how many points or evaluations a run had, since a comparison is fair only where those are equal."""
    counts: dict[str, set[int]] = {}
    for row in rows:
        if row[key] is not None:
            counts.setdefault(row["method"], set()).add(round(row[key]))
    if not counts:
        return []
    methods_by_text: dict[str, list[str]] = {}
    for method, own in counts.items():
        text = f"{min(own):,}" if len(own) == 1 else f"{min(own):,} to {max(own):,}"
        methods_by_text.setdefault(text, []).append(method)
    is_known_for_all = all(row["method"] in counts for row in rows if row["runs"] and not row["reference"])
    if is_known_for_all and len(methods_by_text) == 1:
        return [f"{title} (median): {next(iter(methods_by_text))}."]
    parts = [f"{text} for {', '.join(methods)}" for text, methods in methods_by_text.items()]
    return [f"{title} (median): {'; '.join(parts)}."]


def _tests_table(rows: Rows, labels: list[Column], shown_labels: list[Column], words: Wording) -> StatisticsTable:
    names = {"hypervolume": "HV", "igd_plus": "IGD+", "best_profit": words.title}
    pair = [Column("measure", "measure"), Column("method", "A"), Column("other_method", "B")]
    figures = [
        Column("chance_better", "A₁₂", kind=with_decimals(2)),
        Column("p_holm", "p", kind=_P_VALUE, is_name=True),
    ]
    others = [Column(key, key) for key in ("test", "samples", "other_samples", "p_value")]
    stored = ResultTable.from_rows([*labels, *pair, *others, *figures], rows)
    shown_rows = [{**row, "measure": names[row["measure"]], "better": _better(row)} for row in rows]
    printed = ResultTable.from_rows([*shown_labels, *pair, *figures, Column("better", "better")], shown_rows)
    notes = [
        "p: two-sided Mann-Whitney U test, with Holm's correction over the pairs of each measure. A₁₂: Vargha and "
        "Delaney's effect size, the chance that a run of A beats a run of B; ties count half. Better: at the "
        f"{100 * _SIGNIFICANCE:g} % level; n.s. is not significant."
    ]
    return StatisticsTable("Rank tests between the methods", stored, replace(printed, notes=notes))


def _better(test: Mapping[str, Any]) -> str:
    if test["p_holm"] >= _SIGNIFICANCE:
        return "n.s."
    return "A" if test["chance_better"] > 0.5 else "B"


def _that_differ(labels: list[Column], rows: Rows) -> list[Column]:
    return [label for label in labels if len({row[label.key] for row in rows}) > 1]


def _percent_above(gap: float) -> str:
    """Return a gap in percent, rounded up to one digit."""
    percent = max(100 * gap, 1e-4)
    step = 10.0 ** math.floor(math.log10(percent))
    return f"{math.ceil(round(percent / step, 9)) * step:g}"
