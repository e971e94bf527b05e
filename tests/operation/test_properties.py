"""What must hold for every case: the joined schedule is feasible, a full horizon is optimal, and no price leaks."""

import numpy as np
import pytest

import moo
from moo.operation.backtesting import policies_of, rolling_of
from moo.operation.steps import joined
from moo.options import Options
from moo.window.history import part_of
from tests.random_plants import QUANTITIES, random_plant, random_pollutants, with_random_limit, with_random_stores

PERIODS = 7


def feasible_plants(count, first_seed, has_stores=False):
    """Random cases with every kind of rule, and a schedule for each. Linear curves keep the solves quick."""
    rules = ("demand", "serve", "reserve", "ramps", "hourly", "trade", "carbon", "cap")
    plant_rules = ("fuel", "carbon_price", "tiers", "availability", "max_starts", "max_hours")
    seed = first_seed
    while count:
        curved = (random_pollutants if seed % 2 else random_plant)(seed, 2, PERIODS, rules, plant_rules)
        if seed % 2:
            of, side = QUANTITIES[seed // 2 % len(QUANTITIES)], ("min", "max", "both")[seed % 7 % 3]
            curved = with_random_limit(curved, seed, of, side, is_hard=seed % 5 > 1) or curved
        frames = curved.to_frames()
        frames["units"] = frames["units"].filter(regex="^(?!.*quadratic)")
        case = moo.Case.from_frames(**frames, **vars(curved.settings))
        case = with_random_stores(case, seed) if has_stores else case
        seed += 1
        try:
            best = moo.solve(case, gap=1e-3)
        except moo.InfeasibleError:
            continue
        count -= 1
        yield seed, case, best


def rolled(case, forecast, horizon, step, settlement="output", gap=1e-2, **policy):
    """The last policy's joined schedule, not yet checked. `horizon` and `step` are in periods."""
    hours = case.settings.period_hours
    rolling = rolling_of(case, forecast, horizon * hours, step * hours, settlement, Options(method="exact", gap=gap))
    baseline = []
    for one in policies_of(policy.get("price"), policy.get("rule"), policy.get("cut")):
        steps = []
        rolling.roll(one, steps, baseline, lambda: None)
        baseline = baseline or steps
    return moo.Schedule.from_arrays(case, *joined(steps))


def check_stitching(seed, case, policy=None):
    rng = np.random.default_rng(seed)
    step = int(rng.integers(1, 4))
    forecast = case.market.price + rng.normal(0, 15, PERIODS)
    policy = policy or [{"price": 0}, {"price": 0}, {"price": 8}, {"price": 40}][seed % 4]
    schedule = rolled(case, forecast, step + int(rng.integers(2)), step, rng.choice(["output", "commitment"]), **policy)
    assert moo.check(case, schedule).violations == (), seed


def check_full_horizon(seed, case):
    result = moo.check(case, rolled(case, None, PERIODS, 2 + seed % 6, gap=1e-6))
    best = moo.solve(case)
    assert result.feasible, seed
    assert result.profit == pytest.approx(best.profit, rel=1e-5, abs=1e-2), seed


def check_windows_in_turn(seed, case):
    plans = []
    for end in (2, 4, PERIODS):
        plans.append(moo.solve(case.window(end=end, after=plans[-1] if plans else None), gap=1e-2))
    names = ("on", "power", "reserve", "store_power")
    layers = [np.hstack([getattr(plan.schedule, name) for plan in plans]) for name in names]
    assert moo.check(case, moo.Schedule.from_arrays(case, *layers)).violations == (), seed


def with_other_prices(case, first, rng):
    """Every price of the market changes from period `first` on."""
    frames = case.to_frames()
    market = frames["market"]
    for column in [name for name in market if "price" in name]:
        market[column] = market[column].astype(float)
        market.loc[first:, column] = rng.uniform(1, 60 if column == "price" else 15, PERIODS - first)
    return moo.Case.from_frames(**frames, **vars(case.settings))


def check_no_leak(seed, case):
    """The second window ends with period 4, and its first two periods are the third and the fourth."""
    other = with_other_prices(case, 5, np.random.default_rng(seed))
    policy = {"price": 3}
    ours, theirs = (rolled(one, None, 3, 2, **policy) for one in (case, other))
    assert (ours.on[:, :4] == theirs.on[:, :4]).all(), seed
    assert ours.power[:, :4] == pytest.approx(theirs.power[:, :4], abs=0.1), seed
    assert ours.store_power[:, :4] == pytest.approx(theirs.store_power[:, :4], abs=0.1), seed
    return not np.allclose(ours.power, theirs.power, atol=0.1)


def test_the_joined_schedule_passes_the_checker_on_the_whole_case():
    for seed, case, _ in feasible_plants(8, 1000):
        check_stitching(seed, case)


@pytest.mark.parametrize("policy", [{"rule": "gradient"}, {"cut": 20}])
def test_so_does_that_of_the_other_policies(policy):
    check_stitching(1, random_plant(2, 2, PERIODS, rules=("cap",), plant_rules=("availability", "fuel")), policy)


def test_windows_that_are_solved_one_after_the_other_join_up():
    for seed, case, _ in feasible_plants(4, 1020):
        check_windows_in_turn(seed, case)


def test_a_horizon_as_long_as_the_case_gives_the_optimum():
    for seed, case, _ in feasible_plants(4, 1040):
        check_full_horizon(seed, case)


def test_prices_beyond_a_window_do_not_change_its_plan():
    changed_later = [check_no_leak(seed, case) for seed, case, _ in feasible_plants(4, 1060)]
    assert any(changed_later)


def check_windows_add_up(seed, case, best):
    window = case.window(4, after=best)
    frames = window.to_frames()
    rebuilt = moo.Case.from_frames(**frames, **vars(window.settings))
    head = case.window(end=3)
    before = moo.check(head, part_of(best.schedule, head))
    for tail in (window, rebuilt):
        after = moo.check(tail, part_of(best.schedule, tail, 3))
        assert after.feasible, seed
        assert before.emission + after.emission == pytest.approx(best.emission), seed
        if all(limit.is_hard for limit in case.side_constraints):  # a window pays a penalty on its own share
            assert before.profit + after.profit == pytest.approx(best.profit), seed


def test_the_windows_of_a_schedule_add_up_to_it_also_when_built_from_their_tables():
    for seed, case, best in feasible_plants(6, 1080):
        if case.settings.allowance is None:  # trades follow from each window's own share
            check_windows_add_up(seed, case, best)


def check_stores(seed, case, best):
    check_stitching(seed, case)
    [check_windows_in_turn, check_full_horizon, check_no_leak][seed % 3](seed, case)
    if case.settings.allowance is None:
        check_windows_add_up(seed, case, best)


def test_all_of_that_holds_with_stores():
    used = []
    for seed, case, best in feasible_plants(6, 500, has_stores=True):
        check_stores(seed, case, best)
        used.append(best.schedule.store_power.any())
    assert sum(used) >= 5
