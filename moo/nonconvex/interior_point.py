"""A local optimum of the whole horizon, by a primal-dual interior-point method (Nocedal and Wright, 2006, ch. 19).

Each output is held on one piece of its curves, so the problem is smooth:

    minimise f(p)   subject to   h(p) = 0          each period's shortfall; multipliers y, Jacobian J
                                 g(p) + s = 0      limits, ramps and caps; slacks s >= 0, duals z >= 0, Jacobian G

With the barrier parameter mu, the KKT conditions are

    grad f + J'y + G'z = 0,     h = 0,     g + s = 0,     s z = mu.

A Newton step on them, with H the Hessian of the Lagrangian, has

    ds = -(g + s) - G dp,       dz = (mu - z ds) / s - z.

Putting these two into the others leaves the KKT system

    [ H + G' diag(z / s) G   J' ] [ dp ]   [ -(grad f + J'y) - G'w ]
    [ J                      0  ] [ dy ] = [ -h                    ],     where w = (mu + z (g + s)) / s.

In the code, z / s is `barrier_curvature`, w is `dual_estimate`, and the upper right-hand side is `stationarity_rhs`.
Only the ramps couple neighbouring periods, so the matrix is banded but for one dense term for each cap.

The method only proposes schedules and multipliers, so no bound rests on it.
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
_MOST_BAND_ENTRIES = 10_000_000  # periods x units^2: a larger band would take gigabytes, and no step is made
_LIMIT_RELAXATION = 1e-10  # MW, so that an output that ramps and limits pin down still has an interior
_MOST_EXTRAPOLATION = 1  # MW beyond its interval at which a curve is evaluated

_START_INSIDE = 0.02  # of an output's interval
_BARRIER_REDUCTION = 0.1  # mu, as a share of the mean of s z
_FRACTION_TO_BOUNDARY = 0.995
_DIVERGED_DUAL = 1e12  # of the typical price of a MW; a sign that the pieces hold no feasible schedule

# In units of the mean range of a unit's output.
_LEAST_FIRST_SLACK = 0.02
_FIRST_COMPLEMENTARITY = 0.01
_COMPLEMENTARITY_TOLERANCE = 1e-13
_FEASIBILITY_TOLERANCE = 1e-10
_LEAST_CURVATURE = 1e-6  # divided by that range


class LocalOptimum(NamedTuple):
    """Where the method stopped. If it converged, the outputs are nearly feasible; they still need the repair."""

    power: Floats
    multipliers: Multipliers


def local_optimum(system: System, objective: Objective, power: Floats, box: Floats, deadline: Deadline) -> LocalOptimum:
    """Improve a schedule within the box, holding each output on the piece that is nearest to it."""
    pieces = system.nearest_pieces(power, box)
    left = system.fleet.pieces[pieces, curves.LEFT, POWER]
    right = system.fleet.pieces[pieces, curves.RIGHT, POWER]
    box_on_pieces = np.array([np.maximum(left, box[0]), np.minimum(right, box[1])])
    return _InteriorPoint(system, objective, system.fleet.coefficients, pieces, box_on_pieces).solve(power, deadline)


def smooth_optimum(system: System, objective: Objective, deadline: Deadline) -> LocalOptimum:
    """Solve the classic dispatch, which ignores the ripple and the zones."""
    coefficients = system.fleet.coefficients.copy()
    coefficients[:, curves.AMPLITUDE] = 0
    any_pieces = np.zeros(system.shape, int)  # without ripple, the piece makes no difference
    method = _InteriorPoint(system, objective, coefficients, any_pieces, system.box)
    return method.solve(system.box.mean(axis=0), deadline)


class _ByInequality(NamedTuple):
    """A vector with an entry for each row of g, split by the kind of row."""

    lower: Floats  # -p[t] <= -low[t]
    upper: Floats  # p[t] <= high[t]
    ramp_up: Floats  # p[t] - p[t-1] <= ramp_up
    ramp_down: Floats  # p[t-1] - p[t] <= ramp_down
    caps: Floats  # cost <= cost_cap, then emission <= emission_cap; only those that are finite


class _InteriorPoint:
    """The method on one box. The objective and the caps are scaled to MW, so that one tolerance fits every row."""

    def __init__(self, system: System, objective: Objective, coefficients: Floats, pieces: Ints, box: Floats) -> None:
        self.system = system
        self.coefficients = coefficients
        self.pieces = pieces
        self.box = box
        periods, units = system.shape
        self.mean_range = system.power_span / units  # MW
        self.typical_price = system.objective_span(objective) / system.power_span  # of a MW

        # Pairs are in the order (cost, emission). `capped` says which of the two have a cap.
        self.weights = np.array([objective.cost_weight, objective.emission_weight]) / self.typical_price
        caps = np.array([objective.cost_cap, objective.emission_cap])
        self.capped = np.flatnonzero(np.isfinite(caps))
        self.caps = caps[self.capped]
        self.cap_scales = (system.power_span / np.array([system.cost_span, system.emission_span]))[self.capped]

        low, high = box
        ramp_up = np.tile(system.fleet.ramp_up, periods - 1)
        ramp_down = np.tile(system.fleet.ramp_down, periods - 1)
        self.linear_limits = np.concatenate([-low.ravel(), high.ravel(), ramp_up, ramp_down]) + _LIMIT_RELAXATION
        self.block_ends = np.cumsum([low.size, high.size, ramp_up.size, ramp_down.size])

        # B = positive part - negative part, and both parts are positive semi-definite.
        eigenvalues, vectors = np.linalg.eigh(system.fleet.loss_quadratic)
        self.b_positive_part = (vectors * np.maximum(eigenvalues, 0)) @ vectors.T
        self.b_negative_part = (vectors * np.maximum(-eigenvalues, 0)) @ vectors.T

    def solve(self, start: Floats, deadline: Deadline) -> LocalOptimum:
        """Take Newton steps from `start`, which need not be feasible."""
        periods, units = self.system.shape
        low, high = self.box
        power = np.clip(start, low + _START_INSIDE * (high - low), high - _START_INSIDE * (high - low))
        balance_dual = np.ones(periods)  # y
        first_excess = self._inequalities(power, self._curves_at(power))
        slack = np.maximum(-first_excess, _LEAST_FIRST_SLACK * self.mean_range)  # s
        dual = _FIRST_COMPLEMENTARITY * self.mean_range / slack  # z

        for _ in range(_MOST_STEPS):
            curve_values = self._curves_at(power)
            excess = self._inequalities(power, curve_values)  # g
            shortfall, balance_jacobian = self._balances(power)  # h and J
            complementarity = slack @ dual / len(slack)
            infeasibility = max(np.abs(shortfall).max(), np.abs(excess + slack).max())
            has_converged = (
                complementarity < _COMPLEMENTARITY_TOLERANCE * self.mean_range
                and infeasibility < _FEASIBILITY_TOLERANCE * self.mean_range
            )
            if has_converged or not dual.max() < _DIVERGED_DUAL:  # `not <` is true of NaN too
                break
            if deadline.passed or periods * units**2 > _MOST_BAND_ENTRIES:
                dual = np.zeros_like(dual)  # they mean nothing yet
                break

            slopes = curve_values[[COST_SLOPE, EMISSION_SLOPE]]
            cap_gradients = slopes[self.capped] * self.cap_scales[:, None, None]
            gradient = np.tensordot(self.weights, slopes, 1) + balance_dual[:, None] * balance_jacobian
            least_barrier = _BARRIER_REDUCTION * _COMPLEMENTARITY_TOLERANCE * self.mean_range
            barrier = max(_BARRIER_REDUCTION * complementarity, least_barrier)  # mu
            dual_estimate = (barrier + dual * (excess + slack)) / slack
            try:
                power_step, balance_dual_step = self._solve_kkt_system(
                    curvature=self._curvature(curve_values, dual),
                    barrier_curvature=self._split(dual / slack),
                    balance_dual=balance_dual,
                    balance_jacobian=balance_jacobian,
                    cap_gradients=cap_gradients,
                    stationarity_rhs=-gradient - self._g_transposed_times(dual_estimate, cap_gradients),
                    balance_rhs=-shortfall,
                )
            except (LinAlgError, ValueError):
                break
            slack_step = -excess - slack - self._g_times(power_step, cap_gradients)
            dual_step = (barrier - dual * slack_step) / slack - dual

            primal_length = _step_length(slack, slack_step)
            dual_length = _step_length(dual, dual_step)
            power = power + primal_length * power_step
            slack = slack + primal_length * slack_step
            balance_dual = balance_dual + dual_length * balance_dual_step
            dual = dual + dual_length * dual_step
        return LocalOptimum(np.clip(power, low, high), self._unscaled_multipliers(dual))

    def _curves_at(self, power: Floats) -> Floats:
        low, high = self.box
        near_box = np.clip(power, low - _MOST_EXTRAPOLATION, high + _MOST_EXTRAPOLATION)
        return self.system.curve_values(near_box, self.pieces, self.coefficients)

    def _inequalities(self, power: Floats, curve_values: Floats) -> Floats:
        """Return g(p), which is positive where a row is broken."""
        totals = curve_values[[COST, EMISSION]].sum(axis=(1, 2))
        over_caps = (totals[self.capped] - self.caps) * self.cap_scales
        return np.concatenate([_linear_rows(power) - self.linear_limits, over_caps])

    def _balances(self, power: Floats) -> tuple[Floats, Floats]:
        """Return h(p), and each period's row of J, which is minus the delivery factors."""
        fleet = self.system.fleet
        b_times_power = power @ fleet.loss_quadratic
        shortfall = self.system.load + ((b_times_power + fleet.loss_linear - 1) * power).sum(axis=1)
        return shortfall, 2 * b_times_power + fleet.loss_linear - 1

    def _curvature(self, curve_values: Floats, dual: Floats) -> Floats:
        """Return the curves' part of H, which is diagonal.

        A concave curve counts as straight: its output ends on a limit, or where the other constraints put it.
        """
        weights = self.weights.copy()
        weights[self.capped] += self._split(dual).caps * self.cap_scales
        curvature = np.tensordot(weights, curve_values[[COST_CURVATURE, EMISSION_CURVATURE]], 1)
        return np.maximum(curvature, _LEAST_CURVATURE / self.mean_range)

    def _split(self, by_row: Floats) -> _ByInequality:
        *by_output, caps = np.split(by_row, self.block_ends)
        lower, upper, ramp_up, ramp_down = (block.reshape(-1, self.system.shape[1]) for block in by_output)
        return _ByInequality(lower, upper, ramp_up, ramp_down, caps)

    def _g_times(self, power_step: Floats, cap_gradients: Floats) -> Floats:
        """Return G dp."""
        return np.concatenate([_linear_rows(power_step), (cap_gradients * power_step).sum(axis=(1, 2))])

    def _g_transposed_times(self, by_row: Floats, cap_gradients: Floats) -> Floats:
        """Return G' times the vector, shaped as the outputs are."""
        rows = self._split(by_row)
        product = rows.upper - rows.lower + np.tensordot(rows.caps, cap_gradients, 1)
        product[1:] += rows.ramp_up - rows.ramp_down
        product[:-1] -= rows.ramp_up - rows.ramp_down
        return product

    def _solve_kkt_system(
        self,
        *,
        curvature: Floats,
        barrier_curvature: _ByInequality,
        balance_dual: Floats,
        balance_jacobian: Floats,
        cap_gradients: Floats,
        stationarity_rhs: Floats,
        balance_rhs: Floats,
    ) -> tuple[Floats, Floats]:
        """Return dp and dy. The unknowns are ordered by period: the units' dp, then that period's dy."""
        periods, units = self.system.shape
        width = units + 1
        ramp_curvature = barrier_curvature.ramp_up + barrier_curvature.ramp_down

        # Each period's own block. The losses add 2 y B to H; only its positive semi-definite part is kept.
        diagonal = curvature + barrier_curvature.lower + barrier_curvature.upper
        diagonal[1:] += ramp_curvature
        diagonal[:-1] += ramp_curvature
        blocks = np.zeros((periods, width, width))
        blocks[:, :units, :units] += 2 * np.maximum(balance_dual, 0)[:, None, None] * self.b_positive_part
        blocks[:, :units, :units] += 2 * np.maximum(-balance_dual, 0)[:, None, None] * self.b_negative_part
        blocks[:, range(units), range(units)] += diagonal
        blocks[:, units, :units] = balance_jacobian
        blocks[:, :units, units] = balance_jacobian

        # LAPACK's band storage has entry (i, j) at [width + i - j, j]. The ramps fill the two outermost diagonals.
        band = np.zeros((2 * width + 1, periods, width))
        row, column = np.indices((width, width))
        band[width + row - column, :, column] = np.moveaxis(blocks, 0, 2)
        band[0, 1:, :units] = -ramp_curvature
        band[-1, :-1, :units] = -ramp_curvature

        # A cap with gradient c adds the dense term (z / s) c c'. The Woodbury identity takes it into account, from
        # one more banded solve with c as the right-hand side.
        by_period = np.zeros((1 + len(cap_gradients), periods, width))
        by_period[0, :, :units] = stationarity_rhs
        by_period[0, :, units] = balance_rhs
        by_period[1:, :, :units] = cap_gradients
        right_hand_sides = by_period.reshape(len(by_period), -1)
        solutions = solve_banded((width, width), band.reshape(len(band), -1), right_hand_sides.T)
        cap_rows = right_hand_sides[1:]
        step_without_caps = solutions[:, 0]
        cap_solutions = solutions[:, 1:]
        schur_complement = np.diag(1 / barrier_curvature.caps) + cap_rows @ cap_solutions
        correction = np.linalg.solve(schur_complement, cap_rows @ step_without_caps)
        step = (step_without_caps - cap_solutions @ correction).reshape(periods, width)
        return step[:, :units], step[:, units]

    def _unscaled_multipliers(self, dual: Floats) -> Multipliers:
        rows = self._split(dual * self.typical_price)
        on_caps = np.zeros(2)
        on_caps[self.capped] = rows.caps * self.cap_scales
        on_cost_cap, on_emission_cap = on_caps
        return Multipliers(rows.ramp_up - rows.ramp_down, on_emission_cap, on_cost_cap)


def _linear_rows(power: Floats) -> Floats:
    """Return the left-hand sides of the limits and the ramps, in the order of `_ByInequality`."""
    rise = np.diff(power, axis=0).ravel()
    return np.concatenate([-power.ravel(), power.ravel(), rise, -rise])


def _step_length(values: Floats, step: Floats) -> float:
    """Return the share of the step, at most 1, that keeps the values positive: the fraction-to-the-boundary rule."""
    fastest_fall = float((-step / values).max())
    return min(1.0, _FRACTION_TO_BOUNDARY / max(fastest_fall, 1e-300))
