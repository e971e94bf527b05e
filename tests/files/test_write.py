import numpy as np
import pandas as pd
import pytest

import moo
from moo.files.choice import save_choice
from moo.files.write import write_csv


def test_cells(tmp_path):
    columns = {
        "=name": ["=A1", "-5", 'a,"b"'],
        "x": np.array([0.1 + 0.2, np.nan, -2.0]),
        "y": [None, True, np.float64(1e-9)],
    }
    write_csv(tmp_path / "table.csv", columns)
    assert (
        tmp_path / "table.csv"
    ).read_text() == '\'=name,x,y\n\'=A1,0.30000000000000004,\n-5,,1\n"a,""b""",-2,1e-09\n'


def test_a_failed_write_leaves_the_old_file(tmp_path):
    write_csv(tmp_path / "table.csv", {"x": [1]})
    with pytest.raises(ValueError, match="shorter"):
        write_csv(tmp_path / "table.csv", {"x": [1, 2], "y": [1]})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["x\n1\n"]


def test_a_choice_as_a_workbook(tmp_path):
    units = {"unit": ["=A", "B"], "p_min": 10, "p_max": 50, "cost_linear": [10, 15], "emission_linear": [1, 0.3]}
    front = moo.trace_front(moo.Case.from_frames(units, {"price": [20, 30]}), points=5)
    best = front.compromise()
    save_choice(front, best, tmp_path / "choice.xlsx")
    sheets = pd.read_excel(tmp_path / "choice.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["accounts"]["profit"].sum() == pytest.approx(best.profit)
    assert sheets["accounts by unit"]["unit"].tolist() == ["=A", "B"]
    assert sheets["front"]["profit"].tolist() == front.profits.tolist()
    assert moo.check(front.case, moo.load_schedule(front.case, tmp_path / "choice.xlsx")).profit == best.profit
    save_choice(None, best, tmp_path / "choice.xlsx")
    assert "front" not in pd.read_excel(tmp_path / "choice.xlsx", sheet_name=None, engine="openpyxl")


def test_odd_names_read_back_from_a_choice(tmp_path):
    names = ["=1+1", "<r>x</r>", "a\x01b", "x&y", "_x0041_", "{=A1}", "007"]
    case = moo.Case.from_frames({"unit": names, "p_min": 0, "p_max": range(1, 8)}, {"price": [20]})
    best = moo.solve(case)
    save_choice(None, best, tmp_path / "choice.xlsx")
    assert moo.load_schedule(case, tmp_path / "choice.xlsx").power.tolist() == best.schedule.power.tolist()
