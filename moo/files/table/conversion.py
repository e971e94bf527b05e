"""From a column of text to numbers in the case's units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from moo.files.table.grid import StoredShare, notice
from moo.files.table.layout import Block
from moo.files.table.measures import Measures, currency_name, currency_of, fuel_unit_in, is_share, with_header
from moo.files.table.numbers import FLAGS, AmbiguousNumberError, NumberStyle, Written, is_number, written_number
from moo.files.table.polynomials import polynomial_terms


class Scale(NamedTuple):
    factor: float
    per_capacity: bool = False  # the factor is for each MW of the row's unit
    rounds: bool = False  # so that 57 % is the same number as 0.57


@dataclass
class Converter:
    """Converts the columns of one case, and keeps track of the currencies and fuel units that they state."""

    measures: Measures
    problems: list[str] = field(default_factory=list)
    hourly_only: list[str] = field(default_factory=list)  # measures that are right only for periods of one hour
    conversions: dict[tuple[str, int], list[str]] = field(default_factory=dict)  # by source and position
    counts_fuel_in_mwh: bool = False  # as an efficiency implies
    _currency_from: str = ""
    _bare_fuel: list[str] = field(default_factory=list)
    _other_fuel: str = ""

    def numbers(
        self,
        block: Block,
        at: int,
        cells: Sequence[str],
        style: NumberStyle,
        measure: str,
        wanted: str,
        capacities: Sequence[Any] | None = None,
        *,
        announce: bool = True,
    ) -> list[Any]:
        """Floats in the unit `wanted`. Text that is no number stays text, for the Table to report.

        A conversion gets a notice, unless `announce` is false.
        """
        sized = capacities is not None
        if not measure and "fuel" in wanted and any(cell[-1:].isdigit() for cell in cells):
            self._note_fuel_unit(block.column(at), "")
        scales = {"": self._scale(block, at, measure, wanted, sized, announce)}
        if block.separator == "," and scales[""] == Scale(1.0) and "," not in "".join(cells) and _is_plain(block):
            try:
                return list(map(float, cells))
            except ValueError:
                pass
        read: dict[str, tuple[Any, Scale | None]] = {"": (None, None)}
        for index, cell in enumerate(cells):
            if cell in read:
                continue
            read[cell] = FLAGS.get(cell.lower(), cell) if wanted == "0 or 1" else cell, None
            if (written := written_number(cell)) is None:
                continue
            unit = with_header("pu" if isinstance(cell, StoredShare) else written.unit, measure)
            if unit not in scales and self._find_scale(unit, wanted, sized):
                scales[unit] = self._scale(block, at, unit, wanted, sized, announce)
            if unit in scales:
                read[cell] = self._value(block, index, at, written, cell, style), scales[unit]
        if is_share(measure) and scales[""].factor < 1:
            self._doubt_percentages(block, at, [value for value, scale in read.values() if scale is scales[""]])
        return [_scaled(*read[cell], capacities[index] if capacities else None) for index, cell in enumerate(cells)]

    def _doubt_percentages(self, block: Block, at: int, values: list[float]) -> None:
        """A spreadsheet shows 0.58 as 58 %, and exports it as 0.58 under the same header."""
        bare = list(filter(None, values))
        if bare and max(bare) <= 1 and min(bare) < 1:
            self.problems.append(
                f"{block.column(at)}: the header says percent, but numbers such as {min(bare):g} look like shares; "
                f"write (pu) in the header, or '{min(bare):g} %' in the cells"
            )

    def polynomials(
        self, block: Block, at: int, cells: Sequence[str], style: NumberStyle, measure: str, wanted: str
    ) -> list[list[float | None]]:
        """The constant, linear and quadratic coefficients of each cell's curve."""
        factor = self._scale(block, at, measure, wanted, sized=False).factor
        self._record(block, at, "a term of the polynomial")
        parsed: dict[int, dict[int, str]] = {}
        for index, cell in enumerate(cells):
            try:
                parsed[index] = polynomial_terms(cell)
                if not all(map(is_number, parsed[index].values())):
                    raise ValueError("a coefficient is not a number")
            except ValueError as fault:
                parsed[index] = {}
                self.problems.append(f"{block.cell(index, block.headings[at])}: '{cell[:60]}': {fault}")
        style = style.with_column(at, [text for terms in parsed.values() for text in terms.values()])
        columns: list[list[float | None]] = [[None] * len(cells) for _ in range(3)]
        for index, terms in parsed.items():
            for power, text in terms.items():
                if written := written_number(text):
                    columns[power][index] = self._value(block, index, at, written, text, style) * factor
        return columns

    def _value(self, block: Block, index: int, at: int, written: Written, text: str, style: NumberStyle) -> float:
        try:
            return style.value(written, text, at)
        except AmbiguousNumberError as fault:
            advice = "write it without a thousands separator, or with a fourth decimal"
            self.problems.append(f"{block.cell(index, block.headings[at])}: {fault}; {advice}")
            return max(written.readings.values())

    def _find_scale(self, measure: str, wanted: str, sized: bool) -> Scale | None:
        if (factor := self.measures.factor(measure, wanted)) is not None:
            return Scale(factor, rounds=wanted == "share" and factor != 1)
        factor = self.measures.per_capacity(measure, wanted) if sized else None
        return None if factor is None else Scale(factor, per_capacity=True)

    def _scale(self, block: Block, at: int, measure: str, wanted: str, sized: bool, announce: bool = True) -> Scale:
        """With all that must be said about it."""
        where, scale = block.column(at), self._find_scale(measure, wanted, sized)
        if "currency" in wanted and scale:
            self._note_currency(where, measure)
        own = self.measures.spelt(wanted)
        if scale is None:
            advice = f"give the values in {own}"
            if wanted == "MW/h" and is_share(measure) and sized:
                advice = "say per what time, as in %/min or %/h"
            self.problems.append(f"{where}: cannot convert '{measure}' to {own}; {advice}")
            return Scale(1.0)
        if "fuel" in wanted and fuel_unit_in(measure, wanted):
            self._note_fuel_unit(where, measure, wanted)
        if scale != Scale(1.0):
            change = f"from {measure} to {own}" + ", by each unit's capacity" * scale.per_capacity
            self._record(block, at, change + f" (times {scale.factor:.6g})" * (not scale.per_capacity))
            if announce and wanted != "share" and ("fuel" not in wanted or scale.per_capacity):
                notice(f"{where}: converted {change}")
        if self.measures.assumes_hours(measure, wanted):
            self.hourly_only.append(
                f"{where}: '{measure}' is unclear unless periods last an hour; give the values in {own}"
            )
        return scale

    def _record(self, block: Block, at: int, conversion: str) -> None:
        self.conversions.setdefault((block.source, at), []).append(conversion)

    def _note_currency(self, where: str, measure: str) -> None:
        """The first currency stated becomes the case's, where it has none."""
        stated, own = currency_name(measure), self.measures.currency
        if stated and not own:
            self.measures.currency, self._currency_from = stated, where
        elif stated and currency_of(stated) != currency_of(own) and self._currency_from:
            self.problems.append(
                f"{where}: in {stated}, but {self._currency_from} is in {own}; convert one of them, "
                "or set the case's currency to take all numbers as they are"
            )
        elif stated and currency_of(stated) != currency_of(own):
            notice(f"{where}: in {measure}, but the case's currency is {own}; no exchange rate is applied")

    def _note_fuel_unit(self, where: str, measure: str, wanted: str = "") -> None:
        """An efficiency counts fuel in MWh. Beside a header in GJ, a column without a unit may be in either."""
        if not measure:
            self._bare_fuel.append(where)
        elif "wh" not in fuel_unit_in(measure, wanted):
            self._other_fuel = measure
        while self.counts_fuel_in_mwh and self._other_fuel and self._bare_fuel:
            self.problems.append(
                f"{self._bare_fuel.pop(0)}: an efficiency counts fuel in MWh, but another column is in "
                f"{self._other_fuel}; state this column's unit in its header"
            )


def _scaled(value: Any, scale: Scale | None, capacity: Any) -> Any:
    if scale is None:
        return value
    if not scale.per_capacity:
        return float(f"{value * scale.factor:.15g}") if scale.rounds else value * scale.factor
    if not isinstance(capacity, float):
        return 0.0  # the missing capacity, or the unknown unit, is reported
    return float(f"{value * scale.factor * capacity:.12g}")  # so that 100 % is the capacity, not a hair above it


def _is_plain(block: Block) -> bool:
    """No decimal comma in sight, so a point is a decimal point."""
    return not any("," in cell and is_number(cell) for row in block.rows[:200] for cell in row)
