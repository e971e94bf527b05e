"""The bi-objective commitment problem."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moo.arrays import Flags, Floats
from moo.case import Case
from moo.dispatch.limit_sums import LimitSums
from moo.dispatch.population import Dispatcher
from moo.errors import InputError
from moo.evolve.base import ScheduleProblem
from moo.evolve.feasibility import count_illegal, repair, rules_of
from moo.evolve.genome import TRADE_OFF_BITS, join, join_bits, split
from moo.evolve.limited_dispatch import INTERVALS, LimitedDispatcher
from moo.instance.compile import instance_for
from moo.instance.curves import QUADRATIC, Curves
from moo.schedule import Schedule, Solution
from moo.validation import read_flag

_BATCH_SIZE = 1_000_000  # unit-periods dispatched at once

# Emission prices stop short of 0 and infinity, so that ties go to the other objective.
_PRICE_RANGE = (1e-9, 1e6)  # as multiples of the middle price
_MIDDLE_PRICE = 0.25  # at a trade-off gene of one half, in typical costs per unit of emission

_ENCODING_STEPS = 24  # of the bisection for a solution's trade-off gene
_ENCODING_TOLERANCE = 1e-9  # relative, on its emission
_CAP_STEPS = 6  # of each of the two searches for the dispatch at an emission cap
_CAP_MARGIN = 1e-10  # relative; rounding must not carry a point over the cap

_GENE_INTERVALS = 256  # of the grid on the trade-off gene, where dispatches are interpolated
_FEW_LINEAR_PIECES = 1000  # pieces x periods; with more, `_dispatch` has no need to interpolate


class CommitmentProblem(ScheduleProblem):
    """Minimise `(-profit, emission)` over unit commitments: a vectorised pymoo Problem for any pymoo algorithm.

    A genome has a gene in [0, 1] for each unit and period, unit by unit, that is on above 0.5. Its last gene sets the
    price of emission in the dispatch: 0 gives the commitment's best profit, and 1 its least emission. Under an
    emission cap the price is raised as far as the cap needs. The dispatch meets the hard rows of limits.csv wherever
    the commitment allows it, and the penalties of the others are inside profit.

    Stores have no genes. Their best plan is found once and joins every schedule, so a case is refused if demand, a
    contract or purchases couple a store to the units.

    Parameters
    ----------
    case : Case
    emission_cap : float, optional
        Limit on total emission, in the case's emission unit. The case's own cap holds too.
    min_profit : float, optional
        Floor on profit, in the case's currency.
    repair : bool
        A genome stands for its repaired commitment, so that stock operators work. False takes it as it is.
    penalty : bool, optional
        True gives an infeasible genome objectives that are worse than any feasible one's, so that algorithms without
        constraint handling, such as MOEA/D, run. False leaves it its profit and emission. `G` is the same either way.
        The default is True, unless a cap, a floor or `repair=False` is given.
    binary : bool
        True makes the last gene 8 bits in Gray code, for binary operators. They work without it, but that gene is then
        one bit, and each commitment has only its two extreme dispatches. As on any pymoo problem, `BitflipMutation`
        needs bits to work on: add `BinaryRandomSampling`, or moo's sampling or repair.

    Attributes
    ----------
    constraint_names : tuple of str
        The columns of `G`, which hold the constraint violations, in MW or MWh. Only those that apply are there:

        - `unit_rules`: a minimum time, the initial state, must-run, an outage, or a limit on starts or hours. It
          applies with `repair=False`, or where the case has such limits.
        - `power`: demand, a contract or reserve that the dispatch cannot meet, as when ramps forbid it.
        - `emission_limit`: a period's emission limit.
        - `limits`: a hard row of limits.csv or, under an `objective`, a rule on the plain emission.
        - `emission_cap`: the tightest of the case's cap, its allowances and the argument. Under an `objective`, it is
          the argument alone.
        - `min_profit`: the argument.

    Examples
    --------
    >>> import moo
    >>> problem = moo.CommitmentProblem(moo.load_case("ten-unit"))
    >>> all_off = [0] * problem.n_var
    >>> round(problem.solutions(all_off)[0].emission), problem.constraint_names
    (0, ('power',))
    """

    def __init__(
        self,
        case: Case,
        *,
        emission_cap: float | None = None,
        min_profit: float | None = None,
        repair: bool = True,
        penalty: bool | None = None,
        binary: bool = False,
    ) -> None:
        self.binary = read_flag("binary", binary)
        self._repairs = read_flag("repair", repair)
        if penalty is None and not self._repairs:
            penalty = False
        self._set_case(case, emission_cap, min_profit, penalty)
        self.instance = instance_for(case, "nsga2")
        self.rules = rules_of(self.instance)
        self.dispatcher = Dispatcher(self.instance)
        self._middle_price = _MIDDLE_PRICE * self.dispatcher.cost_per_mwh / self.dispatcher.emission_per_mwh
        units, periods = case.shape
        self._interpolates = 0 < _count_linear_pieces(self.instance.curves) * periods <= _FEW_LINEAR_PIECES
        self.limit_sums = sums = LimitSums(self.instance)
        self._limited_dispatcher: LimitedDispatcher | None = None
        if sums.is_further.any():
            grid_prices = self.emission_price(np.linspace(0, 1, INTERVALS + 1))
            self._limited_dispatcher = LimitedDispatcher(self.dispatcher, sums, grid_prices)
        applies = {
            "unit_rules": not self._repairs or self.instance.has_use_limits,
            "power": True,
            "emission_limit": self.instance.has_period_limits,
            "limits": (sums.is_further & sums.is_hard).any(),
            "emission_cap": np.isfinite(self.emission_cap),
            "min_profit": min_profit is not None,
        }
        self.constraint_names = tuple(name for name in applies if applies[name])
        genes = units * periods + (TRADE_OFF_BITS if self.binary else 1)
        vtype = bool if self.binary else float
        super().__init__(n_var=genes, n_obj=2, n_ieq_constr=len(self.constraint_names), xl=0.0, xu=1.0, vtype=vtype)

    def genomes_of(self, on: Flags, trade_off: Floats, *, as_bits: bool = False) -> Any:
        """The genomes of commitments, shaped (count, units, periods), and their trade-off genes.

        They are booleans in a binary problem or with `as_bits`, and otherwise floats.
        """
        if self.binary or as_bits:
            return join_bits(on, trade_off, self.n_var)
        return join(on, trade_off)

    def emission_price(self, trade_off: ArrayLike) -> Floats:
        """The price of emission that a trade-off gene stands for: in proportion to gene / (1 - gene)."""
        gene = np.asarray(trade_off, dtype=float)
        odds = gene / np.maximum(1 - gene, 1e-12)
        return self._middle_price * np.clip(odds, *_PRICE_RANGE)

    def schedules(self, genomes: ArrayLike) -> list[Schedule]:
        """The schedule of each genome, feasible or not."""
        return [
            self.instance.schedule(on, power, reserve)
            for batch in self._decode(genomes)
            for on, power, reserve in zip(*batch, strict=True)
        ]

    def encode(self, solutions: Sequence[Solution]) -> Floats:
        """Genomes with the solutions' commitments, and the trade-off genes that come nearest to their emissions."""
        on = np.array([solution.schedule.on for solution in solutions])
        if on.shape[1:] != self.case.shape:
            raise InputError(f"the schedules have the shape {on.shape[1:]}; the case has {self.case.shape}")
        wanted = np.array([solution.emission for solution in solutions])
        low = np.zeros(len(on))
        high = np.ones(len(on))
        for _ in range(_ENCODING_STEPS):
            middle = (low + high) / 2
            batches = self._decode(self.genomes_of(on, middle))
            emission = np.concatenate([self.dispatcher.totals(*batch).emission for batch in batches])
            emits_more = emission > wanted + _ENCODING_TOLERANCE * np.abs(wanted)
            low = np.where(emits_more, middle, low)
            high = np.where(emits_more, high, middle)
        return self.genomes_of(on, high)

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        batches = [self._evaluate_batch(on, power, reserve) for on, power, reserve in self._decode(x)]
        for name in ("F", "G"):
            out[name] = np.vstack([batch[name] for batch in batches])

    def _evaluate_batch(self, on: Flags, power: Floats, reserve: Floats) -> dict[str, Any]:
        """Return `F` and `G`. Violations of emission and of profit become MWh at the fleet's typical rates."""
        instance = self.instance
        dispatcher = self.dispatcher
        totals = dispatcher.totals(on, power, reserve)
        profit = totals.profit
        violations = {}
        if self._limited_dispatcher is not None:
            use = self.limit_sums.use(on, power, reserve)
            profit = profit + self.limit_sums.income(use)
            violations["limits"] = self.limit_sums.violation(use)
        violations |= {
            "power": totals.power_missed,
            "emission_limit": totals.emission_excess / dispatcher.emission_per_mwh,
            "emission_cap": (totals.emission - self.emission_cap) / dispatcher.emission_per_mwh,
            "min_profit": (self.min_profit - profit) / dispatcher.cost_per_mwh,
        }
        if "unit_rules" in self.constraint_names:
            violations["unit_rules"] = count_illegal(instance.switching, on) * instance.limits.p_max.mean()
        objectives = np.column_stack([-profit, totals.emission])
        return self._pymoo_outputs(objectives, violations, instance.scales)

    def _decode(self, genomes: ArrayLike) -> Iterator[tuple[Flags, Floats, Floats]]:
        """Repair and dispatch the genomes. Yields commitments, power and reserve in batches, which bounds memory."""
        rows = self._as_rows(genomes)
        batch_size = max(_BATCH_SIZE // self.n_var, 1)
        for start in range(0, len(rows), batch_size):
            on, trade_off = split(rows[start : start + batch_size], self.case.shape)
            if self._repairs:
                on = repair(self.rules, on, self.emission_price(trade_off))
            outputs = self._dispatch(on, trade_off)
            if np.isfinite(self.emission_cap):
                self._meet_cap(on, trade_off, outputs)
            power, reserve = outputs
            yield on, power, reserve

    def _dispatch(self, on: Flags, trade_off: Floats) -> Floats:
        """Return the outputs, which are power and reserve stacked: (2, genomes, units, periods)."""
        outputs = self._plain_dispatch(on, trade_off)
        if self._limited_dispatcher is not None:
            self._limited_dispatcher.redispatch(on, trade_off, outputs)
        return outputs

    def _plain_dispatch(self, on: Flags, trade_off: Floats) -> Floats:
        """Return the outputs that would be best without limits over time."""

        def dispatch_at(gene: Floats) -> Floats:
            return np.array(self.dispatcher.dispatch(on, self.emission_price(gene)))

        if not self._interpolates:
            return dispatch_at(trade_off)
        # On linear curves a price reaches only the corners of a commitment's trade-off between profit and emission.
        # Interpolating between the dispatches at two close prices reaches the rest.
        interval, share = np.divmod(trade_off * _GENE_INTERVALS, 1)
        left = dispatch_at(interval / _GENE_INTERVALS)
        right = dispatch_at((interval + 1) / _GENE_INTERVALS)
        return left + share[:, None, None] * (right - left)

    def _meet_cap(self, on: Flags, trade_off: Floats, outputs: Floats) -> None:
        """Change the `outputs` that are above the emission cap: to the cap, or else to their least emission."""
        above = np.flatnonzero(self._excess_emission(on, outputs) > 0)
        least_emitting = self._dispatch(on[above], np.ones(len(above)))
        can_meet = np.flatnonzero(self._excess_emission(on[above], least_emitting) < 0)
        rows = above[can_meet]
        over = outputs.take(rows, axis=1)
        under = least_emitting.take(can_meet, axis=1)
        self._bisect_gene(on[rows], trade_off[rows], over, under)
        self._interpolate_to_cap(on[rows], over, under)
        outputs[:, above] = least_emitting
        outputs[:, rows] = under

    def _bisect_gene(self, on: Flags, trade_off: Floats, over: Floats, under: Floats) -> None:
        """Bring the outputs `over` and `under` the cap closer, in place, by bisecting the trade-off gene."""
        low = trade_off.copy()
        high = np.ones(len(on))
        for _ in range(_CAP_STEPS):
            middle = (low + high) / 2
            trial = self._dispatch(on, middle)
            is_over = self._excess_emission(on, trial) > 0
            low[is_over] = middle[is_over]
            over[:, is_over] = trial[:, is_over]
            high[~is_over] = middle[~is_over]
            under[:, ~is_over] = trial[:, ~is_over]

    def _interpolate_to_cap(self, on: Flags, over: Floats, under: Floats) -> None:
        """Move `under` up to the cap, in place, by false position on the line to `over`.

        On convex curves every trial stays under the cap. On others it may not, and then the Illinois rule halves the
        weight of the end that stayed.
        """
        tolerance = 0.5 * (self.emission_cap - self._target_emission)
        excess = self._excess_emission(on, over)
        slack = -self._excess_emission(on, under)
        for _ in range(_CAP_STEPS if self.instance.convex else 2 * _CAP_STEPS):
            share = slack / (slack + excess)
            trial = under + share[:, None, None] * (over - under)
            trial_excess = self._excess_emission(on, trial)
            is_over = trial_excess > tolerance
            over[:, is_over] = trial[:, is_over]
            under[:, ~is_over] = trial[:, ~is_over]
            excess = np.where(is_over, trial_excess, excess)
            slack = np.where(is_over, slack / 2, np.maximum(-trial_excess, 0))

    @property
    def _target_emission(self) -> float:
        return self.emission_cap - _CAP_MARGIN * abs(self.emission_cap)

    def _excess_emission(self, on: Flags, outputs: Floats) -> Floats:
        power, reserve = outputs
        return self.dispatcher.totals(on, power, reserve).emission - self._target_emission


def _count_linear_pieces(curves: Curves) -> int:
    """Count the pieces that the dispatch sees as straight. A concave curve is dispatched along its chord."""
    is_straight_unit = (curves.polynomial[:, QUADRATIC] <= 0).all(axis=1)
    is_straight_piece = np.reshape(is_straight_unit, (-1, 1)) & (curves.curvature == 0) & (curves.width > 0)
    return int(is_straight_piece.sum())
