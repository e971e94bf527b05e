"""Commitment from the MPPD tables, de-commitment and minimum times, then bee-colony dispatch.

Asokan and Ashokkumar, "Emission controlled Profit based Unit commitment for GENCOs using MPPD Table with ABC algorithm
under Competitive Environment". MPPD is their "modified pre-prepared power demand".
The defaults are those of its section 3.5.
"""

import math
from dataclasses import dataclass

import numpy as np

from moo.arrays import Flags, Floats
from moo.baselines.bee_colony import colonies_for, forage
from moo.baselines.minimum_times import repair_minimum_times
from moo.baselines.mppd_tables import forecasts, least_capacity, power_table, reduced_rows
from moo.baselines.period import DispatchRequest
from moo.baselines.population import ScoredPopulation
from moo.baselines.reserve import share_reserve
from moo.baselines.run import HeuristicRun
from moo.instance.market import LEAST
from moo.instance.offers import best_output, offers_in
from moo.parameters import PublishedParameters, addition, number

_CYCLES_PER_ROUND = 20  # the time limit and the schedule are checked after each round
_MOST_COMMITMENTS = 12  # tried at one emission price, while ramps leave some period short
_SHORTFALL_TOLERANCE = 1e-6  # MW
_MORE_CAPACITY = 1e-3  # MW; asking for this much above what is committed commits one more unit


@dataclass(frozen=True)
class Parameters(PublishedParameters):
    """The parameters of `mppd-abc`.

    Attributes
    ----------
    food_sources, onlookers
        The two halves of each period's colony.
    limit
        The number of failed visits after which a food source is given up.
    iterations
        The number of the colony's cycles.
    phi_min
        A bee's step factor lies between this and 1. The usual bee colony has -1.
    drop_unprofitable
        Also de-commit a unit whose best output does not cover its running cost. Without this, peaking units run that
        the paper's Table 9 has off. The paper's variant has `false`.
    bridge_stops
        Keep a unit running through a stop that would be too short, both before and after de-commitment. In section
        3.4 it stays off for its minimum time. The paper's variant has `false`.
    slack_unit
        When a bee's move leaves the demand's range, let one unit drawn at random take up the difference. Otherwise
        all units share it. The paper's variant has `false`.
    windowing
        Let onlookers choose by `1 / (1 + shortfall from the best source)`. In equation 21 they choose by the nectar,
        which here is the period's profit. The paper's variant has `false`.
    price_steps
        The steps of the bisection for the emission price, under a cap, an allowance or a floor. The value is ours.

    Notes
    -----
    The commitment is deterministic and ignores start-up costs, so the seed affects only the dispatch. Both variants
    read the paper and fill its gaps in the same way.

    - `mppd_table` follows equations 15 to 20, which the paper's Table 3 does not. By the equations, unit 2 of
      `ten-unit` is off in hour 1, so the paper's variant loses it for eight hours. Tables 3 and 9 have it on.
    - A period commits the units of the upper of its two rows. The price never selects a row that is too low for a
      demand that must be served.
    - Units are de-committed from the highest full-load cost down, while the rest cover demand and reserve.
    - A unit whose run would be too short stays on. Section 3.4 prints "greater than the up time"; we read "less".
    - The paper has no contract. In a period with one, output may save a purchase. So the price that selects the rows
      and judges a unit unprofitable is the higher of the selling price and the buying price.
    - The tables ignore ramps. If the dispatch falls short in a period, the commitment is made again with at least one
      more unit in that period. At most 12 commitments are tried at one emission price.
    """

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


def search(run: HeuristicRun, parameters: Parameters) -> None:
    """Run the paper's steps once. To meet a limit on a total, repeat them while bisecting the emission price."""
    steps = _PaperSteps(run, parameters)
    steps.solve(0.0)
    if not run.objective.uses_trade_off or run.out_of_evaluations():
        return
    steps.solve(1.0)
    low, high = 0.0, 1.0
    for _ in run.steps(parameters.price_steps):
        trade_off = (low + high) / 2
        if _needs_higher_price(run, steps.solve(trade_off)):
            low = trade_off
        else:
            high = trade_off


def _needs_higher_price(run: HeuristicRun, found: ScoredPopulation) -> bool:
    """Return whether the best emission price lies above the one at which this schedule was found."""
    options = run.options
    if found.emission[0] > run.objective.emission_cap:
        return True
    if options.min_profit is not None and found.profit[0] < options.min_profit:
        return False
    if options.objective == "emission":
        return True
    price_used = run.objective.emission_price_at(found.trade_off)[0]
    return bool(price_used < options.emission_price + _allowance_price(run, found.emission[0]))


def _allowance_price(run: HeuristicRun, emission: float) -> float:
    """Return what one more unit of emission costs in allowances, at this total."""
    allowances = run.instance.allowances
    prices = [0.0, *allowances.prices, 0.0]  # below the first breakpoint, between each two, and above the last
    return float(prices[np.searchsorted(allowances.emissions, emission)])


class _PaperSteps:
    """The whole method at one emission price. The history numbers the bees' cycles through all calls."""

    def __init__(self, run: HeuristicRun, parameters: Parameters) -> None:
        self._run = run
        self._parameters = parameters
        self._cycles_done = 0

    def solve(self, trade_off: float) -> ScoredPopulation:
        """Commit and dispatch. The tables know no ramps, so a period that falls short is tried with more capacity."""
        instance = self._run.instance
        genes = np.array([trade_off])
        capacity_needed = least_capacity(instance)
        for _ in range(_MOST_COMMITMENTS):
            on = commit(self._run, genes, capacity_needed, self._parameters)
            found = self._dispatch(on, genes)
            shortfall = instance.market[:, LEAST] - found.power[0].sum(axis=0)
            short = shortfall > _SHORTFALL_TOLERANCE
            if not short.any() or self._run.out_of_evaluations() or self._run.out_of_time():
                break
            committed_capacity = instance.limits.p_max @ on[0]
            capacity_needed = np.where(short, committed_capacity + _MORE_CAPACITY, capacity_needed)
        return found

    def _dispatch(self, on: Flags, trade_off: Floats) -> ScoredPopulation:
        """Let new colonies forage for all their cycles, a round at a time."""
        run = self._run
        parameters = self._parameters
        colonies = colonies_for(run.instance.shape, parameters)

        def run_round(cycles: int) -> ScoredPopulation:
            def dispatch(request: DispatchRequest, power: Floats, reserve: Floats) -> None:
                forage(*run.kernel_arguments, colonies, cycles, run.rng, request, power)
                share_reserve(run.instance, request, power, reserve)

            found = run.evaluate(on, trade_off, dispatch)
            self._cycles_done += cycles
            run.record(self._cycles_done, found)
            return found

        found = run_round(0)  # the first, random food sources
        cycles_left = parameters.iterations
        for _ in run.steps(math.ceil(parameters.iterations / _CYCLES_PER_ROUND)):
            found = run_round(min(_CYCLES_PER_ROUND, cycles_left))
            cycles_left -= _CYCLES_PER_ROUND
        return found


def commit(run: HeuristicRun, trade_off: Floats, capacity_needed: Floats, parameters: Parameters) -> Flags:
    """Steps 3 to 9 of the paper: return the commitment, shaped as a population of one."""
    instance = run.instance
    p_max = instance.limits.p_max
    emission_price = float(run.objective.emission_price_at(trade_off)[0])

    # Each period commits the units of the upper of its two rows in the MPPD table.
    table = power_table(instance, emission_price)
    upper_rows = reduced_rows(instance, table, capacity_needed)[:, 1]
    on = table.committed[upper_rows].T
    if parameters.bridge_stops:
        on = _bridge_stops(run, on)

    # De-commit, from the highest full-load cost down, wherever the other units suffice.
    demand, prices = forecasts(instance)
    offers = offers_in(instance.offers(emission_price), 0)
    for unit in np.argsort(-run.full_load_cost(trade_off)[0], kind="stable"):
        others_capacity = p_max @ on - p_max[unit] * on[unit]
        unwanted = others_capacity >= demand
        if parameters.drop_unprofitable:
            output, cost = np.array([best_output(offers, unit, price) for price in prices]).T
            unwanted |= prices * output < cost
        on[unit] &= ~(unwanted & (others_capacity >= capacity_needed))

    if parameters.bridge_stops:
        return run.repair(_bridge_stops(run, on)[None], trade_off, capacity=capacity_needed)
    # Section 3.4: a unit waits out its minimum time, up or down.
    return run.repair(on[None], trade_off, lengthen=1.0, capacity=capacity_needed)


def _bridge_stops(run: HeuristicRun, on: Flags) -> Flags:
    """Meet minimum times by staying on: erase a down time that is too short, and lengthen such an up time."""
    one_member = np.ascontiguousarray(on[None])
    lengthen = one_member  # marks the up times
    return repair_minimum_times(run.instance.switching, one_member, lengthen)[0]
