"""What people and programs see of stores. The schedules are given, so nothing is solved."""

import json

import pandas as pd
from matplotlib.figure import Figure

import moo
from moo import plot
from moo.files.choice import save_choice
from moo.front.front import front_of
from moo.schedule import accept
from moo.tables.changes import changes_table, without_unchanged
from tests.support import run_moo

UNIT = {"unit": "A", "fuel": "gas", "p_min": 0, "p_max": 50, "cost_linear": 5, "emission_linear": 1}
STORE = {"unit": "=B<i>", "p_max": 20, "energy_max": 20, "charge_efficiency": 0.5, "variable_cost": 1}
CASE = moo.Case.from_frames([UNIT], {"price": [10, 60, 30]}, storage=[STORE])


def point_of(power, store_power):
    on = [[output > 0 for output in power]]
    return accept(CASE, moo.Schedule.from_arrays(CASE, on, [power], store_power=[store_power]))


FRONT = front_of(CASE, [point_of([50, 50, 50], [-20, 10, 0]), point_of([0, 50, 0], [-10, 5, 0])])


def test_a_store_has_its_own_row_in_what_changes():
    for by, name in (("unit", STORE["unit"]), ("fuel", "(storage)")):
        rows = {row[by]: row for row in without_unchanged(changes_table(*FRONT, by)).records()}
        assert "(trades)" not in rows
        assert (rows[name]["discharged"], rows[name]["profit"], rows[name]["energy"]) == (-5, -195, 0)


def test_the_commands_and_the_workbook_agree(capsys, tmp_path):
    FRONT.save(run := tmp_path / "run")
    (store,) = json.loads(run_moo(capsys, "pick", run, "--point", 1, "--json")[1])["stores"]
    assert (store["cycles"], store["profit"], store["most_held"]) == (0.5, 600 - 200 - 10, 10)
    assert "390.00" in run_moo(capsys, "pick", run, "--point", 1)[1]
    assert "390.00" in FRONT.best_profit._repr_html_() and "<i>" not in FRONT.best_profit._repr_html_()
    assert json.loads(run_moo(capsys, "show", run, "--json")[1])["stores"][0]["round_trip"] == 0.5

    save_choice(FRONT, FRONT.best_profit, book := tmp_path / "choice.xlsx")
    sheets = pd.read_excel(book, None, engine="openpyxl")
    assert sheets["accounts by store"].to_dict("records") == [store]
    assert sheets["energy held"].iloc[:, 1].tolist() == [10, 0, 0]
    checked = json.loads(run_moo(capsys, "check", run, book, "--by", "period", "--json")[1])
    assert [(row["charge"], row["energy_held"]) for row in checked["by_period"]] == [(20, 10), (0, 0), (0, 0)]


def test_charging_is_drawn_below_zero_under_the_energy_held():
    figure = Figure(layout="constrained")
    ax = plot.plot_dispatch(FRONT.best_profit, figure.subplots())
    tops = [area.get_data().values.tolist() for area in ax.patches]
    assert tops == [[50, 50, 50], [50, 60, 50], [-20, 0, 0]]
    assert ax.get_ylim()[0] < -20
    (held,) = (panel for panel in figure.axes if panel.get_ylabel().startswith("Held"))
    assert held.lines[0].get_ydata().tolist() == [0, 10, 0, 0]
