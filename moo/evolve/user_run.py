"""A run of a user's pymoo algorithm in pymoo's own loop, as `pymoo.optimize.minimize` makes it.

Nothing here reads or sets the algorithm's inner state. The run is watched through the problem, which sees every
evaluation, and so any algorithm will do.
"""

import copy
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core.algorithm import Algorithm
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.population import Population
from pymoo.termination.default import DefaultTermination

from moo.arrays import Floats
from moo.case import Case
from moo.errors import InputError, MooError
from moo.evolve.algorithms import operators
from moo.evolve.dispatch_problem import DispatchProblem
from moo.evolve.dispatch_variation import dispatch_operators
from moo.evolve.evolution import Checkpoint
from moo.evolve.fingerprint import fingerprint_of
from moo.evolve.genome import flips_bits
from moo.evolve.problem import CommitmentProblem
from moo.evolve.user_algorithm import UserAlgorithm
from moo.nonconvex.scope import has_dispatch_rules
from moo.options import Options


class UserRun:
    """Advances a copy of the algorithm, and keeps the archive and the history in `state`.

    The run ends after `generations`, or after `options.evaluations`, or else by the algorithm's own termination.
    """

    def __init__(self, case: Case, user: UserAlgorithm, options: Options, generations: int | None, state: Checkpoint):
        self.state = state
        self._name = user.name
        self._budget = options.evaluations
        self._evaluated: list[Population] = []  # since the last generation ended
        self._spent = 0
        self._least_violation = np.inf
        self._least_infeasible = np.empty((0, 0))

        algorithm = copy.deepcopy(user.algorithm)
        self.problem = _problem_for(case, algorithm, options)
        self.problem.callback = self._note_evaluations
        if isinstance(self.problem, DispatchProblem):
            _fit_operators_to_dispatch(algorithm, case)
        termination = algorithm.termination
        if generations is not None:
            termination = ("n_gen", generations)
        elif self._budget is not None:
            # RVEA converts evaluations to generations, and forgets that the first population counts as one.
            termination = ("n_eval", self._budget + (algorithm.n_offsprings if isinstance(algorithm, RVEA) else 0))
        with self._running():
            algorithm.setup(self.problem, termination=termination, seed=options.seed)
        self._algorithm = algorithm

    @property
    def finished(self) -> bool:
        return self._spent == self._budget or not self._algorithm.has_next()

    @property
    def share_done(self) -> float:
        return min(float(self._algorithm.termination.perc), 1.0)

    def step(self) -> None:
        """Run one generation. In MOEA/D, `next` makes one offspring, and so a generation takes many calls."""
        algorithm = self._algorithm
        generation = algorithm.n_gen
        with self._running():
            while algorithm.n_gen == generation and not self.finished:
                algorithm.next()
        evaluated = Population.create(*(individual for batch in self._evaluated for individual in batch))
        self._evaluated = []
        self.state = self.state.after_generation(self.problem, evaluated)

    def least_infeasible(self) -> Floats:
        """Return the genome that came closest to meeting the constraints."""
        return self._least_infeasible

    def _note_evaluations(self, genomes: Any, outputs: Mapping[str, Floats]) -> None:
        """Keep what the problem has just evaluated. What a last generation evaluates beyond the budget is dropped."""
        genomes = np.array(genomes, dtype=float, ndmin=2)
        count = len(genomes) if self._budget is None else min(len(genomes), self._budget - self._spent)
        if count == 0:
            return
        columns = {name: np.reshape(values, (len(genomes), -1))[:count] for name, values in outputs.items()}
        batch = Population.new(X=genomes[:count], **columns)
        self._evaluated.append(batch)
        self._spent += count
        violation = batch.get("CV")[:, 0]
        if violation.min() < self._least_violation:
            self._least_violation = violation.min()
            self._least_infeasible = genomes[[violation.argmin()]]

    @contextmanager
    def _running(self) -> Iterator[None]:
        """Report a fault in the algorithm with its place, which a terminal or a study would otherwise not show."""
        # NSGA-III switches all warnings off for the process, and several algorithms divide by a range of zero.
        with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
            try:
                yield
            except MooError:
                raise
            except Exception as error:
                raise InputError(f"{self._name} failed with {describe_error(error)}") from error


def describe_error(error: BaseException) -> str:
    """Such as `ValueError: no parents (mine.py, line 12)`."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"


def has_own_termination(algorithm: Algorithm) -> bool:
    """Whether the user has given the algorithm a termination. Most of pymoo's come with a default one."""
    return algorithm.termination is not None and not isinstance(algorithm.termination, DefaultTermination)


def _problem_for(case: Case, algorithm: Algorithm, options: Options) -> CommitmentProblem | DispatchProblem:
    """Choose the problem that the case needs, or that the algorithm's operators are made for."""
    limits: dict[str, Any] = {"emission_cap": options.emission_cap, "min_profit": options.min_profit}
    if isinstance(algorithm, MOEAD):
        limits["penalty"] = True  # it takes no constraints
    dispatch_kinds = tuple(map(type, dispatch_operators(eliminate_duplicates=False).values()))
    has_dispatch_operators = any(isinstance(operator, dispatch_kinds) for _, _, operator in _operators_of(algorithm))
    if has_dispatch_rules(case) or has_dispatch_operators:
        return DispatchProblem(case, **limits)
    return CommitmentProblem(case, binary=flips_bits(algorithm), **limits)


def _operators_of(algorithm: Algorithm) -> Iterator[tuple[Any, str, Any]]:
    """Yield each operator of a genetic algorithm, after the object that holds it and its name there."""
    for holder in (algorithm, getattr(algorithm, "initialization", None), getattr(algorithm, "mating", None)):
        for role in ("sampling", "crossover", "mutation", "repair", "eliminate_duplicates"):
            if hasattr(holder, role):
                yield holder, role, getattr(holder, role)


def _fit_operators_to_dispatch(algorithm: Algorithm, case: Case) -> None:
    """Put those of `dispatch_operators()` in place of those of `operators()`, so that one object suits every case."""
    cause = f"the genes of '{case.name}' are outputs in MW"
    if flips_bits(algorithm):
        raise InputError(f"BitflipMutation needs bits, but {cause}; use real operators, such as dispatch_operators()")
    for_commitment = operators()
    for_dispatch = dispatch_operators() | {"eliminate_duplicates": DefaultDuplicateElimination()}
    for holder, role, operator in _operators_of(algorithm):
        if not isinstance(operator, type(for_commitment[role])):
            continue
        if fingerprint_of(operator) != fingerprint_of(for_commitment[role]):
            raise InputError(
                f"this {type(operator).__name__} varies commitments, but {cause}; use dispatch_operators()"
            )
        setattr(holder, role, for_dispatch[role])
