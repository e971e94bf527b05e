"""Side constraints: limits on a quantity, summed over some units and over windows of time.

Each row of limits.csv is one. So are the rules on emission: `emission_limit`, `emission_cap` and `allowance`.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case.quantities import PLAIN_EMISSION

if TYPE_CHECKING:
    from moo.case.case import Case

LIMIT = "limit"  # the checker's rule for a row of limits.csv


class SideConstraint(NamedTuple):
    """`least <= the sum of a quantity over some units <= most`, in each of some windows of time.

    The arrays from `first` on have an entry for each window. Windows are in order, and do not overlap. A row of
    limits.csv that lies outside the horizon has none.
    """

    name: str  # several rows may share one
    rule: str  # under which the checker reports it
    of: str  # a key of `Case.quantities`
    units: Flags
    penalty: float  # money for each unit of the sum that is short or beyond; infinite for a hard limit
    first: Ints  # period indices, both included
    last: Ints
    least: Floats  # minus infinity where there is no min
    most: Floats  # infinite where there is no max
    cut_short: Flags  # whether a part of the window lies outside the horizon

    @property
    def is_hard(self) -> bool:
        return self.penalty == math.inf

    def window_sums(self, by_period: Floats) -> Floats:
        """Sum values, one for each period of the horizon, over each window."""
        edges = np.column_stack([self.first, self.last + 1]).ravel()
        return np.add.reduceat(np.append(by_period, 0.0), edges)[::2]


def emission_rules_of(case: "Case") -> tuple[SideConstraint, ...]:
    """Return those of `emission_limit`, `emission_cap` and `allowance` that the case states."""
    market, settings = case.market, case.settings

    def at_most(rule: str, first: Ints, last: Ints, most: Floats) -> SideConstraint:
        every_unit = np.ones(len(case.units), bool)
        no_min = np.full(len(most), -np.inf)
        return SideConstraint(
            rule, rule, PLAIN_EMISSION, every_unit, math.inf, first, last, no_min, most, np.zeros(len(most), bool)
        )

    rules = []
    limited = np.flatnonzero(np.isfinite(market.emission_limit))
    if len(limited):
        rules.append(at_most("emission_limit", limited, limited, market.emission_limit[limited]))
    whole_horizon = np.array([0]), np.array([len(market) - 1])
    if settings.emission_cap is not None:
        rules.append(at_most("emission_cap", *whole_horizon, np.array([settings.emission_cap])))
    if settings.allowance is not None:
        covered = settings.allowance + market.carbon_buy_limit.sum()
        rules.append(at_most("allowance", *whole_horizon, np.array([covered])))
    return tuple(rules)
