"""The steps for long horizons: their bounds and cuts against the oracle, their search, and whole fronts."""

import numpy as np
import pandas as pd
import pytest

import moo
from moo.exact.deadline import Deadline
from moo.exact.effort import Effort
from moo.exact.engine import Engine
from moo.exact.long_horizon.annealing import anneal
from moo.exact.long_horizon.hourly_dispatch import HorizonDispatch
from moo.exact.long_horizon.search_state import NO_CAP, PENALTIES, full_score, search_state
from moo.exact.long_horizon.solved_weights import SolvedWeights
from moo.exact.long_horizon.splicing import Splicer
from moo.exact.long_horizon.weighted_sum import ROUGH, WeightedSumJob
from moo.exact.long_horizon.window_search import replan_units
from moo.exact.milp.counting import counted
from moo.exact.pool import Pool
from moo.exact.primal.economic_dispatch import redispatch
from moo.exact.search.findings import CommitmentFindings
from moo.exact.single import solve_exact
from moo.exact.steps.long_horizon import Annealing, Splice
from moo.exact.steps.step import Attempt
from moo.exact.subproblem import Subproblem
from moo.features import COUPLED_STORAGE
from moo.front.exact import Sweep
from moo.instance.compile import instance_for
from moo.instance.switching import all_legal
from moo.options import Options
from tests.brute_force import brute_force
from tests.random_plants import random_plant, with_copies, with_random_stores
from tests.support import named_case

MARKETS = ("demand", "serve", "reserve", "trade", "piecewise", "bumpy", "exponential")
PLANTS = ("fuel", "carbon_price", "availability", "tiers", "max_starts", "max_hours")


def solved(case, weight, level):
    instance = instance_for(case, "exact")
    job = WeightedSumJob(instance, counted(instance), Subproblem(weight), weight, level, None, [])
    job.run(Deadline())
    return job


def test_bounds_with_cuts_hold_against_the_oracle():
    """An infeasible case tests nothing, so the feasible ones are counted, and so are those that got cuts."""
    feasible = with_cuts = 0
    for seed in range(30):
        rules = (*MARKETS, "ramps", "hourly") if seed % 2 else MARKETS
        case, weight = with_copies(random_plant(seed, 2, 2, rules, PLANTS), [2, 1]), 0.1 + seed % 4
        optimum = brute_force(case, 1, weight)
        if optimum is not None:
            result = solved(case, weight, 0).result
            assert result.dual_bound >= optimum - 1e-6, seed
            feasible += 1
            with_cuts += len(result.dual_point.multipliers.cuts) > 0
    assert feasible >= 15 and with_cuts >= 3


def test_bounds_that_price_a_coupled_store_hold_against_the_oracle():
    feasible = tight = 0
    for seed in range(24):
        case, weight = with_random_stores(random_plant(seed, 2, 3, MARKETS, PLANTS), seed), 0.1 + seed % 4
        optimum = brute_force(case, 1, weight) if COUPLED_STORAGE in case.features else None
        if optimum is not None:
            dual_bound = solved(case, weight, 0).result.dual_bound
            assert dual_bound >= optimum - 1e-6, seed
            feasible += 1
            tight += dual_bound <= optimum + 0.01 * abs(optimum)
    assert feasible >= 8 and tight >= 4


def test_the_search_keeps_every_rule_and_its_totals():
    """At zero temperature a move is kept only if it gains, as a state that is built afresh confirms."""
    changed = 0
    for seed in range(12):
        instance = instance_for(
            with_copies(random_plant(seed, 4, 60, (*MARKETS, "hourly"), PLANTS), [2, 1, 1, 2]), "exact"
        )
        classes, rng = counted(instance), np.random.default_rng(seed)
        on = instance.switching.must.copy()
        cap_loss = np.array([[0.0, 0.3, 1.0], [0.0, -0.2, 1.0]]) * instance.scales.emission if seed % 2 else NO_CAP
        problem = classes, HorizonDispatch(instance, classes, 2.0), 2.0, np.full(60, 40.0), on, cap_loss
        state = search_state(*problem)
        replan_units(state, 0, 60, np.arange(6), PENALTIES[0], False)
        if not all_legal(instance.switching, on):
            continue  # the unit's own rules contradict each other
        for first in range(0, 60, 2):
            before, was_on = full_score(state), on.copy()
            anneal(state, rng.random(state.counts.shape), first, first + 2, 1, 0.0, rng)
            assert all_legal(instance.switching, on) and full_score(state) >= before - 1e-6 * abs(before), seed
            changed += (on != was_on).any()
        assert full_score(state) == pytest.approx(full_score(search_state(*problem)), rel=1e-7), seed
    assert changed >= 20


@pytest.mark.parametrize("name", ["rts-day-served", "classic-20", "ten-unit"])
def test_the_dispatch_is_optimal(name):
    case = named_case(name)
    instance = instance_for(case, "exact")
    classes, on = counted(instance), moo.solve(case, gap=1e-2).schedule.on
    outputs = HorizonDispatch(instance, classes, 3.0).outputs(on)
    ours, best = moo.schedule.accept(case, instance.schedule(on, *outputs)), redispatch(case, on, 3.0)
    assert ours.profit - 3 * ours.emission == pytest.approx(best.profit - 3 * best.emission, rel=1e-9)


def five_days(emission_limit=None, **unit_columns):
    """The classic twenty units, with a demand that changes a little from day to day."""
    base = named_case("classic-20")
    frames, rng = base.to_frames(), np.random.default_rng(0)
    market = pd.concat([frames["market"]] * 5, ignore_index=True).drop(columns="period")
    market["demand"] *= np.repeat(rng.uniform(0.85, 1, 5), 24)
    if emission_limit:
        market["emission_limit"] = emission_limit
    return moo.Case.from_frames(frames["units"].assign(**unit_columns), market, **vars(base.settings))


def as_if_long(case, jobs=None):
    return Engine(case, Deadline(), jobs, Effort(long_horizon_periods=0, most_choices_for_highs=0, patience=4.0))


def test_a_long_front_needs_no_solver_and_does_not_depend_on_the_cores():
    options = Options(points=6, gap=2e-2)
    one, two = (Sweep(as_if_long(five_days(), jobs), options, lambda _: None).run(None) for jobs in (1, 2))
    assert len(one) == 6 and one.engine == "decomposition by unit + relax and cut"
    assert np.median([point.gap for point in one]) < 2e-2
    assert one.to_frame().equals(two.to_frame())


def test_a_single_solve_meets_a_cap_or_a_floor_by_splicing():
    def solve(**options):
        return solve_exact(as_if_long(five_days()), Options(gap=2e-2, **options))

    best_profit, best_emission = solve(), solve(objective="emission")
    cap, floor = (best_profit.emission + best_emission.emission) / 2, (best_profit.profit + best_emission.profit) / 2
    capped, floored = solve(emission_cap=cap), solve(objective="emission", min_profit=floor)
    assert (capped.status, floored.status) == ("optimal", "optimal")
    assert 0.99 * cap < capped.emission <= cap and floored.profit >= floor


def test_a_cap_below_the_least_emission_is_proven_infeasible():
    with pytest.raises(moo.InfeasibleError, match="the least emission that can be reached"):
        solve_exact(as_if_long(five_days()), Options(emission_cap=1000))


def tight_rules(rule):
    p_max = named_case("classic-20").units.p_max
    if rule == "ramps":
        return five_days(ramp_up=p_max / 5, ramp_down=p_max / 5, startup_limit=p_max / 2, shutdown_limit=p_max / 2)
    if rule == "use":
        return five_days(max_starts=np.where(p_max < 200, 5, np.nan), max_hours=np.where(p_max == 130, 70, np.nan))
    peak = solved(five_days(), 1e-6, ROUGH).result.solution
    return five_days(emission_limit=0.97 * peak.accounts.unit_emission.sum(axis=0).max(), start_emission=5)


@pytest.mark.parametrize("rule", ["ramps", "use", "emission"])
def test_a_binding_rule_costs_some_gap_but_not_the_schedule(rule):
    case = tight_rules(rule)
    instance = instance_for(case, "exact")
    assert not moo.check(case, solved(five_days(), 1e-6, ROUGH).result.solution.schedule).feasible
    dirtier, cleaner = (solved(case, weight, 0).result for weight in (1e-6, 50))
    for one in (dirtier, cleaner):
        value = one.solution.profit - one.weight * one.solution.emission
        weighted_cost = one.solution.accounts.cost + one.weight * one.solution.emission
        assert value <= one.dual_bound <= value + 0.03 * weighted_cost
    cap = (cleaner.solution.emission + dirtier.solution.emission) / 2
    splice = Splicer(instance, counted(instance), cleaner, dirtier).splice(Subproblem(cap=cap), cap, Deadline())
    assert cleaner.solution.emission < splice.emission <= cap


def test_a_coupled_store_earns_more_than_any_schedule_without_it_and_is_spliced():
    plain = five_days()
    store = {"unit": "Store", "p_max": 200, "energy_max": 1000, "charge_efficiency": 0.95}
    case = moo.Case.from_frames(**plain.to_frames(), storage=[store], **vars(plain.settings))
    instance = instance_for(case, "exact")
    assert type(as_if_long(case).steps[0]).__name__ == "RoughWeights"
    dirtier, cleaner = (solved(case, weight, 0).result for weight in (1e-6, 50))
    assert solved(plain, 1e-6, 0).result.dual_bound < dirtier.solution.profit <= dirtier.dual_bound + 1
    splicer = Splicer(instance, counted(instance), cleaner, dirtier)
    for cap in np.linspace(cleaner.solution.emission, dirtier.solution.emission, 6)[1:-1]:
        assert cleaner.solution.emission < splicer.splice(Subproblem(cap=cap), cap, Deadline()).emission <= cap


def test_a_month_under_emission_limits_gets_no_step_that_builds_a_linear_program():
    month = named_case("utility-month")
    frames = month.to_frames()
    frames["market"]["emission_limit"] = 3300
    steps = Engine(moo.Case.from_frames(**frames, **vars(month.settings)), Deadline()).steps
    assert [type(step).__name__ for step in steps] == ["RoughWeights", "Splice", "RelaxAndCut", "MilpAsLastResort"]


def test_a_large_week_with_a_cheap_dispatch_is_annealed():
    """Without that, points below the hull stay open, and this front takes five times as long."""
    steps = Engine(named_case("hundred-unit-week"), Deadline()).steps
    assert [type(step).__name__ for step in steps[-2:]] == ["Annealing", "MilpAsLastResort"]


def test_annealing_finds_a_point_below_the_hull_that_no_splice_does():
    case = named_case("rts-week-limit")
    instance = instance_for(case, "exact")
    weights = SolvedWeights(CommitmentFindings(instance, 0.0))
    for weight in (11.0, 13.0):
        weights.take_results(solved(case, weight, 0))
    attempt = Attempt(Subproblem(cap=56_500), 1.0, 3, Effort().budget(3, np.inf), Deadline())
    Splice(weights, None).run(attempt)
    spliced, step = weights.findings.score(attempt.subproblem), Annealing(weights)
    for job in step.run(attempt).jobs:
        job.run(Deadline())
        step.take_results(job)
    assert weights.findings.score(attempt.subproblem) > max(spliced, 2_800_000)


# The best weighted sums that are known, each from a checked schedule. No true bound is lower.
@pytest.mark.parametrize(
    ("name", "weight", "level", "floor"),
    [
        ("utility-month", 1e-9, 0, -67_080_653),
        ("utility-month", 21, 0, -101_260_905),
        ("utility-month", 200, 0, -304_804_910),
        ("company-contract", 13.2, ROUGH, 835_163_832),
        ("utility-year", 12, ROUGH, -647_026_624),
    ],
)
def test_real_fleets_get_a_schedule_and_a_bound_above_the_best_known(name, weight, level, floor):
    job = solved(named_case(name), weight, level)
    nearness = (0.02 if level == ROUGH else 0.003) * abs(floor)
    assert floor <= job.result.dual_bound <= floor + nearness
    assert job.result.solution.profit - weight * job.result.solution.emission >= floor - nearness


def edge_case(edge):
    """Two units that must serve the demand, with one thing about them at its extreme."""
    units = pd.DataFrame(
        {"unit": ["A", "B"], "p_min": 20, "p_max": 100, "cost_linear": [10, 30], "emission_linear": [1, 0.4]}
    )
    market = pd.DataFrame({"price": 25.0, "demand": [100, 200, 100], "emission_limit": [150, np.nan, 150]})
    if edge == "one period":
        market = market[:1]
    elif edge == "fixed output":
        units["p_min"] = 100
    elif edge == "no emission":
        units["emission_linear"] = 0
    elif edge == "no output":
        market["demand"] = 0
        units[["p_min", "p_max"]] = 0
    return moo.Case.from_frames(units, market, demand="serve")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("edge", ["one period", "fixed output", "no emission", "no output"])
def test_a_weight_is_solved_at_the_edges(edge):
    case = edge_case(edge)
    optimum = brute_force(case, 1, 2.0)
    result = solved(case, 2.0, ROUGH).result
    assert result.solution.profit - 2.0 * result.solution.emission == pytest.approx(optimum)
    assert optimum - 1e-6 <= result.dual_bound < np.inf


def test_the_pool_frees_a_replaced_schedule_unless_it_is_an_incumbent():
    dirtier, middle, cleaner = (solved(five_days(), weight, ROUGH).result.solution for weight in (1e-6, 5, 50))
    pool = Pool()
    for solution in (dirtier, middle, cleaner):
        pool.add(solution)
    assert pool.best(Subproblem(cap=middle.emission)) is middle
    pool.discard(middle)
    pool.discard(cleaner)
    assert pool.emissions.tolist() == [dirtier.emission, middle.emission]


def test_splices_of_several_ranks_come_close_to_the_chord_between_their_parents():
    instance = instance_for(five_days(), "exact")
    dirtier, cleaner = (solved(five_days(), weight, 0).result for weight in (2, 8))
    splicer = Splicer(instance, counted(instance), cleaner, dirtier)
    low, high = cleaner.solution, dirtier.solution
    for share in (0.25, 0.5, 0.75):
        cap = low.emission + share * (high.emission - low.emission)
        splices = [splicer.splice(Subproblem(cap=cap), cap, Deadline(), rank) for rank in range(4)]
        assert len({splice.profit for splice in splices}) > 1
        assert max(splice.profit for splice in splices) > low.profit + (share - 0.03) * (high.profit - low.profit)


def test_a_unit_is_started_for_a_tiny_shortfall():
    units = pd.DataFrame(
        {"unit": ["A", "B"], "p_min": 20, "p_max": 100, "cost_linear": [10, 30], "start_hot": 2000, "initial_hours": -9}
    )
    case = moo.Case.from_frames(units, {"price": 25.0, "demand": [90, 100.001, 90]}, demand="serve")
    instance = instance_for(case, "exact")
    on = np.array([[True] * 3, [False] * 3])
    state = search_state(
        counted(instance), HorizonDispatch(instance, counted(instance), 1.0), 1.0, np.full(3, 25.0), on
    )
    replan_units(state, 0, 3, np.arange(2), PENALTIES[-1], True)
    assert on[1].tolist() == [False, True, False]


def test_a_finer_solve_that_repeats_a_schedule_keeps_it_in_the_pool():
    case = edge_case("fixed output")
    weights = SolvedWeights(CommitmentFindings(instance_for(case, "exact"), 0.0))
    for level in (ROUGH, 0):
        weights.take_results(solved(case, 2.0, level))
    assert weights.findings.pool.solutions == [weights.solved[2.0].solution]
