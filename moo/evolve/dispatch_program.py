"""The dispatch of one commitment under limits over time, as a linear program.

Each curve is cut into linear pieces, and a column holds the MW that are used of one piece. A unit's power p is its
least output plus its pieces. Where the market takes reserve, power plus reserve q has a second set of pieces.

Every limit may be missed at a price: its penalty or, for a hard limit, a prohibitive one. So a commitment that cannot
meet its limits still gets the dispatch that comes nearest, and the search sees how near that is.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.dispatch.limit_sums import LimitSums
from moo.exact.milp.program import ABSENT, Program, Term, earlier
from moo.instance.curves import QUADRATIC, SCALE
from moo.instance.instance import Instance
from moo.instance.market import HIGH_PRICE, KINK, LEAST, LEAST_RESERVE, LOW_PRICE, MOST, MOST_RESERVE, RESERVE_PRICE
from moo.instance.totals import rates_by_period

_PIECES_OF_A_BEND = 4  # equal pieces of a quadratic or exponential curve
_NARROWEST_PIECE = 1e-9  # MW


class Sides(NamedTuple):
    """The limits as inequalities  sign x the window's sum <= bound:  one for each max, and one for each min."""

    window: Ints
    sign: Floats
    bound: Floats
    penalty: Floats  # infinite for a hard limit


class DispatchProgram(NamedTuple):
    """One commitment's program, and where its parts are."""

    program: Program
    least_output: Floats  # (units, periods); 0 while off
    pieces: Ints  # (1 or 2, pieces, units, periods): the columns of p, and of q; ABSENT while off
    misses: Ints  # by side: the column of the amount by which it is missed
    side_rows: Ints

    def outputs(self, values: Floats) -> Floats:
        """Return power and reserve, stacked, from the values of the columns."""
        levels = self.least_output + _values_of(self.pieces, values).sum(axis=1)
        return np.array([levels[0], np.maximum(levels[-1] - levels[0], 0)])


class DispatchPrograms:
    """Builds the program of any commitment of one case."""

    def __init__(self, sums: LimitSums) -> None:
        instance = self.instance = sums.instance
        self.sides = _sides_of(sums)
        corners = _corners_of(instance)
        self.least_output = corners[0]
        widths = np.diff(corners, axis=0)
        self._widths = np.where(widths > _NARROWEST_PIECE, widths, 0.0)
        # Amounts are expected values: (1 - r) x(p) + r x(q), where r is the probability that reserve is called.
        chances = [1 - instance.called, instance.called] if instance.has_reserve else [1.0]

        def per_mw(rates: list[Floats]) -> Floats:
            """From hourly rates at the corners to each column's amount in a period."""
            slopes = np.divide(np.diff(rates, axis=0), widths, out=np.zeros(widths.shape), where=self._widths > 0)
            return np.multiply.outer(chances, instance.hours * slopes)

        rates = [rates_by_period(instance.curves, corner) for corner in corners]
        self._profit = -per_mw([cost for cost, _ in rates])
        self._emission = per_mw([emission for _, emission in rates])
        if instance.has_reserve:  # reserve is q - p
            self._profit[0] -= instance.hours * instance.market[:, RESERVE_PRICE]
            self._profit[1] += instance.hours * instance.market[:, RESERVE_PRICE]

        constraints = range(len(instance.side_constraints))
        amounts = [per_mw([sums.rates(constraint, corner) for corner in corners]) for constraint in constraints]
        self._term_side, self._term_piece, self._term_amount = _terms_of(instance, self.sides, amounts)

    def build(self, on: Flags, least_use: Floats) -> DispatchProgram:
        """`least_use` is each window's sum with all committed units at their least output, starts included."""
        program = Program()
        widths = np.broadcast_to(self._widths * on, self._profit.shape)
        exists = widths > 0
        pieces = np.full(widths.shape, ABSENT)
        pieces[exists] = program.columns(
            (int(exists.sum()),), widths[exists], profit=self._profit[exists], emission=self._emission[exists]
        )
        least_output = self.least_output * on
        self._add_market(program, pieces, least_output.sum(axis=0))
        if not self.instance.convex:
            self._add_piece_order(program, pieces, widths)
        if self.instance.has_ramps:
            self._add_ramps(program, pieces[0], on, least_output)

        # sign x (least use + the pieces' amounts) - miss <= bound
        sides = self.sides
        count = len(sides.window)
        misses = program.columns((count,), np.inf)
        side_rows = program.sparse_rows(
            np.append(self._term_side, np.arange(count)),
            np.append(pieces.ravel()[self._term_piece], misses),
            np.append(self._term_amount, -np.ones(count)),
            upper=sides.bound - sides.sign * least_use[sides.window],
        )
        return DispatchProgram(program, least_output, pieces, misses, side_rows)

    def side_sums(self, built: DispatchProgram, values: Floats) -> Floats:
        """Return what the pieces add to each side's row."""
        used = _values_of(built.pieces, values).ravel()[self._term_piece]
        return np.bincount(self._term_side, self._term_amount * used, len(self.sides.window)).astype(float)

    def _add_market(self, program: Program, pieces: Ints, least_generation: Floats) -> None:
        instance = self.instance
        market = instance.market
        horizon = len(market)
        power = pieces[0].reshape(-1, horizon)

        # Total power = what earns the high price, below the kink, + what earns the low price
        kink = market[:, KINK]
        sales = program.columns(
            (2, horizon),
            upper=[np.minimum(market[:, MOST], kink), np.maximum(market[:, MOST] - kink, 0)],
            lower=[np.minimum(market[:, LEAST], kink), np.maximum(market[:, LEAST] - kink, 0)],
            profit=instance.hours * market[:, [HIGH_PRICE, LOW_PRICE]].T,
        )
        program.rows(*_sum(1, sales), *_sum(-1, power), lower=least_generation, upper=least_generation)
        if instance.has_reserve:
            # q - p >= 0 for each unit, and  least reserve <= the sum of q - p <= most reserve
            has_pieces = (pieces[0] != ABSENT).any(axis=0)
            program.rows(*_sum(1, pieces[1]), *_sum(-1, pieces[0]), lower=0.0, where=has_pieces)
            reserve = *_sum(1, pieces[1].reshape(-1, horizon)), *_sum(-1, power)
            program.rows(*reserve, lower=market[:, LEAST_RESERVE], upper=market[:, MOST_RESERVE])

    def _add_piece_order(self, program: Program, pieces: Ints, widths: Floats) -> None:
        """Hold a curve that is not convex to its convex hull: no piece is fuller than the one before."""
        # x[k + 1] / width[k + 1] <= x[k] / width[k],  times both widths over their sum
        before, after = widths[:, :-1], widths[:, 1:]
        needed = (before > 0) & (after > 0) & ~self.instance.convex_units[:, None]
        share = before / np.where(needed, before + after, 1.0)
        program.rows((share, pieces[:, 1:]), (share - 1, pieces[:, :-1]), upper=0.0, where=needed)

    def _add_ramps(self, program: Program, power: Ints, on: Flags, least_output: Floats) -> None:
        limits = self.instance.limits
        was_on = np.column_stack([limits.initially_on, on[:, :-1]])
        # -down <= p[t] - p[t-1] <= up.  At a start, up is the start-up limit; at a stop, down is the shut-down limit.
        up = np.where(was_on, limits.ramp_up[:, None], limits.startup[:, None])
        down = np.where(on, limits.ramp_down[:, None], limits.shutdown[:, None])
        before = np.column_stack([np.where(limits.initially_on, limits.initial_power, 0.0), least_output[:, :-1]])
        least_change = least_output - before  # NaN where the initial power is unknown
        needed = limits.ramped[:, None] & (on | was_on) & ~np.isnan(least_change)
        change = *_sum(1, power), *_sum(-1, earlier(power, 1))
        program.rows(*change, lower=-down - least_change, upper=up - least_change, where=needed)


def _sum(coefficient: float, columns: Ints) -> list[Term]:
    """Return the terms of a sum over the first axis."""
    coefficients = np.full(columns.shape[1:], float(coefficient))  # broadcasting each term would take far longer
    return [(coefficients, line) for line in columns]


def _values_of(columns: Ints, values: Floats) -> Floats:
    return np.where(columns == ABSENT, 0.0, values[columns])


def _corners_of(instance: Instance) -> Floats:
    """Return the outputs at which pieces meet, shaped (corners, units, periods). Unused corners repeat an end."""
    curves = instance.curves
    by_unit = []
    for unit, (p_min, p_max) in enumerate(zip(instance.limits.p_min, instance.limits.p_max, strict=True)):
        bends = curves.polynomial[unit, QUADRATIC].any() or curves.exponential[unit, SCALE] != 0
        corners = np.linspace(p_min, p_max, 1 + (_PIECES_OF_A_BEND if bends else 1))
        if curves.piecewise[unit]:
            inner_corners = p_min + np.cumsum(curves.width[unit, : curves.pieces[unit]])[:-1]
            corners = np.union1d(corners, inner_corners)
        by_unit.append(corners)
    most = max(map(len, by_unit))
    padded = np.column_stack([np.pad(corners, (0, most - len(corners)), "edge") for corners in by_unit])
    return np.ascontiguousarray(np.clip(padded[:, :, None], *instance.output_limits()))


def _sides_of(sums: LimitSums) -> Sides:
    """Allowances on plain emission become soft limits: at each corner of their income, the price rises by a step."""
    constraints = sums.instance.side_constraints
    capped = np.flatnonzero(np.isfinite(constraints.most))
    floored = np.flatnonzero(np.isfinite(constraints.least))
    groups = [
        (capped, np.ones(len(capped)), constraints.most[capped], constraints.penalty[capped]),
        (floored, -np.ones(len(floored)), -constraints.least[floored], constraints.penalty[floored]),
    ]
    allowances = sums.instance.plain_allowances
    if allowances is not None:
        price_steps = np.diff(allowances.prices, prepend=0.0)
        rising = np.flatnonzero(price_steps > 0)
        window = np.full(len(rising), sums.allowance_window)
        groups.append((window, np.ones(len(rising)), allowances.emissions[rising], price_steps[rising]))
    return Sides._make(np.concatenate(field) for field in zip(*groups, strict=True))


def _terms_of(instance: Instance, sides: Sides, amounts: list[Floats]) -> tuple[Ints, Ints, Floats]:
    """Return the side, the flat index of the piece, and the signed amount per MW, of each term of the sides' rows."""
    constraints = instance.side_constraints
    piece_index = np.arange(amounts[0].size).reshape(amounts[0].shape)
    terms = []
    for side, window in enumerate(sides.window):
        constraint = np.searchsorted(constraints.begins, window, side="right") - 1
        periods = slice(constraints.first[window], constraints.last[window] + 1)
        amount = amounts[constraint][..., periods]
        counts = amount != 0
        pieces = piece_index[..., periods][counts]
        terms.append((np.full(len(pieces), side), pieces, sides.sign[side] * amount[counts]))
    term_side, term_piece, term_amount = (np.concatenate(field) for field in zip(*terms, strict=True))
    return term_side, term_piece, term_amount
