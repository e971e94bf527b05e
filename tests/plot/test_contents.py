"""The figures show the right numbers."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from moo import plot
from moo.errors import InputError
from moo.plot.front import TANGENT
from moo.plot.layers import layers_of
from moo.plot.saving import recall
from tests.plot.fleets import convergence, fleet_case, front_through, priced_front

POINTS = ((100, 10), (90, 7), (70, 6), (62, 3.5), (0, 0))


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def legend_of(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


def test_without_lines_the_bound_at_any_emission_is_that_of_a_point_which_emits_as_much(ax):
    plot.plot_front(front_through(*POINTS, bounds=[None, 95, 99, None, 1]), ax)
    assert ax.lines[1].get_xydata().tolist() == [[0, 1], [0, 95], [3.5, 95], [6, 95], [7, 95]]
    assert legend_of(ax) == ["Pareto front", TANGENT, "Proven bound"]


def test_the_band_lies_between_the_points_and_the_envelope_and_names_the_gap(ax):
    front = replace(front_through((100, 10), (0, 0), bounds=[100.12, 0]), lines=np.array([[20.0, 0]]))
    plot.plot_front(front, ax)
    np.testing.assert_allclose(ax.patches[0].get_xy(), [[0, 0], [5.006, 100.12], [10, 100.12], [10, 100], [0, 0]])
    assert legend_of(ax)[::2] == ["Pareto front, proven to 0.2 % of range", "Proven bound"]
    assert recall(ax)["bound"][2:] == pytest.approx([0, 100.12, 100.12])


def test_an_unproven_unfinished_front_claims_nothing(ax):
    plot.plot_front(replace(front_through(*POINTS), complete=False), ax)
    assert legend_of(ax) == ["Pareto front (incomplete)", TANGENT]


def test_the_tangent_touches_the_compromise_and_the_ends_are_named(ax):
    plot.plot_front(front_through(*POINTS), ax)
    x, y = ax.lines[1].get_data()
    assert np.diff(y) / np.diff(x) == pytest.approx(100 / 10)
    assert np.interp(3.5, x, y) == pytest.approx(62)
    assert {text.get_text()[-4:-1]: text.xy for text in ax.texts} == {"BPC": (10, 100), "BCC": (3.5, 62), "BEC": (0, 0)}


def test_fronts_in_different_units_are_not_overlaid(ax):
    with pytest.raises(InputError, match=r"\$ and t against \$ and lb"):
        plot.plot_front([priced_front(fleet_case()), priced_front(fleet_case(emission_unit="lb"))], ax)


def test_the_abatement_cost_steps_over_a_point_that_no_price_selects(ax):
    plot.plot_abatement(front_through(*POINTS), ax)
    np.testing.assert_allclose(ax.lines[1].get_xydata(), [[3, 10 / 3], [6.5, 8], [10, 62 / 3.5]])
    np.testing.assert_allclose(recall(ax)["best_from_carbon_price"], [0, 10 / 3, np.nan, 8, 62 / 3.5])


def test_the_tradeoff_is_in_percent_with_its_angles(ax):
    plot.plot_tradeoff(front_through(*POINTS), ax)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[0, 0], [10, 30], [30, 40], [38, 65], [100, 100]])
    assert ax.figure.axes[1].lines[1].get_ydata()[1:3] == pytest.approx([71.565, 26.565], abs=1e-3)


@pytest.mark.parametrize(("units", "periods", "hours"), [(3, 24, 1), (14, 1003, 0.5)])
def test_rates_times_hours_sum_to_the_checked_totals(units, periods, hours):
    market = {"contract": 5, "buy_limit": 10, "buy_price": 20, "carbon_sell_limit": 30, "carbon_sell_price": 3}
    point = priced_front(fleet_case(units, periods, market=market, period_hours=hours, allowance=1e7), 5).compromise()

    def totals(draw):
        numbers = recall(draw(point, Figure().subplots()))
        return {name: np.dot(numbers["hours"], numbers[name]) for name in numbers if name not in ("period", "unit")}

    energy, bought = hours * point.schedule.power.sum(), hours * point.accounts.power_trades.bought.sum()
    assert totals(plot.plot_money)["profit_per_hour"] == pytest.approx(point.profit)
    assert totals(plot.plot_emission)["emission_per_hour"] == pytest.approx(point.emission)
    assert totals(plot.plot_commitment)["share_on"] == pytest.approx(hours * point.schedule.on.sum())
    assert totals(plot.plot_carbon_trades)["sold_per_hour"] == pytest.approx(30 * periods)
    trades = totals(plot.plot_power_trades)
    assert trades["contract"] + trades["sold"] - trades["bought"] == pytest.approx(energy)
    stacked = sum(total for name, total in totals(plot.plot_dispatch).items() if name.endswith("(MW)"))
    assert stacked == pytest.approx(energy + bought)


def test_a_units_bar_covers_the_periods_that_it_runs(ax):
    point = priced_front(fleet_case(market={"price": [99, 99, 0, 99]}, periods=4, names=["A"])).best_profit
    plot.plot_commitment(point, ax)
    assert [tuple(bar.get_extents().intervalx) for bar in ax.collections[1].get_paths()] == [(0.5, 2.5), (3.5, 4.5)]


def test_a_large_fleet_is_grouped_with_every_unit_once():
    case = fleet_case(73)
    layers = layers_of([case], case.units.names)
    assert len(layers) == 6
    assert sorted(name for layer in layers for name in layer.units) == sorted(case.units.names)


def test_compared_schedules_share_scales_and_colours():
    first, second = (priced_front(fleet_case(names=names)).best_profit for names in (["A", "B", "C"], ["C", "D"]))
    axes = Figure(layout="constrained").subplots(2, 2)
    assert plot.plot_comparison(first, second, axes, names=("Mine", "Theirs")) is axes
    assert axes[1, 0].get_ylim() == axes[1, 1].get_ylim()
    assert [key for key in recall(axes[1, 1]) if "MW" in key] == ["A (MW)", "B (MW)", "C (MW)", "D (MW)"]
    np.testing.assert_array_equal(recall(axes[1, 1])["C (MW)"], second.schedule.power[0])
    assert axes[0, 1].get_title().startswith(f"(b) Theirs\nprofit {second.profit:,.0f} $")


def test_convergence_of_fronts_and_of_single_solves(ax):
    front = priced_front(fleet_case(), history=convergence())
    assert plot.plot_convergence(front, ax).lines[0].get_xydata()[1].tolist() == [200, pytest.approx(4500 / 58.5)]
    solve = replace(front[0], history=({"evaluations": 5, "profit": 7.0},))
    assert plot.plot_convergence({"_ga": solve}, ax).get_ylabel() == "Profit ($)"
    assert legend_of(ax) == ["_ga"]
    with pytest.raises(InputError, match="no history"):
        plot.plot_convergence(front[0], ax)
