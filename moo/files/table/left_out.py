"""Columns that name none of ours. One that could be a cost or a limit stops the run; a description is left out."""

import re
from collections.abc import Sequence

from moo.case.pollutants import unlisted_pollutant_advice
from moo.case.time.stamps import read_stamp
from moo.files.table.grid import listed, notice
from moo.files.table.layout import Block
from moo.files.table.measures import is_measure, key_of, split_measure
from moo.files.table.names import Vocabulary, words_of
from moo.files.table.numbers import FLAGS, is_number
from moo.files.table.polynomials import is_formula

_DESCRIPTIVE = re.compile(
    r"notes?|comments?|remarks?|description|source|reason|(gen)?bus(id|no)?|node|index|unnamed\d+"
    r"|(gen|plant|project|owner|event|outage)id|eic(code\w*)?|lat(itude)?|lon(gitude)?|lng|(post(al)?|zip)code"
    r"|year|(year)?(built|commissioned|retrofit)|(build|commissioning|construction)year|date(in|retrofit)|baujahr"
    r"|voltage|vg|vsetpointpu|q(g|min|max)(mvar)?|mvarinj|mbase|basemva"
)
_RULE_WORDS = {"cost", "price", "offer", "bid", "tariff", "fee", "ramp", "ramping", "limit", "min", "max", "must"}
_AMOUNT_WORDS = {
    "start", "starts", "stop", "shutdown", "heat", "efficiency", "emission", "co2", "carbon", "capacity", "power",
    "output", "load", "rate", "hours", "time", "curve", "function", "coefficients", "outage", "outages", "derating",
    "availability", "available", "maintenance", "prohibited", "zones", "poz", "reserve", "demand",
}  # fmt: skip
_KIND_WORDS = {
    "zone", "area", "region", "node", "hub", "centre", "center", "class", "type", "category", "group", "code", "id",
    "name", "source", "basis", "note", "notes", "comment", "currency", "unit", "model",
}  # fmt: skip
_NOT_RUNNING = re.compile(
    r"retired|decommissioned|mothballed|shut ?down|closed|out of service|unavailable|inactive|cancell?ed|withdrawn"
    r"|dismissed|planned|under construction|stillgelegt"
)
_BAND = re.compile(
    r"\b(heat|hr|ihr|load|output|cost|price|offer|bid|mw)\b.*\b(band|segment|block|step|point|incr?) ?\d\d?\b"
)
_NOTHING = ("", "-", "\u2013", "n/a", "na", "none", "nan", "null")
_YEAR = re.compile(r"(19|20)\d\d")
_NUMBER = re.compile(r"(?<![\w.,-])-?(?:\d[\d.,]*\d|\d)")


def judge_unknown(block: Block, at: int, cells: Sequence[str], vocabulary: Vocabulary) -> str | None:
    """The problem with an unknown column, or None after a notice that it is left out."""
    heading = block.headings[at]
    key = key_of(split_measure(heading)[0])
    counter = list(cells) in ([str(row + first) for row in range(len(cells))] for first in (0, 1))
    if _DESCRIPTIVE.fullmatch(key) or (counter and not key):
        notice(f"{block.source}: the column '{heading or at + 1}' is left out")
        return None
    given = [cell for cell in dict.fromkeys(cells) if cell.lower() not in _NOTHING]
    if slip := vocabulary.slip(heading):
        return _unknown(block, heading, f"did you mean '{slip}'?")
    if "status" in words_of(heading[:200]) and (idle := [cell for cell in given if _is_not_running(cell, vocabulary)]):
        return (
            f"{block.place(cells.index(idle[0]))}: '{heading}' says '{idle[0]}', but every row is used; "
            f"delete the rows that do not count, and name the column '#{heading}'"
        )
    sample = _telling_cell(heading, given)
    if sample is None:
        notice(f"{block.source}: unknown column '{heading or at + 1}' is left out")
        return None
    if not heading:
        return f"{block.source}: column {at + 1} has values but no name"
    if heading.startswith(tuple(f"{pattern.name}_" for pattern, _ in vocabulary.pollutant_columns.values())):
        advice = f"rename it, or map it in case.toml; {unlisted_pollutant_advice(vocabulary.pollutants)}"
    elif any(vocabulary.candidates(heading)) and not any(measure for _, measure in vocabulary.candidates(heading)):
        advice = "say in its header what the numbers measure, such as ($/MWh) or (MW/min), or rename it"
    elif vocabulary.table:
        advice = "rename it, or map it in case.toml" if vocabulary.table != "schedule" else "rename it"
    else:
        advice = "known: " + ", ".join([*vocabulary.labels, *vocabulary.measure_of])
    return _unknown(block, heading, f"'{sample[:40]}' could be a cost or a limit: {advice}")


def is_band(heading: str) -> bool:
    """Whether a heading gives one band of a curve, as `Load Point Band 2 (MW)` does."""
    return bool(_BAND.search(" ".join(words_of(heading[:200]))))


def bands_problem(source: str, bands: Sequence[str]) -> str:
    return (
        f"{source}: {listed(map(repr, bands), 3)} give a curve in bands, which belongs in curves.csv. Give each unit a "
        "row there for p_min and for each load point, with the columns unit and power, and heat in the first row and "
        "incremental_heat_rate in the others (or cost in all). Then leave out the bands and the heat at no load here"
    )


def _unknown(block: Block, heading: str, advice: str) -> str:
    return f"{block.source}: unknown column '{heading}'; {advice} (to leave it out, name it '#{heading}')"


def _is_not_running(cell: str, vocabulary: Vocabulary) -> bool:
    word = cell.lower()
    if vocabulary.table == "availability":  # there it is the outage that may have been called off
        return word in ("cancelled", "canceled", "withdrawn", "dismissed", "inactive")
    return vocabulary.table == "units" and bool(_NOT_RUNNING.search(word))


def _telling_cell(heading: str, cells: Sequence[str]) -> str | None:
    """A cell that shows that the column may hold a rule."""
    for cell in cells:
        if is_number(cell) or cell.lower() in FLAGS:
            return cell
    name, measure = split_measure(heading[:200])
    words = words_of(name) or ("",)
    names_a_kind = words[-1] in _KIND_WORDS
    if cells and (is_measure(measure) or (_RULE_WORDS.intersection(words) and not names_a_kind)):
        return cells[0]
    names_an_amount = bool(_AMOUNT_WORDS.intersection(words)) and not names_a_kind
    for cell in cells[:200]:
        text = cell[:200]
        if read_stamp(text):
            continue
        if (not names_a_kind and _is_quantity(text)) or is_formula(text):
            return cell
        counts = not all(_YEAR.fullmatch(number) for number in re.findall(r"(?<![^\W\d])\d+", text))
        if counts and ((names_an_amount and _NUMBER.search(text)) or _is_list(text)):
            return cell
    return None


def _is_quantity(text: str) -> bool:
    """`about 30 per MWh`, `$30 an hour` or `2 x 150 MW`."""
    tails = [text[number.end() :].split()[:3] for number in _NUMBER.finditer(text)]
    measured = any(is_measure(" ".join(tail[:count])) for tail in tails for count in (1, 2, 3))
    return measured or bool(re.search(r"[$€£₹¥] ?\d", text))


def _is_list(text: str) -> bool:
    """`0.012, 21, 520` or `[100-120]`, but no telephone number."""
    numbers = re.findall(r"\d+(?:\.\d+)?", text)
    coded = any(re.match(r"0\d|\d{7}", number) for number in numbers)
    return not (coded or re.search(r"[^\W\d_eE]", text))
