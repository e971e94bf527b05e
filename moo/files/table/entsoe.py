"""The price documents (type A44) that the ENTSO-E Transparency Platform's interface returns."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from xml.parsers import expat

from moo.case.limits import MOST_PERIODS
from moo.errors import InputError
from moo.files.table.document import document_grid
from moo.files.table.grid import Grid, StoredNumber

MOST_PRICES = 4 * MOST_PERIODS  # in one document, once omitted positions are filled in
_DEEPEST = 20
_RESOLUTION = re.compile(r"P(?:(\d{1,3})D|T(?:(\d{1,2})H|(\d{1,4})M))")
# What tells one series of a document from another.
_KEYS = {
    "zone": "in_Domain.mRID",
    "contract": "contract_MarketAgreement.type",
    "sequence": "classificationSequence_AttributeInstanceComponent.position",
}
_CONTRACTS = {"A01": "day-ahead", "A07": "intraday"}


@dataclass
class _Element:
    """The document, a TimeSeries or a Period: the text of its leaves by name, and the next of these inside it."""

    line: int
    fields: dict[str, str] = field(default_factory=dict)
    parts: list["_Element"] = field(default_factory=list)


def read_entsoe(text: str, source: str, name: str) -> list[Grid]:
    """One row for each period and series, and one grid for each currency. Times are in UTC."""
    document = _Parser(source).parse(text)
    if reason := document.fields.get("text") if not document.parts else None:
        raise InputError(f"{source}: ENTSO-E sent no prices, but this answer: {reason[:400]}")
    if (kind := document.fields.get("type", "")) != "A44":
        raise InputError(f"{source}: an ENTSO-E document of type '{kind[:20]}'; prices are in those of type A44")
    by_measure: dict[str, list[list[str]]] = {}
    seen, room = set(), MOST_PRICES
    for series in document.parts:
        energy = series.fields.get("price_Measure_Unit.name", "MWH").upper()
        if energy not in ("MWH", "KWH"):
            raise InputError(f"{source}, line {series.line}: prices per '{energy[:20]}' are not prices of energy")
        measure = f"{series.fields.get('currency_Unit.name', 'currency')}/{'MWh' if energy == 'MWH' else 'kWh'}"
        zone, contract, sequence = (series.fields.get(tag, "") for tag in _KEYS.values())
        for period in series.parts:
            keys = [zone, _CONTRACTS.get(contract, contract), sequence, period.fields.get("resolution", "")]
            prices = _prices(period, series.fields.get("curveType", "A01"), room, f"{source}, line {period.line}")
            room -= len(prices)
            if (whole := (measure, *keys, *prices)) not in seen:  # the interface may send a day twice
                seen.add(whole)
                by_measure.setdefault(measure, []).extend([start, end, *keys, price] for start, end, price in prices)
    if not by_measure:
        raise InputError(f"{source}: the document holds no prices")
    return [
        document_grid(source, name, ["start", "end", *_KEYS, "resolution", f"price ({measure})"], rows, [])
        for measure, rows in by_measure.items()
    ]


def _prices(period: _Element, curve: str, room: int, place: str) -> list[tuple[str, str, str]]:
    """In a curve of type A03, a price holds until the next position that is given, or the interval's end."""
    if curve not in ("A01", "A03"):
        raise InputError(f"{place}: the curve type is '{curve[:20]}'; prices come in the types A01 and A03")
    start, end = (_instant(period.fields.get(tag, ""), tag, place) for tag in ("start", "end"))
    resolution = period.fields.get("resolution", "")
    found = _RESOLUTION.fullmatch(resolution)
    days, hours, minutes = (int(part or 0) for part in found.groups()) if found else (0, 0, 0)
    step = timedelta(days=days, hours=hours, minutes=minutes)
    if not step or end <= start or (end - start) % step:
        raise InputError(f"{place}: the resolution '{resolution[:20]}' does not divide the interval into periods")
    count = (end - start) // step
    if count > min(room, MOST_PERIODS):
        raise InputError(f"{place}: more than the limit of {MOST_PERIODS:,} prices a Period or {MOST_PRICES:,} in all")
    given: dict[int, str] = {}
    for point in period.parts:
        position, amount = point.fields.get("position", ""), point.fields.get("price.amount", "")
        where = f"{place.rpartition(' ')[0]} {point.line}"
        if not re.fullmatch(r"[0-9]{1,9}", position) or not 1 <= int(position) <= count or int(position) in given:
            raise InputError(f"{where}: the position '{position[:20]}' is repeated, or not between 1 and {count}")
        if not re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", amount):
            raise InputError(f"{where}: the price.amount '{amount[:20]}' is not a number")
        given[int(position)] = StoredNumber(amount)
    times = [f"{start + at * step:%Y-%m-%dT%H:%MZ}" for at in range(count + 1)]
    prices, price = [], ""
    for at in range(count):
        price = given.get(at + 1, price if curve == "A03" else "")
        prices.append((times[at], times[at + 1], price))
    return prices


def _instant(text: str, tag: str, place: str) -> datetime:
    try:
        instant = datetime.fromisoformat(text)
        if instant.tzinfo is not None and 1900 < instant.year < 2300:
            return instant.astimezone(UTC)
    except ValueError:
        pass
    raise InputError(f"{place}: the interval's {tag} '{text[:40]}' is not a time like 2025-01-31T23:00Z")


class _Parser:
    """Keeps only what `_Element` holds. A document type is refused, and with it every entity."""

    _LEVELS = ("TimeSeries", "Period", "Point")

    def __init__(self, source: str) -> None:
        self._source = source
        self._expat = expat.ParserCreate("utf-8", " ")
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        self._text: list[str] = []
        self._expat.CharacterDataHandler = self._text.append
        self._expat.buffer_text = True
        self._open = [_Element(1)]
        self._depth = self._count = 0

    def parse(self, text: str) -> _Element:
        try:
            self._expat.Parse(text.lstrip().encode("utf-8", "replace"), True)
        except expat.ExpatError as error:
            raise InputError(f"{self._source}: damaged XML ({error})") from error
        return self._open[0]

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError(f"{self._source}: XML with a DOCTYPE or entities is not read; ENTSO-E's documents have none")

    def _start(self, tag: str, _: object) -> None:
        tag = tag.rpartition(" ")[2]
        if not self._depth and not tag.endswith("_MarketDocument"):
            raise InputError(
                f"{self._source}: XML ({tag[:40]}) but not an ENTSO-E price document; export it as CSV, JSON or .xlsx"
            )
        self._depth += 1
        self._text.clear()
        if tag in self._LEVELS:
            if self._LEVELS.index(tag) != len(self._open) - 1:
                raise InputError(f"{self._source}, line {self._expat.CurrentLineNumber}: a {tag} is out of place")
            self._open[-1].parts.append(_Element(self._expat.CurrentLineNumber))
            self._open.append(self._open[-1].parts[-1])
            self._count += 1
        if self._depth > _DEEPEST or self._count > MOST_PRICES:
            raise InputError(f"{self._source}: more than the limit of {MOST_PRICES:,} points or {_DEEPEST} levels")

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(" ")[2]
        self._depth -= 1
        if tag in self._LEVELS:
            self._open.pop()
        else:
            self._open[-1].fields.setdefault(tag, "".join(self._text).strip())
        self._text.clear()
