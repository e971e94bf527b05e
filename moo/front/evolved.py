"""A front by evolution: NSGA-II and its kin on `CommitmentProblem`."""

from dataclasses import dataclass, fields, replace

import numpy as np

from moo.case import Case
from moo.errors import InfeasibleError, InputError, NoScheduleError, nearest_hint
from moo.evolve.algorithms import ALGORITHMS, algorithm_named, operators
from moo.evolve.archive import Archive
from moo.evolve.dispatch_problem import DispatchProblem
from moo.evolve.dispatch_variation import dispatch_operators
from moo.evolve.feasibility import is_hopeless
from moo.evolve.genome import unpack
from moo.evolve.problem import CommitmentProblem
from moo.evolve.search import HISTORY_COLUMNS, Checkpoint, Search
from moo.evolve.subset import best_subset
from moo.front.checks import require_choice, require_count
from moo.front.front import Front, front_of, non_dominated
from moo.front.gradient import gradient_of, tangent_index
from moo.front.options import TraceOptions
from moo.front.progress import Progress, Reporter
from moo.jit import working_time
from moo.nonconvex.scope import has_dispatch_rules
from moo.schedule import check

_COUNTS = ("generation", "evaluations", "points")


@dataclass(frozen=True)
class Parameters:
    population: int = 100
    generations: int = 200  # the first population counts as one
    algorithm: str = "nsga2"
    certify: bool = False
    seed_from: Front | None = None


def trace_evolved(case: Case, options: TraceOptions, resume: Front | None, report: Reporter) -> Front:
    """Evolve, then thin the archive to the `options.points` of most hypervolume."""
    deadline = working_time() + (np.inf if options.time_limit is None else options.time_limit)
    parameters = _parameters(case, options)
    kind = DispatchProblem if has_dispatch_rules(case) else CommitmentProblem
    problem = kind(case, emission_cap=options.emission_cap, min_profit=options.min_profit, penalty=False)
    # What a resumed run must share with the first for the result to be the same.
    identity = {"case": case.fingerprint, "algorithm": parameters.algorithm, "population": str(parameters.population)}
    identity |= {"seed": str(options.seed), "emission_cap": str(float(problem.emission_cap))}
    identity |= {"min_profit": str(float(problem.min_profit))}
    state = Checkpoint(Archive(capacity=options.points + 1900))
    seeded = parameters.seed_from is not None
    if resume is not None and resume.resume_state:
        state = _resumed(resume, identity, parameters.generations)
        seeded = bool(resume.options.get("seeded"))
    fitted = dispatch_operators if kind is DispatchProblem else operators
    algorithm = algorithm_named(parameters.algorithm, parameters.population, tuple(parameters.seed_from or ()), fitted)
    search = Search(problem, algorithm, options.seed, state)
    recorded = {name: getattr(parameters, name) for name in ("population", "generations", "algorithm", "certify")}

    def snapshot() -> Front | None:
        state = search.state
        if not len(state.archive):
            return None
        return replace(
            _front_from(problem, state, options.points),
            complete=False,
            engine=parameters.algorithm,
            options=recorded | {"seeded": seeded},
            resume_state={**state.to_arrays(), "identity": np.array(list(identity.values()))},
        )

    hopeless = isinstance(problem, CommitmentProblem) and is_hopeless(problem.rules)
    generations = 1 if hopeless else parameters.generations
    while search.state.generation < generations and working_time() < deadline:
        search.step()
        report(Progress("Evolving", search.state.generation, generations, snapshot))
    front, finished = snapshot(), search.state.generation >= generations
    if front is None and finished:
        raise InfeasibleError(_failure(search, options))
    if front is None:
        nearest = f"; {_failure(search, options)}" if search.state.generation else ""
        raise NoScheduleError(f"the time limit of {options.time_limit:g} s passed before any schedule{nearest}")
    if not finished:
        return front
    done = replace(front, complete=True, resume_state={})
    if not parameters.certify:
        return done
    from moo.front.certify import certify

    report(Progress("Proving bounds", 0, len(done), snapshot))
    proven = certify(
        done,
        gap=options.gap,
        time_limit=None if deadline == np.inf else max(deadline - working_time(), 0),
        keep_going=options.keep_going,
    )
    return proven if proven.complete else replace(proven, resume_state=front.resume_state)


def _parameters(case: Case, options: TraceOptions) -> Parameters:
    known = [field.name for field in fields(Parameters)]
    for name in options.parameters:
        if name not in known:
            raise InputError(f"nsga2 has no parameter '{name}'; {nearest_hint(name, known)}")
    given = Parameters(**{name: value for name, value in options.parameters.items() if value is not None})
    require_count("population", given.population, 4, 100_000)
    require_count("generations", given.generations, 1)
    algorithm = str(given.algorithm).lower().replace("_", "-")
    algorithm = {"nsga-ii": "nsga2", "nsga-iii": "nsga3", "smsemoa": "sms-emoa"}.get(algorithm, algorithm)
    require_choice("algorithm", algorithm, ALGORITHMS)
    if given.certify not in (True, False):
        raise InputError(f"certify must be true or false, not {given.certify!r}")
    if given.seed_from is not None:
        if not isinstance(given.seed_from, Front):
            raise InputError("seed_from takes a Front; read a run folder with moo.load_front")
        other = given.seed_from.case
        if other.units.names != case.units.names or other.shape != case.shape:
            raise InputError(f"cannot seed from a run of '{other.name}': it must have the same units and periods")
    return Parameters(int(given.population), int(given.generations), algorithm, bool(given.certify), given.seed_from)


def _resumed(resume: Front, identity: dict[str, str], generations: int) -> Checkpoint:
    try:
        earlier, state = resume.resume_state["identity"], Checkpoint.from_arrays(resume.resume_state)
        changed = [name for name, old in zip(identity, earlier, strict=True) if old != identity[name]]
    except (KeyError, ValueError):
        raise InputError("cannot resume: the earlier run holds no state of an evolutionary search") from None
    if changed:
        raise InputError(f"cannot resume: the earlier run had a different {' and '.join(changed)}")
    if state.generation > generations:
        raise InputError(f"cannot resume: the earlier run is already past generation {generations}")
    return state


def _front_from(problem: CommitmentProblem | DispatchProblem, state: Checkpoint, points: int) -> Front:
    """The archive's best subset, with both ends and the compromise, checked and priced."""
    archive = state.archive
    distinct = np.array(non_dominated(-archive.F[:, 0], archive.F[:, 1]))
    objectives = archive.F[distinct]
    compromise = tangent_index(gradient_of(-objectives[:, 0], objectives[:, 1]))
    chosen = distinct[best_subset(objectives, points, [compromise])]
    history = tuple(
        {name: int(value) if name in _COUNTS else value for name, value in zip(HISTORY_COLUMNS, row, strict=True)}
        for row in state.history.tolist()
    )
    solutions = [problem.solutions(unpack(archive.packed[[index]], archive.genes))[0] for index in chosen]
    return front_of(problem.case, solutions, history=history)


def _failure(search: Search, options: TraceOptions) -> str:
    """Which rules the nearest miss breaks."""
    case, state = search.problem.case, search.state
    nearest = check(case, search.problem.schedules(search.least_infeasible())[0])
    first_of_each = {violation.rule: str(violation) for violation in reversed(nearest.violations)}
    faults = list(reversed(first_of_each.values()))
    if options.emission_cap is not None and nearest.emission > options.emission_cap:
        emits = f"{nearest.emission:,.2f} {case.settings.emission_unit}"
        faults.append(f"emission_cap: it emits {emits}, above the cap of {options.emission_cap:,.2f}")
    if options.min_profit is not None and nearest.profit < options.min_profit:
        earns = f"{nearest.profit:,.2f} {case.settings.currency}"
        faults.append(f"min_profit: it earns {earns}, below the floor of {options.min_profit:,.2f}")
    broken = "; ".join(faults) or "a limit by less than the checker's tolerance"
    return f"no feasible schedule was found in {state.evaluations:,} evaluations. The nearest breaks {broken}"
