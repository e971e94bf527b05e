"""What windows and backtests do with the energy in a store."""

import numpy as np
import pytest

import moo
from moo.files import save_schedule
from moo.files.earlier import load_earlier
from moo.operation.steps import read_steps

UNIT = {"unit": "A", "p_min": 0, "p_max": 50, "cost_linear": 30, "emission_linear": 1}
STORE = {"unit": "S", "p_max": 10, "energy_max": 20}


def days(market=None, store=None, **settings):
    """Three days of four periods, each dear in the morning and cheap at night."""
    market = {"price": [90, 50, 40, 10] * 3} | (market or {})
    store = STORE | {"p_max": 2, "energy_max": 12} | (store or {})
    return moo.Case.from_frames([UNIT], market, storage=[store], period_hours=6, **settings)


def test_a_window_fills_its_store_for_the_next_morning(caplog):
    window = days().window(end=4)
    assert moo.solve(window).accounts.store_use.energy_held[0] == pytest.approx([0, 0, 0, 12])
    assert "leaves at least 12.00 MWh in 'S'" in caplog.text


def test_a_backtest_of_single_days_loses_nothing_where_the_days_repeat(tmp_path):
    case = days(store={"energy_final": 6})
    result = moo.backtest(case, horizon=24, step=24, out=tmp_path)
    assert result.policies[0].profit == pytest.approx(moo.solve(case).profit)
    assert [step.left.energy[0] for step in read_steps(tmp_path / "windows.npz")["price-0"]] == pytest.approx(
        [12, 12, 6]
    )


def test_a_window_keeps_what_an_outage_would_not_let_it_charge_later():
    case = days(
        {"price": [90, 90, 90, 90] + [10] * 8}, {"energy_final": 9}, availability=[{"unit": "S", "from": 5, "on": 0}]
    )
    assert case.window(end=4).stores.energy_final.tolist() == [9]


def test_a_window_keeps_what_a_later_peak_needs():
    demand = [30] * 4 + [50] * 7 + [52]
    plan = moo.solve(days({"price": [0] * 12, "demand": demand}, demand="serve").window(end=4))
    assert plan.accounts.store_use.energy_held[0, -1] == pytest.approx(12)


def test_the_energy_is_carried_through_files_from_the_first_period_on(tmp_path):
    case = days(store={"charge_efficiency": 0.5})
    first = moo.solve(case.window(end=4))
    second = moo.solve(case.window(end=8, after=first))
    files = []
    for number, plan in enumerate([first, second]):
        save_schedule(plan.schedule, tmp_path / f"{number}.csv")
        files.append(load_earlier(case, tmp_path / f"{number}.csv"))
    held = second.accounts.store_use.energy_held[:, -1]
    assert held > 0
    for after in (files, second):
        assert case.window(after=after).stores.energy_initial == pytest.approx(held)
    with pytest.raises(moo.InputError, match="the energy in the store 'S' depends on all periods from 1"):
        case.window(after=files[1])


def test_a_day_that_is_solved_again_and_again_begins_with_what_the_last_left(caplog):
    case = moo.Case.from_frames([UNIT], {"price": [50, -10]}, storage=[STORE])
    yesterday = moo.solve(case)
    assert case.window(after=yesterday).stores.energy_initial.tolist() == [10]
    assert not np.any(case.window(after=yesterday.schedule).stores.energy_initial)
    assert "does not show what its stores held" in caplog.text
