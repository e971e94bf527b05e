"""Limits and further pollutants from other tools' files."""

import pytest

from moo.files.importers import import_pypsa, import_rts_gmlc
from tests.files.importers.test_rts_gmlc import GEN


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
