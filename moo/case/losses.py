"""Transmission losses by Kron's B coefficients."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, frozen
from moo.case.limits import MOST_UNITS_WITH_LOSSES
from moo.case.table import Table
from moo.case.tables import TABLES


class Losses(NamedTuple):
    """`loss = p quadratic p + linear p + constant`, in MW."""

    quadratic: Floats  # (units, units), as stated: it need not be symmetric
    linear: Floats
    constant: float

    def at(self, power: Floats) -> Floats:
        """The loss in each period, for `power` shaped (..., units, periods)."""
        return np.asarray(((self.quadratic @ power + self.linear[:, None]) * power).sum(axis=-2) + self.constant)


def build_losses(table: Table | None, names: Sequence[str], problems: list[str]) -> Losses | None:
    """None where no coefficient is other than 0."""
    if table is None:
        return None
    if len(names) > MOST_UNITS_WITH_LOSSES:
        problems.append(f"{table.source}: losses between {len(names):,} units; the limit is {MOST_UNITS_WITH_LOSSES:,}")
        return None
    kind = TABLES["losses"]
    problems.extend(
        f"{table.source}: the column '{name}' is missing" for name in kind.labels if name not in table.cells
    )
    unit, other = (table.units_in(label, names, problems, optional=True) for label in kind.labels)
    values = table.numbers(kind.columns, kind.labels, problems)["coefficient"]
    first_at: dict[tuple[str, str], int] = {}
    for index, pair in enumerate(zip(table.texts("unit"), table.texts("other"), strict=True)):
        if pair[1] and not pair[0]:
            problems.append(
                f"{table.place(index, 'unit')}: empty; for a term of B0, fill in unit and leave other empty"
            )
        elif first_at.setdefault(pair, index) != index and set(kind.labels) <= table.cells.keys():
            problems.append(f"{table.place(index, 'unit')}: duplicate term, also in {table.row_name(first_at[pair])}")
    bordered = np.zeros((len(names) + 1, len(names) + 1))  # an empty cell, -1, is the last row or column
    bordered[unit, other] = values
    if not bordered.any():
        return None
    return Losses(frozen(bordered[:-1, :-1]), frozen(bordered[:-1, -1]), float(bordered[-1, -1]))


def loss_cells(losses: Losses, names: Sequence[str]) -> dict[str, list[Any]]:
    """The inverse of `build_losses`."""
    rows: list[tuple[Any, ...]] = [
        (names[unit], names[other], losses.quadratic[unit, other]) for unit, other in np.argwhere(losses.quadratic)
    ]
    rows += [(names[unit], None, losses.linear[unit]) for unit in np.flatnonzero(losses.linear).tolist()]
    rows += [(None, None, losses.constant)] if losses.constant else []
    units, others, values = zip(*rows, strict=True)
    return {"unit": list(units), "other": list(others), "coefficient": list(map(float, values))}
