"""The tables of a study that are shown in a terminal or a notebook. The CSV files hold all their rows and columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from moo.case import Case
from moo.case.wording import Wording
from moo.tables.columns import AMOUNT, Column, Kind
from moo.tables.statistics import StatisticsTable
from moo.tables.table import ResultTable

MOST_ROWS = 20

_PROBABILITY = Kind("{:.3g}".format)


class Headline(NamedTuple):
    title: str
    table: ResultTable


def headlines_of(tables: Mapping[str, Mapping[str, Any]], cases: Sequence[Case], words: Wording) -> Iterator[Headline]:
    """Yield those of the compromises, the risk of held commitments and the rank tests that the study has."""
    currency = _shared_unit([case.settings.currency for case in cases])
    mass = _shared_unit([case.settings.objective_unit for case in cases])

    def profit(key: str, heading: str) -> Column:
        return Column(key, heading, currency, AMOUNT, words.sign)

    if "compromises" in tables:
        sides = ["low", "median", "high"]
        stored_sides = sides[::-1] if words.is_cost else sides  # the least cost is the highest profit
        figures = [
            profit(f"profit_{stored}", f"{words.noun} {side}") for stored, side in zip(stored_sides, sides, strict=True)
        ]
        figures += [Column(f"emission_{side}", f"emission {side}", mass, AMOUNT) for side in sides]
        title = "The compromise across runs, with its percentile band"
        yield _headline(title, "compromises", _rows(tables["compromises"]), "method", figures)
    if "risk" in tables:
        figures = [
            profit("expected_profit", f"expected {words.noun}"),
            profit("cvar", "CVaR"),
            Column("expected_emission", "expected emission", mass, AMOUNT),
            Column("expected_regret", "expected regret", currency, AMOUNT),
            Column("expected_regret_at_emission", "expected regret at emission", currency, AMOUNT),
        ]
        yield _headline(
            "Commitments held fixed and re-dispatched", "risk", _rows(tables["risk"]), "commitment", figures
        )
    rows = [row for row in _rows(tables.get("rank_tests", {})) if row["indicator"] == "hypervolume"]
    # Tests over the seeds have a table of their own; those over the scenarios have only this one.
    if rows and rows[0]["test"] not in tables.get("table-tests", {}).get("test", ()):
        figures = [
            Column("chance_better", "chance better", kind=_PROBABILITY),
            Column("p_holm", "p-value", "Holm", _PROBABILITY),
        ]
        yield _headline("Methods compared by hypervolume", "rank_tests", rows, "other_method", figures)


def statistics_headlines(statistics: Mapping[str, StatisticsTable]) -> Iterator[Headline]:
    for name, (caption, _, printed) in statistics.items():
        source = f"table-{name}.csv" if len(printed) <= MOST_ROWS else f"table-{name}.csv, first {MOST_ROWS} rows"
        first_rows = {key: cells[:MOST_ROWS] for key, cells in printed.values.items()}
        yield Headline(f"{caption} ({source})", replace(printed, values=first_rows))


def _headline(title: str, name: str, rows: list[dict[str, Any]], last_label: str, figures: list[Column]) -> Headline:
    """A table begins with its labels, up to `last_label`. Those that are the same in every row are left out."""
    keys = list(rows[0])
    labels = [
        key
        for key in keys[: keys.index(last_label) + 1]
        if key in ("method", last_label) or len({row[key] for row in rows}) > 1
    ]
    columns = [*(Column(key, key.replace("_", " ")) for key in labels), *figures]
    source = f"{name}.csv" if len(rows) <= MOST_ROWS else f"{name}.csv, first {MOST_ROWS} rows"
    return Headline(f"{title} ({source})", ResultTable.from_rows(columns, rows[:MOST_ROWS]))


def _rows(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _shared_unit(units: Sequence[str]) -> str:
    """Cases in different units share a column, whose heading can then name none."""
    return units[0] if len(set(units)) == 1 else ""
