"""What a column of a result table holds, and how its numbers are printed."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from moo.amounts import amount, decimals_shown
from moo.case import Case
from moo.case.wording import Wording, wording_of

WHOLE_FROM = 1e6  # a paper prints amounts from this size on without decimals
_FORMULAS = {"CO2": "CO₂", "SO2": "SO₂", "NO2": "NO₂", "NOx": "NOₓ", "SOx": "SOₓ", "N2O": "N₂O", "CH4": "CH₄"}


class Kind(NamedTuple):
    """How a value is printed, and the number format that shows it alike in a spreadsheet."""

    text: Callable[[Any], str]
    sheet_format: Callable[[float], str] = lambda _: "General"


def with_decimals(decimals: int) -> Kind:
    """Return the kind of number that always shows this many decimals."""
    return Kind(lambda value: f"{value:z,.{decimals}f}", lambda _: _sheet_decimals(decimals))


def with_digits(digits: int) -> Kind:
    """Return the kind of number that shows at most this many significant digits."""
    return Kind(lambda value: f"{value:z,.{digits}g}")


def kind_for(amounts: Iterable[float], whole_from: float = WHOLE_FROM) -> Kind:
    """Return one number of decimals for a whole column: as many as suit the largest of these amounts."""
    largest = max(map(abs, amounts), default=0.0)
    return with_decimals(0 if largest >= whole_from else decimals_shown(largest))


def _sheet_decimals(decimals: int) -> str:
    return "#,##0." + "0" * decimals if decimals else "#,##0"


TEXT = Kind(str)  # the only kind that is aligned left
COUNT = with_decimals(0)
AMOUNT = Kind(amount, lambda value: _sheet_decimals(decimals_shown(value)))  # money, emission or energy
NUMBER = with_digits(10)  # with no more decimals than it has, such as hours
PERCENT = with_decimals(1)  # 48.6 is stored, and 48.6 is printed
SHARE = Kind(lambda value: f"{100 * value:z,.1f}", lambda _: "0.0%")  # 0.486 is stored, and 48.6 is printed
GAP = Kind("{:.1e}".format, lambda _: "0.0E+00")


@dataclass(frozen=True)
class Column:
    """One column of a `ResultTable`. Programs see its key and its stored values; people see the rest.

    Attributes
    ----------
    key : str
        Its name in a CSV file, a DataFrame and JSON.
    heading : str
        As it would stand inside a sentence. The views that want a capital letter add it.
    unit : str
    kind : Kind
    sign : int
        -1 where people read the stored value with its sign turned, as a cost in place of a profit.
    missing : str
        What is printed in place of a missing value.
    is_name : bool
        The heading is a user's text, such as a unit's name.
    infinite : str
        What is printed in place of an infinite value.
    """

    key: str
    heading: str
    unit: str = ""
    kind: Kind = TEXT
    sign: int = 1
    missing: str = ""
    is_name: bool = False
    infinite: str = ""

    @property
    def title(self) -> str:
        """The heading with its unit, such as `emission (t)`."""
        return f"{self.heading} ({self.unit})" if self.unit else self.heading

    def opening(self, text: str) -> str:
        """Return the heading or the title as it opens a cell: with a capital letter, unless it is a user's text."""
        return text if self.is_name else capitalised(text)

    def shown(self, value: Any) -> Any:
        """Return a stored value as people read it, or None where it is missing."""
        if is_missing(value):
            return None
        return value if self.sign == 1 else self.sign * value

    def text(self, value: Any) -> str:
        """Return a stored value as it is printed."""
        if self.infinite and value == math.inf:
            return self.infinite
        shown = self.shown(value)
        return self.missing if shown is None or shown == "" else self.kind.text(shown)


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def capitalised(text: str) -> str:
    """Raise the first letter only. `str.capitalize` would lower a currency or an abbreviation later in the text."""
    return text[:1].upper() + text[1:]


def with_subscripts(unit: str) -> str:
    """Write the pollutant in a unit as chemists do: `t CO2` becomes `t CO₂`."""
    return re.sub(rf"(?<![A-Z])({'|'.join(_FORMULAS)})(?!\d)", lambda found: _FORMULAS[found[0]], unit)


def profit_column(case: Case, key: str = "profit", heading: str = "", words: Wording | None = None) -> Column:
    """Return a column that stores profits. Where the case earns nothing, people read it as cost.

    `heading` is `profit` or `cost` by default. `words` is for a table of several cases.
    """
    words = words or wording_of(case)
    return Column(key, heading or words.noun, case.settings.currency, AMOUNT, words.sign)


def money_column(case: Case, key: str, heading: str) -> Column:
    """Return a column of money that reads the same in every case, such as a cost or a regret."""
    return Column(key, heading, case.settings.currency, AMOUNT)


def emission_column(case: Case, key: str = "emission", heading: str = "emission") -> Column:
    """Return a column in the case's emission unit."""
    return Column(key, heading, case.settings.objective_unit, AMOUNT)
