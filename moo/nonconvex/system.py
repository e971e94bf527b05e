"""A case as a dispatch problem: the load, the limits on each output, and the ranges of cost and emission.

Three conventions hold throughout the package:

- Outputs are shaped (periods, units), the transpose of a `Schedule`'s.
- A box is an interval for each output. `box[0]` holds the lower ends and `box[1]` the upper ends.
- Cost and emission leave out what no dispatch changes. `System.fixed_profit` and `fixed_emission` hold that.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case
from moo.exact.tolerances import TIE
from moo.instance.scales import Scales
from moo.nonconvex import curves
from moo.nonconvex.curves import ARCH_START, COST, EMISSION, LEFT, POWER, RIGHT
from moo.nonconvex.fleet import Fleet, fleet_of
from moo.nonconvex.lagrangian import PeriodProblem, workspace_for
from moo.nonconvex.repair import RAMP_TOLERANCE, repair
from moo.nonconvex.scope import require_dispatch_case
from moo.schedule import Schedule
from moo.schedule.accounts import accounts_of
from moo.schedule.trades import CarbonMarket

_CEILING_HEADROOM = 0.1  # of the objective's span


class Objective(NamedTuple):
    """Minimise `cost_weight x cost + emission_weight x emission`, subject to a cap on each of the two totals.

    The emission cap is that of the epsilon-constraint method, and the cost cap stands for a floor on profit. A cap
    may have been widened by a margin, to take in the schedules that tie with it. A bound holds up to the widened
    cap, while a new schedule keeps out of the margin (see `rounding.margin_to_keep`).
    """

    cost_weight: float
    emission_weight: float
    emission_cap: float = math.inf  # with its margin
    cost_cap: float = math.inf  # with its margin
    emission_margin: float = 0.0
    cost_margin: float = 0.0

    def value(self, cost: Any, emission: Any) -> Any:
        return self.cost_weight * cost + self.emission_weight * emission


class Multipliers(NamedTuple):
    """The Lagrange multipliers of the constraints that couple the periods."""

    ramps: Floats  # on p[t] - p[t-1], shaped (periods - 1, units); positive where the ramp up binds
    emission_cap: float
    cost_cap: float


class System:
    """The dispatch problem of a case in which every unit runs. Any other case is refused.

    Attributes
    ----------
    load : MW in each period: demand, contracts and the constant loss.
    box : the outputs that the units' limits, initial outputs and ramps allow.
    least_totals, most_totals : bounds on the (cost, emission) of any one period.
    power_span, emission_span, cost_span : how far the fleet's total can vary in one period, or 1 if it cannot.
        They scale constraints and tolerances. `spans` holds the three in this order.
    fixed_profit, fixed_emission : profit = fixed_profit - cost, and total emission = fixed_emission + emission.
    """

    def __init__(self, case: Case) -> None:
        require_dispatch_case(case)
        self.case = case
        self.fleet = fleet = fleet_of(case)
        constant_loss = 0.0 if case.losses is None else case.losses.constant
        self.load = case.market.demand + case.market.contract + constant_loss
        self.shape = (len(self.load), len(case.units))
        self.box = self.tightened_by_ramps(self._output_limits())
        self.workspace = workspace_for(fleet)
        self.unit_of_piece = np.repeat(np.arange(len(case.units)), np.diff(fleet.first_piece))
        output_range = case.units.p_max - case.units.p_min
        self.ramp_limited_units = np.flatnonzero(np.minimum(fleet.ramp_up, fleet.ramp_down) < output_range)

        self.least_totals, self.most_totals = self._bounds_on_totals()
        cost_span, emission_span = self.most_totals - self.least_totals
        self.spans = np.array([output_range.sum(), emission_span, cost_span])
        self.spans[self.spans <= 0] = 1.0
        self.power_span, self.emission_span, self.cost_span = self.spans

        self.fixed_profit, self.fixed_emission = self._fixed_terms()
        self.allowances = CarbonMarket(case)  # `Bounds` reads it; it is empty, since trading is refused

    def _output_limits(self) -> Floats:
        """Return the box of p_min and p_max, narrowed in the first period by each unit's initial state."""
        units = self.case.units
        hours = self.case.settings.period_hours
        low = np.tile(units.p_min, (self.shape[0], 1))
        high = np.tile(units.p_max, (self.shape[0], 1))
        initial_power = np.where(units.initially_on, units.initial_power, np.nan)  # fmax and fmin pass over NaN
        highest_first = np.where(units.initially_on, initial_power + hours * units.ramp_up, units.startup_limit)
        low[0] = np.fmax(low[0], initial_power - hours * units.ramp_down)
        high[0] = np.fmin(high[0], highest_first)
        return np.array([low, high])

    def _bounds_on_totals(self) -> tuple[Floats, Floats]:
        """Return a lower and an upper bound on one period's (cost, emission).

        A curve's chord over a piece lies between the values at the two ends. Each term of the curve departs from its
        own chord by a known amount at most, and these amounts are added.
        """
        coefficients = self.fleet.coefficients[self.unit_of_piece]
        pieces = self.fleet.pieces
        at_ends = pieces[:, :, [COST, EMISSION]]
        # A term q p^2 is at most |q| width^2 / 4 from its chord: below it if q > 0, and above it otherwise.
        width = pieces[:, RIGHT, POWER] - pieces[:, LEFT, POWER]
        sag = coefficients[:, [curves.QUADRATIC, curves.EMISSION_QUADRATIC]] * width[:, None] ** 2 / 4
        least = at_ends.min(axis=1) - np.maximum(sag, 0)
        most = at_ends.max(axis=1) - np.minimum(sag, 0)
        # The ripple of the cost is concave, so it lies above its chord, by at most its amplitude.
        most[:, 0] += coefficients[:, curves.AMPLITUDE]
        # The exponential of the emission is convex and monotone, so it lies below its chord, by at most its change.
        scale = coefficients[:, [curves.EXP_SCALE]]
        exponent = np.where(scale > 0, coefficients[:, [curves.EXP_RATE]] * pieces[:, :, POWER], 0.0)
        least[:, 1] -= np.ptp(scale * np.exp(exponent), axis=1)

        starts = self.fleet.first_piece[:-1]
        return np.minimum.reduceat(least, starts).sum(axis=0), np.maximum.reduceat(most, starts).sum(axis=0)

    def _fixed_terms(self) -> tuple[float, float]:
        """Return the profit and emission that no dispatch changes: revenue, constant terms and first starts.

        They are what the full accounts of any one schedule hold beyond its `totals`.
        """
        market = self.case.market
        any_power = self.box[0]
        accounts = accounts_of(self.case, self.schedule(any_power))
        cost, emission = self.totals(any_power).sum(axis=1)
        hours = self.case.settings.period_hours
        revenue = hours * (market.price @ market.demand + market.contract_price @ market.contract)
        return float(revenue - accounts.cost + cost), float(accounts.emission - emission)

    @cached_property
    def scales(self) -> Scales:
        """The ranges of profit and emission over the whole horizon, as `Bounds` reads them."""
        periods = self.shape[0]
        least_period_cost, least_period_emission = self.least_totals
        most_period_cost, most_period_emission = self.most_totals
        money = abs(self.fixed_profit) + periods * max(abs(least_period_cost), abs(most_period_cost))
        least_emission = periods * least_period_emission + self.fixed_emission
        most_emission = periods * most_period_emission + self.fixed_emission
        rounding = TIE * max(abs(least_emission), abs(most_emission))
        return Scales(
            least_emission=least_emission - rounding,
            most_emission=most_emission + rounding,
            least_profit=self.fixed_profit - periods * most_period_cost - TIE * money,
            money=money,
            emission=(most_emission - least_emission) or 1.0,
            typical_weight=self.cost_span / self.emission_span,
            lightest_weight=0.0,
            heaviest_weight=math.inf,
        )

    def objective_span(self, objective: Objective) -> float:
        """Return how far the objective can vary in one period."""
        return float(objective.value(self.cost_span, self.emission_span))

    def objective_ceiling(self, objective: Objective) -> float:
        """Return more than the objective can be in any one period. A lower bound this high proves infeasibility."""
        return float(objective.value(*self.most_totals)) + _CEILING_HEADROOM * self.objective_span(objective)

    def period_problem(self, objective: Objective, period: int, output_prices: Floats) -> PeriodProblem:
        """Return the problem of one period alone, with a price on each unit's MW added to the objective."""
        span_of_prices = float(np.abs(output_prices).mean() * self.power_span)
        # An int among the floats would make Numba compile every loop a second time.
        return PeriodProblem(
            cost_weight=float(objective.cost_weight),
            emission_weight=float(objective.emission_weight),
            output_prices=output_prices,
            load=float(self.load[period]),
            emission_cap=float(objective.emission_cap),
            cost_cap=float(objective.cost_cap),
            emission_margin=float(objective.emission_margin),
            cost_margin=float(objective.cost_margin),
            spans=self.spans,
            objective_span=self.objective_span(objective) + span_of_prices,
        )

    def tightened_by_ramps(self, box: Floats) -> Floats:
        """Return the box without the outputs that the ramps cannot reach from the other periods' intervals."""
        low, high = box
        up, down = self.fleet.ramp_up, self.fleet.ramp_down
        # A lower limit on p is an upper limit on -p, for which the two ramps change places.
        return np.array([-_reachable_upper_limits(-low, down, up), _reachable_upper_limits(high, up, down)])

    def previous_identical_units(self, period_box: Floats, output_prices: Floats) -> Ints:
        """Return, for each unit, the last one before it with the same data, interval and price; -1 if there is none."""
        previous = np.full(self.shape[1], -1)
        for members in self._classes_of_identical_units:
            last_with: dict[tuple[float, ...], int] = {}
            for unit in members:
                interval_and_price = (*period_box[:, unit], output_prices[unit])
                previous[unit] = last_with.get(interval_and_price, -1)
                last_with[interval_and_price] = unit
        return previous

    @cached_property
    def _classes_of_identical_units(self) -> list[list[int]]:
        """Classes of two or more units that can swap their outputs with no change in cost, emission or losses."""
        fleet = self.fleet
        classes_by_data: dict[bytes, list[list[int]]] = {}
        for unit, (start, stop) in enumerate(pairwise(fleet.first_piece)):
            data = (fleet.coefficients[unit], fleet.pieces[start:stop], fleet.loss_linear[unit])
            classes = classes_by_data.setdefault(b"".join(part.tobytes() for part in data), [])
            for members in classes:
                if _swap_keeps_losses(fleet, unit, members[0]):
                    members.append(unit)
                    break
            else:
                classes.append([unit])
        return [members for classes in classes_by_data.values() for members in classes if len(members) > 1]

    def nearest_pieces(self, power: Floats, box: Floats) -> Ints:
        """Return, for each output, the nearest piece that reaches into the box."""
        low, high = box[:, :, self.unit_of_piece]
        left = np.maximum(self.fleet.pieces[:, LEFT, POWER], low)
        right = np.minimum(self.fleet.pieces[:, RIGHT, POWER], high)
        output = power[:, self.unit_of_piece]
        distances = np.where(left <= right, np.maximum(left - output, output - right), np.inf)
        return np.column_stack(
            [start + distances[:, start:stop].argmin(axis=1) for start, stop in pairwise(self.fleet.first_piece)]
        )

    def curve_values(self, power: Floats, pieces: Ints | None = None, coefficients: Floats | None = None) -> Floats:
        """Return the curves and their derivatives at rows of outputs, with the fields of `curves` on a new first axis.

        With `pieces`, each output is taken on that piece's arch, even if it lies outside it. `coefficients` stand in
        for the fleet's own.
        """
        if coefficients is None:
            coefficients = self.fleet.coefficients
        if pieces is None:
            p_min = coefficients[:, curves.P_MIN]
            frequency = np.maximum(coefficients[:, curves.FREQUENCY], 1e-300)  # without ripple, one endless arch
            arch_starts = p_min + np.floor((power - p_min) * frequency / np.pi) * np.pi / frequency
        else:
            arch_starts = self.fleet.pieces[pieces, LEFT, ARCH_START]
        units = np.tile(np.arange(self.shape[1]), len(power))
        points = curves.evaluate_points(coefficients, units, arch_starts.ravel(), power.flatten())
        return points.T.reshape(curves.POINT_SIZE, *power.shape)

    def totals(self, power: Floats) -> Floats:
        """Return the cost and the emission of each row of outputs, shaped (2, rows)."""
        return self.curve_values(power)[[COST, EMISSION]].sum(axis=2)

    def repaired(self, power: Floats) -> Floats | None:
        """Return nearby outputs that obey the balance, limits, ramps and zones; None if the repair finds none."""
        no_fallback = np.empty((0, 0))
        schedules, succeeded = repair(self.fleet, self.load, self.box, no_fallback, np.array([power]))
        return schedules[0] if succeeded[0] else None

    def schedule(self, power: Floats) -> Schedule:
        return Schedule.from_arrays(self.case, np.ones(self.case.shape, bool), power.T)


def _reachable_upper_limits(high: Floats, ramp_up: Floats, ramp_down: Floats) -> Floats:
    """Lower each period's upper limit to what the ramps allow, given the other periods' limits."""
    t = np.arange(len(high))[:, None]
    # p[t] <= high[s] + (t - s) ramp_up,    for every earlier period s
    reachable = np.minimum.accumulate(high - t * ramp_up) + t * ramp_up
    # p[t] <= high[s] + (s - t) ramp_down,  for every later period s
    reachable = np.minimum.accumulate((reachable + t * ramp_down)[::-1])[::-1] - t * ramp_down
    return np.where(reachable + RAMP_TOLERANCE < high, reachable + RAMP_TOLERANCE, high)


def _swap_keeps_losses(fleet: Fleet, unit: int, other: int) -> bool:
    """Return whether p'Bp stays the same when the two units swap their outputs."""
    swapped_row = fleet.loss_quadratic[unit].copy()
    swapped_row[[unit, other]] = swapped_row[[other, unit]]
    return np.array_equal(swapped_row, fleet.loss_quadratic[other])
