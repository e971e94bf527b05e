"""Figures of a window of the horizon, and of a schedule that the user had checked."""

from datetime import date, datetime

import numpy as np
import pytest
from matplotlib.figure import Figure

import moo
from moo import plot
from moo.plot.saving import recall
from tests.plot.fleets import fleet_case, priced_front
from tests.plot.test_legibility import texts_drawn

MARKET = {"contract": 5, "buy_limit": 10, "buy_price": 20, "carbon_sell_limit": 30, "carbon_sell_price": 3}
DATED = priced_front(fleet_case(2, 1440, stamps=True, market=MARKET, allowance=1e7), 3).best_profit
NUMBERED = priced_front(fleet_case(2, 1440), 3).best_profit
BY_PERIOD = [
    plot.plot_commitment,
    plot.plot_dispatch,
    plot.plot_money,
    plot.plot_emission,
    plot.plot_power_trades,
    plot.plot_carbon_trades,
]


def new_axes():
    return Figure(layout="constrained").subplots()


@pytest.mark.parametrize("draw", BY_PERIOD)
def test_a_week_of_a_long_horizon_is_drawn_hour_by_hour(draw):
    ax = draw(DATED, new_axes(), start="2024-02-05", end="2024-02-11")
    assert list(dict.fromkeys(recall(ax)["period"])) == list(DATED.case.market.periods[840:1008])
    assert (ax.get_xlim(), ax.get_xlabel()) == ((840.5, 1008.5), "Time from 5 Feb 2024")


@pytest.mark.parametrize(
    ("start", "end", "first", "stop"),
    [
        (date(2024, 1, 2), date(2024, 1, 2), 24, 48),
        (datetime(2024, 1, 2, 6), "2024-01-02 18:00", 30, 42),
        (25, "30", 24, 30),
        (None, "2024-01-20", 0, 480),
        ("2024-02-03", "2025-01-01", 792, 1440),
    ],
)
def test_the_window_holds_the_emission_of_its_periods(start, end, first, stop):
    numbers = recall(plot.plot_emission(DATED, new_axes(), start=start, end=end))
    emitted = DATED.accounts.unit_emission[:, first:stop].sum()
    assert sum(numbers["hours"]) == stop - first
    assert np.dot(numbers["hours"], numbers["emission_per_hour"]) == pytest.approx(emitted)


@pytest.mark.parametrize(
    ("point", "start", "end", "places"),
    [(DATED, "2024-02-05", "2024-02-11", {"5 Feb": 841, "11 Feb": 985}), (NUMBERED, 101, 170, {"120": 120})],
)
def test_ticks_are_the_cases_own_dates_or_numbers(point, start, end, places):
    ax = plot.plot_emission(point, new_axes(), start=start, end=end)
    texts_drawn(ax.figure)
    assert {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}.items() >= places.items()


def test_a_comparison_says_that_its_totals_are_not_the_windows():
    axes = plot.plot_comparison(DATED, DATED, Figure().subplots(2, 2), start=25, end=48)
    assert {ax.get_xlim() for ax in axes.flat} == {(24.5, 48.5)}
    assert "whole horizon" in axes[0, 0].get_title()


@pytest.mark.parametrize(
    ("point", "start", "end", "message"),
    [
        (DATED, "2025-01-01", None, "start: 2025-01-01 is after the horizon; the periods run from 2024-01-01"),
        (DATED, None, "2023-12-31", "end: 2023-12-31 is before the horizon"),
        (DATED, "2024-01-09", "2024-01-03", "end: 2024-01-03 is not after the start, 2024-01-09"),
        (DATED, "01/02/2024", None, "start: .* day or the month first"),
        (DATED, "spring", None, "start: 'spring' is not a period"),
        (NUMBERED, None, "2024-01-03", "end: .* no time stamps; give period numbers"),
        (NUMBERED, 2000, None, "the periods run from 1 to 1440"),
    ],
)
def test_a_bad_window_is_named(point, start, end, message):
    with pytest.raises(moo.InputError, match=message):
        plot.plot_dispatch(point, new_axes(), start=start, end=end)


@pytest.mark.parametrize("draw", [*BY_PERIOD, plot.plot_accounts])
def test_a_checked_schedule_is_drawn_like_a_solution(draw):
    checked = moo.check(DATED.case, DATED.schedule)
    np.testing.assert_equal(dict(recall(draw(checked, new_axes()))), dict(recall(draw(DATED, new_axes()))))
    with pytest.raises(moo.InputError, match=r"moo\.check\(case, schedule\), not a Schedule"):
        draw(DATED.schedule, new_axes())


def test_a_checked_schedule_is_compared_and_marked(tmp_path):
    front = priced_front(fleet_case())
    mine = moo.check(front.case, front[3].schedule)
    options = {"point": mine, "against": {"Again": mine}, "published": {"Mine": mine}}
    plot.save_figures(front, tmp_path, formats="svg", only=["front", "comparison"], **options)
    assert "Own schedule" in (tmp_path / "comparison.csv").read_text()
    assert "Mine" in (tmp_path / "front.csv").read_text()


def test_the_changes_to_a_checked_schedule_are_drawn():
    front = priced_front(fleet_case())
    mine = moo.check(front.case, front[3].schedule)
    panels = plot.plot_changes(front[0], mine, Figure().subplots(1, 5))
    assert sum(recall(panels[0])["profit"]) == pytest.approx(mine.profit - front[0].profit)


def test_a_schedule_that_fails_its_check_is_refused():
    wrong = moo.Schedule.from_arrays(NUMBERED.case, NUMBERED.schedule.on, 2 * NUMBERED.schedule.power)
    with pytest.raises(moo.InfeasibleError, match="this breaks p_max"):
        plot.plot_commitment(moo.check(NUMBERED.case, wrong), new_axes())
