"""Commitment from the MPPD tables, de-commitment and minimum times, then bee-colony dispatch.

Asokan and Ashokkumar, "Emission controlled Profit based Unit commitment for GENCOs using MPPD Table with ABC algorithm
under Competitive Environment". The defaults are those of its section 3.5.
"""

from dataclasses import dataclass

import numpy as np

from moo.arrays import Flags, Floats
from moo.baselines.bee_colony import colonies_for, forage
from moo.baselines.hour import Orders
from moo.baselines.minimum_times import mend_spells
from moo.baselines.mppd_tables import forecasts, least_capacity, power_table, reduced_rows
from moo.baselines.population import Population
from moo.baselines.reserve import share_reserve
from moo.baselines.search import Search
from moo.instance.market import LEAST
from moo.instance.offers import best_output, offers_in
from moo.parameters import PublishedParameters, addition, number

_ROUND = 20  # cycles between two looks at the clock and the checker
_MOST_RETRIES = 12  # of a commitment whose ramps leave some period short


@dataclass(frozen=True)
class Parameters(PublishedParameters):
    food_sources: int = number(10, 2, 10_000)
    onlookers: int = number(10, 0, 10_000)
    limit: int = number(100, 1)
    iterations: int = number(1000, 1)
    phi_min: float = number(0.0, -1, 1)
    drop_unprofitable: bool = addition()
    bridge_stops: bool = addition()
    slack_unit: bool = addition()
    windowing: bool = addition()
    price_steps: int = number(10, 1, 60)


def run(search: Search, parameters: Parameters) -> None:
    """A limit on a total is met by bisecting the emission price on which the tables are built."""
    goal, colony = search.goal, _Colony(search, parameters)
    colony.solve(0.0)
    if not goal.leans:
        return
    colony.solve(1.0)
    low, high = 0.0, 1.0
    for _ in search.steps(parameters.price_steps):
        lean = (low + high) / 2
        found, price = colony.solve(lean), goal.price_at(np.array(lean))
        if found.emission[0] > goal.most_emission:
            low = lean
        elif goal.min_profit is not None and found.profit[0] < goal.min_profit:
            high = lean
        elif goal.objective == "emission" or price < goal.emission_price + _carbon_price(search, found):
            low = lean
        else:
            high = lean


def _carbon_price(search: Search, found: Population) -> float:
    """What one more unit of emission costs in allowances."""
    carbon = search.instance.allowances
    return float(np.array([0, *carbon.prices, 0])[np.searchsorted(carbon.emissions, found.emission[0])])


class _Colony:
    """Runs the whole method at one emission price after another, numbering their cycles through."""

    def __init__(self, search: Search, parameters: Parameters) -> None:
        self._search, self._parameters, self._cycles = search, parameters, 0

    def solve(self, lean: float) -> Population:
        instance, leans = self._search.instance, np.array([lean])
        needed = least_capacity(instance)
        for _ in range(_MOST_RETRIES):
            on = commit(self._search, leans, needed, self._parameters)
            found = self._dispatch(on, leans)
            short = instance.market[:, LEAST] - found.power[0].sum(axis=0) > 1e-6
            if not short.any() or self._search.out_of_time():
                break
            needed = np.where(short, instance.limits.p_max @ on[0] + 1e-3, needed)
        return found

    def _dispatch(self, on: Flags, lean: Floats) -> Population:
        search, parameters = self._search, self._parameters
        colonies = colonies_for(search.instance.shape, parameters)

        def advance(cycles: int) -> Population:
            def dispatch(orders: Orders, power: Floats, reserve: Floats) -> None:
                forage(*search.parts, colonies, cycles, search.rng, orders, power)
                share_reserve(search.instance, orders, power, reserve)

            found = search.evaluate(on, lean, dispatch)
            self._cycles += cycles
            search.evaluations += cycles * (parameters.food_sources + parameters.onlookers)
            search.record(self._cycles, found)
            return found

        found = advance(0)
        for done in search.steps(-(-parameters.iterations // _ROUND)):
            found = advance(min(_ROUND, parameters.iterations - (done - 1) * _ROUND))
        return found


def commit(search: Search, lean: Floats, needed: Floats, parameters: Parameters) -> Flags:
    """Steps 3 to 9 of the paper: the commitment, shaped as a population of one."""
    instance, price = search.instance, float(search.goal.price_at(lean)[0])
    p_max, table, (demand, worth) = instance.limits.p_max, power_table(instance, price), forecasts(instance)
    on = table.committed[reduced_rows(instance, table, needed)[:, 1]].T
    if parameters.bridge_stops:
        on = _keep_running(search, on)
    offers = offers_in(instance.offers(price), 0)
    for unit in np.argsort(-search.full_load_cost(lean)[0], kind="stable"):
        others = p_max @ on - p_max[unit] * on[unit]
        spare = others >= demand
        if parameters.drop_unprofitable:
            output, cost = np.array([best_output(offers, unit, one) for one in worth]).T
            spare |= worth * output < cost
        on[unit] &= ~(spare & (others >= needed))
    if parameters.bridge_stops:
        return search.repair(_keep_running(search, on)[None], lean, capacity=needed)
    return search.repair(on[None], lean, lengthen=1.0, capacity=needed)  # section 3.4: a unit waits out its time


def _keep_running(search: Search, on: Flags) -> Flags:
    """Minimum times: a unit runs through a stop that is too short, and on after a run that is too short."""
    stack = np.ascontiguousarray(on[None])
    return mend_spells(search.instance.switching, stack, stack)[0]
