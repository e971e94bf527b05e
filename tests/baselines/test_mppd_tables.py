import pytest

import moo
from moo.baselines import mppd_table, rcu_table, rmppd_table
from tests.support import named_case

TABLE_2 = [16.33, 16.58, 16.63, 16.68, 17.05, 17.12, 17.35, 17.54, 19.90, 20.99]
TABLE_2 += [22.54, 23.48, 26.00, 26.37, 27.31, 27.51, 27.78, 27.82, 27.87, 27.98]


def test_the_lambdas_are_the_papers_but_for_its_misprint():
    lambdas = mppd_table(named_case("ten-unit"))["lambda"]
    assert lambdas.drop(12).tolist() == pytest.approx(TABLE_2[:11] + TABLE_2[12:], abs=0.0051)
    assert lambdas[12] == pytest.approx(22.26 + 2 * 0.00712 * 80)  # 23.40


def test_outputs_follow_equations_17_to_20():
    table = mppd_table(named_case("ten-unit"))
    assert table.loc[1].tolist() == pytest.approx([16.334, 150, *[0] * 9, 150])
    assert table.loc[7, "U2"] == pytest.approx(150)
    assert table.loc[[8, 10, 11, 12, 13, 15, 20], "SOP"].tolist() == pytest.approx(
        [1170, 1332, 1352, 1412, 1422, 1477, 1662]
    )


def test_a_period_takes_its_rows_by_demand_or_by_price_whichever_comes_first():
    case = named_case("ten-unit")
    reduced, committed = rmppd_table(case), rcu_table(case)
    assert reduced.loc[10].index.tolist() == [11, 12]  # 1400 MW: the paper's Table 7
    assert reduced.loc[12].index.tolist() == [15, 16]  # 1500 MW: its Table 8
    assert rmppd_table(moo.load_case("ten-unit", demand="serve")).loc[20].index.tolist() == [11, 12]
    assert committed.loc[(12, 16)].tolist() == [1, 1, 1, 1, 1, 1, 0, 1, 1, 0]
    cheap = moo.Case.from_frames(case.to_frames()["units"], {"price": [18], "demand": [1500]})
    assert rmppd_table(cheap).loc[1].index.tolist() == [8, 9]


def test_dropping_unprofitable_units_is_what_keeps_the_peakers_off_as_in_table_9():
    case = named_case("ten-unit")
    assert not moo.solve(case, method="mppd-abc", iterations=20).schedule.on[6:].any()
    assert moo.solve(case, method="mppd-abc", iterations=20, drop_unprofitable=False).schedule.on[7, 10:12].all()
