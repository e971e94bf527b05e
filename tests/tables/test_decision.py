import pytest

import moo
from moo.errors import InputError
from moo.schedule import accept
from moo.tables.changes import breakdowns_of, changes_table, switches_table, without_unchanged
from moo.tables.cuts import brief_cuts_table, choice_table
from moo.tables.sentences import carbon_note, cut_notes, recommendation

UNITS = {
    "unit": ["Coal", "Gas", "Idle"],
    "fuel": ["coal", "gas", "gas"],
    "p_min": 10,
    "p_max": 100,
    "cost_linear": [20, 40, 90],
    "emission_linear": [1.0, 0.5, 0.5],
    "start_hot": [0, 300, 0],
    "initial_hours": [24, -24, -24],
}
DAYS = ["2025-01-31", "2025-02-01"]
CASE = moo.Case.from_frames(UNITS, {"period": DAYS, "price": 60, "carbon_price": 5})


def plan(power, case=CASE):
    return accept(case, moo.Schedule.from_arrays(case, on=[[p > 0 for p in row] for row in power], power=power))


BEST = plan([[100, 100], [0, 0], [0, 0]])  # 35 a MWh: 168,000 and 4,800 t
CLEANER = plan([[100, 0], [0, 100], [0, 0]])  # 17.5 a MWh on the second day, less a start: 125,700 and 3,600 t
FRONT = moo.Front.from_solutions([BEST, CLEANER])


def rows(table):
    return [tuple(row.values()) for row in table.records()]


def test_the_changes_by_unit_fuel_and_month():
    assert breakdowns_of(CASE) == ["unit", "fuel", "month"]
    by_unit = changes_table(BEST, CLEANER)
    assert rows(without_unchanged(by_unit)) == [
        ("Coal", "coal", -2400, -24, 0, -84_000, -2400),
        ("Gas", "gas", 2400, 24, 1, 41_700, 1200),
    ]
    assert len(by_unit) == 3
    assert rows(changes_table(BEST, CLEANER, "fuel"))[1] == ("gas", 2400, 24, 1, 41_700, 1200)
    assert rows(changes_table(BEST, CLEANER, "month")) == [
        ("2025-01", 0, 0, 0, 0, 0),
        ("2025-02", 0, 0, 1, -42_300, -1200),
    ]


def test_the_changes_add_up_where_only_one_schedule_trades():
    market = {"period": DAYS, "price": 60, "demand": 100, "buy_limit": 100, "buy_price": 70}
    case = moo.Case.from_frames(UNITS, market, demand="serve")
    best, buying = plan([[100, 100], [0, 0], [0, 0]], case), plan([[100, 0], [0, 0], [0, 0]], case)
    for by in breakdowns_of(case):
        assert changes_table(best, buying, by).to_frame()["profit"].sum() == -50 * 2400
        assert changes_table(buying, best, by).to_frame()["profit"].sum() == 50 * 2400
    with pytest.raises(InputError, match="different cases"):
        changes_table(BEST, buying)


def test_the_starts_and_stops_come_in_order_of_time():
    table = switches_table(plan([[100, 0], [100, 100], [0, 0]]))
    assert rows(table.select("period", "unit", "event", "hours_before", "cost")) == [
        (DAYS[0], "Gas", "start", 24, 300),
        (DAYS[1], "Coal", "stop", 48, 0),
    ]
    assert rows(switches_table(BEST)) == []


def test_a_point_in_figures_and_in_a_sentence():
    (row,) = choice_table(FRONT, FRONT[1]).records()
    assert (row["cost"], row["emission_cut_percent"], row["cost_per_tonne"]) == (42_300, 25, 35.25)
    assert recommendation(FRONT, FRONT[1]) == (
        "This plan cuts emission by 1,200.00 t (25.0 %) and gives up 42,300.00 $ of profit (25.2 %), "
        "which is 35.25 $ for each t avoided."
    )
    assert carbon_note(BEST) == "Costs per t are on top of the carbon price already paid (5.000 $/t)."


def test_a_case_that_earns_nothing_speaks_of_cost():
    case = moo.Case.from_frames(UNITS, {"period": DAYS, "price": 0, "demand": 100}, demand="serve")
    front = moo.Front.from_solutions([plan(one.schedule.power, case) for one in (BEST, CLEANER)])
    changes = changes_table(*front, "month")
    shown = [recommendation(front, front[1]), brief_cuts_table(front).to_text(), changes.to_text()]
    assert "adds 48,300.00 $ of cost (50.3 %)" in shown[0]
    assert " 48,300.00" in shown[2]
    assert "profit" not in " ".join([*shown, *cut_notes(front)])
