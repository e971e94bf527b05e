"""Tables of units as the field writes them. The numbers are invented."""

import csv
import io

import openpyxl
import pytest

import moo
from moo.files import save_case
from tests.support import ROOT

SIX_HOURS = "price\n18\n34\n62\n21\n75\n40\n"


def sample(name):
    return (ROOT / "tests/data/fleets" / f"{name}.csv").read_text("utf-8")


def one_unit(cells):
    """A unit of 200 MW with these further columns."""
    cells = {"unit": "A", "Capacity": "200"} | cells
    text = io.StringIO()
    csv.writer(text).writerows([cells, cells.values()])
    return text.getvalue()


# Each profit is the best of all on/off patterns.
@pytest.mark.parametrize(
    ("name", "renamed", "profit"),
    [
        ("p-min-pu", (), 23_590),
        ("min-stable-percent", (), 23_590),
        ("min-load-share", ("Min load", "Min load (pu)"), 23_590),
        ("min-load-share", ("Min load", "Min load (MW)"), 25_090.5),
        ("ramp-pu-per-hour", (), 18_616),
        ("ramp-limit-share", ("ramp_limit", "ramp_limit (pu/h)"), 18_616),
        ("ramp-percent-cells", (), 18_616),
        ("cost-formula", (), 57_688.33),
        ("cost-unrecognised", (), 26_810),
        ("min-up-h", (), 25_070),
        ("efficiency-share", (), 25_890),
        ("capacity-only", (), 26_810),
        ("concave-heat", (), 28_073.2),
        ("wrong-hint", (), 26_810),
        ("quoted-semicolon", (), 142_280),
    ],
)
def test_a_sample_gives_its_profit(load, name, renamed, profit):
    case = load(sample(name).replace(*renamed or ("", "")), SIX_HOURS)
    assert moo.solve(case, gap=1e-9).profit == pytest.approx(profit, abs=0.01)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("min-load-share", r"column Min load: numbers such as 0.4 look like shares.*'Min load \(pu\)'"),
        ("ramp-limit-share", "column ramp_limit: numbers such as 0.3 look like shares"),
        ("cost-abc-one-cell", "unknown column 'a, b, c'; '0.012, 21, 520' could be a cost or a limit"),
    ],
)
def test_an_unclear_sample_is_asked_about(load, name, message):
    with pytest.raises(moo.InputError, match=message):
        load(sample(name))


BURNS = {"efficiency": "0.5", "fuel_price": "20"}
CURVE = {"cost_fixed": 520, "cost_linear": 21, "cost_quadratic": 0.012}
READ = [
    # Shares, and amounts for each MW
    ({"Min load %": "40"}, {"p_min": 80}),
    ({"min_load_pct": "40"}, {"p_min": 80}),
    ({"Pmin": "40%"}, {"p_min": 80}),
    ({"Pmin (%)": "40 %"}, {"p_min": 80}),
    ({"Pmin (MW)": "40 %"}, {"p_min": 80}),
    ({"Pmin (% of capacity)": "100"}, {"p_min": 200}),
    ({"Minimum load (per unit)": "0.4"}, {"p_min": 80}),
    ({"Min load (share of Pmax)": "0.4"}, {"p_min": 80}),
    ({"Min load": "0.4 MW"}, {"p_min": 0.4}),
    ({"p_min_pu": "0.4", "p_max_pu": "0.9"}, {"p_min": 80, "p_max": 180}),
    ({"Ramp up (%/min)": "0.5", "Ramp down (%Pn/min)": "1"}, {"ramp_up": 60, "ramp_down": 120}),
    ({"ramp_up_pu_per_min": "0.01", "ramp_down_pu": "0.3"}, {"ramp_up": 120, "ramp_down": 60}),
    ({"Ramp rate (MW/15 min)": "10"}, {"ramp_up": 40}),
    ({"Ramp rate (MW/min)": "0.5"}, {"ramp_up": 30}),
    ({"Start-up limit (%)": "50"}, {"startup_limit": 100}),
    ({"Start cost (EUR/MW)": "50"}, {"start_hot": 10_000}),
    ({"Start fuel (GJ/MW)": "3.6", "Efficiency": "50 %", "Fuel price (EUR/MWh)": "20"}, {"start_hot": 4000}),
    # Polynomials
    ({"Cost function": "520 + 21*P + 0.012*P**2"}, CURVE),
    ({"Cost": "F(P) = 1.2e-2 P² + 21 P + 520"}, CURVE),
    ({"Fuel cost (Rs/h)": "0,012·Pg1^2+21·Pg1+520"}, CURVE),
    ({"F(P)": "0.012*x*x + 21x + 520"}, CURVE),
    ({"Cost curve": "P^2 \u2212 3P"}, {"cost_quadratic": 1, "cost_linear": -3, "cost_fixed": 0}),
    ({"Emission (kg/h)": "4P^2 - 300P + 9000"}, {"emission_quadratic": 0.004, "emission_linear": -0.3}),
    ({"Heat input (MMBtu/h)": "510 + 7.2P", "Fuel price": "2"}, {"cost_fixed": 1020, "cost_linear": 14.4}),
    # Names that their measure settles
    ({"Cost (ct/kWh)": "3"}, {"cost_linear": 30}),
    ({"Cost": "$30/MWh"}, {"cost_linear": 30}),
    ({"Marginal cost": "0.03 per kWh"}, {"cost_linear": 30}),
    ({"Marginal cost (per kWh)": "0.03"}, {"cost_linear": 30}),
    ({"Unit cost ($/MWh)": "30"}, {"cost_linear": 30}),
    ({"Fuel ($/MMBtu)": "4", "Heat rate (Btu/kWh)": "7500"}, {"cost_linear": 30}),
    ({"CO2 (g/kWh)": "400"}, {"emission_linear": 0.4}),
    ({"Emission factor (t/MWh)": "0.4", "SRMC": "30"}, {"emission_linear": 0.4}),
    (BURNS | {"Emission factor (t/MWh)": "0.2"}, {"emission_linear": 0.4}),
    (BURNS | {"Emission factor (t/MWh_el)": "0.2"}, {"emission_linear": 0.2}),
    (BURNS | {"CO2 intensity (t CO2/MWh th)": "0.2"}, {"emission_linear": 0.4}),
    # Efficiency and the rest of a real plant
    ({"Net efficiency (%)": "50", "fuel_price_eur_mwh_th": "20"}, {"cost_linear": 40}),
    ({"eta": "50%", "Fuel price (EUR/GJ)": "5"}, {"cost_linear": 36}),
    ({"Start cost (warm)": "7", "Warm start within (h)": "48"}, {"start_warm": 7, "warm_within": 48}),
    ({"start_cost_cold_eur": "9", "StartupCostHot": "5"}, {"start_cold": 9, "start_hot": 5}),
    ({"Max. number of starts": "3", "Maximum operating hours": "9"}, {"max_starts": 3, "max_hours": 9}),
    ({"Valve amplitude ($/h)": "3", "valve_frequency (rad/MW)": "0.04"}, {"valve_frequency": 0.04}),
    ({"min_down_h": "3", "min_up_min": "90"}, {"min_down": 3, "min_up": 1.5, "p_min": 0}),
    ({"T_on_min (h)": "8", "down_time_min": "120"}, {"min_up": 8, "min_down": 2}),
    ({"Start cost EUR (cold)": "9", "p_min_mw (MW)": "50"}, {"start_cold": 9, "start_hot": 0, "p_min": 50}),
    ({"Pmin/MW": "50", "Cost/kWh": "0.03", "no load, $/h": "9"}, {"p_min": 50, "cost_linear": 30, "cost_fixed": 9}),
    # Dispa-SET, PLEXOS, MATPOWER, pandapower, pglib-uc
    ({"PartLoadMin": "0.4", "MinUpTime": "4", "NoLoadCost": "9"}, {"p_min": 80, "min_up": 4, "cost_fixed": 9}),
    ({"Min Stable Factor": "40", "Max Ramp Up (MW/min)": "2", "VO&M Charge": "3"}, {"p_min": 80, "ramp_up": 120}),
    ({"GEN_BUS": "4", "QMAX": "90", "PMIN": "50", "c2": "0.012", "c1": "21", "c0": "520"}, CURVE),
    ({"min_p_mw": "50", "cp0_eur": "520", "cp1_eur_per_mw": "21", "cp2_eur_per_mw2": "0.012"}, CURVE | {"p_min": 50}),
    (
        {"power_output_minimum": "50", "time_up_minimum": "4", "ramp_startup_limit": "60", "unit_on_t0": "0"}
        | {"time_up_t0": "0", "time_down_t0": "7", "power_output_t0": "0"},
        {"p_min": 50, "min_up": 4, "startup_limit": 60, "initial_hours": -7},
    ),
]


@pytest.mark.parametrize(("cells", "expected"), READ, ids=["; ".join(cells) for cells, _ in READ])
def test_read(load, cells, expected):
    units = load(one_unit(cells)).units
    assert {name: getattr(units, name)[0] for name in expected} == pytest.approx(expected, rel=1e-12)


REFUSED = [
    ({"p_min": "0.4"}, "look like shares"),
    ({"Min load [-]": "0.4"}, "look like shares"),
    ({"RampUpRate": "0.02"}, "look like shares"),
    ({"ramp_limit_up": "1"}, "look like shares"),
    ({"Ramp (per hour)": "0.3"}, "look like shares"),
    ({"Min load (%)": "0.4"}, "the header says percent"),
    ({"Efficiency (%)": "0.58", "fuel_price": "20"}, "the header says percent"),
    ({"T_on_min": "8"}, "minutes or minimum"),
    ({"p_min_pu (MW)": "50"}, "unknown column"),
    ({"Efficiency": "0.4", "Marginal cost": "30"}, "If that includes fuel, name the other '#Efficiency'"),
    ({"Power": "150"}, "unknown column 'Power'"),
    ({"Rated power": "150"}, "duplicate column"),
    ({"Ramp (%)": "30"}, "say per what time"),
    ({"Max Ramp Up": "3"}, "say in its header what the numbers measure"),
    ({"Cost": "30"}, "say in its header what the numbers measure"),
    ({"Cost ($/MW)": "900000"}, "unknown column"),
    ({"shutdown": "2021"}, "unknown column 'shutdown'"),
    ({"Fuel": "23.5"}, "unknown column 'Fuel'"),
    ({"Start Time Cold Hr": "12"}, "unknown column"),
    ({"Max hours (h/year)": "50"}, "cannot convert"),
    ({"c1": "0.012", "c2": "21", "c3": "520"}, "unknown column 'c1'"),
    ({"Cost function": "__import__('os').getpid()"}, "cannot be read as a polynomial"),
    ({"Cost function": "0.012P2 + 520"}, "not clear which term is the square"),
    ({"Cost function": "1e-6P^3 + 21P"}, "above the square"),
    ({"Cost function": "21P + 3P"}, "two terms of the same power"),
    ({"Cost function": "21P + |300 sin(0.03P)|"}, "columns of its own"),
    ({"Cost function": "2(21P + 520)"}, "cannot be read as a polynomial"),
    ({"Cost function": "30"}, "per hour or per MWh"),
    ({"Cost function": ""}, "row 2, column Cost function: '': it is empty"),
    ({"Cost function": "21P", "Marginal cost": "21"}, "both give cost_linear"),
    ({"Marginal cost": "0.024P + 21"}, "is not a number"),
    ({"Kosten": "21P + 520"}, "could be a cost or a limit"),
    ({"Angebot": "about 30 EUR/MWh"}, "could be a cost or a limit"),
    ({"POZ": "[100-120]"}, "could be a cost or a limit"),
    ({"Must-run rule": "winter"}, "could be a cost or a limit"),
    ({"Starts": "at most 3 a week"}, "could be a cost or a limit"),
    ({"Status": "Mothballed"}, "row 2: 'Status' says 'Mothballed'"),
    ({"unit_on_t0": "1"}, "either its hours on or its hours off"),
    (BURNS | {"CO2 (t/MWh)": "0.2"}, "per MWh of fuel or per MWh of output"),
    ({"efficiency": "0.5", "Fuel price (EUR/GJ)": "5", "emission_factor": "0.056"}, "state this column's unit"),
    ({"efficiency": "0.4", "Fuel price (USD/t)": "90"}, "cannot convert 'USD/t'"),
    ({"Fuel price ($/t)": "90", "Heat rate (GJ/MWh)": "9"}, "cannot convert 'GJ/MWh'"),
    ({"Marginal cost (EUR/MWh)": "30", "Start cost (USD)": "90"}, r"in \$, but .* is in EUR"),
]


@pytest.mark.parametrize(("cells", "message"), REFUSED, ids=["; ".join(cells) for cells, _ in REFUSED])
def test_refused(load, cells, message):
    with pytest.raises(moo.InputError, match=message):
        load(one_unit(cells))


DESCRIPTIONS = {
    "Technology": "CCGT 2+1",
    "Owner": "Unit 7 Ltd",
    "Start date": "2004-05-01",
    "Overhauls": "1990; 2004",
    "Bidding zone": "NO1",
    "Cost centre": "K-4711",
    "Emission class": "Stage 5",
    "Grid": "380 kV",
    "Phone": "030 1234-56",
    "Status": "operating",
    "Notes": "derated to 150 MW",
    "DateIn": "1999",
    "lat": "51.2",
    "Block": "B",
}


def test_descriptions_are_left_out_aloud(load, caplog):
    case = load(one_unit(DESCRIPTIONS | {"var_cost": "30"}))
    assert case.fingerprint == load("unit,p_min,p_max,variable_cost\nA,0,200,30\n").fingerprint
    assert [name for name in DESCRIPTIONS if f"'{name}' is left out" not in caplog.text] == []
    assert "no column gives p_min" in caplog.text


@pytest.mark.parametrize(
    "heading",
    ["max_up_time", "Emin", "start_time", "ramp_cost", "CH4 factor", "CO factor", "heat_cost", "p_max2", "min hours"],
)
def test_no_hint_is_better_than_a_weak_one(load, heading):
    with pytest.raises(moo.InputError, match=f"unknown column '{heading}'") as from_file:
        load(one_unit({heading: "3"}))
    with pytest.raises(moo.InputError, match=f"unknown column '{heading}'") as from_frames:
        moo.Case.from_frames([{"unit": "A", "p_min": 0, "p_max": 9, heading: 3}], {"price": [1]})
    assert "did you mean" not in f"{from_file.value}{from_frames.value}"


def test_small_minimums_are_mw_among_large_ones_or_beside_small_units(load):
    assert load("unit,p_min,p_max\nA,0.5,20\nB,80,200\n").units.p_min.tolist() == [0.5, 80]
    assert load("unit,p_min,p_max\nA,0.5,2\nB,0.4,5\n").units.p_min.tolist() == [0.5, 0.4]


def test_a_row_whose_cells_all_carry_units_is_no_row_of_units(load):
    case = load("unit,p_max (MW),Marginal cost ($/MWh)\nA,200 MW,30 $/MWh\nB,100 MW,40 $/MWh\n")
    assert case.units.cost_linear.tolist() == [30, 40]
    assert load("unit,p_max\nUnit 1,200 MW\nUnit 2,100 MW\n").units.p_max.tolist() == [200, 100]


def test_semicolons_in_notes_without_quotes(load):
    assert len(load(sample("quoted-semicolon").replace('"', "")).units) == 12


def test_a_fleet_without_costs(load, caplog):
    with pytest.raises(moo.InputError, match=r"no cost was read.*left out 'Tier'"):
        load(one_unit({"Tier": "cheap"}))
    for cells in ({}, {"#Tier": "cheap"}, {"Tier": "cheap", "cost_linear": "0"}):
        caplog.clear()
        load(one_unit(cells))
        assert "no running cost for A" in caplog.text


def test_one_unit_without_its_cost_is_pointed_out(load, caplog):
    load("unit,p_min,p_max,cost_linear\nCoal,80,200,30\nGas,60,120,\nWind,0,50,\n")
    assert "no running cost for Gas;" in caplog.text


@pytest.mark.parametrize("place", ["saved", "saved.xlsx"])
def test_a_saved_case_is_never_asked_about(tmp_path, place):
    case = moo.Case.from_frames([{"unit": "A", "fuel": "2", "p_min": 0.5, "p_max": 50, "ramp_up": 1}], {"price": [1]})
    save_case(case, tmp_path / place)
    assert moo.load_case(tmp_path / place).fingerprint == case.fingerprint


def test_cells_that_a_workbook_shows_as_percentages(tmp_path):
    book = openpyxl.Workbook()
    units, market = book.create_sheet("units"), book.create_sheet("market")
    units.append(["unit", "Capacity", "Min load", "Efficiency (%)", "Ramp (%/min)", "fuel_price"])
    units.append(["A", 200, 0.4, 0.5, 0.01, 20])
    for cell in units[2][2:5]:
        cell.number_format = "0%"
    market.append(["price"])
    market.append([50])
    book.save(tmp_path / "case.xlsx")
    read = moo.load_case(tmp_path / "case.xlsx").units
    assert (read.p_min[0], read.cost_linear[0], read.ramp_up[0]) == (80, 40, 120)
