"""Other fuel and carbon prices, in a sweep and in a study."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import moo
from moo.analysis.input_prices import with_input_prices
from moo.files import save_case
from moo.plot.study import gallery as figures
from moo.study import run_study, sweep_prices
from tests.support import DATA, run_moo

UNITS = {"unit": ["Gas", "Coal", "Oil"], "fuel": ["Natural gas", "coal", "oil"], "p_min": 10, "p_max": 100}
UNITS |= {"efficiency": 0.5, "fuel_price": [None, 10, None], "emission_factor": [0.2, 0.4, 0.3]}
MARKET = {"price": [80, 80], "fuel_price_natural_gas": [20, 30], "fuel_price": [50, 50], "carbon_price": [10, 20]}
OUTAGE = {"unit": ["Coal"], "from": [2], "to": [2], "on": [0]}
CASE = moo.Case.from_frames(UNITS, MARKET, availability=OUTAGE)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_case(CASE, "plant")


def paid(case):
    """The price of each unit's fuel, and of carbon, in the first period."""
    accounts = moo.check(case, {"period": [1] * 3 + [2] * 3, "unit": UNITS["unit"] * 2, "power": 50}).accounts
    return [*(accounts.fuel / accounts.fuel_burnt)[:, 0], case.market.carbon_price[0]]


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ({"carbon_price": 0}, [20, 10, 50, 0]),
        ({"carbon_price": "+50%"}, [20, 10, 50, 15]),
        ({"fuel_price_NaturalGas": -7}, [-7, 10, 50, 10]),
        ({"fuel_price_natural_gas": "-25 %"}, [15, 10, 50, 10]),
        ({"fuel_price_coal": 12, "fuel_price_oil": 40}, [20, 12, 40, 10]),
        ({"fuel_price_coal": "+10%", "fuel_price_oil": "+10%"}, [20, 11, 55, 10]),
        ({"fuel_price": "+100%"}, [40, 20, 100, 10]),
        ({"fuel_price_coal": 3, "fuel_price": 5}, [5, 3, 5, 10]),
    ],
)
def test_a_price_changes_wherever_the_unit_takes_it_from(levels, expected):
    assert paid(with_input_prices(CASE, levels)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "levels"), [("plant", {"fuel_price": "0%", "carbon_price": "0%"}), ("zones", {"carbon_price": 0})]
)
def test_everything_else_is_carried_along(name, levels):
    case = moo.load_case(DATA / "format-2" / name)
    assert with_input_prices(case, levels).fingerprint == case.fingerprint


@pytest.mark.parametrize(
    ("case", "levels", "cause"),
    [
        (CASE, {"price": 1}, "'price' is not carbon_price"),
        (CASE, {"carbon_price": -1}, "cannot be negative"),
        (CASE, {"carbon_price": "20%"}, "a change with its sign"),
        (CASE, {"carbon_price": float("nan")}, "must be a number"),
        (CASE, {"fuel_price": "-120%"}, "more than 100 %"),
        (CASE, {"fuel_price_caol": 1}, "did you mean 'fuel_price_coal'"),
        (CASE, {"fuel_price_coal": 1, "fuel_price_Coal": 2}, "the price of one fuel"),
        (CASE, {"carbon_price": []}, "not 0"),
        ("three-unit", {"fuel_price": 1}, "has a cost curve"),
        ("three-unit", {"carbon_price": "+5%"}, "no carbon price to change"),
    ],
)
def test_a_price_that_cannot_apply_is_refused(case, levels, cause):
    with pytest.raises(moo.InputError, match=cause):
        sweep_prices(moo.load_case(case) if isinstance(case, str) else case, levels)


def test_the_sweep_gives_what_hand_arithmetic_does(capsys):
    # Per MWh: gas costs 40 then 60 and emits 0.4; coal costs 20, emits 0.8 and is out in period 2; oil never pays.
    status, shown, _ = run_moo(capsys, "sweep", "plant", "--carbon-price", "0,60,200")
    table = pd.read_csv("runs/plant-sweep/sweep.csv")
    columns = ["carbon_price", "profit", "emission", "carbon_price_cost", "energy_Natural gas", "energy_coal"]
    expected = [[0, 12_000, 160, 0, 200, 100], [60, 2_800, 120, 7_200, 100, 100], [200, 0, 0, 0, 0, 0]]
    np.testing.assert_allclose(table[columns], expected, atol=1e-6)
    assert (status, "2,800.00" in shown, "Power prices are the same" in shown) == (0, True, True)
    assert Path("runs/plant-sweep/sweep.png").read_bytes().startswith(b"\x89PNG")


def test_the_sweep_spares_other_work_and_leaves_nothing_when_refused(capsys):
    def sweep(*more):
        return run_moo(capsys, "sweep", "plant", "--out", "out", "--no-figures", "--json", *more)

    assert (sweep()[0], sweep("--fuel-price", "gs=1")[0], sweep("--carbon-price", "1;2")[0]) == (2, 2, 2)
    assert not Path("out").exists()
    rows = json.loads(sweep("--fuel-price", "coal=0%,+100%")[1])["rows"]
    assert [row["profit"] for row in rows] == pytest.approx([10_000, 8_000])
    assert "holds other work" in sweep("--carbon-price", "5")[2]


@pytest.mark.usefixtures("studies_in_process")
def test_a_study_crosses_prices_with_scenarios(monkeypatch):
    seen = {}
    monkeypatch.setattr(figures, "save_figure", lambda figure, path, *_, **__: seen.update({path.name: figure}))
    Path("power.csv").write_text("low,high\n80,120\n80,120\n")
    Path("study.toml").write_text(
        'cases = ["plant"]\npoints = 2\n[prices]\ncarbon_price = [0, 60]\nfuel_price_oil = 99\n'
        '[scenarios]\ntable = "power.csv"\n'
    )
    results = run_study("study.toml", jobs=1).to_frame()
    assert results[["carbon_price", "scenario"]].values.tolist() == [[0, "low"], [0, "high"], [60, "low"], [60, "high"]]
    assert results["bpc_profit"].tolist() == pytest.approx([12_000, 24_000, 2_800, 14_400])
    (ax,) = seen["fronts-by-price"].axes
    legend = [ax.get_legend().get_title(), *ax.get_legend().get_texts()]
    assert [text.get_text() for text in legend] == ["Carbon price ($/t)", "0", "60"]
    assert ax.lines[0].get_ydata()[-1] in (pytest.approx(12_000), pytest.approx(24_000))

    Path("study.toml").write_text('cases = ["plant"]\n[prices]\ncarbon = 1\nfuel_price = ["cheap"]')
    with pytest.raises(moo.InputError, match=r"(?s)\[prices\]: 'carbon' is not.*\[prices\]: fuel_price must be"):
        run_study("study.toml")


def test_a_sweep_draws_and_shows_names_as_typed():
    from matplotlib.figure import Figure

    units = UNITS | {"fuel": ["Natural gas", "<b>$x^$", "oil"]}
    case = moo.Case.from_frames(units, MARKET, currency="$y^$")
    for prices in ({"carbon_price": [0, 5]}, {"carbon_price": [0, 5], "fuel_price_oil": [1, 2]}):
        sweep = sweep_prices(case, prices)
        figure = Figure()
        sweep.plot(figure)
        figure.draw_without_rendering()
        assert "<b>$x^$" in [text.get_text() for text in figure.legends[0].get_texts()]
    assert "&lt;b&gt;" in sweep._repr_html_()


def test_a_change_of_power_prices_scales_what_is_sold_and_bought_and_no_contract():
    market = {"price": [50, -10], "buy_price": 60, "buy_limit": 5, "contract": 5, "contract_price": 40}
    case = moo.Case.from_frames(UNITS, MARKET | market)
    changed = with_input_prices(case, {"power_price": "+20%", "carbon_price": 3})
    stated = market | {"price": [60, -12], "buy_price": 72, "carbon_price": 3}
    assert changed.fingerprint == moo.Case.from_frames(UNITS, MARKET | stated).fingerprint
    with pytest.raises(moo.InputError, match="must be a change with its sign"):
        with_input_prices(case, {"power_price": 20})
    with pytest.raises(moo.InputError, match="no power price"):
        with_input_prices(moo.load_case("ieee30-dispatch"), {"power_price": "+20%"})


def test_the_command_sweeps_power_prices(capsys):
    status, out, _ = run_moo(capsys, "sweep", "plant", "--power-price=0%,+50%", "--no-figures", "--out", "out")
    assert status == 0 and "power price (change)" in out and "are the same" not in out
    dearer = moo.Case.from_frames(UNITS, MARKET | {"price": 1.5 * CASE.market.price}, availability=OUTAGE)
    assert pd.read_csv("out/sweep.csv")["profit"].tolist() == pytest.approx(
        [moo.solve(one).profit for one in (CASE, dearer)]
    )


def test_a_study_scales_the_power_prices_of_its_scenarios_and_its_plan():
    Path("prices.csv").write_text("low,high\n40,100\n40,100\n")
    keys = {"cases": "plant", "points": 3, "prices": {"power_price": "+50%"}, "scenarios": {"table": "prices.csv"}}
    study = run_study(keys | {"hold": {"commitments": "best_profit"}}, jobs=1, style=None)
    results = study.to_frame()
    assert results["mean_price"].tolist() == [60, 150]
    assert moo.load_front(study.folder / "runs" / "plan-00001").case.market.price.tolist() == [105, 105]
    assert study.to_frame("held")["hindsight_profit"].tolist() == pytest.approx(
        results["bpc_profit"].tolist(), rel=1e-3
    )
