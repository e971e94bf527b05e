"""Limits, further pollutants and stores from other tools' files."""

import pytest

import moo
from moo.files.importers import import_pypsa, import_rts_gmlc
from moo.files.importers.pypsa.importing import NOT_THE_SAME
from tests.files.importers.test_rts_gmlc import GEN
from tests.support import run_moo


def test_energy_sums_count_with_the_generators_weighting(tmp_path):
    (tmp_path / "generators.csv").write_text(
        "name,p_nom,marginal_cost,e_sum_min,e_sum_max\nA+B,100,10,40,300\nFree,100,20,-inf,400\n"
    )
    (tmp_path / "snapshots.csv").write_text("snapshot,objective,generators\n1,1,2\n2,1,2\n")
    (limit,) = import_pypsa(tmp_path).case.side_constraints
    assert (limit.of, limit.units.tolist(), limit.least[0], limit.most[0]) == ("energy", [True, False], 20, 150)


def test_nox_comes_where_it_is_a_number_and_the_gaps_are_named(tmp_path):
    (tmp_path / "gen.csv").write_text(GEN)
    imported = import_rts_gmlc(tmp_path, nox_so2=True)
    nox = imported.case.quantities["nox"]
    assert (nox.unit, nox.per_heat.tolist()) == ("kg NOx", [0, pytest.approx(0.045359237)])
    for text in (" ".join(imported.assumed), imported.case.settings.source):
        assert "NOx totals leave out 1 unit" in text
    assert not import_rts_gmlc(tmp_path).case.pollutants


def network_with_store(folder, columns, cells, **files):
    tables = {
        "generators": "name,bus,p_nom,marginal_cost\nlake,grid,100,10\n",
        "loads": "name,bus,p_set\ntown,grid,50\n",
        "snapshots": "snapshot,objective,stores\n1,1,2\n2,1,2\n",
        "storage_units": f"name,bus,p_nom,{columns}\nlake,grid,20,{cells}\n",
    }
    for name, text in (tables | files).items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def test_a_storage_unit_becomes_a_store(tmp_path):
    outage = {"storage_units-p_max_pu": ",lake\n0,1\n1,0\n", "storage_units-p_min_pu": ",lake\n0,-0.5\n1,0\n"}
    columns = "max_hours,state_of_charge_initial,efficiency_store,marginal_cost"
    imported = import_pypsa(network_with_store(tmp_path, columns, "4,30,0.9,2", **outage))
    assert imported.case.to_frames()["storage"].to_dict("records") == [
        {
            "unit": "lake (store)", "p_max": 20, "energy_max": 40, "charge_max": 10, "energy_initial": 15,
            "energy_final": 0, "charge_efficiency": 0.9, "variable_cost": 2,
        }
    ]  # fmt: skip
    assert [way.tolist() for way in imported.case.store_limits] == [[[10, 0]], [[20, 0]]]
    assert any("never charges and discharges at once" in text for text in imported.assumed)


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("inflow", 3),
        ("standing_loss", 0.01),
        ("state_of_charge_set", 5),
        ("marginal_cost_storage", 1),
        ("efficiency_dispatch", 0),
        ("state_of_charge_initial", 99),
        ("p_min_pu", 0.2),
        ("cyclic_state_of_charge", True),
        ("wear", 1),
    ],
)
def test_any_other_storage_unit_is_named_and_the_network_still_imports(tmp_path, column, cell):
    imported = import_pypsa(network_with_store(tmp_path, column, cell))
    assert imported.assumed[0] == NOT_THE_SAME
    assert any(column in text and text.endswith(": lake") for text in imported.assumed)
    assert len(imported.case.stores) == (column == "cyclic_state_of_charge")


def test_a_solution_that_burns_power_in_a_store_is_named(tmp_path):
    both = {f"storage_units-{way}": ",lake\n0,5\n1,0\n" for way in ("p_store", "p_dispatch")}
    first, second, *_ = import_pypsa(network_with_store(tmp_path, "efficiency_store", 0.9, **both)).assumed
    assert first == NOT_THE_SAME and "p_store and p_dispatch in one snapshot" in second


@pytest.fixture
def rts_data(tmp_path):
    files = {
        "SourceData/gen.csv": "GEN UID,Unit Type,Fuel,PMax MW,PMin MW,Fuel Price $/MMBTU,Output_pct_0,HR_avg_0,"
        "Emissions CO2 Lbs/MMBTU,Pump Load MW,Storage Roundtrip Efficiency\n"
        "T,CT,NG,50,50,2,1,10000,120,0,0\nW1,WIND,Wind,30,0,0,0,0,0,0,0\nW2,WIND,Wind,20,0,0,0,0,0,0,0\n"
        "C,CSP,Solar,9,0,0,0,0,0,0,0\nS,STORAGE,Storage,50,0,0,0,0,0,40,81\n",
        "SourceData/storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh\n"
        "S,S_HEAD_STORAGE,0.15,0.075\nS,S_TAIL_STORAGE,9,9\n",
        "timeseries_data_files/WIND/DAY_AHEAD_wind.csv": "Year,Month,Day,Period,W2,W1\n"
        "2020,1,1,23,1,2\n2020,1,1,24,0,0\n2020,1,2,1,20,25.5\n",
    }
    for name, text in files.items():
        (tmp_path / "RTS_Data" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "RTS_Data" / name).write_text(text)
    return tmp_path


def test_rts_gmlc_adds_its_store_and_its_wind(rts_data):
    imported = import_rts_gmlc(rts_data, storage=True, renewables=True)
    case, stores = imported.case, imported.case.stores
    assert (case.units.names, case.limits.p_max[1].tolist()) == (("T", "Wind"), [3, 0, 45.5])
    assert case.market.periods == ("2020-01-01 22:00", "2020-01-01 23:00", "2020-01-02 00:00")
    figures = (stores.charge_max, stores.energy_max, stores.energy_final, stores.discharge_efficiency)
    assert [values[0] for values in figures] == pytest.approx([40, 150, 75, 0.9])
    assert imported.left_out[0] == "1 units that burn no fuel: 1 Solar"


def test_the_weather_keeps_its_dates_under_prices(rts_data, capsys):
    command = ("import", "rts-gmlc", rts_data, "--renewables", "--prices", export := rts_data / "prices.csv", "--out")
    export.write_text("time,price\n2020-01-01 23:00,30\n2020-01-02 00:00,40\n")
    assert run_moo(capsys, *command, rts_data / "fleet")[0] == 0
    assert moo.load_case(rts_data / "fleet").limits.p_max[1].tolist() == [0, 45.5]
    for start, end in (("2021-01-01 23", "2021-01-02 00"), ("2020-01-02 00", "2020-01-02 01")):
        export.write_text(f"time,price\n{start}:00,30\n{end}:00,40\n")
        status, _, said = run_moo(capsys, *command, rts_data / "other")
        assert status == 2 and "profiles from 2020-01-01 22:00 to 2020-01-02 00:00" in said
