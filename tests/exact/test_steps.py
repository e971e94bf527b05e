"""Which steps a case gets, that the MILP alone is enough, and ceilings on the work that the benchmarks take."""

import csv

import pytest

import moo
from moo.exact.deadline import Deadline
from moo.exact.engine import Engine
from moo.exact.single import solve_exact
from moo.exact.steps.reduced_milp import ReducedMilp
from moo.front.exact import Sweep
from moo.options import Options
from tests.support import DATA, named_case

SMALL = ("three-unit", "ieee30-dispatch", "mixed-", "plant-")


def fallback_steps(findings, effort):
    """What `steps_for` leaves for a case with a feature that only the MILP models."""
    return [ReducedMilp(findings, effort)]


def small_references():
    for table, optimum in (("expected.csv", "best_profit"), ("expected-format-2.csv", "optimum")):
        with open(DATA / table) as file:
            yield from (
                row | {"optimum": row[optimum]} for row in csv.DictReader(file) if row["case"].startswith(SMALL)
            )


@pytest.mark.parametrize(
    "row", list(small_references()), ids=lambda row: " ".join(filter(None, list(row.values())[:3]))
)
def test_the_fallback_alone_finds_the_reference_optima(row):
    case = named_case(row["case"]).with_settings(**dict(pair.split("=") for pair in row.get("settings", "").split()))
    cap = float(row["emission_cap"]) if row["emission_cap"] else None
    price, optimum = float(row.get("emission_price") or 0), float(row["optimum"])
    engine = Engine(case, Deadline(), choose_steps=fallback_steps)
    found = solve_exact(engine, Options(gap=1e-6, emission_cap=cap, emission_price=price))
    assert (found.status, engine.name) == ("optimal", "HiGHS")
    assert abs(found.profit - price * found.emission - optimum) <= 1e-6 * abs(optimum) + 0.01
    assert not row["emission"] or found.emission == pytest.approx(float(row["emission"]), rel=1e-3)


def test_the_fallback_alone_traces_a_front():
    case = named_case("mixed-1")
    front = Sweep(Engine(case, Deadline(), choose_steps=fallback_steps), Options(points=6), lambda _: None).run(None)
    usual = moo.trace_front(case, points=6)
    assert front.complete and len(front) == 6
    for ours, theirs in ((front.best_profit, usual.best_profit), (front.compromise(), usual.compromise())):
        assert (ours.profit, ours.emission) == pytest.approx((theirs.profit, theirs.emission), rel=1e-3)


def test_a_feature_that_a_step_does_not_model_leaves_the_milp_alone(monkeypatch):
    monkeypatch.setattr("moo.exact.steps.step.Step.features", frozenset())
    assert moo.trace_front(named_case("plant-1"), points=2).engine == "HiGHS"


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("gas-coal-week", "SupportingLines BranchAndBound LpWithCuts Rins ReducedMilp"),
        ("ten-unit", "SupportingLines Enumeration LpWithCuts Rins ReducedMilp"),
        ("classic-20", "SupportingLines LpWithCuts LpRounding Rins ReducedMilp"),
    ],
)
def test_the_steps_follow_the_kind_of_case(name, steps):
    assert [type(step).__name__ for step in Engine(named_case(name), Deadline()).steps] == steps.split()


@pytest.mark.parametrize(("name", "ceiling"), [("classic-20", 15), ("classic-100", 12), ("classic-ramps", 6)])
def test_the_counted_work_stays_below_its_ceiling(name, ceiling):
    """Each ceiling is about twice the work that is needed, which leaves room for other versions of HiGHS."""
    engine = Engine(named_case(name), Deadline())
    assert Sweep(engine, Options(points=6), lambda _: None).run(None).complete
    assert ceiling / 10 < engine.work < ceiling


def test_a_front_does_not_depend_on_the_number_of_cores():
    one, three = (moo.trace_front(named_case("classic-ramps"), points=5, gap=3e-3, jobs=jobs) for jobs in (1, 3))
    assert "HiGHS" in one.engine
    assert one.to_frame().equals(three.to_frame())


def test_breaking_a_tie_under_a_cap_is_little_work():
    engine = Engine(named_case("company-week"), Deadline())
    assert solve_exact(engine, Options(gap=1e-6, emission_cap=167_621)).status == "optimal"
    assert engine.work < 2
