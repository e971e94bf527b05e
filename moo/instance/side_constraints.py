"""The side constraints of a case as flat arrays: the form that the MILP states as rows, and that multipliers price.

In each window,   least <= the sum of one part of the curves and starts, over some units <= most.

A multiplier for each window is positive for its max and negative for its min. For any multipliers within
`multiplier_range`, no schedule scores more than the best one without the limits at the prices of
`Instance.with_multipliers`, plus `priced_limits`. That is weak duality, and the units stay independent.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.case import Case
from moo.case.side_constraints import SideConstraint
from moo.instance.curves import Curves, ranges_of
from moo.instance.parts import Parts, constraints_on_further_parts
from moo.instance.prices import EMISSION
from moo.instance.switching import Switching


@dataclass(frozen=True, eq=False)
class SideConstraints:
    """The rows of limits.csv come first, in their order, and then the rules on emission.

    A cap or an allowance on the front's own emission is not among them: it is the cap of every subproblem.
    """

    stated: tuple[SideConstraint, ...]  # as the case has them
    part_count: int
    part: Ints  # by constraint
    members: Flags  # (units, constraints)
    begins: Ints  # constraint k owns the windows begins[k]:begins[k + 1]
    # The rest are by window.
    first: Ints  # period indices, both included
    last: Ints
    least: Floats  # minus infinity where there is no min
    most: Floats  # infinite where there is no max
    penalty: Floats  # infinite for a hard limit
    least_use: Floats  # crude bounds on the sum, which hold for every schedule
    most_use: Floats

    def __len__(self) -> int:
        return len(self.stated)

    def windows(self, constraint: int) -> slice:
        return slice(self.begins[constraint], self.begins[constraint + 1])

    def index_of(self, rule: str) -> int | None:
        """Return the number of the first constraint of a rule such as `emission_limit`, or None."""
        return next((index for index, stated in enumerate(self.stated) if stated.rule == rule), None)

    def window_by_period(self, constraint: int, horizon: int) -> Ints:
        """Return the constraint's window in each period, counted among all windows; -1 where it has none."""
        own = self.windows(constraint)
        periods = np.arange(horizon)
        latest = np.searchsorted(self.first[own], periods, side="right") - 1
        is_inside = periods <= np.append(self.last[own], -1)[latest]
        return np.where(is_inside, own.start + latest, -1)

    def by_period(self, constraint: int, by_window: Floats, horizon: int) -> Floats:
        """Spread values, one for each of all windows, over the periods of this constraint's. Other periods get 0."""
        return np.asarray(np.append(by_window, 0.0)[self.window_by_period(constraint, horizon)])

    @cached_property
    def capped(self) -> Flags:
        """(units, parts): whether a max sums this part of this unit."""
        return self._summed_where(np.isfinite(self.most))

    @cached_property
    def floored(self) -> Flags:
        """(units, parts): whether a min does."""
        return self._summed_where(np.isfinite(self.least))

    def _summed_where(self, windows: Flags) -> Flags:
        summed = np.zeros((len(self.members), self.part_count), bool)
        for constraint, part in enumerate(self.part):
            if windows[self.windows(constraint)].any():
                summed[:, part] |= self.members[:, constraint]
        return summed

    def helps_or_hurts(self, amounts: Floats, units: Ints | slice = slice(None)) -> tuple[Flags, Flags]:
        """Return whether adding `amounts`, shaped (units, parts), can help to meet a limit, and whether it can hurt."""
        capped, floored = self.capped[units], self.floored[units]
        helps = (capped & (amounts < 0)) | (floored & (amounts > 0))
        hurts = (capped & (amounts > 0)) | (floored & (amounts < 0))
        return np.asarray(helps.any(axis=-1)), np.asarray(hurts.any(axis=-1))

    @property
    def most_shortfall(self) -> Floats:
        """By window: no schedule lies further below its min."""
        return np.maximum(self.least - self.least_use, 0)

    @property
    def most_excess(self) -> Floats:
        """By window: no schedule lies further above its max."""
        return np.maximum(self.most_use - self.most, 0)

    @property
    def most_penalty(self) -> float:
        """No schedule pays more."""
        soft = np.isfinite(self.penalty)
        return float(self.penalty[soft] @ np.maximum(self.most_shortfall, self.most_excess)[soft])

    @property
    def multiplier_range(self) -> tuple[Floats, Floats]:
        """The least and the most multiplier of each window. A penalty bounds it, since the limit can be bought off."""
        lowest = np.where(np.isfinite(self.least), -self.penalty, 0.0)
        return lowest, np.where(np.isfinite(self.most), self.penalty, 0.0)

    def priced_limits(self, multipliers: Floats) -> float:
        """Return the constant of the dual function: each multiplier times the limit on its side."""
        limits = np.select([multipliers > 0, multipliers < 0], [self.most, self.least], 0.0)
        return float(multipliers @ limits)

    def take(self, units: Ints) -> "SideConstraints":
        return replace(self, members=self.members[units])

    def without(self, constraints: list[int]) -> "SideConstraints":
        """Return the same windows, with the limits of these constraints lifted."""
        least, most = self.least.copy(), self.most.copy()
        for constraint in constraints:
            least[self.windows(constraint)] = -np.inf
            most[self.windows(constraint)] = np.inf
        return replace(self, least=least, most=most)


def side_constraints_of(case: Case, parts: Parts, curves: Curves, switching: Switching) -> SideConstraints:
    """Return the case's limits and its rules on emission as one table of windows."""
    stated = constraints_on_further_parts(case)
    part = [parts.index_of(constraint.of) for constraint in stated]
    if not case.settings.objective:
        by_period = tuple(rule for rule in case.emission_rules if rule.rule == "emission_limit")
        stated += by_period
        part += [EMISSION] * len(by_period)

    def joined(field: str, kind: type) -> np.ndarray:
        return np.concatenate([np.zeros(0, kind), *(getattr(constraint, field) for constraint in stated)])

    counts = np.array([len(constraint.first) for constraint in stated], np.int64)
    members = np.array([constraint.units for constraint in stated], bool).reshape(-1, len(case.units)).T
    first, last = joined("first", np.int64), joined("last", np.int64)

    # At the extremes, each unit both runs and starts in every period.
    least_rate, most_rate = ranges_of(curves)
    hours = case.settings.period_hours
    least_in_period = hours * least_rate.clip(max=0) + switching.starts.min(axis=1).clip(max=0)
    most_in_period = hours * most_rate.clip(min=0) + switching.starts.max(axis=1).clip(min=0)
    lengths = last + 1 - first
    return SideConstraints(
        stated=stated,
        part_count=parts.mix.shape[-1],
        part=np.array(part, np.int64),
        members=members,
        begins=np.append(0, np.cumsum(counts)),
        first=first,
        last=last,
        least=joined("least", float),
        most=joined("most", float),
        penalty=np.repeat([constraint.penalty for constraint in stated], counts),
        least_use=lengths * np.repeat((least_in_period[:, part] * members).sum(axis=0), counts),
        most_use=lengths * np.repeat((most_in_period[:, part] * members).sum(axis=0), counts),
    )
