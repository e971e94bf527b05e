"""One result reads alike wherever it is shown, and a new account line reaches every view."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import moo
from moo import plot
from moo.cli.summary import print_front, print_solution
from moo.files import save_case, save_schedule
from moo.files.choice import save_choice
from moo.front.front import front_of
from moo.plot.report.tables import accounts_views, breakdown_tables, totals_views
from moo.schedule import Schedule, accept, accounts
from moo.schedule.accounts import COST, REVENUE, AccountLine
from tests.plot.fleets import plant_point
from tests.support import run_moo


def test_one_emission_prints_alike_everywhere(capsys, tmp_path):
    unit = {"unit": "A", "p_min": 0, "p_max": 2, "emission_linear": 0.201063}
    case = moo.Case.from_frames([unit], {"price": [20]})
    # A narrow range of emission, for which a table might be tempted to show more digits.
    front = front_of(case, [accept(case, Schedule.from_arrays(case, [[1]], [[power]])) for power in (1, 0.99)])
    point = front.best_profit
    save_case(case, tmp_path / "case")
    save_schedule(point.schedule, tmp_path / "schedule.csv")
    front.save(tmp_path / "run")

    print_front(front)
    views = [capsys.readouterr().out, front._repr_html_(), point._repr_html_(), repr(point.accounts)]
    views.append(run_moo(capsys, "pick", tmp_path / "run", "--point", 1)[1])
    views.append(run_moo(capsys, "check", tmp_path / "case", tmp_path / "schedule.csv", "--by", "unit")[1])
    views.append(plot.save_key_table(front, tmp_path / "key")[1].read_text())
    views.append(totals_views(front)[0][0])
    assert [view for view in views if "0.2011" not in view or "0.20106" in view] == []


@pytest.mark.parametrize(
    ("gap", "words"),
    [(0.01, "stopped before the gap asked for was reached"), (None, "stopped early, with no proven bound")],
)
def test_a_stopped_solve_is_not_blamed_on_a_time_limit(capsys, gap, words):
    stopped = replace(plant_point(), status="time_limit", gap=gap)
    print_solution(stopped, "profit", 0.0)
    for view in (capsys.readouterr().out, stopped._repr_html_()):
        assert words in view
        assert "time limit" not in view


def test_a_new_account_line_is_one_entry(monkeypatch, tmp_path):
    """The names end in neither _cost nor _revenue."""
    before = plant_point().profit
    new_lines = (
        AccountLine("levy", "levy", COST, lambda a: a.schedule.power.sum(axis=0), lambda a: a.schedule.power),
        AccountLine("penalty", "penalty", COST, lambda a: np.full(4, 5.0)),
        AccountLine("subsidy", "subsidy", REVENUE, lambda a: np.full(4, 2.0)),
    )
    monkeypatch.setattr(accounts, "ACCOUNT_LINES", (*accounts.ACCOUNT_LINES, *new_lines))
    point = plant_point()
    front = front_of(point.case, [point])
    assert point.profit == pytest.approx(before - 450 - 20 + 8)

    save_choice(front, point, tmp_path / "choice.xlsx")
    by_unit = pd.read_excel(tmp_path / "choice.xlsx", "accounts by unit", engine="openpyxl").set_index("unit")
    assert by_unit["levy"].to_dict() == {"Gas": 150, "Coal": 300, "Spare": 0, "(trades)": 0}
    assert by_unit.loc["(trades)", ["revenue", "trade_cost"]].tolist() == [8, 20]
    assert by_unit["profit"].sum() == pytest.approx(point.profit)

    checked = moo.check(point.case, point.schedule)._repr_html_()
    assert all(text in checked for text in ("Levy", ">-450.00<", "Subsidy", ">8.000<"))
    (totals,), _ = totals_views(front)
    assert all(f">{title}<" in totals for title in ("Levy", "Penalty", "Subsidy"))
    assert all(
        f">{title} (" in accounts_views(point.case, breakdown_tables(point))[0]["html"] for title in ("Levy", "Trades")
    )
    figure = Figure(layout="constrained")
    plot.plot_accounts(point, figure.subplots())
    assert "Levy" in [text.get_text() for text in figure.findobj(lambda one: hasattr(one, "get_text"))]
