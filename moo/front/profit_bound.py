"""What a front proves of the profit at any emission, beyond its own ends too."""

import numpy as np

from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import FINEST_GAP
from moo.front.envelope import proven_envelope
from moo.front.front import Front
from moo.front.sweeps import PayoffTable
from moo.methods import SWEEPS
from moo.options import Options
from moo.schedule.trades import CarbonMarket


def profit_bound(front: Front, emission: float | None) -> float | None:
    """Return the most that a schedule can earn with at most this emission, or with any. None if that is not proven."""
    emissions, bounds = proven_envelope(front)
    if not len(emissions):
        return None
    if emission is not None and emission <= emissions[-1]:
        return float(np.interp(emission, emissions, bounds))
    bound = min(_by_lines(front, emission), _by_gap(front))
    return None if bound == np.inf else float(max(bound, bounds[-1]))


def _by_lines(front: Front, emission: float | None) -> float:
    """Each supporting line says: profit <= dual bound + weight * emission + income from allowances."""
    weights, dual_bounds = front.lines[front.lines[:, 0] >= 0].T
    if not len(weights):
        return np.inf
    if emission is None:
        from moo.front.engines import engine_for

        emission = engine_for(front.case, Options()).scales.most_emission
    return float((dual_bounds + weights * emission).min() + CarbonMarket(front.case).incomes.max())


def _by_gap(front: Front) -> float:
    """An exact front is complete only once no schedule earns more than its best one by more than the gap."""
    options = front.options
    if not front.complete or options.get("method") not in SWEEPS or options.get("emission_cap") is not None:
        return np.inf
    gap_scale = PayoffTable(Subproblem(), front.best_profit, front.best_emission).gap_scale
    return float(front.best_profit.profit + max(options.get("gap", np.inf), 10 * FINEST_GAP) * gap_scale)
