"""How much of a side constraint a schedule uses."""

from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.case import Case
from moo.case.side_constraints import SideConstraint

_BINDING = 1e-5  # relative: a sum this near to its limit is at it


class LimitUse(NamedTuple):
    """One side constraint under one schedule. Amounts are in the unit of its quantity, and by window unless stated."""

    limit: SideConstraint
    by_period: Floats  # the sum over the limit's units, in every period of the horizon
    use: Floats

    @classmethod
    def of(cls, limit: SideConstraint, amounts: Floats) -> "LimitUse":
        """From the amounts of the limit's quantity, shaped (units, periods)."""
        by_period = (amounts if limit.units.all() else amounts[limit.units]).sum(axis=0)
        return cls(limit, by_period, limit.window_sums(by_period))

    @property
    def shortfall(self) -> Floats:
        return np.maximum(self.limit.least - self.use, 0)

    @property
    def excess(self) -> Floats:
        return np.maximum(self.use - self.limit.most, 0)

    @property
    def binds(self) -> Flags:
        """Whether the sum is at its min or its max, or past it."""
        margin = _BINDING * np.maximum(np.abs(self.use), 1e-1)
        return (self.use <= self.limit.least + margin) | (self.use >= self.limit.most - margin)

    @property
    def penalty(self) -> Floats:
        """The money paid. A hard limit pays none."""
        if self.limit.is_hard:
            return np.zeros(len(self.use))
        return self.limit.penalty * (self.shortfall + self.excess)


def window_columns(case: Case, uses: tuple[LimitUse, ...]) -> dict[str, list[Any]]:
    """Return the columns of `Accounts.by_limit`."""
    names = ("limit", "of", "unit", "from", "to", "min", "max", "use", "binds", "penalty_cost")
    columns: dict[str, list[Any]] = {name: [] for name in names}
    for use in uses:
        limit = use.limit
        for name, text in (("limit", limit.name), ("of", limit.of), ("unit", case.quantities[limit.of].unit)):
            columns[name] += [text] * len(use.use)
        for name, periods in (("from", limit.first), ("to", limit.last)):
            columns[name] += [case.market.periods[period] for period in periods]
        for name, bound in (("min", limit.least), ("max", limit.most)):
            columns[name] += np.where(np.isfinite(bound), bound, np.nan).tolist()
        for name, values in (("use", use.use), ("binds", use.binds), ("penalty_cost", use.penalty)):
            columns[name] += values.tolist()
    return columns
