"""What every method shares during a run: random numbers, the clock, repair, scoring and the best checked schedule."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from moo.arrays import Flags, Floats
from moo.baselines.goal import Goal
from moo.baselines.hour import Orders, ceilings
from moo.baselines.minimum_times import mend_spells
from moo.baselines.population import Population
from moo.baselines.scoring import scored, switches_of
from moo.errors import InfeasibleError, NoScheduleError
from moo.evolve.feasibility import repair, rules_of
from moo.instance.instance import Instance
from moo.jit import working_time
from moo.schedule import Schedule, Solution, accept, check

# Fills power in place, and reserve too unless the method leaves that to `share_reserve`.
Dispatcher = Callable[[Orders, Floats, Floats], None]

_LEAN_STEP = 0.1
_LEAN_CHANCE = 0.3


class Search:
    def __init__(self, instance: Instance, goal: Goal, rng: np.random.Generator, deadline: float) -> None:
        self.instance, self.goal, self.case, self.rng = instance, goal, goal.case, rng
        self.rules, self._deadline = rules_of(instance), deadline
        self.parts = instance.limits, instance.curves, instance.market  # what every compiled dispatcher begins with
        # Ceilings look ahead only: each period's window takes care of the past.
        unlimited = np.full(instance.shape[0], np.inf)
        self._ahead = instance.limits._replace(ramp_up=unlimited, initial_power=np.nan * unlimited)
        self._ramped = bool(np.isfinite([instance.limits.ramp_up, instance.limits.ramp_down]).any())
        self.evaluations, self._timed_out = 0, False
        self._history: list[dict[str, float]] = []
        self._best: Solution | None = None
        self._leader: Population | None = None  # the best member so far, feasible or not

    def steps(self, count: int) -> Iterator[int]:
        """1 to `count`, for as long as there is time."""
        for step in range(1, count + 1):
            if self.out_of_time():
                return
            yield step

    def out_of_time(self) -> bool:
        """Ask only before work that a True would skip: the result is then marked as cut short."""
        self._timed_out = working_time() >= self._deadline
        return self._timed_out

    def mend_times(self, on: Flags, lengthen: float = 0.0) -> Flags:
        """Minimum times, history and must-run. A spell that is too short is lengthened by this chance, else erased."""
        marks = self.rng.random(on.shape) < lengthen if lengthen else np.zeros(on.shape, bool)
        return mend_spells(self.instance.switching, np.ascontiguousarray(on), marks)

    def repair(self, on: Flags, lean: Floats, lengthen: float = 0.0, capacity: Floats | None = None) -> Flags:
        """`mend_times`, and then as far as possible what each period needs, or a greater `capacity`."""
        rules = self.rules
        if capacity is not None:
            least, most, _, emission_limit = rules.needs
            rules = rules._replace(needs=np.array([least, most, capacity - least, emission_limit]))
        return repair(rules, self.mend_times(on, lengthen), self.goal.price_at(lean))

    def full_load_cost(self, lean: Floats) -> Floats:
        """(members, units): cost plus priced emission per MWh at full load."""
        return self.rules.full_load[0] + self.goal.price_at(lean)[:, None] * self.rules.full_load[1]

    def first_leans(self, count: int) -> Floats:
        return np.linspace(0, 1, count) ** 2 * self.goal.leans

    def mutate_leans(self, lean: Floats) -> Floats:
        """Steps of every size, since a cap is met closely only by small ones."""
        if not self.goal.leans:
            return lean
        step = _LEAN_STEP * self.rng.standard_normal(len(lean)) * 10 ** self.rng.uniform(-2, 0.5, len(lean))
        return np.clip(lean + step * (self.rng.random(len(lean)) < _LEAN_CHANCE), 0, 1)

    def orders(self, on: Flags, lean: Floats) -> Orders:
        instance, room = self.instance, np.full((len(on), on.shape[2]), np.inf)
        if instance.has_period_limits:
            room = (instance.emission_limit - switches_of(instance.switching, on)[1]) / instance.hours
        return Orders(ceilings(self._ahead, on), room, self.goal.price_at(lean), np.ones(room.shape, bool))

    def evaluate(
        self,
        on: Flags,
        lean: Floats,
        dispatch: Dispatcher,
        parents: Population | None = None,
        afresh: Flags | None = None,
    ) -> Population:
        """Dispatch and score. Unless `afresh`, a member keeps its parent's outputs in periods where nothing differs."""
        orders = self.orders(on, lean)
        power, reserve = np.zeros(on.shape), np.zeros(on.shape)
        if parents is not None:
            old = self.orders(parents.on, parents.lean)
            due = (orders.ceiling != old.ceiling).any(axis=1) | (orders.room != old.room)
            due |= (lean != parents.lean)[:, None]
            if afresh is not None:
                due |= afresh[:, None]
            orders = orders._replace(due=np.maximum.accumulate(due, axis=1) if self._ramped else due)
            power, reserve = (np.where(orders.due[:, None], 0, known) for known in (parents.power, parents.reserve))
        dispatch(orders, power, reserve)
        self.evaluations += len(on)
        return scored(self.instance, self.goal, on, lean, power, reserve)

    def record(self, iteration: int, population: Population) -> None:
        """Put the population's best member before the checker if it leads, and add a row to the history."""
        leader = population.take(population.ranking()[:1])
        if self._leader is None or leader.beats(self._leader)[0]:
            self._leader = leader
            if leader.breach[0] == 0:
                self._best = accept(self.case, self._schedule(leader))
        if self._best is not None:
            figures = {"profit": self._best.profit, "emission": self._best.emission}
            self._history.append({"iteration": iteration, "evaluations": self.evaluations, **figures})

    def result(self, method: str) -> Solution:
        if self._best is not None:
            status = "time_limit" if self._timed_out else "feasible"
            return replace(self._best, status=status, history=tuple(self._history))
        if self._timed_out:
            raise NoScheduleError(f"the time limit passed before {method} found a schedule that obeys the rules")
        raise InfeasibleError(
            f"{method} found no schedule that obeys the rules{self._nearest_miss()}. "
            "That proves nothing about the case: the exact method can tell whether one exists."
        )

    def _schedule(self, leader: Population) -> Schedule:
        return self.instance.schedule(leader.on[0], leader.power[0], leader.reserve[0])

    def _nearest_miss(self) -> str:
        if self._leader is None:
            return ""
        result = check(self.case, self._schedule(self._leader))
        if result.violations:
            return f"; its nearest breaks {result.violations[0]}"
        if result.emission > self.goal.most_emission:
            return f"; its nearest emits {result.emission:.6g}, above the emission cap of {self.goal.most_emission:g}"
        return f"; its nearest earns {result.profit:.2f}, below the least profit asked for"
