import numpy as np
import pytest

import moo
from moo.files.importers import import_pypsa
from tests.support import ROOT, outside

NETWORK = {
    "generators": "name,carrier,p_nom,committable,p_min_pu,marginal_cost,efficiency,min_up_time,up_time_before,"
    "down_time_before,ramp_limit_up,ramp_limit_start_up,stand_by_cost,start_up_cost\n"
    "ccgt,gas,200,True,0.4,,0.5,6,0,3,0.25,0.5,90,700\n"
    "old,oil,50,True,0,80,,,,,,,,\n"
    "closed,gas,0,True,0,80,,,,,,,,\n"
    "chp,gas,30,False,0.5,20,0.8,,,,,,,\n"
    "farm,wind,99,False,0,0,,,,,,,,\n",
    "carriers": "name,co2_emissions\ngas,0.2\n",
    "snapshots": ",snapshot,objective\n0,2030-01-01 00:00:00,0.5\n1,2030-01-01 00:30:00,0.5\n",
    "generators-marginal_cost": ",ccgt\n0,40\n1,50\n",
    "generators-p_max_pu": ",farm\n0,0.2\n1,0.9\n",
    "loads": "name,bus,p_set\ntown,bus,\nmill,bus,7\n",
    "loads-p_set": ",town\n0,100\n1,120\n",
    "buses-marginal_price": ",north,south\n0,50,70\n1,80,80\n",
    "storage_units": "name,p_nom,inflow\nlake,5,1\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in NETWORK.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path


def test_snapshots_and_shares_become_hours_and_megawatts(folder):
    case = import_pypsa(folder).case
    ccgt = case.to_frames()["units"].iloc[0].to_dict()
    assert ccgt == {
        "unit": "ccgt", "p_min": 80, "p_max": 200, "cost_fixed": 90, "cost_linear": 45, "emission_linear": 0.4,
        "min_up": 3, "initial_hours": -1.5, "start_hot": 700, "ramp_up": 100, "startup_limit": 100,
    }  # fmt: skip
    assert (case.units.names, case.units.initial_hours[1], case.settings.period_hours) == (("ccgt", "old"), 0.5, 0.5)
    assert (case.market.price.tolist(), case.market.demand.tolist()) == ([60, 80], [107, 127])


def test_everything_left_out_or_assumed_is_listed(folder):
    imported = import_pypsa(folder)
    assert all(name in " ".join(imported.left_out) for name in ("closed", "chp", "farm", "lake"))
    assert all(text in " ".join(imported.assumed) for text in ("taken at their means: ccgt", "for the carriers: oil"))


def test_a_generator_that_is_not_committable_is_never_off(folder):
    units = import_pypsa(folder, all_generators=True).case.units
    assert dict(zip(units.names, units.must_run, strict=True)) == {"ccgt": False, "old": False, "chp": True}


def test_faults_are_named(folder):
    (folder / "loads-p_set.csv").write_text(",town\n0,100\n")
    with pytest.raises(moo.InputError, match="one row for each of 2 snapshots"):
        import_pypsa(folder)
    (folder / "generators.csv").unlink()
    with pytest.raises(moo.InputError, match=r"generators\.csv is missing"):
        import_pypsa(folder)


def test_a_real_network_without_committable_units():
    units = import_pypsa(outside("pypsa/ac-dc-meshed")).case.units
    assert (len(units), units.emission_linear[0]) == (3, pytest.approx(0.24 / 0.3500264336))


def test_a_real_network_in_half_hours():
    imported = import_pypsa(outside("pypsa/pypsa-gb-UC_data"))
    case = imported.case
    assert (case.shape, case.settings.period_hours) == ((150, 144), 0.5)
    assert all(text in " ".join(imported.left_out) for text in ("248 committable", "of size 0 (97)", "Unmet Load"))
    assert not np.any(case.units.emission_linear)
    assert "no CO2 factor" in " ".join(imported.assumed)


SAMPLES = ROOT / "tests/data/pypsa"


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("down-time-before", 15_980),
        ("p-init-not-committable", 15_600),
        ("piecewise-marginal-cost", 14_060),
        ("piecewise-efficiency", 20_700),
        ("constant-series-p-min", 10_040),
        ("constant-series-start-cost", 12_620),
        ("heat-bus", 18_400),
        ("p-init-zero", 14_200),
        ("outage-series", 22_300),
    ],
)
def test_the_least_cost_is_that_of_pypsa(name, optimum):
    """The optima are PyPSA 1.4's with HiGHS, the one under its CO2 limit."""
    case = import_pypsa(SAMPLES / name).case.with_settings(demand="serve")
    best = moo.solve(case, emission_cap=150 if name == "piecewise-efficiency" else None)
    assert -best.profit == pytest.approx(optimum)


@pytest.fixture
def plain(tmp_path):
    """One bus with two generators and a load. Keywords are more columns for `coal`, or more files."""

    def write(files=(), **columns):
        heading, cells = ("".join(f",{cell}" for cell in part) for part in (columns, columns.values()))
        tables = {
            "generators": f"name,bus,carrier,p_nom,marginal_cost,committable{heading}\n"
            f"coal,main bus,coal,100,20,True{cells}\ngas,main bus,gas,100,50,False\n",
            "carriers": "name,co2_emissions\ncoal,0.3\n",
            "snapshots": "snapshot\n1\n2\n3\n",
            "loads": "name,bus\nthe town,main bus\n",
            "loads-p_set": ",the town\n0,90\n1,10\n2,90\n",
        }
        for name, text in (tables | dict(files)).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return tmp_path

    return write


def series(*values, name="coal"):
    return f",{name}\n" + "".join(f"{at},{value}\n" for at, value in enumerate(values))


@pytest.mark.parametrize(
    ("columns", "files", "named"),
    [
        ({"maintainable": True}, {}, "maintainable"),
        ({"p_nom_extendable": True}, {}, "must be solved first"),
        ({"p_nom_mod": 50}, {}, "p_nom_mod"),
        ({"sign": 2}, {}, "sign"),
        ({"min_up_time": 1.5}, {}, "whole number"),
        ({"p_min_pu": 0.5, "ramp_limit_start_up": 0.2}, {}, "ramp_limit_start_up is below p_min_pu"),
        ({"p_min_pu": 0.05, "ramp_limit_down": 0.01, "down_time_before": 1}, {}, "ramp_limit_down at a start"),
        ({"heat_to_power": 0.5}, {}, "heat_to_power is unknown"),
        ({}, {"generators-reserve": series(1, 2, 3)}, "reserve is unknown"),
        ({}, {"generators-start_up_cost": series(1, 2, 3)}, "start_up_cost varies"),
        ({}, {"generators-efficiency": series(0.4, 0.5, 0.4)}, "efficiency varies"),
        ({"stand_by_cost": 5}, {"generators-marginal_cost": series(1, 2, 3)}, "stand_by_cost does not"),
        ({}, {"snapshots": "snapshot,objective\n1,1\n2,3\n3,1\n"}, "weightings"),
        ({}, {"investment_periods": "period,years\n2030,5\n"}, "investment_periods"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_case_cannot_state_is_refused_by_name_or_listed(plain, columns, files, named):
    folder = plain(files, **columns)
    with pytest.raises(moo.InputError, match=named):
        import_pypsa(folder)
    assert named in " ".join(import_pypsa(folder, approximate=True).assumed)


def test_series_are_kept(plain):
    files = {"generators-marginal_cost": series(20, 30, 10), "generators-p_max_pu": series(1, 0, 0.5, name="gas")}
    case = import_pypsa(plain(files, efficiency=0.4)).case
    assert case.limits.p_max.tolist() == [[100] * 3, [100, 0, 50]]
    assert case.market.fuel_columns["fuel_price_coal"].tolist() == [8, 12, 4]
    result = moo.check(case, moo.Schedule.from_arrays(case, [[1] * 3, [0] * 3], [[90, 10, 90], [0] * 3]))
    assert (-result.profit, result.emission) == pytest.approx((1800 + 300 + 900, 190 * 0.3 / 0.4))


def test_a_period_lasts_its_weighting(plain):
    rows = "".join(f"2030-01-01 0{hour}:00,3\n" for hour in range(3))
    assert import_pypsa(plain({"snapshots": f"snapshot,objective\n{rows}"})).case.settings.period_hours == 3
