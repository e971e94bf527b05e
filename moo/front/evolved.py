"""A front by evolution: NSGA-II, NSGA-III or SMS-EMOA on the pymoo problem that suits the case."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import moocore
import numpy as np

from moo.arrays import Floats, Ints
from moo.case import Case
from moo.errors import InfeasibleError, InputError, NoScheduleError
from moo.evolve.algorithms import algorithm_named, operators
from moo.evolve.archive import Archive
from moo.evolve.dispatch_problem import DispatchProblem
from moo.evolve.dispatch_variation import dispatch_operators
from moo.evolve.evolution import HISTORY_COLUMNS, Checkpoint, Evolution
from moo.evolve.feasibility import fails_capacity_check
from moo.evolve.genome import unpack
from moo.evolve.problem import CommitmentProblem
from moo.evolve.subset import best_subset
from moo.front.convergence import History, kept_rows
from moo.front.front import Front, front_of, non_dominated
from moo.front.gradient import gradient_of, tangent_index
from moo.front.progress import Progress, Reporter
from moo.jit import working_time
from moo.methods import ALGORITHMS, METHODS
from moo.nonconvex.scope import has_dispatch_rules
from moo.options import Options
from moo.parameters import choice, number
from moo.schedule import check

GENERATIONS = 200  # the default

_SPARE_ARCHIVE_POINTS = 1900  # beyond those asked for, so that the final subset has many to choose from
_WHOLE_NUMBER_COLUMNS = ("generation", "evaluations", "points")  # of the history

Snapshot = Callable[[], Front | None]


@dataclass(frozen=True)
class Parameters:
    """The parameters of the method `nsga2`."""

    population: int = number(100, 4, 100_000)
    generations: int = number(GENERATIONS, 1)  # the first population counts as one
    algorithm: str = choice(*ALGORITHMS, aliases={"nsga-ii": "nsga2", "nsga-iii": "nsga3", "smsemoa": "sms-emoa"})
    seed_from: Front | None = None  # its schedules fill up to half of the first population


class Search(Protocol):
    """An evolutionary run: of one of our algorithms, or of the user's."""

    problem: CommitmentProblem | DispatchProblem
    state: Checkpoint

    def least_infeasible(self) -> Floats: ...


def trace_evolved(case: Case, options: Options, resume: Front | None, report: Reporter) -> Front:
    """Evolve, thin the archive to the points of most hypervolume, and prove bounds if `options.certify` asks."""
    deadline = working_time() + (math.inf if options.time_limit is None else options.time_limit)
    parameters: Parameters = METHODS[options.method].read_parameters(options.parameters)
    _require_same_fleet(case, parameters.seed_from)
    evolution = _start(case, options, parameters, resume)
    problem = evolution.problem

    seeded = parameters.seed_from is not None
    if resume is not None and resume.resume_state:
        seeded = bool(resume.options.get("seeded"))
    recorded = {
        "population": parameters.population,
        "generations": parameters.generations if options.evaluations is None else None,
        "algorithm": parameters.algorithm,
        "certify": options.certify,
        "seeded": seeded,
    }
    identity = np.array(list(_identity(problem, options, parameters).values()))

    def snapshot() -> Front | None:
        state = evolution.state
        if len(state.archive) == 0:
            return None
        return replace(
            front_from(problem, state, options.points),
            complete=False,
            engine=parameters.algorithm,
            options=recorded,
            resume_state={**state.to_arrays(), "identity": identity},
        )

    if isinstance(problem, CommitmentProblem) and fails_capacity_check(problem.rules):
        finished = _evolve(evolution, 1, snapshot, report, deadline)  # enough to name the rule that none can meet
    elif options.evaluations is None:
        finished = _evolve(evolution, parameters.generations, snapshot, report, deadline)
    else:
        finished = _spend(evolution, options.evaluations, snapshot, report, deadline)
    return last_front(evolution, snapshot, options, report, finished=finished, deadline=deadline)


def _evolve(evolution: Evolution, generations: int, snapshot: Snapshot, report: Reporter, deadline: float) -> bool:
    """Run up to this generation. Return False if time ran out first."""
    while evolution.state.generation < generations and working_time() < deadline:
        evolution.step()
        report(Progress("Evolving", evolution.state.generation, generations, snapshot))
    return evolution.state.generation >= generations


def _spend(evolution: Evolution, budget: int, snapshot: Snapshot, report: Reporter, deadline: float) -> bool:
    """Run until the budget of evaluations is spent, or no new genome is found. Return False if time ran out first."""
    while (spent := evolution.state.evaluations) < budget:
        if working_time() >= deadline:
            return False
        evolution.step(budget - spent)
        report(Progress("Evolving", evolution.state.evaluations, budget, snapshot))
        if evolution.state.evaluations == spent:
            break
    return True


def first_checkpoint(options: Options) -> Checkpoint:
    """Return the state before the first generation."""
    return Checkpoint(Archive(capacity=options.points + _SPARE_ARCHIVE_POINTS))


def last_front(
    search: Search, snapshot: Snapshot, options: Options, report: Reporter, *, finished: bool, deadline: float
) -> Front:
    """Return the front of a search that has stopped, with bounds if they are asked for, or say why there is none."""
    front = snapshot()
    if front is None and finished:
        raise InfeasibleError(_describe_failure(search, options))
    if front is None:
        failure = f"; {_describe_failure(search, options)}" if search.state.generation else ""
        raise NoScheduleError(f"the time limit of {options.time_limit:g} s passed before any schedule{failure}")
    front = replace(front, complete=finished)
    if finished and options.certify:
        from moo.front.certify import certify

        report(Progress("Proving bounds", 0, len(front), snapshot))
        seconds_left = None if options.time_limit is None else max(deadline - working_time(), 0.0)
        front = certify(front, replace(options, time_limit=seconds_left))
    return replace(front, resume_state={}) if front.complete else front


def _require_same_fleet(case: Case, seed_from: Front | None) -> None:
    """Refuse a front to seed from whose units or periods are not the case's."""
    if seed_from is None:
        return
    if not isinstance(seed_from, Front):
        raise InputError("seed_from takes a Front; read a run folder with moo.load_front")
    other = seed_from.case
    if other.units.names != case.units.names or other.shape != case.shape:
        raise InputError(f"cannot seed from a run of '{other.name}': it must have the same units and periods")


def _start(case: Case, options: Options, parameters: Parameters, resume: Front | None) -> Evolution:
    """Set up the problem and the algorithm, at the first generation or at the one where `resume` stopped."""
    start_from = tuple(parameters.seed_from or ())
    problem: CommitmentProblem | DispatchProblem
    if has_dispatch_rules(case):
        problem = DispatchProblem(case, emission_cap=options.emission_cap, min_profit=options.min_profit, penalty=False)
        chosen_operators = dispatch_operators(start_from=start_from)
    else:
        problem = CommitmentProblem(
            case, emission_cap=options.emission_cap, min_profit=options.min_profit, penalty=False
        )
        chosen_operators = operators(start_from=start_from)
    if resume is not None and resume.resume_state:
        if resume.options.get("evaluations") != options.evaluations:
            raise InputError("cannot resume: the earlier run had a different number of evaluations")
        generations = parameters.generations if options.evaluations is None else math.inf
        state = _saved_checkpoint(resume, _identity(problem, options, parameters), generations)
    else:
        state = first_checkpoint(options)
    algorithm = algorithm_named(parameters.algorithm, parameters.population, chosen_operators)
    return Evolution(problem, algorithm, options.seed, state)


def _identity(problem: CommitmentProblem | DispatchProblem, options: Options, parameters: Parameters) -> dict[str, str]:
    """Return what a resumed run must share with the first. Saved runs hold the values in this order."""
    return {
        "case": problem.case.fingerprint,
        "algorithm": parameters.algorithm,
        "population": str(parameters.population),
        "seed": str(options.seed),
        "emission_cap": str(float(problem.emission_cap)),
        "min_profit": str(float(problem.min_profit)),
    }


def _saved_checkpoint(resume: Front, identity: dict[str, str], generations: float) -> Checkpoint:
    """Return the state at which an earlier run stopped, if this run can go on from it."""
    try:
        state = Checkpoint.from_arrays(resume.resume_state)
        earlier = dict(zip(identity, resume.resume_state["identity"], strict=True))
    except (KeyError, ValueError):
        raise InputError("cannot resume: the earlier run holds no state of an evolutionary search") from None
    changed = [name for name in identity if earlier[name] != identity[name]]
    if changed:
        raise InputError(f"cannot resume: the earlier run had a different {' and '.join(changed)}")
    if state.generation > generations:
        raise InputError(f"cannot resume: the earlier run is already past generation {generations}")
    return state


def front_from(problem: CommitmentProblem | DispatchProblem, state: Checkpoint, points: int) -> Front:
    """Return the archive's subset of most hypervolume, with both ends and the compromise, checked and priced."""
    archive = state.archive
    chosen = _thinned(archive.F, points)
    # One genome at a time, since unpacked genomes of a long case are large.
    solutions = [problem.solutions(unpack(archive.packed[[index]], archive.genes))[0] for index in chosen]
    history = tuple(map(_history_row, state.history.tolist()))
    front = front_of(problem.case, solutions, history=history)
    last = np.column_stack([np.full(len(front), state.evaluations), front.profits, front.emissions])
    return replace(front, history_fronts=np.vstack([*_earlier_fronts(state, history, points), last]))


def _thinned(objectives: Floats, points: int) -> Ints:
    """Return the indices of the rows of (-profit, emission) that make a front of at most so many points."""
    distinct = np.array(non_dominated(-objectives[:, 0], objectives[:, 1]))
    objectives = objectives[distinct]
    compromise = tangent_index(gradient_of(-objectives[:, 0], objectives[:, 1]))
    return distinct[best_subset(objectives, points, [compromise])]


def _earlier_fronts(state: Checkpoint, history: History, points: int) -> Iterator[Floats]:
    """Yield the fronts that the run would have given had it stopped sooner, as `Front.history_fronts` holds them."""
    for evaluations in sorted({row["evaluations"] for row in kept_rows(history)} - {state.evaluations}):
        seen = state.arrivals[state.arrivals[:, 0] <= evaluations, 1:]
        if len(seen) == 0:  # the run was resumed from a release that saved no arrivals
            continue
        archive = moocore.filter_dominated(seen)
        negative_profit, emission = archive[_thinned(archive, points)].T
        yield np.column_stack([np.full(len(emission), evaluations), -negative_profit, emission])


def _history_row(values: list[float]) -> dict[str, float]:
    row = dict(zip(HISTORY_COLUMNS, values, strict=True))
    return row | {name: int(row[name]) for name in _WHOLE_NUMBER_COLUMNS}


def _describe_failure(evolution: Search, options: Options) -> str:
    """Say which rules the least infeasible genome breaks."""
    case = evolution.problem.case
    nearest = check(case, evolution.problem.schedules(evolution.least_infeasible())[0])
    first_by_rule: dict[str, str] = {}
    for violation in nearest.violations:
        first_by_rule.setdefault(violation.rule, str(violation))
    faults = list(first_by_rule.values())
    if options.emission_cap is not None and nearest.emission > options.emission_cap:
        emits = f"{nearest.emission:,.2f} {case.settings.objective_unit}"
        faults.append(f"emission_cap: it emits {emits}, above the cap of {options.emission_cap:,.2f}")
    if options.min_profit is not None and nearest.profit < options.min_profit:
        earns = f"{nearest.profit:,.2f} {case.settings.currency}"
        faults.append(f"min_profit: it earns {earns}, below the floor of {options.min_profit:,.2f}")
    broken = "; ".join(faults) or "a limit by less than the checker's tolerance"
    return f"no feasible schedule was found in {evolution.state.evaluations:,} evaluations. The nearest breaks {broken}"
