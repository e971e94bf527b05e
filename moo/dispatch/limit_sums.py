"""What many dispatches use of the side constraints, on the true curves, and what that costs them.

These figures steer a search. A result is priced by the checker.
"""

import numpy as np

from moo.arrays import Flags, Floats
from moo.dispatch.population import evaluate_each
from moo.instance.curves import Curves
from moo.instance.instance import Instance
from moo.instance.prices import EMISSION
from moo.instance.switching import Switching
from moo.instance.totals import rates_by_period
from moo.schedule.checker import tolerance


class LimitSums:
    """The sums in all windows of `instance.side_constraints`. A `use` is such sums, shaped (dispatches, windows)."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        constraints = instance.side_constraints
        self._meters = [_as_emission(instance, constraint) for constraint in range(len(constraints))]
        window_counts = np.diff(constraints.begins)
        self.is_hard = np.isinf(constraints.penalty)
        # `Dispatcher` meets and reports the periods' limits on the front's own emission. It knows no other window.
        self.is_further = np.repeat(constraints.part != EMISSION, window_counts)

        # A typical amount for each MWh of a window's units, which makes the limits of all quantities comparable.
        capacity = np.repeat(instance.limits.p_max @ constraints.members, window_counts)
        most_energy = capacity * instance.hours * (constraints.last + 1 - constraints.first)
        width = constraints.most_use - constraints.least_use
        self.per_mwh = np.divide(width, most_energy, out=np.ones(len(width)), where=width * most_energy > 0)

        allowance = constraints.index_of("allowance")
        self.allowance_window = None if allowance is None else int(constraints.begins[allowance])

    def rates(self, constraint: int, power: Floats) -> Floats:
        """Return what each unit adds to a constraint's sum in an hour, at outputs shaped (units, periods)."""
        curves, _ = self._meters[constraint]
        return np.asarray(rates_by_period(curves, power)[1])

    def use(self, on: Flags, power: Floats, reserve: Floats) -> Floats:
        """Return the use of dispatches that are shaped (count, units, periods)."""
        instance = self.instance
        constraints = instance.side_constraints
        count, _, horizon = on.shape
        use = np.empty((count, len(constraints.first)))
        profit = np.empty(count)
        amounts = np.empty((count, horizon))
        running_sum = np.zeros((count, horizon + 1))
        for constraint, (curves, switching) in enumerate(self._meters):
            evaluate_each(curves, switching, instance.market, instance.hours, on, power, reserve, profit, amounts)
            np.cumsum(amounts, axis=1, out=running_sum[:, 1:])
            own = constraints.windows(constraint)
            use[:, own] = running_sum[:, constraints.last[own] + 1] - running_sum[:, constraints.first[own]]
        return use

    def missed(self, use: Floats) -> Floats:
        """Return each window's excess or shortfall, where it is more than half of what the checker lets pass."""
        constraints = self.instance.side_constraints
        excess = use - constraints.most
        shortfall = constraints.least - use
        is_above = excess > 0.5 * tolerance(constraints.most)
        is_below = shortfall > 0.5 * tolerance(constraints.least)
        return np.where(is_above, excess, np.where(is_below, shortfall, 0.0))

    def violation(self, use: Floats) -> Floats:
        """Return by how much each dispatch misses the further hard limits, in MWh at typical rates."""
        return np.asarray((self.missed(use) / self.per_mwh)[:, self.is_hard & self.is_further].sum(axis=1))

    def income(self, use: Floats) -> Floats:
        """Return each dispatch's income from allowances on plain emission under an `objective`, less its penalties."""
        constraints = self.instance.side_constraints
        beyond = np.maximum(use - constraints.most, 0) + np.maximum(constraints.least - use, 0)
        income = -(beyond * np.where(self.is_hard, 0.0, constraints.penalty)).sum(axis=1)
        if self.instance.plain_allowances is not None:
            income += self.instance.plain_allowances.income(use[:, self.allowance_window])
        return np.asarray(income)


def _as_emission(instance: Instance, constraint: int) -> tuple[Curves, Switching]:
    """Return curves and starts whose emission is what a constraint sums, so that the kernels of emission measure it."""
    part = instance.side_constraints.part[constraint]
    members = instance.side_constraints.members[:, constraint, None]

    def moved(parts: Floats) -> Floats:
        changed = parts.copy()
        changed[:, :, EMISSION] = members * parts[:, :, part]
        return changed

    curves = instance.curves._replace(polynomial=moved(instance.curves.polynomial), slope=moved(instance.curves.slope))
    return curves, instance.switching._replace(starts=moved(instance.switching.starts))
