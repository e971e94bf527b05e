"""From a block of text cells to a Table with our column names, in our units."""

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, replace
from typing import Any

from moo.case import Table
from moo.case.fuel import TERMS
from moo.case.table import as_label
from moo.case.tables import TABLES
from moo.case.time.stamps import read_stamp
from moo.files.table.conversion import Converter
from moo.files.table.fleet import Fleet, looks_like_shares, may_mean_minimum
from moo.files.table.grid import Grid, listed, notice
from moo.files.table.header_map import check_header_map
from moo.files.table.headings import Found, Headings, is_set_aside
from moo.files.table.layout import SUMMARY, Block, find_block, without_summaries
from moo.files.table.left_out import bands_problem, is_band, judge_unknown
from moo.files.table.matrix import as_pairs
from moo.files.table.measures import MWH_OF_FUEL, Measures, names_its_top, split_measure
from moo.files.table.names import Vocabulary
from moo.files.table.numbers import NumberStyle, is_number
from moo.files.table.options import SKIP_ADVICE, ReadingOptions
from moo.files.table.serial_dates import from_serial_dates
from moo.files.table.unit_series import series_header, series_table

# Columns that go into another one, and how.
_PART_OF = {
    "date": ("period", "its day"),
    "p_max_share": ("p_max", "a factor on it"),
    "hours_off_before": ("initial_hours", "as negative hours"),
    "on_before": ("initial_hours", "checked against its sign"),
    "carbon_price": ("carbon_price", "the market's, in every period"),
}


_ABSENT = {"unit": "the rows, numbered", "p_min": "0 for every unit"}  # what stands in for these columns
_BY_UNIT = ("curves", "availability", "zones")  # each row is about one unit


@dataclass(frozen=True)
class ColumnSource:
    """Where one of the case's columns came from. Without a `column`, the heading was left out."""

    table: str
    heading: str | None
    column: str | None
    conversion: str = ""


class TableReader(Converter):
    """Reads the tables of one case, units first. Faults gather in `problems`, so that all are reported at once."""

    def __init__(self, measures: Measures) -> None:
        super().__init__(measures)
        self.sources: list[ColumnSource] = []
        self.left_out: dict[str, list[str]] = {}  # by table: headings that their author did not set aside
        self.saved_by_moo = False  # then every number is in the case's units, whatever it looks like
        self.states_format_1 = False  # that format has no shares, so small numbers are MW
        self.options = ReadingOptions()
        self.advice: list[str] = []  # follows the faults that the case finds in the tables
        self.carbon_price: float | None = None  # as the table of units gives it
        self._is_dated = False  # the market
        self._fuels: tuple[str, ...] = ()
        self._capacities: dict[str, Any] = {}
        self._store_capacities: dict[str, Any] = {}

    def read(self, grid: Grid, vocabulary: Vocabulary, names: Collection[str] = ()) -> Table:
        """`names` are labels known to be real, even if one is called `Total`."""
        vocabulary = replace(vocabulary, fuels=self._fuels)
        if vocabulary.table == "availability" and (top := series_header(grid, vocabulary, names)) is not None:
            table = series_table(
                grid, top, dict.fromkeys(names) | self._capacities_in("availability"), self.options, self
            )
            figures = f"from {self.options.availability_figures} to MW left"
            self.sources.append(ColumnSource(vocabulary.table, "(one for each unit)", "p_max", figures))
            return table
        grid = as_pairs(grid, self._capacities) if vocabulary.table == "losses" else grid
        block = find_block(grid, vocabulary.find, self.problems, lambda cell: vocabulary.mapped(cell) is not None)
        if block.sideways:
            notice(f"{block.source}: read with its headings down a column: {listed(block.headings, 4)}")
        check_header_map(block, vocabulary, self.problems)
        return self.table(block, vocabulary, names)

    def table(self, block: Block, vocabulary: Vocabulary, names: Container[str] = ()) -> Table:
        matched = Headings(block, vocabulary, self.measures, self.problems)
        found, label = matched.found, vocabulary.labels[0]
        if vocabulary.table == "limits":
            label = "of"  # a limit may well be named `Total`
        block = without_summaries(block, found[label].at if label in found else None, names)
        if vocabulary.table in _BY_UNIT and "unit" in found and self._capacities:
            block = self._with_own_units(block, found["unit"].at, self._capacities_in(vocabulary.table))
        texts = columns_of(block)
        unused = self._judge_the_rest(block, texts, matched, vocabulary)
        cells = self._cells(block, texts, found, vocabulary)
        headings = {name: block.headings[at] or name for name, (at, _) in found.items()}
        places = {headings[name]: at for name, (at, _) in found.items()}
        self._read_serial_dates(block, cells, names)
        if "date" in cells:
            cells["period"] = [
                f"{day} {time}".strip() for day, time in zip(cells.pop("date"), cells["period"], strict=True)
            ]
        if vocabulary.table == "units":
            self._as_fleet(Fleet(block, cells, headings, self.problems))
        for name in cells:
            heading = headings.get(name)
            conversion = self.conversions.get((block.source, places[heading]), []) if heading else [_ABSENT[name]]
            self.sources.append(ColumnSource(vocabulary.table, heading, name, "; ".join(conversion)))
        shown = {headings.get(name) for name in cells}
        self.sources.extend(
            ColumnSource(vocabulary.table, headings[name], *_PART_OF[name])
            for name in found
            if name in _PART_OF and headings[name] not in shown
        )
        self.sources.extend(ColumnSource(vocabulary.table, heading, None) for heading in unused)
        return Table(block.source, cells, block.numbers, headings, block.sideways)

    def _capacities_in(self, table: str) -> dict[str, Any]:
        """Return the p_max of all that a table's rows may name. Only availability names stores too."""
        return self._capacities | self._store_capacities if table == "availability" else self._capacities

    def _with_own_units(self, block: Block, at: int, own: Container[str]) -> Block:
        """Without the rows of units that the case does not have, if the settings say so."""
        names = [as_label(name) for name in _labels([row[at] for row in block.rows])]
        others = [name for name in names if name not in own]
        if not others:
            return block
        if self.options.other_units != "skip":
            if any(others):
                self.advice.append(f"{block.source}: {SKIP_ADVICE}")
            return block
        found = listed(name or "(no name)" for name in dict.fromkeys(others))
        notice(
            f"{block.source}: left out {len(others):,} of {len(names):,} rows, whose units are not in the case: {found}"
        )
        kept = [row for row, name in enumerate(names) if name in own]
        return replace(block, rows=[block.rows[row] for row in kept], numbers=[block.numbers[row] for row in kept])

    def _read_serial_dates(self, block: Block, cells: dict[str, Any], names: Container[str]) -> None:
        """As plain labels they would say nothing of a period's length. Whole numbers may count periods, though."""
        for group, whole_days in ((("date",), True), (("period",), False), (("from", "to"), self._is_dated)):
            stated = [name for name in group if any(cells.get(name, ()))]
            if not stated or self.saved_by_moo or cells[stated[0]][0] in names:
                continue
            if columns := from_serial_dates([cells[name] for name in stated], whole_days):
                if stated[-1] == "to" and any(stamp.endswith(" 00:00") for stamp in columns[-1]):
                    self.problems.append(
                        f"{block.source}: a serial date without a time under 'to' may mean that day's "
                        "start or its end; write dates such as 2025-01-31 or 2025-01-31 00:00"
                    )
                cells.update(zip(stated, columns, strict=True))
                example = next(filter(None, columns[0]))
                notice(f"{block.source}: numbers are read as a spreadsheet's dates, from {example}")
        if first := next(iter(cells.get("date") or cells.get("period") or ()), None):
            self._is_dated = self._is_dated or bool((stamp := read_stamp(first)) and stamp.date)

    def _judge_the_rest(
        self, block: Block, texts: list[list[str]], matched: Headings, vocabulary: Vocabulary
    ) -> list[str]:
        """The headings that give no column."""
        unused = []
        used = {at for at, _ in matched.found.values()} | matched.settled
        if vocabulary.table == "units":
            used |= self._refuse_bands(block, texts, used, vocabulary)
        for at, heading in enumerate(block.headings):
            if at in used or not (heading or any(texts[at])):
                continue
            unused.append(heading or f"column {at + 1}")
            if is_set_aside(block, at, vocabulary):
                continue
            if at in matched.spare:
                notice(f"{block.source}: the column '{heading}' is left out")
            elif vocabulary.mapped(heading) is None:
                if problem := judge_unknown(block, at, texts[at], vocabulary):
                    self.problems.append(problem)
                elif heading:
                    self.left_out.setdefault(vocabulary.table, []).append(heading)
        return unused

    def _refuse_bands(self, block: Block, texts: list[list[str]], used: set[int], vocabulary: Vocabulary) -> set[int]:
        """One message for all the columns that give a curve in bands. Returns their positions."""
        bands = {
            at: heading
            for at, heading in enumerate(block.headings)
            if at not in used and is_band(heading) and any(map(is_number, texts[at]))
            if not is_set_aside(block, at, vocabulary) and vocabulary.mapped(heading) is None
        }
        if bands:
            self.problems.append(bands_problem(block.source, list(bands.values())))
        return set(bands)

    def _cells(
        self, block: Block, texts: list[list[str]], found: dict[str, Found], vocabulary: Vocabulary
    ) -> dict[str, Any]:
        wanted = {name: unit for name in found if (unit := vocabulary.wanted(name))}
        numeric = {found[name].at for name in wanted}
        style = NumberStyle([texts[at] if at in numeric else () for at in range(len(texts))], block.separator)
        cells: dict[str, Any] = {name: _labels(texts[found[name].at]) for name in found if name not in wanted}
        if "efficiency" in found and any(texts[found["efficiency"].at]):
            self.measures.fuel = MWH_OF_FUEL
            self.counts_fuel_in_mwh = True
        if vocabulary.table == "units" and "unit" not in found:
            cells["unit"] = [str(row + 1) for row in range(len(block.rows))]
            notice(f"{block.source}: no column names the units, so they are numbered from 1")
        capacities = None
        if vocabulary.table in ("units", "storage") and "p_max" in found:
            at, measure = found["p_max"]
            capacities = cells["p_max"] = self.numbers(block, at, texts[at], style, measure, "MW")
            by_name = self._capacities if vocabulary.table == "units" else self._store_capacities
            by_name.update(zip(map(as_label, cells.get("unit", ())), capacities, strict=False))
        elif self._capacities and "unit" in cells:
            by_name = self._capacities_in(vocabulary.table)
            capacities = [by_name.get(as_label(name)) for name in cells["unit"]]
        elif vocabulary.table in ("units", *_BY_UNIT):  # the missing column is the fault, not a measure per MW
            capacities = [None] * len(block.rows)
        for name in [name for name in wanted if name not in cells]:
            at, measure = found[name]
            if name.endswith("_curve"):
                cells[name] = self.polynomials(block, at, texts[at], style, measure, wanted[name])
                continue
            _, pollutant = vocabulary.pollutant_columns.get(name, (None, None))
            with self.measures.counting(pollutant):
                values = cells[name] = self.numbers(block, at, texts[at], style, measure, wanted[name], capacities)
            if name in ("min_up", "min_down") and may_mean_minimum(block.headings[at], measure, values):
                self.problems.append(
                    f"{block.column(at)}: 'min' may be minutes or minimum; end the header with (min) or (h)"
                )
            if capacities and not self.saved_by_moo and (block.source, at) not in self.conversions:
                bare = [value if cell[-1:].isdigit() else None for value, cell in zip(values, texts[at], strict=True)]
                if not names_its_top(measure) and looks_like_shares(name, bare, capacities):
                    self._ask_about_shares(block, at, bare, wanted[name], vocabulary.table)
        return {name: cells[name] for name in (*found, *cells)}

    def _ask_about_shares(self, block: Block, at: int, values: Sequence[Any], wanted: str, table: str) -> None:
        name, per = split_measure(block.headings[at])[0], wanted.removeprefix("MW")
        example = next(value for value in values if isinstance(value, float) and 0 < value <= 1)
        doubt = f"{block.column(at)}: numbers such as {example:g} look like shares of the capacity"
        advice = f"say which in the header: '{name} (pu{per})' or '{name} ({wanted})'" + (", or per min" if per else "")
        if self.states_format_1 and TABLES[table].since == 1:
            notice(f"{doubt}, but are read as {wanted}, since the case states format 1; {advice}")
        else:
            self.problems.append(f"{doubt}, not {wanted}; {advice}")

    def _as_fleet(self, fleet: Fleet) -> None:
        for name in [name for name in fleet.cells if name.endswith("_curve")]:
            for term, values in zip(TERMS, fleet.cells.pop(name), strict=True):
                fleet.give(name.replace("curve", term), values, fleet.headings[name])
        fleet.in_own_columns()
        self.carbon_price = fleet.take_carbon_price()
        self._fuels = tuple(dict.fromkeys(filter(None, map(as_label, fleet.cells.get("fuel", ())))))


def columns_of(block: Block) -> list[list[str]]:
    return [[row[at] for row in block.rows] for at in range(len(block.headings))]


def _labels(cells: list[str]) -> list[str]:
    """An apostrophe in front says that `'Total` is a name."""
    return [cell[1:] if cell[:1] == "'" and SUMMARY.fullmatch(cell.lstrip("'")) else cell for cell in cells]
