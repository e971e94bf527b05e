"""The restricted master problem: which splices to make in the base plan.

    maximise   the profit of the splices made - the charge on each linking row's use
    such that  of any splices that overlap, at most one is made

A row's charge is convex and piecewise linear. Its slopes are the penalty beyond a limit, 0 within the limits, and for
the emission its weight and the prices of allowances. Here every slope is cut to a box. So the program is always
feasible, and its duals, which are the next multipliers, stay in that box (Marsten, Hogan and Blankenship, 1975).
"""

import math
from typing import NamedTuple

import numpy as np

from moo.arrays import Flags, Floats
from moo.exact.deadline import Deadline
from moo.exact.milp.highs import Solver
from moo.exact.milp.program import Program
from moo.exact.side_constraints.linking_rows import LinkingRows
from moo.exact.side_constraints.splices import Splices
from moo.exact.subproblem import Subproblem
from moo.exact.tolerances import PROGRAM_SIZE
from moo.instance.instance import Instance

_WHOLE = 1e-9  # a share this near to 0 or 1 counts as that
_NODES = 100  # of the search for whole shares
_PARTIAL_PER_CHOICE = 10  # splices that stay free to be made in part, which costs HiGHS little
_WORK_PER_PROGRAM = 3e-3
_WORK_PER_SPLICE = 3e-6


class Box(NamedTuple):
    """The multipliers that the master problem may give, by linking row."""

    lowest: Floats
    centre: Floats
    highest: Floats


class Mix(NamedTuple):
    """An optimum of the linear program."""

    shares: Floats  # by splice
    reduced_costs: Floats  # by splice, on any scale
    multipliers: Floats  # by linking row

    @property
    def is_fractional(self) -> Flags:
        return np.asarray(np.abs(self.shares - self.shares.round()) > _WHOLE)


class MasterProblem:
    """Builds and solves one program for each call. `work` is the effort so far, as `Budget` counts it."""

    def __init__(self, instance: Instance, rows: LinkingRows) -> None:
        self._instance = instance
        self._rows = rows
        self._row_scale = PROGRAM_SIZE / rows.range
        self.work = 0.0

    def money_at(self, multipliers: Floats) -> float:
        """Return the size of the weighted sum at these multipliers."""
        scales = self._instance.scales
        return float(scales.money + multipliers[self._rows.emission] * scales.emission)

    def best_mix(
        self, splices: Splices, subproblem: Subproblem, box: Box, deadline: Deadline, margins: Floats | float = 0.0
    ) -> Mix | None:
        """Solve the linear program, in which any splice can be made in part. `margins` are added to each row's use."""
        program = Program()
        program.columns((len(splices),), 1.0, profit=self._priced_profit(splices, box.centre))
        self._add_rows(program, splices, subproblem, box, margins)
        solver = Solver(presolve=False)
        values = self._solve(solver, program, box, deadline)
        if values is None:
            return None
        duals = solver.row_duals()[: len(self._rows)] * self._row_scale * self.money_at(box.centre) / PROGRAM_SIZE
        multipliers = np.clip(box.centre - duals, box.lowest, box.highest)
        return Mix(values[: len(splices)].clip(0, 1), solver.reduced_costs()[: len(splices)], multipliers)

    def whole_shares(
        self,
        splices: Splices,
        subproblem: Subproblem,
        box: Box,
        mix: Mix,
        units: Flags,
        choices: int,
        gap: float,
        deadline: Deadline,
    ) -> Floats | None:
        """Return shares near the mix, in which these units' changes of commitment are made whole or not at all.

        HiGHS decides the fractional ones, and as many other `choices` of the least reduced cost, to within `gap`.
        The shares miss a hard limit only if it finds none that meet them all. A redispatch may still mend that.
        """
        is_binary = splices.switches & units[splices.units]
        is_free = mix.is_fractional
        if not (is_free & is_binary).any():
            return np.where(is_binary, mix.shares.round(), mix.shares)
        for kind, count in ((is_binary, choices), (~is_binary, _PARTIAL_PER_CHOICE * choices)):
            candidates = np.flatnonzero(kind)
            is_free[candidates[np.argsort(np.abs(mix.reduced_costs[candidates]), kind="stable")[:count]]] = True
        for may_miss in (False, True):
            program = Program()
            program.columns(
                (len(splices),),
                np.where(is_free, 1.0, mix.shares.round()),
                lower=np.where(is_free, 0.0, mix.shares.round()),
                profit=self._priced_profit(splices, box.centre),
                integer=is_free & is_binary,
            )
            self._add_rows(program, splices, subproblem, box, may_miss=may_miss)
            values = self._solve(Solver(choices=choices), program, box, deadline, gap, _NODES)
            if values is not None:
                shares = values[: len(splices)].clip(0, 1)
                return np.where(is_binary, shares.round(), shares)
        return None

    def _priced_profit(self, splices: Splices, multipliers: Floats) -> Floats:
        """Return each splice's profit less its use at these multipliers.

        The columns of the charges pay that back, so the optimum is the same. But few splices now look worth making,
        and the simplex method begins close to its end.
        """
        rows, columns, values = splices.entries
        return np.asarray(splices.profit - np.bincount(columns, multipliers[rows] * values, len(splices)))

    def _add_rows(
        self,
        program: Program,
        splices: Splices,
        subproblem: Subproblem,
        box: Box,
        margins: Floats | float = 0.0,
        may_miss: bool = True,
    ) -> None:
        """Add the charges and all rows to a program whose first columns are the splices' shares x."""
        rows, scale, allowances = self._rows, self._row_scale, self._instance.allowances
        count, emission = len(rows), rows.emission
        use = splices.base_totals.use + margins
        most = rows.most_under(subproblem)
        corners = np.minimum(allowances.emissions, subproblem.cap)
        if len(allowances.prices):
            most[emission] = corners[0]

        # A row's use, less that of the base plan, is  within + above - below,  plus for the emission its allowances.
        slope_within = np.clip(0, box.lowest, box.highest)
        within = program.columns(
            (count,), scale * (most - use), lower=scale * (rows.least - use), profit=(box.centre - slope_within) / scale
        )
        most_missed = np.where(np.isfinite(rows.penalty) | may_miss, np.inf, 0.0)
        above = program.columns((count,), most_missed, profit=(box.centre - box.highest) / scale)
        below = program.columns((count,), most_missed, profit=(box.lowest - box.centre) / scale)
        prices = np.clip(subproblem.weight + allowances.prices, box.lowest[emission], box.highest[emission])
        covered = program.columns(
            prices.shape, scale[emission] * np.diff(corners), profit=(box.centre[emission] - prices) / scale[emission]
        )

        # Linking:  sum of x (a splice's change of use) - within - above + below - covered = 0
        entries = splices.entries
        program.sparse_rows(
            np.concatenate([entries.rows, np.tile(np.arange(count), 3), np.full(len(covered), emission)]),
            np.concatenate([entries.groups, within, above, below, covered]),
            np.concatenate(
                [scale[entries.rows] * entries.values, np.repeat([-1, -1, 1, -1], [count, count, count, len(covered)])]
            ),
            upper=np.zeros(count),
            lower=0.0,
        )
        # Overlap:  sum of x <= 1,  over the splices that share a cell
        sets, members = splices.overlaps()
        program.sparse_rows(sets, members, np.ones(len(sets)), upper=np.ones(sets.max(initial=-1) + 1))

    def _solve(
        self, solver: Solver, program: Program, box: Box, deadline: Deadline, gap: float = 0.0, nodes: int | None = None
    ) -> Floats | None:
        money_scale = PROGRAM_SIZE / self.money_at(box.centre)
        solver.take(program)
        solver.set_costs(-money_scale * program.table().profit)
        outcome = solver.run(deadline, money_scale * gap, math.inf, nodes)
        self.work += solver.work + _WORK_PER_PROGRAM + _WORK_PER_SPLICE * program.size
        return outcome.values if outcome.finished or solver.mixed else None
