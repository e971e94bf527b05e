"""How hard the exact engines try. No number here can make a bound wrong; those that can are in `tolerances`.

Effort is counted and never timed, so that a result does not depend on the machine's speed or on its number of cores.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Budget(NamedTuple):
    """What each step may spend in one attempt at a subproblem."""

    work: float  # counted from simplex iterations, nodes and sizes; 1 is about a second of one core
    nodes: int  # of branch and bound
    labels: int  # that the enumeration keeps in each period


@dataclass(frozen=True)
class Effort:
    """The tuning numbers of the engines' loops and steps. "Gaps" are multiples of the gap that was asked for."""

    # The loop
    first_work: float = 2.0  # the budget of a subproblem's first attempt; it doubles with each further one
    tree_sizes: tuple[tuple[int, int], ...] = ((50, 256), (1000, 4096), (10_000, 32_768))  # nodes, labels; by attempt
    patience: float = 60.0  # work that may do little for the gaps, before a run without a time limit stalls
    brief_patience: float = 3.0  # likewise, before an early stage of a run leaves the rest for later
    progress: float = 0.75  # the share to which that work must bring the worst gap, or the sum of the gaps
    batch_size: int = 6  # jobs that are set up together
    long_batch_size: int = 4  # likewise where each takes many seconds, so that a subproblem's turn comes sooner
    least_long_batch_size: int = 2  # one such job can outlast the patience, and would leave a core idle
    long_job_choices: int = 100_000  # classes of units x periods, from which on that is so
    fair_turns: int = 4  # while this many subproblems are open, a budget is at most the patience divided by this
    batch_work: float = 4.0  # that the other steps may spend before a batch starts

    # Polishing: effort beyond the gap that was asked for, on the ends, the compromise and ties
    polishing: Budget = Budget(work=1.0, nodes=300, labels=1024)  # noqa: RUF009 (a tuple cannot change)
    polishing_size: int = 20_000  # units x periods, above which HiGHS is not used for it
    polishing_choices: int = 400  # free on/off choices, likewise

    # Supporting lines. Each pass has an accuracy in gaps, and a number of further commitments to dispatch.
    passes: tuple[tuple[float, int], ...] = ((0.5, 0), (0.1, 4), (0.02, 16))
    passes_beside_lp: tuple[tuple[float, int], ...] = ((0.5, 4),)
    wide_duality_gap: float = 2.0  # gaps; finer multipliers will not close more than this
    binding_loss: float = 0.9  # gaps; an ignored rule binds if obeying it costs a schedule more than this
    costly_loss: float = 3e-5  # of the money scale; beyond this the rule is costly for the case as a whole

    # Long horizons
    long_horizon_periods: int = 100  # from which on a coupled fleet may get their steps
    most_choices_for_highs: int = 10_000  # classes of units x periods, up to which the LP and the MILP follow those

    # HiGHS
    work_per_column: float = 1e-4  # what it spends on each unit and period of a program
    work_per_choice: float = 1e-2  # and at the root node on each free choice
    few_choices: int = 60  # with so few free choices, a proof costs no more than the search of a neighbourhood
    neighbourhood_work: float = 4.0  # the most for one neighbourhood
    most_neighbourhoods: int = 4  # in one attempt; its budget pays for one with each `first_work`
    poor_schedule: float = 8.0  # gaps; a schedule so far below the bound is no place to search from
    attempts_before_cuts: int = 2  # that a step with a close bound of its own gets before the LP is built

    # Non-convex dispatch counts in iterations of about a microsecond each
    nonconvex_first: int = 100_000  # for a subproblem's first attempt
    nonconvex_least: int = 250_000  # for a later one
    nonconvex_shared: int = 6_000_000  # among all subproblems of a run without a time limit
    nonconvex_polishing: int = 1_500_000

    def budget(self, attempt: int, most_work: float) -> Budget:
        """Return the budget of a subproblem's attempt number 1, 2, 3 and so on."""
        work = min(self.first_work * 2.0 ** min(attempt - 1, 30), most_work)
        if attempt > len(self.tree_sizes):
            return Budget(work, nodes=0, labels=0)  # what is still open by now is left to HiGHS
        return Budget(work, *self.tree_sizes[attempt - 1])
