"""From a block of text cells to a Table with our column names, in our units."""

import re
from collections.abc import Container, Sequence
from difflib import get_close_matches
from typing import Any

from moo.case import Table
from moo.case.fuel import TERMS
from moo.errors import nearest_hint
from moo.files.table.grid import Grid, listed, notice
from moo.files.table.layout import SUMMARY, Block, find_block, without_summaries
from moo.files.table.measures import Measures, currency_of, key_of, split_measure
from moo.files.table.names import Vocabulary
from moo.files.table.numbers import AmbiguousNumberError, NumberStyle, is_number, written_number

_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "x", "wahr"), 1.0) | dict.fromkeys(
    ("false", "no", "n", "off", "falsch"), 0.0
)
_DESCRIPTIVE = re.compile(r"notes?|comments?|remarks?|description|source|bus(id|no)?|node|index|unnamed\d+")


class TableReader:
    """Reads the tables of one case. Faults gather in `problems`, so that all are reported at once."""

    def __init__(self, measures: Measures) -> None:
        self.measures = measures
        self.problems: list[str] = []
        self.hourly_only: list[str] = []  # columns whose measure is right only for periods of one hour

    def read(self, grid: Grid, vocabulary: Vocabulary, names: Container[str] = ()) -> Table:
        """`names` are labels known to be real, even if one is called `Total`."""
        return self.table(find_block(grid, vocabulary.find, self.problems), vocabulary, names)

    def table(self, block: Block, vocabulary: Vocabulary, names: Container[str] = ()) -> Table:
        found = self._columns(block, vocabulary)
        label = vocabulary.labels[0]
        block = without_summaries(block, found[label][0] if label in found else None, names)
        texts = columns_of(block)
        for at in sorted(set(range(len(texts))) - {at for at, _ in found.values()}):
            self._report_unknown(block, at, texts[at], vocabulary)
        numeric = [at for name, (at, _) in found.items() if name in vocabulary.measure_of]
        style = NumberStyle([texts[at] if at in numeric else () for at in range(len(texts))], block.separator)
        cells: dict[str, Sequence[Any]] = {}
        for name, (at, measure) in found.items():
            if name in vocabulary.measure_of:
                cells[name] = self.numbers(block, at, texts[at], style, measure, vocabulary.measure_of[name])
            else:
                cells[name] = _labels(texts[at])
        headings = {name: block.headings[at] or name for name, (at, _) in found.items()}
        if "date" in cells:
            cells["period"] = [
                f"{day} {time}".strip() for day, time in zip(cells.pop("date"), cells["period"], strict=True)
            ]
        for ramp in ("ramp_up", "ramp_down") if "ramp" in cells else ():
            if ramp in cells:
                self.problems.append(f"{block.source}: '{headings['ramp']}' and '{headings[ramp]}' both give {ramp}")
            cells[ramp], headings[ramp] = cells["ramp"], headings["ramp"]
        cells.pop("ramp", None)
        return Table(block.source, cells, block.numbers, headings, block.sideways)

    def _columns(self, block: Block, vocabulary: Vocabulary) -> dict[str, tuple[int, str]]:
        """Our name for each known heading, with its position and stated measure."""
        found: dict[str, tuple[int, str]] = {}
        bare: dict[str, list[str]] = {}
        for at, (heading, group) in enumerate(zip(block.headings, block.groups, strict=True)):
            meaning = None if _is_set_aside(block, at) else vocabulary.find(heading)
            if heading and not meaning and group:
                meaning = vocabulary.find(f"{group} {heading}")
            if not meaning:
                continue
            name, measure = meaning
            if name[0] == "?" and not (name := self._coefficient(block, heading, measure)):
                bare.setdefault(meaning[0][1:], []).append(heading)
                continue
            if name in found:
                name = self._second_of(block, found, name, at)
            if name:
                found[name] = (at, measure)
        for kind, headings in bare.items():
            self.problems.append(
                f"{block.source}: {listed(headings)}: papers disagree on which of these is the constant and which the "
                f"quadratic term; name them {kind}_fixed, {kind}_linear and {kind}_quadratic"
            )
        label = vocabulary.labels[0]
        corner = not block.headings[0] or (block.sideways and not vocabulary.find(block.headings[0]))
        if label not in found and corner and block.rows and all(row[0] for row in block.rows):
            found[label] = (0, "")
        return found

    def _second_of(self, block: Block, found: dict[str, tuple[int, str]], name: str, at: int) -> str:
        """Two headings for one column are a fault, except a date with its hour, and a name with its number."""
        first, second = (key_of(block.headings[place]) for place in (found[name][0], at))
        if name == "period" and "date" not in found and (first == "date") != (second == "date"):
            if second == "date":
                return "date"
            found["date"] = found[name]
            return name
        if name == "unit" and first != second:
            better = second == "unit" or (first in ("id", "no", "plant") and second not in ("id", "no", "plant"))
            return name if better else ""
        self.problems.append(
            f"{block.source}: duplicate column: '{block.headings[found[name][0]]}' "
            f"and '{block.headings[at]}' both give {name}"
        )
        return ""

    def _coefficient(self, block: Block, heading: str, measure: str) -> str:
        """`a ($/h)` is the constant term whatever its letter."""
        per = measure.partition("/")[2]
        for kind, top in (("cost", "currency"), ("emission", "emission")):
            for term, bottom in zip(TERMS, ("h", "MWh", "MW²h"), strict=True):
                if per and self.measures.factor(measure, f"{top}/{bottom}") is not None:
                    notice(f"{block.source}: '{heading}' is read as {kind}_{term}, going by its unit")
                    return f"{kind}_{term}"
        return ""

    def _report_unknown(self, block: Block, at: int, cells: Sequence[str], vocabulary: Vocabulary) -> None:
        """Unknown numbers are a fault, since they may be a rule that was meant; a description is left out aloud."""
        heading = block.headings[at]
        meaning = vocabulary.find(heading)
        if _is_set_aside(block, at) or not (heading or any(cells)) or (meaning and meaning[0] != "unit"):
            return
        spellings, key = vocabulary.hint_names(), key_of(split_measure(heading)[0])
        near = get_close_matches(key, spellings, n=1, cutoff=0.75)
        own = [*vocabulary.labels, *vocabulary.measure_of]
        hint = f"did you mean '{spellings[near[0]]}'?" if near else nearest_hint(split_measure(heading)[0], own)
        counter = list(cells) in ([str(row + first) for row in range(len(cells))] for first in (0, 1))
        if meaning or _DESCRIPTIVE.fullmatch(key) or (counter and not key):
            notice(f"{block.source}: the column '{heading or at + 1}' is left out")
        elif not near and not any(is_number(cell) or cell.lower() in _FLAGS for cell in set(cells)):
            notice(f"{block.source}: unknown column '{heading or at + 1}' is left out; {hint}")
        elif not heading:
            self.problems.append(f"{block.source}: column {at + 1} has values but no name")
        else:
            self.problems.append(
                f"{block.source}: unknown column '{heading}'; {hint} (to leave it out, name it '#{heading}')"
            )

    def numbers(
        self, block: Block, at: int, cells: Sequence[str], style: NumberStyle, measure: str, wanted: str
    ) -> list[Any]:
        """Floats in the unit `wanted`. Text that is no number stays text, for the Table to report."""
        where = f"{block.source}, {'row' if block.sideways else 'column'} {block.headings[at]}"
        factor = self._factor(where, measure, wanted)
        if block.separator == "," and factor == 1 and "," not in "".join(cells) and _is_plain(block):
            try:
                return list(map(float, cells))
            except ValueError:
                pass
        values: dict[str, Any] = {"": None}
        factors = {"": factor}
        for index, cell in enumerate(cells):
            if cell in values:
                continue
            written = written_number(cell)
            values[cell] = _FLAGS.get(cell.lower(), cell) if wanted == "0 or 1" else cell
            if written is None or (written.unit and self.measures.factor(written.unit, wanted) is None):
                continue
            if written.unit not in factors:
                whole = measure and "/" not in written.unit and currency_of(written.unit)  # `$12` under `$/kWh`
                factors[written.unit] = factor if whole else self._factor(where, written.unit, wanted)
            try:
                values[cell] = style.value(written, cell, at) * factors[written.unit]
            except AmbiguousNumberError as fault:
                values[cell] = max(written.readings.values())
                advice = "write it without a thousands separator, or with a fourth decimal"
                self.problems.append(f"{block.place(index)}, {where.rpartition(', ')[2]}: {fault}; {advice}")
        return [values[cell] for cell in cells]

    def _factor(self, where: str, measure: str, wanted: str) -> float:
        factor = self.measures.factor(measure, wanted)
        own = wanted.replace("currency", self.measures.currency).replace("emission", self.measures.emission_unit)
        if factor is None:
            self.problems.append(f"{where}: cannot convert '{measure}' to {own}; give the values in {own}")
            return 1.0
        if factor != 1 and "fuel" not in wanted:
            notice(f"{where}: converted from {measure} to {own}")
        if wanted.startswith("currency") and currency_of(measure) not in (None, currency_of(self.measures.currency)):
            notice(
                f"{where}: in {measure}, but the case's currency is {self.measures.currency}; "
                "no exchange rate is applied"
            )
        if self.measures.assumes_hours(measure, wanted):
            self.hourly_only.append(
                f"{where}: '{measure}' is unclear unless periods last an hour; give the values in {own}"
            )
        return factor


def columns_of(block: Block) -> list[list[str]]:
    return [[row[at] for row in block.rows] for at in range(len(block.headings))]


def _is_plain(block: Block) -> bool:
    """No decimal comma in sight, so a point is a decimal point."""
    return not any("," in cell and is_number(cell) for row in block.rows[:200] for cell in row)


def _is_set_aside(block: Block, at: int) -> bool:
    """`#notes` is the author's own column. In the first one, `#` may only mark the header line."""
    return block.headings[at].startswith("#") and (at > 0 or key_of(block.headings[0]) not in ("unit", "period"))


def _labels(cells: list[str]) -> list[str]:
    """An apostrophe in front says that `'Total` is a name."""
    return [cell[1:] if cell[:1] == "'" and SUMMARY.fullmatch(cell.lstrip("'")) else cell for cell in cells]
