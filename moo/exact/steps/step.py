"""What a step is, and what the loop tells it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from moo.exact.deadline import Deadline
from moo.exact.effort import Budget
from moo.exact.features import DECOMPOSABLE
from moo.exact.search.workers import Job
from moo.exact.subproblem import Subproblem

ROOT = 0  # the number of a subproblem's root attempt: relaxations, and the schedules that they suggest


@dataclass(frozen=True)
class Attempt:
    """One turn of a subproblem in the loop. Each step that applies gets it, until the gap is closed."""

    subproblem: Subproblem
    gap: float  # to reach, in the unit of the subproblem's score
    number: int  # ROOT, then 1, 2, 3 and so on
    budget: Budget
    deadline: Deadline
    time_share: float = 1.0  # of the time left, for a search for a proof, so that the other subproblems get their turn
    is_polishing: bool = False  # the gap is finer than the user's, so only a step of small and bounded cost may apply


class StepResult(NamedTuple):
    work: float = 0.0  # as `Budget` counts it
    jobs: Sequence[Job] = ()  # the loop runs them later, side by side
    is_waiting: bool = False  # another subproblem's job will serve this one too, so this attempt does not count


class Step(Protocol):
    """One method of narrowing a subproblem's gap. It reads the run's findings, and adds bounds or schedules to them."""

    name: str  # in the log
    reported_as: tuple[str, ...] = ()  # in the `engine` text of run.json, once the step has been used
    is_for_long_horizons: bool = False
    features: frozenset[str] = DECOMPOSABLE  # it is left out for a case that has any other

    def applies(self, attempt: Attempt) -> bool:
        """Return whether the step can help in this attempt."""
        ...

    def run(self, attempt: Attempt) -> StepResult: ...

    def take_results(self, job: Job) -> float:
        """Add what one of this step's jobs has found to the findings, and return its work. It may never have run."""
        raise TypeError(f"the step '{self.name}' leaves no jobs")

    def improve_incumbent(self, attempt: Attempt) -> None:
        """Look briefly for a better schedule although the gap is closed. Most steps have no cheap way to do so."""
        return None
