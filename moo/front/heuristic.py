"""A weighted-sum front from one of the papers' methods, as Santhoshkumar and Vijayakumar trace theirs.

Their equation 11 maximises `w x profit - (1 - w) x scale x emission` for weights from 1 to 0. They suggest the
market price of emission for the scale, which `emission_scale` gives. Without it the scale is the profit range over the
emission range, so that the weight one half seeks the best compromise.

A budget of evaluations is for the whole front. Each weight gets an equal share of what is left.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from moo.baselines.objective import typical_emission_price
from moo.baselines.solve import parameters_of, run_published
from moo.case import Case
from moo.errors import InfeasibleError, InputError, NoScheduleError
from moo.front.front import Front, front_of
from moo.front.progress import Progress, Reporter
from moo.front.resume import require_same_run
from moo.jit import working_time
from moo.options import Options
from moo.schedule import Solution
from moo.validation import require_number


def trace_heuristic(case: Case, options: Options, resume: Front | None, report: Reporter) -> Front:
    """Run the method once for each weight, and then prove bounds if `options.certify` asks for them."""
    sweep = _WeightSweep(case, options)
    if resume is not None:
        sweep.restore(resume)
    deadline = working_time() + (math.inf if options.time_limit is None else options.time_limit)

    def with_time_left() -> Options:
        if options.time_limit is None:
            return options
        return replace(options, time_limit=max(deadline - working_time(), 0.0))

    report(Progress("weights", sweep.runs_done, options.points, sweep.snapshot))
    while not sweep.finished and sweep.run_next_weight(with_time_left()):
        report(Progress("weights", sweep.runs_done, options.points, sweep.snapshot))

    front = sweep.snapshot()
    if front is None and sweep.finished:
        raise InfeasibleError(sweep.first_failure)
    if front is None:
        raise NoScheduleError(f"the time limit passed before {options.method} found a schedule that obeys the rules")
    front = replace(front, complete=sweep.finished)
    if options.certify:
        from moo.front.certify import certify

        front = certify(front, with_time_left())
    return replace(front, resume_state={}) if front.complete else front


def sweep_weights(count: int) -> list[float]:
    """Return weights evenly spaced from 1 to 0: the ends first, then by halving, so that a short run is spread out."""
    order = [0, count - 1]
    intervals = [(0, count - 1)]
    for left, right in intervals:  # the list grows as it is read
        if right - left > 1:
            middle = (left + right) // 2
            order.append(middle)
            intervals += [(left, middle), (middle, right)]
    return [1 - index / (count - 1) for index in order]


class _WeightSweep:
    """The runs of a weighted-sum front. Each has its own seed, so a resumed front equals one that never stopped."""

    def __init__(self, case: Case, options: Options) -> None:
        self._case = case
        self._options = options
        parameters = dict(options.parameters)
        self._given_scale = parameters.pop("emission_scale", None)
        require_number("emission_scale", self._given_scale, 1e-12, 1e12)
        self._scale = self._given_scale or typical_emission_price(case)
        self._parameters = parameters_of(options.method, **parameters)
        self._weights = sweep_weights(options.points)
        self._found: list[Solution] = []
        self._cut_short: list[Solution] = []  # from a run that timed out: shown only if it is all there is
        self.runs_done = 0
        self.first_failure = ""  # the message of the first run that found no feasible schedule
        self._evaluations = 0  # of the runs that are done
        self._history: list[Mapping[str, float]] = []  # a row for each run, kept only under a budget
        self._history_fronts = np.zeros((0, 3))  # the front after each of those, as `Front.history_fronts`
        if options.evaluations is not None:
            self._require_enough(options.evaluations)

    def _require_enough(self, budget: int) -> None:
        """Refuse a budget that does not pay for a first population at each weight."""
        method = self._options.method
        points = self._options.points
        least = points * self._parameters.get("population", 1)
        if budget < least:
            raise InputError(f"{method} needs at least {least:,} evaluations for {points} points, not {budget:,}")

    @property
    def finished(self) -> bool:
        return self.runs_done >= self._options.points

    def restore(self, earlier: Front) -> None:
        """Take over the runs of an earlier front. They would be wrong for another case, seed or parameter."""
        settings = {"seed": self._options.seed, **self._parameters}
        if self._given_scale is not None:
            settings["emission_scale"] = self._given_scale
        if earlier.options.get("evaluations") != self._options.evaluations:
            raise InputError("cannot resume: the earlier run had a different number of evaluations")
        if self._options.evaluations is not None:
            settings.pop("generations", None)
        require_same_run(earlier, self._case, self._options, settings)
        if earlier.complete:
            self._found = list(earlier)
            self.runs_done = self._options.points
        elif "runs" in earlier.resume_state and earlier.resume_state["runs"][0] > 0:
            self._found = list(earlier)
            self.runs_done = int(earlier.resume_state["runs"][0])
            self._scale = float(earlier.resume_state["scale"][0])
        if self._found and earlier.history:
            self._history = list(earlier.history)
            self._history_fronts = earlier.history_fronts
            self._evaluations = int(earlier.history[-1]["evaluations"])

    def run_next_weight(self, options: Options) -> bool:
        """Run the method once, within the time limit of `options`. Return False if time ran out."""
        if options.time_limit == 0 and self._found:
            return False
        run = run_published(self._case, self._for_next_weight(options))
        try:
            solution = replace(run.result(), history=())
        except NoScheduleError:
            return False
        except InfeasibleError as error:
            self.first_failure = self.first_failure or str(error)
        else:
            if solution.status == "time_limit":
                self._cut_short = [solution]
                return False
            self._found.append(solution)
        has_both_ends = self.runs_done == 1 and len(self._found) == 2
        if has_both_ends and self._given_scale is None:
            self._scale_by_ranges(*self._found)
        self.runs_done += 1
        self._evaluations += run.evaluations
        if options.evaluations is not None and self._found:
            self._extend_history()
        return True

    def _extend_history(self) -> None:
        front = front_of(self._case, self._found)
        points = np.column_stack([np.full(len(front), self._evaluations), front.profits, front.emissions])
        self._history_fronts = np.vstack([self._history_fronts, points])
        row = {
            "runs": self.runs_done,
            "evaluations": self._evaluations,
            "best_profit": front.best_profit.profit,
            "least_emission": front.best_emission.emission,
            "points": len(front),
        }
        self._history.append(row)

    def _scored_history(self) -> tuple[Mapping[str, float], ...]:
        """Return the history with each row's hypervolume, on the scale of the latest front."""
        if not self._history:
            return ()
        from moo.front.indicators import score_against  # only a run under a budget needs moocore

        spent, points = self._history_fronts[:, 0], self._history_fronts[:, 1:]
        fronts = [points[spent == row["evaluations"]] for row in self._history]
        volumes = score_against(fronts, fronts[-1])["hypervolume"]
        return tuple({**row, "hypervolume": float(volume)} for row, volume in zip(self._history, volumes, strict=True))

    def _for_next_weight(self, options: Options) -> Options:
        """Divided by w, the weighted sum is profit less emission at the price `scale x (1 - w) / w`."""
        weight = self._weights[self.runs_done]
        options = replace(options, parameters=self._parameters, seed=options.seed * options.points + self.runs_done)
        if options.evaluations is not None:
            share = (options.evaluations - self._evaluations) // (options.points - self.runs_done)
            options = replace(options, evaluations=share)
        if weight == 0:
            return replace(options, objective="emission")
        return replace(options, emission_price=self._scale * (1 - weight) / weight)

    def _scale_by_ranges(self, best_profit: Solution, best_emission: Solution) -> None:
        """Set the scale of emission to the profit range over the emission range, if both ends differ."""
        profit_range = best_profit.profit - best_emission.profit
        emission_range = best_profit.emission - best_emission.emission
        if profit_range > 0 and emission_range > 0:
            self._scale = profit_range / emission_range

    def snapshot(self) -> Front | None:
        """Return the front as it stands, marked incomplete, or None if nothing is found yet."""
        if not self._found and not self._cut_short:
            return None
        recorded = dict(self._parameters)
        if self._options.evaluations is not None and "generations" in recorded:
            recorded["generations"] = None  # the budget decides
        if self._given_scale is not None:
            recorded["emission_scale"] = self._scale
        if self._options.certify:
            recorded["certify"] = True
        runs = self.runs_done if self._found else 0
        return front_of(
            self._case,
            self._found or self._cut_short,
            complete=False,
            engine=self._options.method,
            options=recorded,
            history=self._scored_history(),
            history_fronts=self._history_fronts,
            resume_state={"runs": np.array([runs]), "scale": np.array([self._scale])},
        )
