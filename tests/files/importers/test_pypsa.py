import numpy as np
import pytest

import moo
from moo.files.importers import import_pypsa
from tests.support import outside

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
    "storage_units": "name,p_nom\nlake,5\n",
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
    assert all(text in " ".join(imported.assumed) for text in ("taken at its mean: ccgt", "for the carriers: oil"))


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
