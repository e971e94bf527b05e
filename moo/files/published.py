"""Reading a table of published results."""

import math
import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

from moo.case import Case
from moo.case.case import require_case
from moo.case.columns import Column
from moo.case.settings import read_settings
from moo.case.wording import wording_of
from moo.errors import InputError
from moo.files.cases import bundled_cases, load_case
from moo.files.table.measures import Measures
from moo.files.table.names import Vocabulary
from moo.files.table.reader import TableReader
from moo.files.table.sources import read_grids
from moo.tables.published import PublishedResult, rules_of

_BUNDLED_FILE = Path("published", "results.csv")  # within a bundled case
_TEXTS = ("label", "settings", "source")
_NUMBERS = (
    Column("profit", "currency", None, "as published", signed=True),
    Column("emission", "emission", math.nan, "as published", signed=True),
)
_OTHER_NAMES = {"label": "name, method, paper, result", "emission": "emissions"}


def load_published(case: Case, name_or_path: str | PathLike[str]) -> dict[str, PublishedResult]:
    """Read published results, to set beside a run in `moo.plot.plot_front` and `moo.plot.save_tables`.

    Parameters
    ----------
    case : Case
        The table is read in this case's currency and emission unit.
    name_or_path : str or path
        A table of `label`, `profit` and, where known, `emission`, `settings` and `source`. Settings are written as
        `cold_starts=false demand=serve`. Where the case earns nothing, `cost` will do for `profit`. The name of a
        bundled case gives the results that come with it.

    Returns
    -------
    dict of PublishedResult
        By label.

    Examples
    --------
    >>> import moo
    >>> result = moo.files.load_published(moo.load_case("ten-unit"), "ten-unit")["HPSO"]
    >>> result.profit, result.emission, result.settings["cold_starts"]
    (107758.33, 27135.0, False)
    """
    require_case(case, "load_published")
    path = Path(name_or_path)
    bundled = bundled_cases()
    if path.is_file() or str(name_or_path) not in bundled:
        return _read_table(path, case)
    with_results = [name for name, folder in bundled.items() if (folder / _BUNDLED_FILE).exists()]
    if str(name_or_path) not in with_results:
        raise InputError(f"no published results come with {name_or_path}; they do with {', '.join(with_results)}")
    folder = bundled[str(name_or_path)]
    own_case = load_case(folder)
    return {
        label: replace(result, settings=rules_of(own_case) | dict(result.settings), case=own_case)
        for label, result in _read_table(folder / _BUNDLED_FILE, own_case).items()
    }


def _read_table(path: Path, case: Case) -> dict[str, PublishedResult]:
    other_names = _OTHER_NAMES | ({"profit": "cost, fuel cost"} if wording_of(case).is_cost else {})
    reader = TableReader(Measures(case.settings.currency, case.settings.emission_unit))
    problems = reader.problems
    table = reader.read(read_grids(path)[0], Vocabulary(_TEXTS, _NUMBERS, other_names))
    labels = table.labels("label", problems)
    numbers = table.numbers(_NUMBERS, _TEXTS, problems)
    settings = [
        _settings_in(text, table.place(row, "settings"), problems) for row, text in enumerate(table.texts("settings"))
    ]
    if problems:
        raise InputError(*problems)
    emissions = [None if math.isnan(emission) else emission for emission in numbers["emission"].tolist()]
    results = map(PublishedResult, numbers["profit"].tolist(), emissions, settings, table.texts("source"))
    return dict(zip(labels, results, strict=True))


def _settings_in(text: str, place: str, problems: list[str]) -> dict[str, str]:
    """Read `key=value` pairs with spaces, commas or semicolons between them."""
    settings = {}
    for pair in re.findall(r"[^\s,;]+", re.sub(r"\s*=\s*", "=", text)):
        key, equals, value = pair.partition("=")
        if equals:
            settings[key] = value
        else:
            problems.append(f"{place}: '{pair}' is no setting; write them as cold_starts=false demand=serve")
    read_settings(settings, place, problems)
    return settings
