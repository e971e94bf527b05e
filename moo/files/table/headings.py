"""Which of a block's columns gives each of ours."""

from collections.abc import Sequence
from typing import NamedTuple

from moo.case.fuel import TERMS
from moo.files.table.grid import listed, notice
from moo.files.table.layout import Block
from moo.files.table.measures import Measures, fits, is_share, key_of, spells_out
from moo.files.table.names import LEFT_OUT, Vocabulary
from moo.files.table.numbers import written_number
from moo.files.table.polynomials import is_formula

_HEAT = ("efficiency", "heat_fixed", "heat_linear", "heat_quadratic", "heat_curve")
_WEAK_NAMES = ("id", "no", "plant", "plantname", "powerplant", "station", "kraftwerk")
_LATE_NAMES = ("genname", "plantname", "powerplant", "station", "block", "asset", "resourcename", "duid", "kraftwerk")


class Found(NamedTuple):
    at: int
    measure: str


def is_set_aside(block: Block, at: int, vocabulary: Vocabulary) -> bool:
    """`#notes` is the author's own column. In the first one, `#` may only mark the header line."""
    heading = block.headings[at]
    if (target := vocabulary.mapped(heading)) is not None:
        return target.strip() in ("", LEFT_OUT)
    return heading.startswith(LEFT_OUT) and (at > 0 or key_of(heading) not in ("unit", "period"))


class Headings:
    """`found` has our name for each known heading. `settled` has the others that need no further word."""

    def __init__(self, block: Block, vocabulary: Vocabulary, measures: Measures, problems: list[str]) -> None:
        self.block, self.vocabulary, self.measures, self.problems = block, vocabulary, measures, problems
        self.found: dict[str, Found] = {}
        self.settled: set[int] = set()
        self.spare: set[int] = set()  # a second column of names
        self._bare: dict[str, list[str]] = {}
        kept = [at for at in range(len(block.headings)) if not is_set_aside(block, at, vocabulary)]
        meanings = {at: self._meaning(at) for at in kept}
        self._names = {meaning[0] for meaning in meanings.values() if meaning}
        self._has_heat = not self._names.isdisjoint(_HEAT)
        for at, meaning in meanings.items():
            if meaning := meaning or self._by_measure(at):
                self._take(at, *meaning)
        for kind, headings in self._bare.items():
            problems.append(
                f"{block.source}: {listed(headings)}: papers disagree on which of these is the constant and which the "
                f"quadratic term; name them {kind}_fixed, {kind}_linear and {kind}_quadratic"
            )
        label = vocabulary.labels[0]
        corner = not block.headings[0] or (block.sideways and not vocabulary.find(block.headings[0]))
        if label not in self.found and corner and block.rows and all(row[0] for row in block.rows):
            self.found[label] = Found(0, "")

    def _cells(self, at: int) -> list[str]:
        return [row[at] for row in self.block.rows if row[at]]

    def _meaning(self, at: int) -> tuple[str, str] | None:
        heading, group = self.block.headings[at], self.block.groups[at]
        meaning = self.vocabulary.find(heading)
        if heading and not meaning and group:
            meaning = self.vocabulary.find(f"{group} {heading}")
        if meaning and meaning[0] == "fuel" and self.vocabulary.mapped(heading) is None:
            cells = self._cells(at)  # `Fuel` may head prices as well as names
            codes = heading == "fuel" and all(cell.isdigit() for cell in cells)
            return None if _are_amounts(cells) and not codes else meaning
        if not meaning and self.vocabulary.table == "units" and key_of(heading) in ("c0", "c1", "c2"):
            numbered = {key_of(other) for other in self.block.headings} >= {"c0", "c1"}  # as MATPOWER counts them
            return (f"cost_{TERMS[int(key_of(heading)[1])]}", "") if numbered else None
        return meaning

    def _by_measure(self, at: int) -> tuple[str, str] | None:
        """`Cost` is known by the measure in its header or in all its cells, or by their being polynomials."""
        heading = self.block.headings[at]
        candidates = list(self.vocabulary.candidates(heading))
        if not candidates or self.vocabulary.mapped(heading) is not None:
            return None
        cells = self._cells(at)
        fitting: dict[str, str] = {}
        units = {written.unit if written else "" for written in map(written_number, set(cells))}
        for name, measure in candidates:
            wanted = self.vocabulary.wanted(name) or ""
            if name.endswith("_curve"):
                fit = any(map(is_formula, cells)) and (not measure or fits(measure, wanted))
            else:
                fit = bool(measure or units) and all(spells_out(unit, wanted) for unit in ({measure} - {""} or units))
            if fit:
                fitting.setdefault(name, measure)
        if len(fitting) > 1 and self._has_heat:
            self.problems.append(
                f"{self.block.source}: '{heading}' may be per MWh of fuel or per MWh of output; "
                "say which in its header: MWh_th or MWh_el"
            )
            self.settled.add(at)
            return None
        return next(iter(fitting.items()), None)

    def _take(self, at: int, name: str, measure: str) -> None:
        heading = self.block.headings[at]
        if name[0] == "?":
            kind, name = name[1:], self._coefficient(heading, measure)
            if not name:
                self._bare.setdefault(kind, []).append(heading)
                self.settled.add(at)
                return
        if self.vocabulary.table == "units":
            name = self._going_by_its_unit(heading, name, measure)
        if name in self.found:
            name = self._second_of(name, at)
        if name:
            self.found[name] = Found(at, measure)

    def _going_by_its_unit(self, heading: str, name: str, measure: str) -> str:
        """An emission factor and an emission rate go by each other's names."""
        if name == "p_max" and is_share(measure):
            return "p_max_share"
        pattern, pollutant = self.vocabulary.pollutant_columns.get(name, (None, ""))
        stem, ending = (pattern.name, f"_{pollutant}") if pattern else (name, "")
        if stem not in ("emission_linear", "emission_factor") or self.vocabulary.mapped(heading) is not None:
            return name
        per_output, per_fuel = spells_out(measure, "emission/MWh"), spells_out(measure, "emission/fuel")
        priced_by_output = not self._has_heat and "fuel_price" not in self._names and "cost_linear" in self._names
        meant = name
        if per_output != per_fuel or (per_output and priced_by_output):
            meant = ("emission_linear" if per_output else "emission_factor") + ending
        if meant != name:
            notice(f"{self.block.source}: '{heading}' is read as {meant}, because of its unit of measure")
        elif per_output and per_fuel and self._has_heat:
            basis, other = ("output", "MWh_th") if stem == "emission_linear" else ("fuel", "MWh_el")
            notice(f"{self.block.source}: '{heading}' is read as per MWh of {basis}; if it is not, write {other}")
        return meant

    def _second_of(self, name: str, at: int) -> str:
        """Two headings for one column are a fault, except a date with its hour, and a name with its number."""
        earlier, headings = self.found[name].at, self.block.headings
        first, second = key_of(headings[earlier]), key_of(headings[at])
        if name == "period" and "date" not in self.found and (first == "date") != (second == "date"):
            if second == "date":
                return "date"
            self.found["date"] = self.found[name]
            return name
        if name in ("unit", "fuel") and first != second:
            better = self._rank(name, at) > self._rank(name, earlier)
            self.spare.add(earlier if better else at)
            return name if better else ""
        self.problems.append(
            f"{self.block.source}: duplicate column: '{headings[earlier]}' and '{headings[at]}' both give {name}"
        )
        self.settled.add(at)
        return ""

    def _rank(self, name: str, at: int) -> tuple[bool, ...]:
        heading = self.block.headings[at]
        key = key_of(heading)
        return self.vocabulary.mapped(heading) is not None, key == name, key not in _LATE_NAMES, key not in _WEAK_NAMES

    def _coefficient(self, heading: str, measure: str) -> str:
        """`a ($/h)` is the constant term whatever its letter."""
        per = measure.partition("/")[2]
        for kind, top in (("cost", "currency"), ("emission", "emission")):
            for term, bottom in zip(TERMS, ("h", "MWh", "MW²h"), strict=True):
                if per and self.measures.factor(measure, f"{top}/{bottom}") is not None:
                    notice(f"{self.block.source}: '{heading}' is read as {kind}_{term}, because of its unit of measure")
                    return f"{kind}_{term}"
        return ""


def _are_amounts(cells: Sequence[str]) -> bool:
    """Most cells, since a fuel may be called `2 oil`."""
    return 2 * sum(written_number(cell) is not None or is_formula(cell) for cell in cells) > len(cells)
