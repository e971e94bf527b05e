"""Other people's results, to be marked beside a front."""

from pathlib import Path

from moo.case.columns import Column
from moo.errors import InputError
from moo.files.cases import read_plain

_COLUMNS = (
    Column("profit", "money", None, "as published", signed=True),
    Column("emission", "emission", None, "as published", signed=True),
)


def read_published(path: Path) -> dict[str, tuple[float, float]]:
    """A table of `label, profit, emission`."""
    table = read_plain(path)
    problems: list[str] = []
    labels, values = table.labels("label", problems), table.numbers(_COLUMNS, "label", problems)
    if problems:
        raise InputError(*problems)
    return dict(zip(labels, zip(values["profit"], values["emission"], strict=True), strict=True))
