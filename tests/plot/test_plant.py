"""Fuels, outages and accounts in the figures."""

import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

import moo
from moo import plot
from moo.plot.costs import stack_floors
from moo.plot.fuels import fuels_of
from moo.plot.palette import UNAVAILABLE
from moo.plot.saving import recall
from tests.plot.fleets import fleet_case, plant_point, priced_front, windy_point

POINT = plant_point()


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def legend_of(ax):
    return [text.get_text() for one in ax.figure.axes if one.get_legend() for text in one.get_legend().get_texts()]


def looks_of(*fuels):
    units = {"unit": [f"U{at}" for at in range(len(fuels))], "fuel": fuels, "p_min": 0, "p_max": 1}
    return {fuel.name: (fuel.colour, fuel.hatch) for fuel in fuels_of([moo.Case.from_frames(units, {"price": [1]})])}


def test_dispatch_stacks_by_fuel_with_coal_below_gas(ax):
    numbers = recall(plot.plot_dispatch(POINT, ax))
    assert legend_of(ax) == ["Hard coal", "gas"]
    assert (list(numbers["Hard coal (MW)"]), list(numbers["gas (MW)"])) == ([100, 100, 50, 50], [0, 50, 50, 50])
    assert legend_of(plot.plot_dispatch(POINT, Figure().subplots(), stack="unit")) == ["Gas", "Coal"]
    with pytest.raises(moo.InputError, match="needs the column fuel"):
        plot.plot_dispatch(priced_front(fleet_case(), 2)[0], ax, stack="fuel")


@pytest.mark.parametrize(
    ("fuel", "like"),
    [("NG", "gas"), ("Erdgas", "gas"), ("gas_oil", "oil"), ("Brown coal", "lignite"), ("Biogas", "biomass")],
)
def test_a_fuel_has_the_colour_of_its_kind(fuel, like):
    assert looks_of(fuel)[fuel] == looks_of(like)[like]


def test_no_two_fuels_look_alike():
    fuels = ("gas", "LNG", "coal", "lignite", "oil", "uranium", "hydro", "hydrogen", "wind", "sun", None, *"VWXYZ")
    assert len(set(looks_of(*fuels).values())) == len(fuels)


def test_outages_and_deratings_cover_their_share_of_the_row(ax):
    plot.plot_commitment(POINT, ax)
    boxes = {to_hex(one.get_facecolor()[0]).upper(): one.get_paths()[0].get_extents() for one in ax.collections}
    assert boxes[UNAVAILABLE["outage"]].extents == pytest.approx([0.5, 0.64, 1.5, 1.36])
    assert boxes[UNAVAILABLE["derating"]].extents == pytest.approx([2.5, 1.64, 4.5, 2])
    assert legend_of(ax) == ["On", "Off", "Outage", "Derating"]
    assert recall(ax)["share_derating"][4:8] == [0, 0, 0.5, 0.5]


def test_thermal_units_keep_their_layers_beside_one_wind_farm(ax):
    plot.plot_dispatch(windy_point(), ax)
    assert legend_of(ax) == [*(f"G{number}" for number in range(10)), "wind"]
    assert len({(patch.get_facecolor(), patch.get_hatch()) for patch in ax.patches}) == 11
    assert legend_of(plot.plot_dispatch(windy_point(), Figure().subplots(), stack="fuel")) == ["wind", "No fuel named"]


@pytest.mark.parametrize(("fuel", "name"), [("wind", "A"), ("PV", "A"), (None, "Wind 1"), (None, "WF1")])
def test_a_calm_is_neither_a_derating_nor_an_outage(ax, fuel, name):
    numbers = recall(plot.plot_commitment(windy_point(fuel, name), ax))
    assert legend_of(ax) == ["On", "Off", "Outage", "Lack of wind or sun"]
    assert (numbers["share_weather"][-4:], numbers["share_outage"][-4:]) == ([1, 0.6, 0, 0], [0, 0, 0, 1])


def test_a_unit_that_burns_a_fuel_is_derated_whatever_its_name(ax):
    assert "Derating" in legend_of(plot.plot_commitment(windy_point("uranium", "Windsor"), ax))


def test_no_fuel_has_the_colour_of_an_outage():
    fuels = ("gas", "coal", "lignite", "oil", "uranium", "hydro", "hydrogen", "wind", "sun", "wood", "waste", *"WXYZ")
    colours = np.array([to_rgb(colour) for colour, _ in looks_of(*fuels).values()])
    assert np.linalg.norm(colours - to_rgb(UNAVAILABLE["outage"]), axis=1).min() > 0.35


def test_the_pollutant_has_its_subscript_and_a_units_name_has_none(ax):
    point = windy_point("SO2", thermal=12)
    assert plot.plot_emission(point, ax).get_ylabel() == "Emission (t CO₂/h)"
    axes = plot.plot_comparison(point, point, Figure(figsize=(12, 6), layout="constrained").subplots(2, 2))
    words = [text.get_text() for text in axes[0, 0].figure.legends[0].get_texts()]
    assert "SO2" in words
    assert sum("t CO₂/MWh" in entry for entry in words) == 6
    assert axes[0, 0].get_title().endswith("t CO₂")


def test_money_has_lines_for_fuel_carbon_and_starts(ax):
    numbers = recall(plot.plot_money(POINT, ax))
    assert legend_of(ax) == ["Fuel", "Carbon", "Starts", "Revenue"]
    lines = [numbers[f"{line}_per_hour"].sum() for line in ("fuel_cost", "carbon_price_cost", "start_cost")]
    assert lines == pytest.approx([12_000, 2_360, 500])
    assert ax.containers[2][1].get_bbox().y1 == pytest.approx(numbers["cost_per_hour"][1])


def test_negative_costs_stack_down_from_zero():
    floors = stack_floors(np.array([[2.0, -2], [3, 3], [-1, -1]]))
    assert np.array(floors).tolist() == [[0, 0], [2, 0], [0, -2]]


def test_the_margin_of_a_fuel_runs_from_its_costs_to_its_revenue(ax):
    plot.plot_accounts(POINT, ax, by="fuel")
    assert ax.collections[0].get_segments()[0][:, 0] == pytest.approx([9_000 + 600 + 500, 13_000])
    assert recall(ax)["fuel"] == ["gas", "Hard coal"]
    assert sum(recall(ax)["profit"]) == pytest.approx(POINT.profit)


def test_one_period_is_drawn_unit_by_unit_with_its_zones(ax):
    units = {"unit": ["A", "B"], "p_min": 10, "p_max": [50, 80], "must_run": 1}
    zones = {"unit": ["B"], "low": [20], "high": [30]}
    case = moo.Case.from_frames(units, {"price": [0], "demand": [75]}, demand="serve", zones=zones)
    schedule = moo.Schedule.from_arrays(case, [[1], [1]], [[35], [40]])
    plot.plot_dispatch(moo.schedule.accept(case, schedule), ax)
    spans = [[tuple(bar.get_bbox().intervalx) for bar in bars] for bars in ax.containers]
    assert spans == [[(10, 50), (10, 80)], [(20, 30)], [(0, 35), (0, 40)]]
