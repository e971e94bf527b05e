"""On seeded random networks, the imported case has PyPSA's own least cost, or the import is refused."""

import logging
import os
from collections import Counter

import numpy as np
import pytest

import moo
from moo.files.importers import import_pypsa
from moo.files.importers.pypsa import attributes
from moo.files.importers.pypsa.attributes import CURVES, DEFAULTS, KNOWN_COLUMNS, KNOWN_FILES, SERIES
from moo.files.importers.pypsa.importing import NOT_THE_SAME

pytestmark = pytest.mark.filterwarnings("ignore")
CO2 = {"coal": 0.34, "gas": 0.2}
FIRST, NETWORKS = int(os.environ.get("MOO_PYPSA_FIRST", 0)), int(os.environ.get("MOO_PYPSA_NETWORKS", 3))


@pytest.fixture
def pypsa(caplog):
    for library in ("pypsa", "linopy"):
        caplog.set_level(logging.ERROR, library)
    return pytest.importorskip("pypsa", minversion="1.4")


def random_generator(rng, count):
    def chance(share):
        return rng.random() < share

    def series(*values):
        return rng.choice(values, count).astype(float)

    committable, size = chance(0.7), float(rng.integers(4, 16) * 10)
    given = {"committable": committable, "p_nom": size, "carrier": str(rng.choice(["coal", "gas"]))}
    given["marginal_cost"] = series(15, 25, 40, 70) if chance(0.3) else float(rng.integers(10, 60))
    options = {
        "p_min_pu": (0.5 if committable else 0.2, [0.1, 0.3, series(0, 0.2, 0.4), series(0.2)]),
        "p_max_pu": (0.4, [0.8, 1.1, series(0.5, 0.8, 1), series(0, 1, 1, 1), series(0.1, 1, 1)]),
        "efficiency": (0.5, [0.35, 0.5, series(0.4)]),
        "start_up_cost": (0.5, [200, 1500, series(600)]),
        "shut_down_cost": (0.3, [100, 700]),
        "stand_by_cost": (0.2, [50, 400, series(90)]),
        "min_up_time": (0.5, [1, 2, 3, 9]),
        "min_down_time": (0.5, [1, 2, 4]),
        "up_time_before": (0.5, [0, 0, 2, 5]),
        "down_time_before": (0.3, [1, 3]),
        "ramp_limit_up": (0.3, [0.2, 0.5, 1.0, series(0.4)]),
        "ramp_limit_down": (0.3, [0.2, 0.5, 1.0]),
        "ramp_limit_start_up": (0.3, [0.4, 0.6]),
        "ramp_limit_shut_down": (0.3, [0.4, 0.6]),
        "p_init": (0.3, [0, 0.2 * size, 0.5 * size, size, 1.2 * size]),
        "p_set": (0.08, [series(np.nan, np.nan, np.nan, 0, 0.5 * size)]),
        "e_sum_max": (0.25, [size, 2 * size, 1e6]),
        "e_sum_min": (0.15, [0.5 * size, size]),
        "active": (0.05, [False]),
    }
    for name, (share, values) in options.items():
        if chance(share):
            given[name] = values[rng.integers(len(values))]
    if "active" in given:  # PyPSA 1.4 fails on the energy sums of a generator that is not active
        given = {name: value for name, value in given.items() if not name.startswith("e_sum")}
    if chance(0.15) and np.max(given.get("p_max_pu", 1)) <= 1:
        given["marginal_cost"] = {0.0: 0.0, 0.5: float(rng.integers(10, 50)), 1.0: float(rng.integers(20, 70))}
    return given


def random_storage_unit(rng, count):
    given = {"p_nom": float(rng.integers(2, 8) * 10)}
    outage = rng.choice([0, 0.5, 1, 1], count)
    options = [
        (0.7, {"max_hours": float(rng.choice([0.5, 2, 6]))}),
        (0.6, {"efficiency_store": 0.9, "efficiency_dispatch": float(rng.choice([0.8, 1]))}),
        (0.4, {"state_of_charge_initial": 10.0}),
        (0.4, {"marginal_cost": 3.0}),
        (0.3, {"p_min_pu": -0.5}),
        (0.25, {"p_min_pu": -outage, "p_max_pu": outage}),
        (0.05, {"p_max_pu": outage}),
        (0.05, {"standing_loss": 0.01}),
        (0.05, {"cyclic_state_of_charge": True}),
        (0.05, {"active": False}),
    ]
    for share, more in options:
        if rng.random() < share:
            given |= more
    return given


def never_both(network, snapshots):
    """The one rule that a store has and PyPSA's storage unit lacks."""
    model = network.model
    if "StorageUnit-p_store" in model.variables and network.storage_units.active.any():
        charge, discharge = model["StorageUnit-p_store"], model["StorageUnit-p_dispatch"]
        charges = model.add_variables(coords=charge.coords, binary=True, name="charges")
        model.add_constraints(charge - 100 * charges <= 0, name="charge only")
        model.add_constraints(discharge + 100 * charges <= 100, name="discharge only")


def random_network(pypsa, seed):
    import pandas as pd

    rng, network = np.random.default_rng(seed), pypsa.Network()
    count = int(rng.integers(4, 9))
    network.set_snapshots(pd.date_range("2025-01-06", periods=count, freq=str(rng.choice(["60min", "30min"]))))
    network.snapshot_weightings = network.snapshot_weightings * rng.choice([1, 1, 0.5, 3])
    network.snapshot_weightings["generators"] *= rng.choice([1, 1, 2])
    network.add("Bus", "grid")
    network.add("Carrier", list(CO2), co2_emissions=list(CO2.values()))
    for number in range(rng.integers(2, 5)):
        network.add("Generator", f"unit {number}", bus="grid", **random_generator(rng, count))
    network.add("Generator", "peaker", bus="grid", p_nom=rng.choice([400, np.inf]), marginal_cost=120, carrier="gas")
    network.add("Load", "the town", bus="grid", p_set=rng.integers(5, 28, count) * 10.0)
    network.add("Load", "mill", bus="grid", p_set=10.0, sign=rng.choice([-1, 1]), active=rng.random() < 0.7)
    network.snapshot_weightings["stores"] *= rng.choice([1, 1, 0.5])
    for name in ("battery", "peaker")[: rng.choice([0, 1, 1, 2])]:
        network.add("StorageUnit", name, bus="grid", **random_storage_unit(rng, count))
    return network


def outcome(pypsa, seed, folder):
    network = random_network(pypsa, seed)
    network.export_to_csv_folder(folder)
    try:
        imported = import_pypsa(folder)
        if imported.assumed[0] == NOT_THE_SAME:
            return f"named as different: {imported.assumed[1][:60]}"
        case = imported.case.with_settings(demand="serve")
    except moo.InputError as error:
        if "--approximate" in str(error) and "leave no output" not in str(error):
            return f"refused: {error.problems[0].split(': ')[1][:60]}"
        case = None  # its rules contradict each other
    options = {"mip_rel_gap": 0, "output_flag": False}
    network.optimize(solver_options=options, extra_functionality=never_both, log_to_console=False)
    if network.model.termination_condition != "optimal":
        if case is not None:
            with pytest.raises(moo.InfeasibleError):
                moo.solve(case)
        return "infeasible"
    assert case is not None, f"seed {seed}"
    power = network.generators_t.p[list(case.units.names)]
    on = network.generators_t.status.reindex(index=power.index, columns=power.columns).fillna(1).T.to_numpy() > 0.5
    on |= ~network.generators.committable[power.columns].to_numpy()[:, None]
    flows = network.storage_units_t.p[[name.removesuffix(" (store)") for name in case.stores.names]].T
    theirs = moo.check(case, moo.Schedule.from_arrays(case, on & ~case.limits.outage, power.T, store_power=flows))
    burnt = power / network.get_switchable_as_dense("Generator", "efficiency")[power.columns]
    emission = network.snapshot_weightings["generators"] @ burnt * network.generators.carrier.map(CO2)
    assert theirs.feasible, f"seed {seed}: {theirs.violations}"
    assert (-theirs.profit, theirs.emission) == pytest.approx((network.objective, emission.sum())), f"seed {seed}"
    assert -moo.solve(case, gap=1e-7).profit == pytest.approx(network.objective, rel=1e-6), f"seed {seed}"
    return f"equal, with {len(case.stores)} stores and {len(case.side_constraints)} limits"


def test_random_networks(pypsa, tmp_path):
    outcomes = Counter(outcome(pypsa, seed, tmp_path / str(seed)) for seed in range(FIRST, FIRST + NETWORKS))
    print(outcomes)
    assert sum(count for name, count in outcomes.items() if name.startswith("equal")) >= NETWORKS / 3


def test_every_attribute_in_pypsas_table_is_known(pypsa):
    table = pypsa.Network().components["Generator"].defaults
    assert set(table.index) == KNOWN_COLUMNS
    assert set(table.index[table["type"].str.contains("series")]) <= KNOWN_FILES >= set(SERIES)
    assert set(table.index[table["type"].str.contains("piecewise")]) == set(CURVES)
    assert {name: float(table["default"][name]) for name in DEFAULTS} == pytest.approx(DEFAULTS, nan_ok=True)


def test_every_attribute_of_a_storage_unit_is_known(pypsa):
    table = pypsa.Network().components["StorageUnit"].defaults
    assert set(table.index) == attributes.STORE_COLUMNS
    assert set(table.index[table["type"].str.contains("series")]) <= attributes.STORE_FILES
    defaults = {name: float(table["default"][name]) for name in attributes.STORE_DEFAULTS}
    assert defaults == pytest.approx(attributes.STORE_DEFAULTS, nan_ok=True)
