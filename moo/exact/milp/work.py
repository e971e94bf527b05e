"""What a run of HiGHS costs, counted as work. One unit is about a second of one core, but no clock is read.

The rates were fitted to CPU times on fleets of 10 to 73 units, over a day and over a week. Their sum over a front is
within a factor of two of its time, and most single runs are within three. Where two programs of one size differed
by more, the rates follow the slower.
"""

import math
from dataclasses import dataclass

# A linear program
_WORK_PER_ITERATION = 1e-5
_WORK_PER_ITERATION_AND_ROW = 6e-9
_ITERATIONS_TO_SET_UP = 100

# A mixed-integer program. A choice is a commitment that is left free.
_SETUP_PER_NONZERO = 4e-6  # mostly presolve
_WORK_PER_ROUND = 0.015  # of cuts at the root node
_WORK_PER_ROUND_AND_CHOICE = 3.3e-4
# Each round's cuts stay in the program, and add a share of the first round's cost to every later one. That share is
# small on a day, but on a week with thousands of choices the tenth round can cost ten times the first.
_LEAST_GROWTH = 0.05
_GROWTH_PER_ROW_AND_CHOICE = 1e-8
_MOST_GROWTH = 1.7
_WORK_PER_ROUND_WITHOUT_PRESOLVE = 0.06
_WORK_PER_ROUND_AND_NONZERO_WITHOUT_PRESOLVE = 2e-6
_WORK_PER_STEP = 1.5e-3  # from one callback to the next, in a dive or in the tree
_WORK_PER_STEP_AND_CHOICE = 6e-6
_LEAST_PER_ITERATION = 3e-6  # times the square root of the number of rows
_FULL_SIZE = 15_000  # nonzeros: in a smaller program, the fixed costs of a round and a step shrink in proportion


def lp_work(rows: int, iterations: int) -> float:
    """Return the work of solving a linear program in this many simplex iterations."""
    return (_WORK_PER_ITERATION + _WORK_PER_ITERATION_AND_ROW * rows) * (iterations + _ITERATIONS_TO_SET_UP)


@dataclass
class MipWork:
    """The work of one branch-and-cut search, counted while it runs.

    HiGHS tells a callback its node count and its dual bound, but not its simplex iterations. It calls back before each
    round of cuts at the root, and after each step of a dive or of the tree. Only a round raises the bound at the root.
    """

    rows: int
    nonzeros: int
    choices: int
    presolve: bool
    rounds: int = 0  # the first is the root's linear program
    _spent: float = 0.0
    _dual_bound: float = -math.inf

    def count_callback(self, nodes: int, dual_bound: float) -> None:
        """Charge for what HiGHS has done since it last called back."""
        if nodes == 0 and dual_bound > self._dual_bound:
            self._spent += self._round_of_cuts()
            self._dual_bound = dual_bound
            self.rounds += 1
        else:
            self._spent += self._size * _WORK_PER_STEP + _WORK_PER_STEP_AND_CHOICE * self.choices

    def total(self, iterations: int = 0) -> float:
        """Return the work so far. Sub-MIPs make no callbacks, so the run's simplex `iterations` set a floor."""
        simplex = _LEAST_PER_ITERATION * math.sqrt(self.rows) * iterations
        return _SETUP_PER_NONZERO * self.nonzeros + max(self._spent, simplex)

    @property
    def _size(self) -> float:
        return min(self.nonzeros / _FULL_SIZE, 1.0)

    def _round_of_cuts(self) -> float:
        share = min(_LEAST_GROWTH + _GROWTH_PER_ROW_AND_CHOICE * self.rows * self.choices, _MOST_GROWTH)
        growth = 1 + share * self.rounds
        work = self._size * _WORK_PER_ROUND + growth * _WORK_PER_ROUND_AND_CHOICE * self.choices
        if not self.presolve:  # the fixed columns are still there
            work += self._size * _WORK_PER_ROUND_WITHOUT_PRESOLVE
            work += _WORK_PER_ROUND_AND_NONZERO_WITHOUT_PRESOLVE * self.nonzeros
        return work
