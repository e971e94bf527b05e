"""The Lagrangian bound of one period on a box of outputs.

Multipliers on the balance, the emission cap and the cost budget leave one problem for each unit, solved exactly.
Losses tie the units, so `p'Bp` is split into a diagonal, which is kept, and a remainder, which is replaced by its
tangent at an anchor. The remainder is convex for a positive multiplier and concave for a negative one. The bound thus
holds for any B, any anchor and either side of the balance.
"""

from typing import NamedTuple

import numpy as np

from moo.arrays import Floats, Ints
from moo.jit import inner_kernel, plain_int
from moo.nonconvex import cutting_plane
from moo.nonconvex.balance import loss_row
from moo.nonconvex.curves import ARCH, END_SIZE, LEFT, POWER, RIGHT, Prices, describe_end, piece_minimum, priced
from moo.nonconvex.cutting_plane import FIRST_CUT, MOST_CUTS, MULTIPLIERS, ROWS, Model
from moo.nonconvex.fleet import Fleet

BALANCE, CAP, BUDGET = range(MULTIPLIERS)
_ROUNDING = 4e-15  # of the coefficients that a bound adds up
_ROUGH = 0.1  # of what a bound lacks to close its node: how far it may stay below the best multipliers' bound
_FIRST_BOX = 0.03


class Task(NamedTuple):
    """Minimise `cost_weight x cost + emission_weight x emission + per_mw . outputs` in one period."""

    cost_weight: float
    emission_weight: float
    per_mw: Floats
    load: float  # with the constant loss
    cap: float  # on emission; infinite if there is none
    budget: float  # on cost
    cap_margin: float  # by how much these two were widened; see `Objective`
    budget_margin: float
    scales: Floats  # typical changes of output, emission and cost; multipliers are those of the scaled rules
    scale: float  # typical change of the objective


class Workspace(NamedTuple):
    model: Model
    first: Ints
    pieces: Floats  # the fleet's, cut to the box
    minima: Floats  # of the priced curves, on each of those
    pull: Floats  # B x anchor
    answers: Floats  # the units' best outputs, costs and emissions at each cut
    trial: Floats
    reach: Floats
    mixed: Floats  # outputs, costs and emissions of the mix of answers that meets the relaxed rules
    spread: Floats  # how far each unit's answers lie from that mix


def workspace_for(fleet: Fleet) -> Workspace:
    count = len(fleet.coefficients)
    return Workspace(
        cutting_plane.empty_model(),
        fleet.first.copy(),
        fleet.pieces.copy(),
        np.zeros(len(fleet.pieces)),
        np.zeros(count),
        np.zeros((MOST_CUTS, count, 3)),
        np.zeros(MULTIPLIERS),
        np.zeros(MULTIPLIERS),
        np.zeros((3, count)),
        np.zeros(count),
    )


@inner_kernel
def cut_to_box(fleet: Fleet, work: Workspace, low: Floats, high: Floats) -> bool:
    """Fill in the pieces, and draw the box in to allowed outputs. False if a unit has none."""
    count, pieces = 0, work.pieces
    for unit in range(len(low)):
        work.first[unit] = count
        for piece in range(fleet.first[unit], fleet.first[unit + 1]):
            left = max(fleet.pieces[piece, LEFT, POWER], low[unit])
            right = min(fleet.pieces[piece, RIGHT, POWER], high[unit])
            if left > right:
                continue
            for side in range(2):
                power = right if side else left
                if power == fleet.pieces[piece, side, POWER]:
                    for field in range(END_SIZE):
                        pieces[count, side, field] = fleet.pieces[piece, side, field]
                else:
                    describe_end(fleet.coefficients, unit, fleet.pieces[piece, side, ARCH], power, pieces[count, side])
            count += 1
        if count == work.first[unit]:
            return False
        low[unit], high[unit] = pieces[work.first[unit], LEFT, POWER], pieces[count - 1, RIGHT, POWER]
    work.first[len(low)] = count
    return True


@inner_kernel
def loss_terms(fleet: Fleet, work: Workspace, anchor: Floats, unit: int, side: int) -> tuple[float, float, float]:
    """The unit's part of the estimated shortfall: constant, linear and quadratic. Side 0 lies below the truth."""
    diagonal = fleet.loss_diagonals[side, unit]
    remainder = work.pull[unit] - diagonal * anchor[unit]
    return -remainder * anchor[unit], 2 * remainder + fleet.loss_linear[unit] - 1, diagonal


@inner_kernel
def unit_prices(fleet: Fleet, task: Task, work: Workspace, anchor: Floats, multipliers: Floats, unit: int) -> Prices:
    balance = multipliers[BALANCE] / task.scales[BALANCE]
    _, linear, quadratic = loss_terms(fleet, work, anchor, unit, plain_int(balance < 0))
    return (
        task.cost_weight + multipliers[BUDGET] / task.scales[BUDGET],
        task.emission_weight + multipliers[CAP] / task.scales[CAP],
        task.per_mw[unit] + balance * linear,
        balance * quadratic,
    )


@inner_kernel
def _evaluate(fleet: Fleet, task: Task, work: Workspace, anchor: Floats, cut: int) -> float:
    """The bound at the trial multipliers. Its answer becomes a cut."""
    trial, short, size = work.trial, task.load, 0.0
    cost = emission = payment = 0.0
    for unit in range(len(anchor)):
        prices = unit_prices(fleet, task, work, anchor, trial, unit)
        best = (np.inf, 0.0, 0.0, 0.0)
        for piece in range(work.first[unit], work.first[unit + 1]):
            found = piece_minimum(fleet.coefficients, unit, work.pieces, piece, prices)
            if found[0] < best[0]:
                best = found
        power = best[1]
        work.answers[cut, unit, 0], work.answers[cut, unit, 1], work.answers[cut, unit, 2] = best[1:]
        constant, linear, quadratic = loss_terms(fleet, work, anchor, unit, plain_int(trial[BALANCE] < 0))
        short += constant + (linear + quadratic * power) * power
        cost, emission, payment = cost + best[2], emission + best[3], payment + task.per_mw[unit] * power
        size += abs(prices[0] * best[2]) + abs(prices[1] * best[3]) + abs(prices[2] * power)
    residuals = work.model.columns[FIRST_CUT + cut]
    residuals[BALANCE] = short / task.scales[BALANCE]
    residuals[CAP] = (emission - task.cap) / task.scales[CAP] if task.cap < np.inf else 0.0
    residuals[BUDGET] = (cost - task.budget) / task.scales[BUDGET] if task.budget < np.inf else 0.0
    bound = work.model.values[FIRST_CUT + cut] = task.cost_weight * cost + task.emission_weight * emission + payment
    for rule in range(MULTIPLIERS):
        bound += trial[rule] * residuals[rule]
    return bound - _ROUNDING * size


@inner_kernel
def dual_bound(
    fleet: Fleet, task: Task, work: Workspace, anchor: Floats, multipliers: Floats, cutoff: float, accuracy: float
) -> float:
    """Improve the multipliers by the box-step method, and return their bound. Stops once it reaches `cutoff`."""
    model, trial, reach, best = work.model, work.trial, work.reach, -np.inf
    for unit in range(len(anchor)):
        work.pull[unit] = loss_row(fleet, unit, anchor)
    for rule in range(MULTIPLIERS):
        trial[rule], reach[rule] = multipliers[rule], _FIRST_BOX * (abs(multipliers[rule]) + 0.1 * task.scale)
    for cut in range(MOST_CUTS):
        bound = _evaluate(fleet, task, work, anchor, cut)
        if bound > best:
            best = bound
            for rule in range(MULTIPLIERS):
                if abs(trial[rule] - multipliers[rule]) > 0.999 * reach[rule]:
                    reach[rule] *= 3
                multipliers[rule] = trial[rule]
        if best >= cutoff:
            return best
        for rule in range(MULTIPLIERS):
            lower = multipliers[rule] - reach[rule]
            upper = multipliers[rule] + reach[rule]
            cutting_plane.set_box(model, rule, lower if rule == BALANCE else max(lower, 0.0), upper)
        if cut == 0:
            cutting_plane.start(model)
        hoped = cutting_plane.maximise(model, cut + 1, 1e-14 * (abs(best) + task.scale))
        boxed_in, moves = False, False
        for rule in range(MULTIPLIERS):
            absent = (rule == CAP and task.cap == np.inf) or (rule == BUDGET and task.budget == np.inf)
            proposed = 0.0 if absent else -model.duals[rule]
            proposed = proposed if rule == BALANCE else max(proposed, 0.0)
            moves |= proposed != trial[rule]
            trial[rule] = proposed
            boxed_in |= abs(proposed - multipliers[rule]) > 0.999 * reach[rule]
        enough = max(accuracy, _ROUGH * min(cutoff - hoped, 1e-3 * task.scale))
        if not moves or hoped - best <= (1e-3 * enough if boxed_in else enough):
            break
    _mix_answers(work)
    return best


@inner_kernel
def _mix_answers(work: Workspace) -> None:
    model = work.model
    for unit in range(len(work.spread)):
        total = power = cost = emission = spread = 0.0
        for row in range(ROWS):
            if model.basis[row] >= FIRST_CUT:
                share, answer = max(model.inverse[row, MULTIPLIERS], 0.0), work.answers[model.basis[row] - FIRST_CUT]
                total, power = total + share, power + share * answer[unit, 0]
                cost, emission = cost + share * answer[unit, 1], emission + share * answer[unit, 2]
        if not total > 0:
            total, power, cost, emission = (
                1.0,
                work.answers[0, unit, 0],
                work.answers[0, unit, 1],
                work.answers[0, unit, 2],
            )
        power /= total
        for row in range(ROWS):
            if model.basis[row] >= FIRST_CUT:
                share, answer = max(model.inverse[row, MULTIPLIERS], 0.0), work.answers[model.basis[row] - FIRST_CUT]
                spread += share * (answer[unit, 0] - power) ** 2
        work.mixed[0, unit], work.mixed[1, unit], work.mixed[2, unit] = power, cost / total, emission / total
        work.spread[unit] = spread / total


@inner_kernel
def mixed_value(work: Workspace, unit: int, prices: Prices) -> float:
    """The priced curve's mean over the unit's answers."""
    power = work.mixed[0, unit]
    return priced(prices, power, work.mixed[1, unit], work.mixed[2, unit]) + prices[3] * work.spread[unit]
