"""The local optimum among the outputs that stay on given pieces, by a primal-dual interior-point method.

Periods are tied only by ramps, so each Newton step is one banded solve, bordered by the cap and the budget.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, solve_banded

from moo.arrays import Floats, Ints
from moo.exact.deadline import Deadline
from moo.nonconvex import curves
from moo.nonconvex.curves import COST, COST_CURVATURE, COST_SLOPE, EMISSION, EMISSION_CURVATURE, EMISSION_SLOPE, POWER
from moo.nonconvex.system import Multipliers, Objective, System

_MOST_STEPS = 70
_MOST_ENTRIES = 10_000_000  # periods x units^2: a larger band would take gigabytes, and no step is made
_ROOM = 1e-10  # MW, added to each limit so that outputs which ramps and limits pin down still have an interior
_CONVERGED = 1e-13  # mean complementarity, over the objective's scale


class LocalOptimum(NamedTuple):
    power: Floats  # nearly feasible if the method converged; it still needs the repair
    multipliers: Multipliers


def local_optimum(system: System, objective: Objective, power: Floats, box: Floats, deadline: Deadline) -> LocalOptimum:
    """Each output stays on the piece that is nearest to it."""
    pieces = system.pieces_of(power, box)
    left, right = np.moveaxis(system.fleet.pieces[pieces, :, POWER], 2, 0)
    within = np.array([np.maximum(left, box[0]), np.minimum(right, box[1])])
    return _Newton(system, objective, system.fleet.coefficients, pieces, within).solve(power, deadline)


def smoothed(system: System, objective: Objective, deadline: Deadline) -> LocalOptimum:
    """The optimum without ripple and zones."""
    coefficients = system.fleet.coefficients.copy()
    coefficients[:, curves.AMPLITUDE] = 0
    return _Newton(system, objective, coefficients, np.zeros(system.shape, int), system.box).solve(
        system.box.mean(axis=0), deadline
    )


class _Newton:
    """Inequalities are stacked as: lower limits, upper limits, ramps up, ramps down, then the cap and the budget."""

    def __init__(self, system: System, objective: Objective, coefficients: Floats, pieces: Ints, box: Floats) -> None:
        self.system, self.coefficients, self.pieces, self.box = system, coefficients, pieces, box
        periods, units = system.shape
        # Everything is put in coefficients of MW.
        self.per_mw = system.objective_span(objective) / system.spans[0]
        self.weights = np.array([objective.cost_weight, objective.emission_weight]) / self.per_mw
        limits = np.array([objective.cost_cap, objective.emission_cap])
        self.limited = np.flatnonzero(np.isfinite(limits))
        self.limits, self.limit_scales = limits[self.limited], (system.spans[0] / system.spans[[2, 1]])[self.limited]
        self.splits = np.cumsum([periods * units] * 2 + [(periods - 1) * units] * 2)
        eigenvalues, vectors = np.linalg.eigh(system.fleet.loss_quadratic)
        self.loss_parts = [(vectors * np.maximum(sign * eigenvalues, 0)) @ vectors.T for sign in (1, -1)]

    def _rows(self, step: Floats, slopes: Floats) -> Floats:
        rise = np.diff(step, axis=0).ravel()
        return np.concatenate([-step.ravel(), step.ravel(), rise, -rise, (slopes * step).sum(axis=(1, 2))])

    def _parts(self, stacked: Floats) -> list[Floats]:
        *by_unit, limits = np.split(stacked, self.splits)
        return [*(part.reshape(-1, self.system.shape[1]) for part in by_unit), limits]

    def _columns(self, stacked: Floats, slopes: Floats) -> Floats:
        """The transpose of `_rows`."""
        low, high, up, down, limits = self._parts(stacked)
        total = high - low + np.tensordot(limits, slopes, 1)
        total[1:] += up - down
        total[:-1] -= up - down
        return total

    def solve(self, start: Floats, deadline: Deadline) -> LocalOptimum:
        system, fleet, (low, high) = self.system, self.system.fleet, self.box
        periods, units = system.shape
        typical = system.spans[0] / units
        power = np.clip(start, low + 0.02 * (high - low), high - 0.02 * (high - low))
        ramps = [np.tile(ramp, periods - 1) for ramp in (fleet.ramp_up, fleet.ramp_down)]
        sides = np.concatenate([-low.ravel(), high.ravel(), *ramps]) + _ROOM
        balance, slack, dual = np.ones(periods), np.zeros(0), np.zeros(0)
        for step in range(_MOST_STEPS):
            at = system.curve_values(np.clip(power, low - 1, high + 1), self.pieces, self.coefficients)
            all_slopes = at[[COST_SLOPE, EMISSION_SLOPE]]
            slopes = all_slopes[self.limited] * self.limit_scales[:, None, None]
            over = (at[[COST, EMISSION]].sum(axis=(1, 2))[self.limited] - self.limits) * self.limit_scales
            excess = np.concatenate([self._rows(power, slopes[:0]) - sides, over])
            if not step:
                slack = np.maximum(-excess, 0.02 * typical)
                dual = 0.01 * typical / slack
            pull = power @ fleet.loss_quadratic
            short = system.load + ((pull + fleet.loss_linear - 1) * power).sum(axis=1)
            lost = 2 * pull + fleet.loss_linear - 1
            gradient = np.tensordot(self.weights, all_slopes, 1) + balance[:, None] * lost
            mean = slack @ dual / len(slack)
            error = max(np.abs(short).max(), np.abs(excess + slack).max())
            if (mean < _CONVERGED * typical and error < 1e-10 * typical) or not dual.max() < 1e12:
                break
            if deadline.passed or periods * units**2 > _MOST_ENTRIES:
                dual *= 0  # they mean nothing yet
                break
            weights = self.weights.copy()
            weights[self.limited] += self._parts(dual)[-1] * self.limit_scales
            # Concave outputs count as straight: they end on a limit, or where the other rules put them.
            curvature = np.maximum(np.tensordot(weights, at[[COST_CURVATURE, EMISSION_CURVATURE]], 1), 1e-6 / typical)
            target = max(0.1 * mean, 0.1 * _CONVERGED * typical)
            pressure = (target + dual * (excess + slack)) / slack
            try:
                move, change = self._step(
                    curvature, balance, lost, slopes, dual / slack, -gradient - self._columns(pressure, slopes), -short
                )
            except (LinAlgError, ValueError):
                break
            slack_move = -excess - slack - self._rows(move, slopes)
            dual_move = (target - dual * slack_move) / slack - dual
            primal_length, dual_length = _step_length(slack, slack_move), _step_length(dual, dual_move)
            power, slack = power + primal_length * move, slack + primal_length * slack_move
            balance, dual = balance + dual_length * change, dual + dual_length * dual_move
        _, _, up, down, limits = self._parts(dual * self.per_mw)
        on_totals = np.zeros(2)
        on_totals[self.limited] = limits * self.limit_scales
        return LocalOptimum(np.clip(power, low, high), Multipliers(up - down, on_totals[1], on_totals[0]))

    def _step(
        self,
        curvature: Floats,
        balance: Floats,
        lost: Floats,
        slopes: Floats,
        stiffness: Floats,
        force: Floats,
        short: Floats,
    ) -> tuple[Floats, Floats]:
        """The moves of the outputs and of the balances' multipliers, which take turns by period in the band."""
        periods, units = self.system.shape
        low, high, up, down, limits = self._parts(stiffness)
        diagonal, width = curvature + low + high, units + 1
        diagonal[1:] += up + down
        diagonal[:-1] += up + down
        blocks = np.zeros((periods, width, width))
        for sign, part in zip((1, -1), self.loss_parts, strict=True):
            blocks[:, :units, :units] += 2 * np.maximum(sign * balance, 0)[:, None, None] * part
        blocks[:, range(units), range(units)] += diagonal
        blocks[:, units, :units] = blocks[:, :units, units] = lost
        band, (row, column) = np.zeros((2 * width + 1, periods, width)), np.indices((width, width))
        band[width + row - column, :, column] = np.moveaxis(blocks, 0, 2)
        band[0, 1:, :units] = band[-1, :-1, :units] = -(up + down)
        right = np.zeros((1 + len(slopes), periods, width))
        right[0, :, :units], right[0, :, units], right[1:, :, :units] = force, short, slopes
        sides = right.reshape(len(right), -1)
        solved = solve_banded((width, width), band.reshape(len(band), -1), sides.T)
        border = np.linalg.solve(np.diag(1 / limits) + sides[1:] @ solved[:, 1:], sides[1:] @ solved[:, 0])
        step = (solved[:, 0] - solved[:, 1:] @ border).reshape(periods, width)
        return step[:, :units], step[:, units]


def _step_length(values: Floats, move: Floats) -> float:
    return min(1.0, 0.995 / max(float((-move / values).max()), 1e-300))
