"""Other people's results, to be marked beside a front."""

from pathlib import Path

from moo.case import Settings
from moo.case.columns import Column
from moo.errors import InputError
from moo.files.table.measures import Measures
from moo.files.table.names import Vocabulary
from moo.files.table.reader import TableReader
from moo.files.table.sources import read_grids

_COLUMNS = (
    Column("profit", "currency", None, "as published", signed=True),
    Column("emission", "emission", None, "as published", signed=True),
)
_NAMES = Vocabulary(("label",), _COLUMNS, {"label": "name, method, paper, result", "emission": "emissions"})


def read_published(path: Path, settings: Settings) -> dict[str, tuple[float, float]]:
    """A table of `label, profit, emission`, in the case's units."""
    reader = TableReader(Measures(settings.currency, settings.emission_unit))
    table = reader.read(read_grids(path)[0], _NAMES)
    labels, values = table.labels("label", reader.problems), table.numbers(_COLUMNS, "label", reader.problems)
    if reader.problems:
        raise InputError(*reader.problems)
    return dict(zip(labels, zip(values["profit"], values["emission"], strict=True), strict=True))
