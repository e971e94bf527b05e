"""Which column a heading names."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from moo.case.columns import POLLUTANT_COLUMNS, POLLUTANT_PRICE, Column
from moo.case.pollutants import KNOWN_POLLUTANTS, pollutant_key
from moo.errors import slip_for
from moo.files.table.measures import currency_of, fits, is_measure, is_same_measure, key_of, spells_out, split_measure
from moo.files.table.spellings import BARE_COEFFICIENTS, FUELS, IDLE_WORDS, NAMES, NAMES_BY_MEASURE, SAME_WORD

FUEL_PRICE = "fuel_price_"
LEFT_OUT = "#"
LONGEST_HEADING = 80

# Other ways to state a unit, which the reader turns into the case's own columns.
_FLEET_FORMS = (
    Column("ramp", "MW/h", 0, "ramp_up and ramp_down"),
    Column("p_max_share", "share", 0, "a factor on p_max"),
    Column("hours_on_before", "h", 0, "initial_hours of a unit that is on"),
    Column("hours_off_before", "h", 0, "initial_hours of a unit that is off"),
    Column("on_before", "0 or 1", 0, "the sign of initial_hours"),
    Column("carbon_price", "currency/emission", 0, "the market's, in every period"),
    Column("cost_curve", "currency/h", 0, "a polynomial"),
    Column("emission_curve", "emission/h", 0, "a polynomial"),
    Column("heat_curve", "fuel/h", 0, "a polynomial"),
)
# For each table, its columns of plain emission, each with the pattern of the same column for a further pollutant.
_POLLUTANT_PATTERNS = {
    "units": {column.name: column for column in POLLUTANT_COLUMNS},
    "market": {"carbon_price": POLLUTANT_PRICE},
}
_USUAL_FUEL = {key_of(name): names.split(", ")[0].lower() for names in FUELS for name in names.split(", ")}


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """`MinimumUpTime` is min, up and time."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    text = re.sub(r"start[\W_]up\b", "startup", re.sub(r"shut[\W_]down", "shutdown", text.replace("_", " ")))
    return tuple(SAME_WORD.get(word, word) for word in re.findall(r"[^\W_]+", text))


def _bag(text: str) -> tuple[str, ...]:
    return tuple(sorted(word for word in words_of(text) if word not in IDLE_WORDS))


def usual_fuel(name: str) -> str:
    """`gas` for `Natural Gas`; empty for a fuel that has no other names here."""
    return _USUAL_FUEL.get(key_of(name), "")


def as_typed(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading).casefold().split())


@dataclass(frozen=True)
class Vocabulary:
    """One kind of table: its label columns (the first names a row), its number columns, and their other names."""

    labels: tuple[str, ...]
    columns: tuple[Column, ...]
    aliases: Mapping[str, str]
    table: str = ""
    fuels: tuple[str, ...] = ()  # as the case's units spell them
    header_map: Mapping[str, str] = field(default_factory=dict)  # the user's own headings, each with its column
    pollutants: tuple[str, ...] = tuple(KNOWN_POLLUTANTS)

    @cached_property
    def pollutant_columns(self) -> dict[str, tuple[Column, str]]:
        """For each column such as `emission_factor_nox`: its pattern, and its pollutant."""
        patterns = _POLLUTANT_PATTERNS.get(self.table, {}).values()
        return {f"{pattern.name}_{name}": (pattern, name) for name in self.pollutants for pattern in patterns}

    @cached_property
    def measure_of(self) -> dict[str, str]:
        return {column.name: column.unit for column in self.columns}

    def wanted(self, name: str) -> str | None:
        """The unit of a number column; None for a label."""
        if name in self.pollutant_columns:
            return self.pollutant_columns[name][0].unit
        return self.measure_of.get("fuel_price" if name.startswith(FUEL_PRICE) else name)

    @cached_property
    def _spellings(self) -> dict[str, tuple[str, str]]:
        """Each spelling with its column and the measure that it implies."""
        own = (*self.labels, *self.measure_of)
        known = {
            alias.partition(" = ")[0]: (name, alias.partition(" = ")[2])
            for name, aliases in self.aliases.items()
            for alias in aliases.split(", ")
            if name in own
        }
        if self.table == "units":
            known |= {letter: (f"?{kind}", "") for kind, letters in BARE_COEFFICIENTS.items() for letter in letters}
        return known | {name: (name, "") for name in own}

    @cached_property
    def _by_key(self) -> dict[str, tuple[str, str]]:
        return {key_of(spelling): meaning for spelling, meaning in self._spellings.items()}

    @cached_property
    def _by_bag(self) -> dict[tuple[str, ...], tuple[str, str]]:
        """Without cold_hours, since a `Start time cold` is how long that start takes; nor `Power` for `Rated power`."""
        return {
            bag: meaning
            for spelling, meaning in self._spellings.items()
            if len(bag := _bag(spelling)) >= min(2, len(words_of(spelling)))
            and meaning[0] != "cold_hours"
            and meaning[0][0] != "?"
        }

    @cached_property
    def _mapped(self) -> dict[str, str]:
        return {as_typed(heading): self.in_full(heading, target) for heading, target in self.header_map.items()}

    def in_full(self, heading: str, target: str) -> str:
        """A map may give only the measure of a heading that is known: `"Start cost" = "per MW"`."""
        if is_measure(target) and not self.meaning(target) and (meaning := self.meaning(heading)):
            return f"{meaning[0]} ({target})"
        return target

    def mapped(self, heading: str) -> str | None:
        """What the user's header map makes of a heading, which it may name with or without its measure."""
        if not self._mapped:
            return None
        return self._mapped.get(as_typed(heading), self._mapped.get(as_typed(split_measure(heading)[0])))

    def find(self, heading: str) -> tuple[str, str] | None:
        """The column that a heading names, and the measure that it states. `?cost` is a bare coefficient."""
        target = self.mapped(heading)
        if target is None:
            return self.meaning(heading)
        meaning = self.meaning(target)
        if meaning is None or meaning[1] or not (wanted := self.wanted(meaning[0])):
            return meaning
        own = [  # a measure of another kind is kept too, to be refused
            measure
            for _, measure, is_suffix in _readings(heading[: 4 * LONGEST_HEADING])
            if fits(measure, wanted) or (is_measure(measure) and (not is_suffix or currency_of(measure)))
        ]
        return meaning[0], own[-1] if own else ""

    def meaning(self, heading: str) -> tuple[str, str] | None:
        """By the field's names alone.

        A heading that gives a column of plain emission, such as `Emission factor (NOx)`, keeps that meaning. Only a
        pollutant's column under its very name goes first.
        """
        name, measure = split_measure(heading)
        if name in self.pollutant_columns:
            return name, measure
        return self._plain_meaning(heading) or self._of_a_pollutant(heading)

    def _of_a_pollutant(self, heading: str) -> tuple[str, str] | None:
        """`NOx rate (kg/MWh)` is to NOx what `CO2 rate (kg/MWh)` is to plain emission."""
        patterns = _POLLUTANT_PATTERNS.get(self.table)
        if not patterns or len(heading) > LONGEST_HEADING:
            return None
        name, measure = split_measure(heading)
        words = f"_{pollutant_key(name)}_"
        named = [pollutant for pollutant in self.pollutants if f"_{pollutant}_" in words]
        if not named or any(stated for _, stated in self.candidates(heading)):
            return None
        pollutant = max(named, key=len)
        for stand_in in ("_", "_co2_"):
            plain = (
                words.replace(f"_{pollutant}_", stand_in, 1).strip("_").replace(POLLUTANT_PRICE.name, "carbon_price")
            )
            plain += f" ({measure})" if measure else ""
            by_measure = [one for one in self.candidates(plain) if spells_out(one[1], self.wanted(one[0]) or "")]
            meaning = self._plain_meaning(plain) or (by_measure[0] if len(by_measure) == 1 else None)
            if meaning and meaning[0] in patterns:
                return f"{patterns[meaning[0]].name}_{pollutant}", meaning[1]
        return None

    def _plain_meaning(self, heading: str) -> tuple[str, str] | None:
        """A name as it is spelt goes before the same words in another order."""
        if heading.startswith(FUEL_PRICE) and (own := self._price_of_a_known_fuel(heading)):
            return own
        if not heading or len(heading) > LONGEST_HEADING or heading.isdigit():
            return None
        readings = list(_readings(heading))
        misfit = None  # `Start cost (warm)` is no start cost measured in `warm`, if it can be anything else
        for look_up in (self._spelt, self._reworded, self._price_of_a_known_fuel):
            for name, measure, is_suffix in readings:
                meaning = look_up(name)
                if meaning and self._takes(meaning[0], measure, is_suffix):
                    return meaning[0], measure or meaning[1]
                if meaning and not is_suffix and self.wanted(meaning[0]):
                    misfit = misfit or (meaning[0], measure)
        return misfit or self._price_of_any_fuel(readings) or self._without_remark(heading)

    def _without_remark(self, heading: str) -> tuple[str, str] | None:
        """`Price EUR/MWh (North)`: the measure is there, so the brackets hold something else."""
        name, remark = split_measure(heading)
        meaning = self._plain_meaning(name) if remark and not is_measure(remark) else None
        return meaning if meaning and meaning[1] else None

    def _spelt(self, name: str) -> tuple[str, str] | None:
        without_subscript = re.sub(r"[_ ,]?\(?i\)?\W*$", "", name)  # MUT_i
        return self._by_key.get(key_of(name)) or self._by_key.get(key_of(without_subscript))

    def _reworded(self, name: str) -> tuple[str, str] | None:
        return self._by_bag.get(_bag(name))

    def _takes(self, name: str, measure: str, is_suffix: bool) -> bool:
        """A measure counts only where it suits the column: `min_up_h` is no `min` in `up_h`."""
        wanted = self.wanted(name)
        if wanted:
            return not measure or fits(measure, wanted)
        if name[0] == "?" or name == "period":
            return not is_suffix or is_measure(measure)
        return not is_suffix and not is_measure(measure)

    @cached_property
    def _has_fuel_prices(self) -> bool:
        return self.table == "market" and "fuel_price" in self.measure_of

    @cached_property
    def _fuel_by_key(self) -> dict[str, str]:
        return {key_of(fuel): fuel for fuel in self.fuels if key_of(fuel)}

    def _price_of_a_known_fuel(self, name: str) -> tuple[str, str] | None:
        """`Gas price` is that of the units' `Natural gas`. Our own `fuel_price_gas` is taken at its word."""
        if not self._has_fuel_prices:
            return None
        if name.startswith(FUEL_PRICE):
            return (name, "") if key_of(name.removeprefix(FUEL_PRICE)) in self._fuel_by_key else None
        found = re.fullmatch(r"(?:fuel)?(?:price|cost)(?:of)?(.+)|(.+?)(?:spot)?(?:prices?|preis)", key_of(name))
        key = (found[1] or found[2]) if found else ""
        return self._price_of(key) or self._price_of(key.removesuffix("fuel"))

    def _price_of(self, key: str) -> tuple[str, str] | None:
        spelt = self._fuel_by_key
        if key not in spelt and key not in _USUAL_FUEL:
            return None
        alike = [fuel for other, fuel in spelt.items() if _USUAL_FUEL.get(other, "") == _USUAL_FUEL.get(key)]
        return FUEL_PRICE + (spelt.get(key) or (alike[0] if len(alike) == 1 else _USUAL_FUEL[key])), ""

    def _price_of_any_fuel(self, readings: list[tuple[str, str, bool]]) -> tuple[str, str] | None:
        """A price for a fuel that no unit burns, which the case then points out."""
        for name, measure, is_suffix in reversed(readings if self._has_fuel_prices else []):
            found = re.fullmatch(r"fuel[ _]?price[ _:]+(.+)", name, re.IGNORECASE)
            if found and (not is_suffix or spells_out(measure, "currency/fuel")):
                return FUEL_PRICE + found[1], measure
        return None

    @cached_property
    def _by_measure(self) -> dict[tuple[str, ...], tuple[str, ...]]:
        groups = NAMES_BY_MEASURE.get(self.table, {}).items()
        return {_bag(spelling): columns for spellings, columns in groups for spelling in spellings.split(", ")}

    def candidates(self, heading: str) -> Iterator[tuple[str, str]]:
        """For a name such as `Cost`: each column that it may be, with each measure that it may state."""
        for name, measure, is_suffix in _readings(heading) if len(heading) <= LONGEST_HEADING else ():
            if is_suffix and not is_measure(measure):
                continue
            yield from ((column, measure) for column in self._by_measure.get(_bag(name), ()))
            if self._has_fuel_prices and (price := self._price_of(key_of(name))):
                yield price[0], measure

    @cached_property
    def _full_spellings(self) -> dict[str, str]:
        """Without abbreviations, which are a keystroke from other words: `Cost` is no slip for `C cost`."""
        return {
            key_of(spelling): name
            for spelling, (name, _) in self._spellings.items()
            if spelling == name or (name in self.measure_of and not re.search(r"\b[A-Z]+\b", spelling))
        }

    def slip(self, heading: str) -> str | None:
        """The column whose name is one keystroke away, unless the heading's measure speaks against it."""
        name, measure = split_measure(heading[:LONGEST_HEADING])
        column = None if any(self.candidates(heading)) else slip_for(key_of(name), self._full_spellings)
        return column if column and (not is_measure(measure) or fits(measure, self.wanted(column) or "")) else None


def _readings(heading: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to cut a heading into a name and a measure, and whether that measure is a bare suffix."""
    name, measure = split_measure(heading)
    if "%" not in heading and not (measure and is_measure(measure) and key_of(name) not in ("p", "pi", "pg")):
        yield heading, "", False
    if measure and "%" not in name:
        yield name, measure, False
    for gap in reversed(list(re.finditer(r"(?=[/%])|[\s_,/]+", name))):  # `Pmin/MW`, and `Cost/MWh` too
        stem, suffix = name[: gap.start()], name[gap.end() :]
        if not stem or not suffix or "%" in stem:
            continue
        if is_measure(measure):  # a suffix may repeat it, as in `p_min_mw (MW)`, or be the `min` of `T_on_min (h)`
            if suffix.lower() == "min" or is_same_measure(suffix, measure):
                yield stem, measure, True
        else:
            yield f"{stem} {measure}".strip(), suffix, True  # `Start cost EUR (warm)`


def vocabulary_of(table: str, labels: tuple[str, ...], columns: tuple[Column, ...]) -> Vocabulary:
    """For a table of a case, or a schedule. `labels` are its text columns, the one that names a row first."""
    return Vocabulary(labels, (*columns, *_FLEET_FORMS * (table == "units")), NAMES.get(table, {}), table)


_SCHEDULE = (Column("on", "0 or 1", 0, ""), Column("power", "MW", 0, ""), Column("reserve", "MW", 0, ""))

SCHEDULE = vocabulary_of("schedule", ("period", "unit"), _SCHEDULE)
