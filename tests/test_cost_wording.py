"""Where demand is served and nothing is earned, people read of cost; files and JSON keep profit."""

import json
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import moo
from moo import plot
from moo.case.wording import COST, PROFIT, wording_of
from moo.files import save_case
from moo.plot import gallery
from moo.plot.study import gallery as figures
from tests.plot.fleets import cost_front
from tests.support import run_moo

FRONT = cost_front()


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRONT.save("run")
    save_case(FRONT.case, "case")


def words_of(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text)).lower()


@pytest.mark.parametrize(
    ("market", "settings", "expected"),
    [
        ({}, {}, COST),
        ({"reserve": 5, "buy_limit": 5, "buy_price": 9, "carbon_price": 3}, {}, COST),
        ({}, {"demand": "limit"}, PROFIT),
        ({"price": [0, 1]}, {}, PROFIT),
        ({"contract": 5, "contract_price": 9}, {}, PROFIT),
        ({"reserve": 5, "reserve_price": 9}, {}, PROFIT),
        ({"carbon_sell_limit": 5, "carbon_sell_price": 9}, {"allowance": 1e3}, PROFIT),
    ],
)
def test_any_income_makes_it_profit(market, settings, expected):
    frames = FRONT.case.to_frames()
    case = moo.Case.from_frames(frames["units"], frames["market"].assign(**market), **{"demand": "serve"} | settings)
    assert wording_of(case) is wording_of([FRONT.case, case]) is expected


@pytest.mark.parametrize(
    ("command", "figure"),
    [
        ("front case --points 3 --no-figures", "4,000.00"),
        ("solve case", "2,000.00"),
        ("solve case --emission-price 1", "2,200.00"),
        ("check case run/compromise.csv --by unit", "2,200.00"),
        ("check case run/compromise.csv --by period", "1,100.00"),
        ("pick run", "cost 2,200.00 $"),
        ("compare run", "2,000.00"),
        ("sweep case --carbon-price 1 --no-figures", "2,200.00"),
    ],
)
def test_the_terminal_speaks_of_cost(capsys, command, figure):
    status, shown, _ = run_moo(capsys, *command.split())
    assert (status, figure in shown, f"-{figure}" in shown, "profit" in shown.lower()) == (0, True, False, False)
    assert 'profit": -' in run_moo(capsys, *command.split(), "--json")[1]


def test_figures_and_the_latex_table_speak_of_cost(monkeypatch):
    seen = {}
    monkeypatch.setattr(gallery, "save_figure", lambda figure, path, formats: seen.update({path.name: figure}) or [])
    plot.save_figures(FRONT, ".")
    assert [name for name, figure in seen.items() if "profit" in words_of(figure)] == []
    ax = seen["front"].axes[0]
    assert (ax.get_ylabel(), list(ax.lines[0].get_ydata())) == ("Cost ($)", [2000, 2200, 4000])
    assert list(ax.lines[1].get_ydata()) == [3999, 2199, 2199, 1999, 1999]
    latex = Path("key-points.tex").read_text()
    assert "Point & Cost & Emission & Cost added" in latex
    assert "BCC & 2,200.00 & 140.00 & 10.0 & 30.0" in latex
    assert pd.read_csv("key-points.csv")["profit"].tolist() == [-2000, -2200, -4000]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_published_result_and_a_zoom_may_be_costs_or_profits(sign):
    window = (100, 150, *sorted([sign * 2000, sign * 2500]))
    ax = plot.plot_front(FRONT, Figure().subplots(), published={"Paper": (sign * 2300, 140)}, zoom=window)
    (inset,) = ax.child_axes
    assert (inset.get_ylim(), inset.lines[-1].get_xydata().tolist()) == ((2000, 2500), [[140, 2300]])


def test_a_table_of_published_costs(capsys):
    Path("papers.csv").write_text("method,cost,emission\nTheirs,2300,140\n")
    assert run_moo(capsys, *["plot", "run", "--published", "papers.csv", "--only", "front", "--format", "svg"])[0] == 0
    assert pd.read_csv("run/figures/front.csv").set_index("series").loc["Theirs", "profit"] == -2300


@pytest.mark.usefixtures("studies_in_process")
def test_a_study_speaks_of_cost(capsys, monkeypatch):
    seen = {}
    monkeypatch.setattr(figures, "save_figure", lambda figure, path, *_, **__: seen.update({path.name: figure}))
    Path("study.toml").write_text('cases = ["case"]\npoints = 3\nseeds = 2\n[hold]\ncommitments = ["compromise"]')
    status, shown, _ = run_moo(capsys, "study", "study.toml", "--jobs", "1")
    assert (status, "profit" in shown, "cost median" in shown, "2,000.00" in shown) == (0, False, True, True)
    assert "-2," not in shown
    assert {"median-front", "compromises", "held", "attainment"} <= set(seen)
    assert [name for name, figure in seen.items() if "profit" in words_of(figure)] == []
    assert seen["median-front"].axes[0].lines[0].get_ydata().min() == pytest.approx(2000)
    assert json.loads(Path("runs/study/runs/run-00001/run.json").read_text())["best_profit"]["profit"] < 0
