"""An export's table as columns with one price a row."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

from moo.case.time.stamps import DATE_IN_TEXT, read_stamp
from moo.errors import InputError
from moo.files.prices import words
from moo.files.table.measures import key_of, split_measure

HOUR_LABEL = re.compile(
    r"(?:hour ?ending|hour|hr|he|hb|h|stunde|hora|period|sp)?[ _]?(\d{1,3})(?:\.0)?h?\s?([abx*]?)", re.I
)
QUARTER_LABEL = re.compile(r"(?:hour|h) ?(\d\d?)([ab]?) ?q([1-4])", re.I)


class NotHereError(InputError):
    """This sheet does not hold what is asked for; another may."""


@dataclass(frozen=True)
class Sheet:
    source: str
    name: str
    headings: list[str]
    rows: list[list[str]]
    numbers: list[int]
    separator: str
    titles: list[str] = field(default_factory=list)  # the cells above the header
    header_number: int = 0  # 0 where the file has no header

    @cached_property
    def words(self) -> list[str]:
        return [words.words_of(heading) for heading in self.headings]

    @cached_property
    def columns(self) -> list[list[str]]:
        return [[row[at] for row in self.rows] for at in range(len(self.headings))]

    def sample(self, at: int) -> list[str]:
        """Some of a column's filled cells, from all over it."""
        cells = [cell for cell in self.columns[at] if cell.lower() not in words.NO_PRICE]
        return cells[:: len(cells) // 60 + 1]

    def keep(self, indices: list[int]) -> "Sheet":
        return replace(self, rows=[self.rows[at] for at in indices], numbers=[self.numbers[at] for at in indices])

    def place(self, index: int) -> str:
        return f"{self.source}, row {self.numbers[index]}"

    def title_date(self) -> str | None:
        """The one day that the titles, or else the name of the sheet or file, speak of."""
        whole = [cell for cell in self.titles if DATE_IN_TEXT.fullmatch(cell)]
        inside = [cell for cell in self.titles if not words.NOT_DELIVERY.search(words.words_of(cell))]
        for texts in (whole, inside, [self.name.replace("_", " ")]):
            dates = {
                found[0].lower() for text in texts for found in DATE_IN_TEXT.finditer(text) if read_stamp(found[0])
            }
            if dates:
                return dates.pop() if len(dates) == 1 else None
        return None


def names_match(term: str, names: dict[int, str]) -> list[int]:
    """The closest matches: the very name, then the name without its unit, then a name with those words in it."""
    key, phrase = key_of(term), words.words_of(term)
    tests = (
        lambda name: name == term,
        lambda name: key_of(name) == key,
        lambda name: key_of(split_measure(name)[0]) == key,
        lambda name: f" {phrase} " in f" {words.words_of(name)} " or (not phrase.isascii() and key in key_of(name)),
    )
    matches = ([at for at, name in names.items() if test(name)] for test in tests[: 4 if key else 1])
    return next(filter(None, matches), [])
