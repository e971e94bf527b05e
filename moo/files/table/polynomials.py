"""Curves written out in a cell, such as `0.012P^2 + 21P + 520`. They are parsed, never evaluated."""

import re
import unicodedata

LONGEST = 200
_POWERS = str.maketrans({"²": "^2", "³": "^3", "\u00d7": "*", "·": "*", "⋅": "*", "\u2212": "-", "\u2013": "-"})
_NAME = re.compile(r"^[A-Za-z]\w{0,8} ?(\(\w{1,6}\))? ?= ?")
_VARIABLE = r"(?:[Pp]_?[Gg]?_?(?:i|\d{1,3})?|x|MW)"
_TERM = re.compile(
    r" ?(?P<sign>[+-]?) ?(?P<number>(?:\d[\d.,]*|\.\d+)(?:[eE][+-]?\d+)?)?"
    rf"(?: ?(?P<times>\*)? ?(?P<variable>{_VARIABLE})(?: ?(?:\^|\*\*) ?(?P<power>\d)| ?\* ?(?P<again>{_VARIABLE}))?)? ?"
)
_SIGNS_OF_ONE = re.compile(rf"\d ?\*? ?(?!MW){_VARIABLE}(?: ?(?:[-+^*]|$))|{_VARIABLE} ?(?:\^|\*\*) ?\d")
_FORM = "write it like 0.012P^2 + 21P + 520"


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text.translate(_POWERS)).split())


def is_formula(text: str) -> bool:
    return bool(_SIGNS_OF_ONE.search(_plain(text[:LONGEST])))


def polynomial_terms(cell: str) -> dict[int, str]:
    """The coefficient of each power as it is written, with its sign. Anything else is a ValueError that says why."""
    if len(cell) > LONGEST:
        raise ValueError(f"it is too long for a polynomial; {_FORM}")
    text = _NAME.sub("", _plain(cell))
    if not text:
        raise ValueError("it is empty; write 0 for a unit without this curve")
    if re.search(r"sin|exp", text):
        raise ValueError("a sine or an exponential term has columns of its own (valve_*, emission_exp_*)")
    terms: dict[int, str] = {}
    variables: set[str] = set()
    at = 0
    while at < len(text):
        term = _TERM.match(text, at)
        if not term or not (term["number"] or (term["variable"] and not term["times"])) or (at and not term["sign"]):
            raise ValueError(f"it cannot be read as a polynomial at '{text[at : at + 12].strip()}'; {_FORM}")
        power = int(term["power"] or (2 if term["again"] else 1)) if term["variable"] else 0
        if power > 2:
            raise ValueError("it has a term above the square; give the curve as points in curves.csv")
        if power in terms:
            raise ValueError(f"it has two terms of the same power, or a square without its ^; {_FORM}")
        terms[power] = term["sign"] + (term["number"] or "1")
        variables.update(filter(None, (term["variable"], term["again"])))
        at = term.end()
    if not variables and terms.get(0, "").strip("0.,+-"):
        raise ValueError(f"a single number could be per hour or per MWh; {_FORM}")
    if len({variable.lower() for variable in variables}) > 1 or (2 not in terms and re.search(r"[Pp]2\b", text)):
        raise ValueError(f"it is not clear which term is the square; {_FORM}")
    return terms
