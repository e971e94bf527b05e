"""Units of measurement in headers and cells: `Pmin (kW)` is converted, and one that makes no sense is refused."""

import re
import unicodedata
from dataclasses import dataclass

GJ_PER_MMBTU = 1.05505585262
TONNES_PER_POUND = 0.45359237e-3


def _table(*groups: tuple[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in groups for name in names.split()}


_POWER = _table(("mw mwe mwel megawatt megawatts", 1), ("kw kwe", 1e-3), ("gw", 1e3))
_ENERGY = _table(("mwh mwhr mwhe mwhel", 1), ("kwh kwhr", 1e-3), ("gwh", 1e3))
_TIME = _table(("h hr hrs hour hours", 1), ("min mins minute minutes", 1 / 60), ("d day days", 24))
_MASS = _table(
    ("t ton tons tonne tonnes metricton", 1), ("kg", 1e-3), ("g", 1e-6), ("kt", 1e3), ("lb lbs", TONNES_PER_POUND),
    ("shortton shorttons", 2000 * TONNES_PER_POUND),
)  # fmt: skip
# In GJ. The power industry's MBtu is a million Btu.
_FUEL = _table(
    ("gj", 1), ("mj", 1e-3), ("kj", 1e-6), ("tj", 1e3), ("mmbtu mbtu", GJ_PER_MMBTU), ("btu", GJ_PER_MMBTU * 1e-6),
    ("therm", GJ_PER_MMBTU / 10), ("gcal", 4.1868), ("kcal", 4.1868e-6), ("mwh mwhth mwht", 3.6), ("kwh kwhth", 3.6e-3),
)  # fmt: skip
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


def _parts(measure: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", measure).casefold().strip()
    text = re.sub(r"(?<![a-z])(per|pro)(?![a-z])", "/", re.sub(r"^in[ _]", "", text))
    text = re.sub(r"[ _]?(of )?(co2(eq?)?|nox|so2|sox)", "", text)
    if "/" not in text:
        text = re.sub(r"(?<=\S)[ _](?=[kmg]wh?r?$|h$|min$|mmbtu$|gj$)", "/", text)
    top, _, bottom = re.sub(r"[\s_^*·.()\[\]-]", "", text).partition("/")
    return top, bottom.replace("/", "")


def is_measure(text: str) -> bool:
    top, bottom = _parts(text)
    if bottom:
        return len(bottom) < 8 and bottom in {**_PER["MWh"], **_PER["MW²h"], **_TIME, **_MASS, **_FUEL, "start": 1}
    return top in (*_POWER, *_ENERGY, *_TIME, *_MASS, *_FUEL, *_CURRENCIES, "%", "pu")


@dataclass
class Measures:
    """The case's own units. Fuel is counted in the unit that a header names first, unless that is a small one."""

    currency: str = "$"
    emission_unit: str = "t"
    fuel: float | None = None

    def factor(self, measure: str, wanted: str) -> float | None:
        """What turns values in `measure` into a column's unit, such as `currency/MWh`; None where nothing does."""
        top, bottom = _parts(measure)
        if not top or wanted == "0 or 1":
            return 1.0
        kind, _, per = wanted.partition("/")
        if (kind, per, bottom) in (("currency", "", "start"), ("currency", "", "stop"), ("emission", "", "start")):
            bottom = ""
        if not per and bottom in ("h", "hr") and kind in ("currency", "emission"):
            bottom = ""
        above = self._size(kind, top)
        below = self._per(per, bottom) if bottom else 1.0
        return None if above is None or below is None else above / below

    def _per(self, kind: str, name: str) -> float | None:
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
        if kind == "fuel" and name in _FUEL:
            self.fuel = self.fuel or (_FUEL[name] if _FUEL[name] >= 1 else GJ_PER_MMBTU if "btu" in name else 1.0)
            return _FUEL[name] / self.fuel
        if kind == "fuel":  # by mass or volume: right as long as every fuel column uses the same
            return 1.0 if name in ("fuel", "t", "ton", "tonne", "m3", "nm3") and self.fuel is None else None
        return {"MW": _POWER | _ENERGY, "h": _TIME, "1": {"1": 1.0}}[kind].get(name)

    def assumes_hours(self, measure: str, wanted: str) -> bool:
        """Whether the measure means the same as the column's unit only when a period lasts an hour."""
        top, bottom = _parts(measure)
        per_period = (wanted == "MW" and top in _ENERGY) or (wanted == "MW/h" and top in _POWER and not bottom)
        return per_period or (wanted == "emission" and bottom in ("h", "hr"))
