"""`backtest`: what policies would have earned and emitted, run window by window on forecasts."""

import hashlib
import logging
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moo.case import Case
from moo.case.case import require_case
from moo.errors import InfeasibleError, InputError, MooError, NoScheduleError
from moo.exact.guard import guarded
from moo.files.forecasts import forecast_of
from moo.files.runs import inputs_of
from moo.front import Front, solve, trace_front
from moo.front.cuts import require_cut
from moo.front.front import BACKTEST, front_of
from moo.instance.support import require_support
from moo.methods import FRONT_METHODS, SOLVE_METHODS, method_named
from moo.nonconvex.scope import has_dispatch_rules
from moo.notebook.progress import notebook_bar
from moo.operation.folder import FORESIGHT, BacktestFolder, keeping_backtest
from moo.operation.notes import notes_on
from moo.operation.policies import ChoosingRule, FixedPrice, Policy, SteeredCut
from moo.operation.result import BASELINE, Backtest, PolicyResult
from moo.operation.rolling import SETTLEMENTS, Rolling
from moo.operation.steps import Step, joined
from moo.options import Options
from moo.schedule import Schedule, Solution, accept
from moo.validation import read_flag, require_choice, require_number
from moo.window.outlook import plain_case, require_windows

Reporter = Callable[[str, int, int], None]

_DAY = 24  # hours
_FRONT_POINTS = 15
_METHODS = tuple(dict.fromkeys((*SOLVE_METHODS, *FRONT_METHODS)))

_log = logging.getLogger("moo")


def backtest(
    case: Case,
    forecast: Any = None,
    *,
    horizon: float = 48,
    step: float | None = None,
    emission_price: float | Iterable[float] = (),
    rule: str | Iterable[str] = (),
    cut: float | Iterable[float] = (),
    settlement: str = "output",
    method: str = "exact",
    gap: float = 1e-4,
    seed: int = 0,
    time_limit: float | None = None,
    out: str | PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    style: str | None = "ieee",
    progress: Callable[[str, int, int], None] | None = None,
    **parameters: Any,
) -> Backtest:
    """Run a case window by window on a forecast, under each policy, and set the results beside perfect foresight.

    Each value of `emission_price`, `rule` and `cut` is a policy. Without any, the policy is a carbon price of 0.

    Parameters
    ----------
    case : Case
        Its prices are the true ones.
    forecast : str, path, Prices, DataFrame or array, optional
        Expected spot prices per MWh: a table of `period`, `price` and perhaps `issued`, a market export, or the name
        of a bundled case that has one. A window sees nothing issued after its start. By default, the true prices.
    horizon : float
        The hours that each window plans.
    step : float, optional
        The hours of each plan that are run; by default 24, or the horizon if that is shorter.
    emission_price : float or list of float
        Internal carbon prices, in currency per emission unit. The reported profit never includes them.
    rule : str or list of str
        Rules that choose from each window's own front: `gradient` (the 45 degree rule), `fuzzy`, `topsis`, `ideal`,
        or with a value, `gradient=60` and `profit-loss=5%`.
    cut : float or list of float
        In per cent of what a carbon price of 0 emits, which is then run too. The price is steered to land on the cut.
    settlement : str
        What stays as planned: the `output`, or only the `commitment`, whose output then follows the true price.
    method : str
        Any method of `moo.solve` or `moo.trace_front`, for the windows.
    gap : float
        Of each solve, as in `moo.solve`.
    seed : int
        Of the random methods.
    time_limit : float, optional
        Seconds for each solve of a window.
    out : str or path, optional
        A folder for the results. It keeps the finished windows after an interrupt, and the same call goes on from them.
    resume : bool
        Refuse to start anew if `out` holds other work, and say so if it holds none.
    force : bool
        Start anew in `out`, whatever it holds. Files that moo did not write are never replaced or removed.
    style : str or None
        Of the figure in `out`: `ieee`, `elsevier` or `slides`; None for no figure.
    progress : callable, optional
        Called with a stage, the windows done and their total, or 0. Without it, a notebook shows a bar.
    **parameters
        The method's own.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> import moo
    >>> result = moo.backtest(moo.load_case("gas-coal-week"), "gas-coal-week", emission_price=[0, 20])
    >>> [(policy.name, policy.shortfall > 0) for policy in result.policies]
    [('price-0', True), ('price-20', True)]
    """
    require_case(case, "backtest")
    options = Options(method=method, parameters=parameters, seed=seed, gap=gap, time_limit=time_limit)
    rolling = rolling_of(case, forecast, horizon, step, settlement, options)
    policies = policies_of(emission_price, rule, cut)
    kept = None if out is None else Kept(Path(out), "", read_flag("resume", resume), read_flag("force", force), style)
    with notebook_bar("Backtesting", progress is None) as bar:
        return run_backtest(rolling, policies, kept, progress or bar.show)


class Kept(NamedTuple):
    """Where and how a backtest is saved."""

    out: Path | None  # None is a folder under runs/, called after `name`
    name: str
    resume: bool
    force: bool
    style: str | None


def rolling_of(
    case: Case, forecast: Any, horizon: float, step: float | None, settlement: str, options: Options
) -> Rolling:
    """Check all that can be checked before the first window."""
    options.validate()
    method_named(options.method, _METHODS)
    require_choice("settlement", settlement, SETTLEMENTS)
    require_windows(case)
    if not has_dispatch_rules(case):
        require_support(case, options.method)
    elif settlement == "commitment":
        raise InputError("with valve points, losses or zones every unit runs, so only the output can be settled")
    planned = _in_periods(case, "horizon", horizon)
    kept = _in_periods(case, "step", min(_DAY, horizon) if step is None else step)
    if kept > planned:
        raise InputError(f"a step of {step:g} h is longer than the horizon of {horizon:g} h that is planned")
    placed = None if forecast is None else forecast_of(case, forecast)
    rolling = Rolling(plain_case(case), placed, planned, kept, settlement, options)
    for first in rolling.firsts:
        rolling.outlook_at(first)  # refuses a gap in the forecast
    return rolling


def _in_periods(case: Case, name: str, hours: float) -> int:
    length = case.settings.period_hours
    require_number(name, hours)
    if hours is None or hours <= 0 or not math.isclose(round(hours / length) * length, hours, rel_tol=1e-4):
        raise InputError(
            f"{name} is in hours, and must be one or more of the case's periods of {length:g} h, not {hours}"
        )
    return round(hours / length)


def policies_of(emission_price: Any, rule: Any, cut: Any) -> list[Policy]:
    """Return each distinct policy. The one that cuts are measured from comes before them."""
    prices, rules, cuts = (_listed(given) for given in (emission_price, rule, cut))
    for price in prices:
        require_number("emission_price", math.nan if price is None else price, 0)
    for one in cuts:
        require_cut(one)
    if 0 not in prices and (cuts or not (prices or rules)):
        prices.insert(0, 0)
    policies = [
        *(FixedPrice(float(price) + 0.0) for price in prices),
        *(ChoosingRule(str(one).replace(" ", "")) for one in rules),
        *(SteeredCut(float(one)) for one in cuts),
    ]
    return list({policy.name: policy for policy in policies}.values())


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return [given] if isinstance(given, Real | str) or not isinstance(given, Iterable) else list(given)


def run_backtest(rolling: Rolling, policies: Sequence[Policy], kept: Kept | None, report: Reporter) -> Backtest:
    """Roll each policy, compare it with perfect foresight, and save the work as it goes."""
    if kept is None:
        return _run(rolling, policies, {}, None, report)
    if kept.style is not None:
        from moo.plot.styles import style_named

        style_named(kept.style)
    inputs = _inputs(rolling, policies)
    with keeping_backtest(
        rolling.case, inputs, kept.out, name=kept.name, resume=kept.resume, force=kept.force
    ) as folder:
        steps = folder.earlier_steps()
        try:
            result = replace(_run(rolling, policies, steps, folder, report), folder=str(folder.path))
        except (KeyboardInterrupt, MooError):
            folder.keep(steps)
            if done := sum(map(len, steps.values())):
                total = len(policies) * len(rolling.firsts)
                _log.warning(
                    f"{folder.path} holds {done:,} of the {total:,} windows; the same command goes on from them."
                )
            raise
        folder.finish(result, steps, kept.style)
        return result


def _inputs(rolling: Rolling, policies: Sequence[Policy]) -> dict[str, Any]:
    """Return what makes two backtests the same work."""
    forecast, options = rolling.forecast, rolling.options
    hours = rolling.case.settings.period_hours
    digest = None
    if forecast is not None:
        numbers = np.concatenate([forecast.period, forecast.issued, forecast.price])
        digest = f"sha256:{hashlib.sha256(numbers.tobytes()).hexdigest()}"
    asked = {
        "forecast": digest,
        "horizon": rolling.horizon * hours,
        "step": rolling.step * hours,
        "policies": [policy.name for policy in policies],
        "settlement": rolling.settlement,
        "method": options.method,
        "gap": options.gap,
        "seed": options.seed,
    }
    return inputs_of(rolling.case, asked | dict(options.parameters))


def _run(
    rolling: Rolling,
    policies: Sequence[Policy],
    steps: dict[str, list[Step]],
    folder: BacktestFolder | None,
    report: Reporter,
) -> Backtest:
    case = rolling.case

    def report_window(policy: Policy) -> None:
        if folder:
            folder.checkpoint(steps)
        report(f"Rolling {policy.name}", len(steps[policy.name]), len(rolling.firsts))

    solutions = []
    for policy in policies:
        own = steps.setdefault(policy.name, [])
        rolling.roll(policy, own, steps.get(BASELINE, ()), partial(report_window, policy))
        solutions.append(accept(case, Schedule.from_arrays(case, *joined(own))))
        if folder:
            described = {"method": rolling.options.method, "policy": policy.title(case)}
            folder.keep_run(policy.name, front_of(case, solutions[-1:], engine=BACKTEST, options=described), steps)

    stage = "Tracing the front of perfect foresight"
    front = folder.earlier_front(case) if folder else None
    if front is None:
        front = trace_front(case, points=_FRONT_POINTS, progress=lambda state: report(stage, state.done, state.total))
        if folder:
            folder.keep_run(FORESIGHT, front, steps)
    results = []
    for done, (policy, solution) in enumerate(zip(policies, solutions, strict=True)):
        on_the_way = partial(report, "Comparing at equal emission", done, len(policies))
        foresight = _at_equal_emission(solution, front, rolling.options.gap, on_the_way)
        prices = np.array([step.emission_price for step in steps[policy.name]], dtype=float)
        results.append(PolicyResult(policy.name, policy.title(case), solution, foresight, prices))
    return Backtest(tuple(results), front, np.array(rolling.firsts), tuple(notes_on(rolling, results, steps)))


def _at_equal_emission(solution: Solution, front: Front, gap: float, report: Callable[[], None]) -> Solution:
    """Return the best schedule that emits no more, with a bound on all such. The solution itself is among them."""
    report()
    candidates = [solution, *(point for point in front if point.emission <= solution.emission)]
    bound = None
    with suppress(InfeasibleError, NoScheduleError):  # the cap may be the least emission, to the last digit
        capped = solve(solution.case, emission_cap=solution.emission, gap=gap, progress=lambda _: report())
        candidates.append(capped)
        bound = capped.bound
    best = max(candidates, key=lambda one: one.profit)
    proven = None if bound is None else guarded(bound, best)
    return replace(best, point=None, bound=proven, gap=None, status="feasible")
