"""Units of measurement in headers and cells: `Pmin (kW)` is converted, and one that makes no sense is refused."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache

from moo.case.pollutants import pollutant_unit

GJ_PER_MMBTU = 1.05505585262
MWH_OF_FUEL = 3.6  # GJ
TONNES_PER_POUND = 0.45359237e-3


def _table(*groups: tuple[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in groups for name in names.split()}


_POWER = _table(("mw mwe mwel megawatt megawatts", 1), ("kw kwe", 1e-3), ("gw", 1e3))
_ENERGY = _table(("mwh mwhr mwhe mwhel", 1), ("kwh kwhr kwhe kwhel", 1e-3), ("gwh", 1e3))
_TIME = _table(("h hr hrs hour hours", 1), ("min mins minute minutes", 1 / 60), ("d day days", 24))
_MASS = _table(
    ("t ton tons tonne tonnes metricton", 1), ("kg", 1e-3), ("g", 1e-6), ("kt", 1e3), ("lb lbs", TONNES_PER_POUND),
    ("shortton shorttons", 2000 * TONNES_PER_POUND),
)  # fmt: skip
# In GJ. The power industry's MBtu is a million Btu.
_FUEL = _table(
    ("gj", 1), ("mj", 1e-3), ("kj", 1e-6), ("tj", 1e3), ("mmbtu mbtu", GJ_PER_MMBTU), ("btu", GJ_PER_MMBTU * 1e-6),
    ("therm", GJ_PER_MMBTU / 10), ("gcal", 4.1868), ("kcal", 4.1868e-6), ("mwh mwhth mwht mwth", MWH_OF_FUEL),
    ("kwh kwhth", 3.6e-3), ("gwhth", 3.6e3),
)  # fmt: skip
_BULK = {"t": "t", "ton": "t", "tonne": "t", "m3": "m3", "nm3": "m3"}
_SHARE = re.compile(
    r"(?:(%|percent|pct|perc)|pu|share|fraction|frac)"
    r"(?:of)?(?:(?:rated|nominal|installed|max|net)?(?:capacity|power|load|output)?|pmax|pn|pnom|cap|lhv|ncv)"
)
_SAME_CURRENCY = {
    "$": "usd us$ dollar dollars aud a$ cad c$ nzd nz$ sgd s$", "€": "eur euro euros", "£": "gbp", "₹": "rs inr",
    "¥": "jpy yen 円 cny rmb 元", "₩": "krw 원", "zł": "pln", "r$": "brl", "kr": "nok sek dkk", "₽": "rub",
}  # fmt: skip
_CURRENCIES = {name: sign for sign, names in _SAME_CURRENCY.items() for name in (sign, *names.split())} | {
    code: code for code in ("chf", "czk", "huf", "ron", "bgn", "try", "tl", "uah", "zar", "mxn", "clp", "cop", "php")
}
_CENTS = ("ct", "cts", "c", "cent", "cents", "¢", "p", "pence", "øre", "öre", "ore", "paise", "c€", "€ct", "eurocent")
_PER = {
    "h": _TIME,
    "MW": _POWER,
    "MWh": _POWER | _ENERGY,  # papers write $/MW for a cost per hour and MW
    "MW²h": _table(("mw2h mw2hr mw2 mwh2 hmw2 mw2h2", 1), ("kw2h kw2", 1e-6)),
    "emission": _MASS,
}
_SIZES = {
    "MW": _POWER | _ENERGY,
    "MWh": _ENERGY,
    "h": _TIME,
    "1": {"1": 1.0},
    "rad": _table(("rad 1", 1)),
    "count": _table(("1 # n no count number starts", 1)),
}
_OUT_PER_IN = {(out, "mwhth") for out in ("mwh", "mwhel", "mwhe")}
_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")


def key_of(text: str) -> str:
    """Letters and digits only, in lower case: `P_min`, `Pmin` and `P min` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def split_measure(heading: str) -> tuple[str, str]:
    """`Price [EUR/MWh] *` is the name `Price` and the measure `EUR/MWh`."""
    heading = unicodedata.normalize("NFKC", heading)
    brackets = list(_BRACKETS.finditer(heading))
    if not brackets:
        return heading, ""
    return (heading[: brackets[-1].start()] + heading[brackets[-1].end() :]).strip(), brackets[-1][1].strip()


def currency_of(text: str) -> str | None:
    """One sign for all spellings of a currency; all dollars are alike."""
    return _CURRENCIES.get(_parts(text)[0])


def currency_name(measure: str) -> str | None:
    """The currency of a measure as a case would call it: `EUR` for `kEuro/h`, `€` for `€/t`, `$` for `USD`."""
    top, bottom = _parts(measure)
    name = next((name for name in (top, top.removeprefix("k"), bottom) if name in _CURRENCIES), None)
    if name is None or name in ("usd", "us$", "dollar", "dollars"):
        return name and "$"
    return "EUR" if name.startswith("eur") else name.upper() if len(name) == 3 else _CURRENCIES[name]


@lru_cache(maxsize=4096)
def _parts(measure: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", measure).casefold().strip()
    text = re.sub(r"^per[ _-]?cent", "%", re.sub(r"^per[ _-]unit", "pu", text))
    text = re.sub(r"(?<![a-z])(per|pro)(?![a-z])", "/", re.sub(r"^in[ _]", "", text))
    text = re.sub(r"[ _]?(of )?(co2(eq?)?|nox|so2|sox)|(?<=[gtb])[ _](of )?pm(?![a-z0-9])", "", text)
    if "/" not in text:
        text = re.sub(r"(?<=\S)[ _](?=[kmg]wh?r?([ _]?(th|el))?$|h$|min$|mmbtu$|gj$|t$)", "/", text)
    text = re.sub(r"(?<=wh)(thermal|therm|fuel|(th)?(lhv|ncv))", "th", re.sub(r"[\s_^*·.,()\[\]-]", "", text))
    top, _, bottom = re.sub(r"(?<=wh)(electrical|electric|elec|net)", "el", text).partition("/")
    return top, bottom.replace("/", "")


def is_measure(text: str) -> bool:
    top, bottom = _parts(text)
    if bottom:
        return len(bottom) < 8 and bottom in {**_PER["MWh"], **_PER["MW²h"], **_TIME, **_MASS, **_FUEL, "start": 1}
    return top in (*_POWER, *_ENERGY, *_TIME, *_MASS, *_FUEL, *_CURRENCIES, "%", "pu")


def _share(top: str) -> float | None:
    found = _SHARE.fullmatch(top)
    return found and (0.01 if found[1] else 1.0)


def is_share(measure: str) -> bool:
    top, bottom = _parts(measure)
    return not bottom and _share(top) is not None


def is_same_measure(one: str, other: str) -> bool:
    first, second = ([_CURRENCIES.get(part) or _share(part) or part for part in _parts(text)] for text in (one, other))
    return first == second


def names_its_top(measure: str) -> bool:
    """`MW/h` does, and `per hour` does not."""
    return bool(_parts(measure)[0])


def with_header(unit: str, measure: str) -> str:
    """A cell's own unit, completed by its header's: `$12` under `$/kWh` is per kWh."""
    bottom = _parts(measure)[1]
    return f"{unit}/{bottom}" if unit and bottom and not _parts(unit)[1] else unit


def fuel_unit_in(measure: str, wanted: str) -> str:
    """What a measure counts fuel in, for a column whose unit `wanted` has fuel above or below the line."""
    return _parts(measure)[wanted.endswith("/fuel")]


@lru_cache(maxsize=4096)
def fits(measure: str, wanted: str) -> bool:
    """Whether a measure is of a column's kind, in any currency."""
    top, bottom = _parts(measure)
    if wanted in ("", "0 or 1") or not (top or bottom):
        return False
    own = top if bottom and len(top) == 3 and top.isalpha() and not is_measure(top) and "/" in measure else "$"
    measures = Measures(own)
    converts = measures.factor(measure, wanted) is not None or measures.per_capacity(measure, wanted) is not None
    return converts or (wanted == "MW/h" and is_share(measure))


def spells_out(measure: str, wanted: str) -> bool:
    """Whether a measure alone shows a column's kind: `$/MWh` shows a cost per MWh, and `$` or `$/MW` does not."""
    top, bottom = _parts(measure)
    kind, _, per = wanted.partition("/")
    if (per == "MWh" and bottom not in _ENERGY) or (kind == "MW" and top in _ENERGY):
        return False
    return fits(measure, wanted) and bool(top or kind == "currency") and bool(bottom not in ("", "start")) == bool(per)


@dataclass
class Measures:
    """The case's own units. Fuel is counted in the unit that a header names first, unless that is a small one."""

    currency: str = "$"  # empty until a header states one, where the case has none
    emission_unit: str = "t"
    fuel: float | None = None  # in GJ
    bulk_fuel: str | None = None  # by mass or volume: right as long as every fuel column uses the same
    pollutant_units: Mapping[str, str] = field(default_factory=dict)  # those that the settings list

    @contextmanager
    def counting(self, pollutant: str | None) -> Iterator[None]:
        """Meanwhile, convert emission to the unit of this further pollutant, if one is given."""
        plain = self.emission_unit
        if pollutant:
            unit = pollutant_unit(pollutant, self.pollutant_units.items(), plain)
            mass = unit.partition(" ")[0]  # `kg Hg` is counted in kg
            self.emission_unit = mass if mass.casefold() in _MASS else unit
        try:
            yield
        finally:
            self.emission_unit = plain

    def spelt(self, wanted: str) -> str:
        """A column's unit in the case's own terms."""
        fuel = {MWH_OF_FUEL: "MWh_th", 1.0: "GJ", GJ_PER_MMBTU: "MMBtu"}.get(self.fuel or 0, self.bulk_fuel or "fuel")
        own = {"currency": self.currency or "$", "emission": self.emission_unit, "fuel": fuel, "share": "a share"}
        return "/".join(own.get(part, part) for part in wanted.split("/"))

    def factor(self, measure: str, wanted: str) -> float | None:
        """What turns values in `measure` into a column's unit, such as `currency/MWh`; None where nothing does."""
        top, bottom = _parts(measure)
        if not (top or bottom) or wanted == "0 or 1":
            return 1.0
        kind, _, per = wanted.partition("/")
        if kind == "share":
            return 1.0 if top in ("1", "lhv", "ncv", "net") or (top, bottom) in _OUT_PER_IN else _share(top + bottom)
        if not per and kind in ("currency", "emission", "fuel") and bottom in ("start", "startup", "stop"):
            bottom = ""
        if not per and bottom in ("h", "hr") and kind in ("currency", "emission"):
            bottom = ""
        if kind == "currency" and measure.strip().casefold() == "per unit":
            return 1.0
        if kind == "fuel" and bottom and self._per(per, bottom) is None:
            return None
        above = self._size(kind, top) if top else 1.0
        below = self._per(per, bottom) if bottom and above else 1.0
        return None if above is None or below is None else above / below

    def per_capacity(self, measure: str, wanted: str) -> float | None:
        """The same for a share of a unit's capacity, or an amount for each MW of it: times the capacity, too."""
        top, bottom = _parts(measure)
        if wanted in ("currency", "emission", "fuel"):
            size = _POWER.get(re.sub(r"installed|capacity|start", "", bottom))
            above = size and (self._size(wanted, top) if top else 1.0)
        elif wanted == "MW/h":  # PyPSA's ramps are shares a period
            above, size = _share(top), self._per("h", bottom) if bottom else 1.0 if _share(top) == 1 else None
        else:
            above, size = _share(top), 1.0 if wanted == "MW" and not bottom else None
        return above / size if above and size else None

    def _per(self, kind: str, name: str) -> float | None:
        if kind == "h" and (span := re.fullmatch(r"([1-9]\d?)(min|mins|minutes)", name)):
            return int(span[1]) / 60
        return self._size(kind, name) if kind in ("fuel", "currency", "emission") else _PER.get(kind, {}).get(name)

    def _size(self, kind: str, name: str) -> float | None:
        if kind == "currency":
            if name in _CURRENCIES or name in (_parts(self.currency)[0], "currency"):
                return 1.0
            return 0.01 if name in _CENTS else 1e3 if name[:1] == "k" and name[1:] in _CURRENCIES else None
        if kind == "emission":
            own = _parts(self.emission_unit)[0]
            if name in (own, "emission"):
                return 1.0
            return _MASS[name] / _MASS[own] if name in _MASS and own in _MASS else None
        return self._fuel_size(name) if kind == "fuel" else _SIZES.get(kind, {}).get(name)

    def _fuel_size(self, name: str) -> float | None:
        if name in _FUEL and not self.bulk_fuel:
            self.fuel = self.fuel or (_FUEL[name] if _FUEL[name] >= 1 else GJ_PER_MMBTU if "btu" in name else 1.0)
            return _FUEL[name] / self.fuel
        if name in _BULK and self.fuel is None:
            self.bulk_fuel = self.bulk_fuel or _BULK[name]
            return 1.0 if self.bulk_fuel == _BULK[name] else None
        return 1.0 if name == "fuel" else None

    def assumes_hours(self, measure: str, wanted: str) -> bool:
        """Whether the measure means the same as the column's unit only when a period lasts an hour."""
        top, bottom = _parts(measure)
        ramp_a_period = wanted == "MW/h" and not bottom and (top in _POWER or is_share(measure))
        return (wanted == "MW" and top in _ENERGY) or ramp_a_period or (wanted == "emission" and bottom in ("h", "hr"))
