"""What every published method needs during a run: random numbers, the clock, repair, scoring and the incumbent."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from moo.arrays import Flags, Floats
from moo.baselines.minimum_times import repair_minimum_times
from moo.baselines.objective import SingleObjective
from moo.baselines.period import DispatchRequest, output_ceilings
from moo.baselines.population import ScoredPopulation
from moo.baselines.scoring import score_population, switching_totals
from moo.case import Case
from moo.errors import InfeasibleError, NoScheduleError
from moo.evolve.feasibility import repair, rules_of
from moo.instance.compile import instance_for
from moo.jit import working_time
from moo.options import Options
from moo.schedule import Schedule, Solution, accept, check

# (request, power, reserve): fills the last two in place, in the periods that the request marks.
DispatchFunction = Callable[[DispatchRequest, Floats, Floats], None]

_TRADE_OFF_MUTATION_CHANCE = 0.3
_TRADE_OFF_STEP = 0.1  # a standard deviation, before it is scaled by a random power of ten


class HeuristicRun:
    """One run of a published method on one objective.

    The method's `search` function varies commitments, has them repaired and evaluated here, and records each
    generation. `result` then gives the best schedule that passed the checker.
    """

    def __init__(self, case: Case, options: Options) -> None:
        self._deadline = working_time() + (math.inf if options.time_limit is None else options.time_limit)
        self.case = case
        self.options = options
        self.instance = instance_for(case, options.method)
        self.objective = SingleObjective(case, options)
        self.rng = np.random.default_rng(options.seed)
        self.evaluations = 0
        self._rules = rules_of(self.instance)

        limits = self.instance.limits
        # The first three arguments of every dispatch kernel
        self.kernel_arguments = limits, self.instance.curves, self.instance.market
        self._has_ramps = bool(np.isfinite([limits.ramp_up, limits.ramp_down]).any())
        # Output ceilings look ahead only: each period's ramp window takes care of the past.
        units = self.instance.shape[0]
        self._limits_ahead = limits._replace(ramp_up=np.full(units, np.inf), initial_power=np.full(units, np.nan))

        self._timed_out = False
        self._history: list[dict[str, float]] = []
        self._best_member: ScoredPopulation | None = None  # feasible or not
        self._incumbent: Solution | None = None  # the best member, once it is feasible and checked

    def steps(self, count: int) -> Iterator[int]:
        """Yield 1 to `count`, for as long as there is time and the budget is not spent."""
        for step in range(1, count + 1):
            if self.out_of_evaluations() or self.out_of_time():
                return
            yield step

    def out_of_evaluations(self) -> bool:
        """Return whether the budget of evaluations, if there is one, is spent."""
        return self.options.evaluations is not None and self.evaluations >= self.options.evaluations

    def out_of_time(self) -> bool:
        """Return whether the time limit has passed. True marks the result as cut short, so ask only before work."""
        self._timed_out = working_time() >= self._deadline
        return self._timed_out

    def random_commitments(self, count: int) -> Flags:
        """Draw commitments in which each unit is on in each period with the chance one half."""
        return self.rng.random((count, *self.instance.shape)) < 0.5

    def repair_minimum_times(self, on: Flags, lengthen: float = 0.0) -> Flags:
        """Meet minimum times and must-run. A short up or down time is lengthened with this chance, else erased."""
        marks = self.rng.random(on.shape) < lengthen if lengthen else np.zeros(on.shape, bool)
        return repair_minimum_times(self.instance.switching, np.ascontiguousarray(on), marks)

    def repair(self, on: Flags, trade_off: Floats, lengthen: float = 0.0, capacity: Floats | None = None) -> Flags:
        """Meet minimum times, and then as far as possible each period's demand and reserve, or a greater `capacity`."""
        rules = self._rules if capacity is None else self._rules.with_capacity(capacity)
        return repair(rules, self.repair_minimum_times(on, lengthen), self.objective.emission_price_at(trade_off))

    def full_load_cost(self, trade_off: Floats) -> Floats:
        """Return cost plus priced emission per MWh at full load, shaped (members, units)."""
        return self._rules.full_load_cost_at(self.objective.emission_price_at(trade_off))

    def first_trade_offs(self, count: int) -> Floats:
        """Spread trade-off genes over [0, 1], more densely at low emission prices."""
        if not self.objective.uses_trade_off:
            return np.zeros(count)
        return np.linspace(0, 1, count) ** 2

    def mutate_trade_offs(self, trade_off: Floats) -> Floats:
        """Move some trade-off genes. Steps come in every size, since only small ones meet a cap closely."""
        if not self.objective.uses_trade_off:
            return trade_off
        count = len(trade_off)
        step = _TRADE_OFF_STEP * self.rng.standard_normal(count) * 10 ** self.rng.uniform(-2, 0.5, count)
        mutates = self.rng.random(count) < _TRADE_OFF_MUTATION_CHANCE
        return np.clip(trade_off + step * mutates, 0, 1)

    def evaluate(
        self,
        on: Flags,
        trade_off: Floats,
        dispatch: DispatchFunction,
        parents: ScoredPopulation | None = None,
        afresh: Flags | None = None,
    ) -> ScoredPopulation:
        """Dispatch and score commitments. Each is one evaluation, whatever its dispatch tries on the way.

        A member keeps its parent's outputs in periods whose dispatch problem is the same, unless `afresh` marks it.
        """
        request = self._request(on, trade_off)
        if parents is None:
            power = np.zeros(on.shape)
            reserve = np.zeros(on.shape)
        else:
            changed = self._changed_periods(request, trade_off, parents)
            if afresh is not None:
                changed[afresh] = True
            request = request._replace(to_dispatch=changed)
            power = np.where(changed[:, None], 0, parents.power)
            reserve = np.where(changed[:, None], 0, parents.reserve)
        dispatch(request, power, reserve)
        self.evaluations += len(on)
        return score_population(self.instance, self.objective, on, trade_off, power, reserve)

    def _request(self, on: Flags, trade_off: Floats) -> DispatchRequest:
        """Ask for the dispatch of every period of every member."""
        instance = self.instance
        members, _, periods = on.shape
        if instance.has_period_limits:
            _, start_emission = switching_totals(instance.switching, on)
            emission_limit = (instance.emission_limit - start_emission) / instance.hours
        else:
            emission_limit = np.full((members, periods), np.inf)
        return DispatchRequest(
            ceiling=output_ceilings(self._limits_ahead, on),
            emission_limit=emission_limit,
            emission_price=self.objective.emission_price_at(trade_off),
            to_dispatch=np.ones((members, periods), bool),
        )

    def _changed_periods(self, request: DispatchRequest, trade_off: Floats, parents: ScoredPopulation) -> Flags:
        """Mark, for each member, the periods whose dispatch problem differs from its parent's."""
        before = self._request(parents.on, parents.trade_off)
        changed: Flags = (request.ceiling != before.ceiling).any(axis=1)
        changed |= request.emission_limit != before.emission_limit
        changed |= (trade_off != parents.trade_off)[:, None]
        if self._has_ramps:  # a change moves the ramp windows of all later periods
            return np.maximum.accumulate(changed, axis=1)
        return changed

    def record(self, iteration: int, population: ScoredPopulation) -> None:
        """Check the population's best member if it is the best so far, and add a row to the history."""
        best = population.take(population.ranking()[:1])
        if self._best_member is None or best.beats(self._best_member)[0]:
            self._best_member = best
            if best.violation[0] == 0:
                self._incumbent = accept(self.case, self._schedule(best))
        if self._incumbent is not None:
            figures = {"profit": self._incumbent.profit, "emission": self._incumbent.emission}
            self._history.append({"iteration": iteration, "evaluations": self.evaluations, **figures})

    def result(self) -> Solution:
        """Return the best checked schedule with the run's history, or raise an error that says why there is none."""
        if self._incumbent is not None:
            status = "time_limit" if self._timed_out else "feasible"
            return replace(self._incumbent, status=status, history=tuple(self._history))
        method = self.options.method
        if self._timed_out:
            raise NoScheduleError(f"the time limit passed before {method} found a schedule that obeys the rules")
        raise InfeasibleError(
            f"{method} found no schedule that obeys the rules{self._nearest_miss()}. "
            "That proves nothing about the case: the exact method can tell whether one exists."
        )

    def _schedule(self, member: ScoredPopulation) -> Schedule:
        return self.instance.schedule(member.on[0], member.power[0], member.reserve[0])

    def _nearest_miss(self) -> str:
        """Say which rule the least infeasible member breaks, as the tail of a sentence."""
        if self._best_member is None:
            return ""
        result = check(self.case, self._schedule(self._best_member))
        if result.violations:
            return f"; its nearest breaks {result.violations[0]}"
        cap = self.objective.emission_cap
        if result.emission > cap:
            return f"; its nearest emits {result.emission:.6g}, above the emission cap of {cap:g}"
        return f"; its nearest earns {result.profit:.2f}, below the least profit asked for"
