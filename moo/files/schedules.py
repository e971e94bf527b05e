"""Schedule files."""

from os import PathLike
from pathlib import Path
from typing import Any

from moo.case import Case
from moo.files.cases import read_plain
from moo.files.write import write_csv
from moo.schedule.schedule import Schedule, schedule_from_table


def load_schedule(case: Case, path: str | PathLike[str]) -> Schedule:
    return schedule_from_table(case, read_plain(Path(path)))


def schedule_columns(schedule: Schedule) -> dict[str, Any]:
    """`period, unit, on, power`, and `reserve` where any is held."""
    columns = schedule.row_labels() | {"on": schedule.on.T.ravel(), "power": schedule.power.T.ravel()}
    return columns | ({"reserve": schedule.reserve.T.ravel()} if schedule.reserve.any() else {})


def save_schedule(schedule: Schedule, path: str | PathLike[str]) -> None:
    write_csv(path, schedule_columns(schedule))
