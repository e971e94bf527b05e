"""The script that takes a pymoo algorithm to a PDF of results."""

import ast

import pandas as pd
import pytest

import moo
from experiments import paper
from tests.support import ROOT
from tests.tables.latex_documents import overflows, require_class


def test_the_script_is_short_and_imports_only_moo_itself():
    source = (ROOT / "experiments" / "paper.py").read_text()
    assert len(source.splitlines()) < 40
    modules = [node.module for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)]
    assert [name for name in modules if name.startswith(("moo", "experiments"))] == []


@pytest.mark.usefixtures("studies_in_process")
def test_a_small_run_compiles_with_every_result(tmp_path):
    require_class("IEEEtran")
    paper.main(tmp_path, seeds=2, evaluations=100, points=3)
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert overflows(log) == []
    assert "undefined" not in log
    assert "Output written on paper.pdf" in log
    dispatch = pd.read_csv(tmp_path / "table-dispatch.csv", index_col="period")
    assert dispatch.loc["Total", "profit"] == pytest.approx(
        moo.load_front(tmp_path / "runs/run-00001").compromise().profit
    )
    assert pd.read_csv(tmp_path / "table-comparison.csv")["remark"].isna().all(), "the papers' settings are the run's"
