"""`trace_front`: one entry to every way of tracing a front."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from moo.case import Case
from moo.case.case import require_case
from moo.errors import InputError
from moo.front.cuts import checked_cuts
from moo.front.front import Front
from moo.front.look_ahead import warn_of_dead_ends
from moo.front.progress import Progress, Reporter
from moo.methods import FRONT_METHODS, SWEEPS, load, method_named, names_a_function
from moo.notebook.progress import notebook_bar
from moo.options import Options
from moo.validation import read_flag
from moo.window.outlook import Window

if TYPE_CHECKING:
    from pymoo.core.algorithm import Algorithm

# The options that every front records in `Front.options`, and so in run.json
_RECORDED = ("method", "points", "cuts", "gap", "emission_cap", "min_profit", "seed", "time_limit", "jobs")


def trace_front(
    case: Case,
    *,
    method: "str | Algorithm" = "auto",
    points: int = 50,
    cuts: Iterable[float] | None = None,
    gap: float = 1e-3,
    emission_cap: float | None = None,
    min_profit: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    resume: Front | None = None,
    progress: Reporter | None = None,
    keep_going: bool = False,
    evaluations: int | None = None,
    **parameters: Any,
) -> Front:
    """Trace the profit-emission front of a case.

    Parameters
    ----------
    case : Case
    method : str or pymoo algorithm
        `auto` spreads proven points evenly along the front. `weighted`, `epsilon` and `hybrid` are the classic sweeps,
        also proven. `nsga2` evolves a front, and `ga`, `hpso`, `mppd-abc`, `mpso`, `pso` and `ep` are published
        heuristics. Any pymoo algorithm object will do too, such as `SPEA2(**moo.evolve.operators())`; a copy of it
        runs, for `generations` or `evaluations`. All these prove nothing unless `certify=True` is given.
    points : int
        The most points on the front.
    cuts : iterable of float, optional
        Put a point at each of these cuts, in per cent of the best-profit emission, and prove its cost to 1 %. They
        count among `points`. By default `auto` has points at 10, 20 and 30 %, if `points` is at least 20.
    gap : float
        Prove each point to this share of the front's range of profit.
    emission_cap : float, optional
        The most total emission, in the case's emission unit. It narrows the front.
    min_profit : float, optional
        The least profit, in the case's currency. It narrows the front.
    seed : int
        Of the random methods.
    time_limit : float, optional
        Seconds after which the front comes back as it stands, with its true gap, marked incomplete. The compiling of
        a first run does not count.
    keep_going : bool
        Without a time limit, a proof whose gap has stopped shrinking ends as if time had run out. True lets it go on.
    evaluations : int, optional
        The budget of a method that proves nothing, in place of `generations`: the most schedules that it may dispatch
        and price for the whole front.
    jobs : int, optional
        The most cores to use; by default all.
    resume : Front, optional
        An incomplete front of the same case and options, to go on from. An algorithm object cannot.
    progress : callable, optional
        Called with a `Progress` between steps. Without it, a notebook shows a bar.
    **parameters
        The method's own, such as `population` and `generations`. Every method takes `certify`: True adds a proven
        bound to each point that has none.

    Returns
    -------
    Front

    Raises
    ------
    InfeasibleError
        When no schedule obeys the rules.
    NoScheduleError
        When time ran out before the first schedule.

    Examples
    --------
    >>> import moo
    >>> front = moo.trace_front(moo.load_case("ten-unit"), points=10)
    >>> best = front.compromise()
    >>> round(best.profit), round(best.emission), front.gap <= 1e-3
    (55421, 8449, True)
    """
    require_case(case, "trace_front")
    name, trace = _tracer_of(method)
    if evaluations is not None and name in SWEEPS:
        raise InputError(f"the {name} method proves its points, and has no budget of evaluations")
    certify = read_flag("certify", parameters.pop("certify", False))
    options = Options(
        method=name,
        parameters=parameters,
        seed=seed,
        emission_cap=emission_cap,
        min_profit=min_profit,
        points=points,
        cuts=checked_cuts(cuts, name, points),
        certify=certify,
        gap=gap,
        time_limit=time_limit,
        keep_going=read_flag("keep_going", keep_going),
        evaluations=evaluations,
        jobs=jobs,
    )
    options.validate()
    started = time.monotonic()

    def with_record(front: Front) -> Front:
        """Add the shared options and the time taken. The method has recorded its own parameters, defaults included."""
        shared = {name: getattr(options, name) for name in _RECORDED}
        if evaluations is not None:
            shared["evaluations"] = evaluations
        timings = {**front.timings, "total": time.monotonic() - started}
        return replace(front, options=shared | dict(front.options), timings=timings)

    def report(state: Progress) -> None:
        def snapshot() -> Front | None:
            front = state.snapshot()
            return None if front is None else with_record(front)

        bar.show(state.stage.capitalize(), state.done, state.total, state.gap)
        if progress is not None:
            progress(state._replace(snapshot=snapshot))

    with notebook_bar("Starting", progress is None) as bar:
        front = with_record(trace(case, options, resume, report))
    if isinstance(case, Window):
        warn_of_dead_ends(case, list(front), options)
    return front


def _tracer_of(method: "str | Algorithm") -> tuple[str, Callable[[Case, Options, Front | None, Reporter], Front]]:
    """Return the method's name, and the function that traces its front."""
    if names_a_function(method):
        raise InputError(f"trace_front imports no module; pass the algorithm that {method} returns as the method")
    if isinstance(method, str):
        return method, load(method_named(method, FRONT_METHODS).tracer)
    from moo.evolve.user_algorithm import UserAlgorithm
    from moo.front.user_method import trace_user_method

    user = UserAlgorithm.of(method)
    return user.name, partial(trace_user_method, user)
