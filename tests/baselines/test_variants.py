"""`variant=paper`: each printed step, and the defaults that it must leave alone."""

import inspect
import json
import math
import re

import numpy as np
import pytest

import moo
from moo.baselines import ga, hpso, parameters_of
from moo.baselines.bee_colony import fill_wheel
from moo.baselines.population import ScoredPopulation
from moo.baselines.positions import PositionEncoding, PositionParameters
from moo.methods import METHODS, PUBLISHED_METHODS, load
from moo.study import run_study
from tests.baselines.test_dispatch import run_on
from tests.baselines.test_solve import quickly
from tests.support import named_case, run_moo

RELEASED = {
    "ga": 74_061.23,
    "hpso": 65_388.35,
    "mppd-abc": 105_064.30,
    "mpso": 34_715.11,
    "pso": 36_215.11,
    "ep": 31_860.03,
}  # ten-unit, seed 0, effort 4


def departures(method):
    default, paper = parameters_of(method), parameters_of(method, variant="paper")
    return {name: value for name, value in paper.items() if value != default[name] and name != "variant"}


def members(score, violation):
    score = np.array(score, float)
    return ScoredPopulation(*[score] * 7, np.array(violation, float))


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_the_default_keeps_its_released_results(method):
    assert quickly(named_case("ten-unit"), method, effort=4).profit == pytest.approx(RELEASED[method], abs=0.01)


def test_the_default_keeps_its_released_result_under_ramps():
    assert quickly(named_case("mixed-2"), "hpso", effort=6, seed=1).profit == pytest.approx(4122.27, abs=0.01)


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_every_departure_acts_and_together_they_are_the_variant(method):
    def history(**parameters):
        return quickly(named_case("ten-unit"), method, effort=6, **own, **parameters).history

    own = {"hpso": {"population": 6, "iterations": 5, "mutation": 0.2}, "ga": {"emission_cap": 15_000}}.get(method, {})
    default = history()
    for name, value in departures(method).items():
        assert history(**{name: value}) != default, name
    assert history(variant="paper") == history(**departures(method))


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_the_docstrings_explain_every_parameter_and_mark_every_departure(method):
    explained = {}
    for kind in load(METHODS[method].parameters).__mro__:
        attributes = inspect.getdoc(kind).partition("Attributes\n")[2]
        for names, text in re.findall(r"(?m)^(\w[\w, ]*)\n((?:    .*\n?)+)", attributes):
            explained |= dict.fromkeys(names.split(", "), " ".join(text.split()))
    assert explained.keys() == parameters_of(method).keys() - {"variant"}
    marked = {name: re.findall(r"The paper's variant has `(\w+)`", text) for name, text in explained.items()}
    assert {name: shown for name, shown in marked.items() if shown} == {
        name: [f"{value:g}" if isinstance(value, float) else str(value).lower()]
        for name, value in departures(method).items()
    }


def test_a_given_value_overrules_the_variant_and_a_full_set_reads_back():
    chosen = parameters_of("mpso", variant="Paper", mirror="true")
    assert (chosen["mirror"], chosen["velocity_limit"]) == (True, None)
    assert parameters_of("mpso", **json.loads(json.dumps(chosen))) == chosen
    with pytest.raises(moo.InputError, match=r"(?s)not one of default, paper.*'none' is not a number"):
        parameters_of("mpso", variant="printed", social="none")


def test_the_printed_penalty_is_one_fixed_sum():
    scored = members([5, 5, 5], [0, 1, 30])
    assert ga.fitness(ga.Parameters(penalty=10, growing_penalty=False), scored).tolist() == [5, -5, -5]
    assert ga.fitness(ga.Parameters(penalty=10), scored).tolist() == [5, -15, -305]


@pytest.mark.parametrize(("fitness", "chances"), [([10, 30, 60], [0.1, 0.3, 0.6]), ([-10, 0, 20], [0, 0.25, 0.75])])
def test_the_printed_wheels_are_in_proportion_to_fitness(fitness, chances):
    drawn = ga.roulette(np.array(fitness, float), 4000, np.random.default_rng(0), windowing=False)
    assert np.bincount(drawn) / 4000 == pytest.approx(chances, abs=0.03)
    fill_wheel(np.array(fitness, float), False, wheel := np.zeros(3))
    assert wheel / wheel[-1] == pytest.approx(np.cumsum(chances))


def test_without_elitism_a_worse_offspring_replaces_its_parent_unless_tabu_or_infeasible():
    parents, offspring = members([10, 20, 30], [0, 0, 0]), members([1, 2, 99], [0, 0, 5])
    admitted = np.array([True, False, True])
    assert hpso.survivors(parents, offspring, admitted, elitism=False).score.tolist() == [1, 20, 30]
    assert hpso.survivors(parents, offspring, admitted, elitism=True).score.tolist() == [30, 20, 10]


def test_the_printed_repair_undoes_a_flip_that_breaks_a_minimum_time():
    units = {"unit": ["slow", "quick"], "p_min": [0, 0], "p_max": [1, 1], "min_up": [3, 1]}
    run, parents = run_on(moo.Case.from_frames(units, {"price": [1] * 6})), np.zeros((100, 2, 6), bool)
    printed = hpso.Parameters(**parameters_of("hpso", variant="paper", mutation=1, swap=0, lengthen=1))
    on = hpso.vary(run, printed, parents, np.zeros(100))
    assert (on[:, 1].sum(axis=1) == 1).all()
    assert not on[:, 0, :-1].any()  # only a run that the horizon cuts may be short
    assert on[:, 0, -1].any()


def test_the_printed_tables_stop_unit_2_which_then_waits_out_its_minimum_time():
    on = quickly(named_case("ten-unit"), "mppd-abc", effort=1, variant="paper").schedule.on
    assert on[1, :9].tolist() == [False] * 8 + [True]


def test_without_a_plateau_or_mirror_a_position_is_read_evenly_and_left_alone():
    unit = {"unit": ["A"], "p_min": [10], "p_max": [50], "must_run": [1]}
    run = run_on(moo.Case.from_frames(unit, {"price": [1] * 3}))
    position = np.array([[0.625, 0.75, 0.0, 0.0]])
    found = PositionEncoding(run, PositionParameters(full_load_at=1.0, mirror=False)).evaluate(position)
    assert (found.power.ravel().tolist(), position[0, 2]) == ([20, 30, 50], 0)


def test_a_swarm_that_explodes_stays_finite():
    solution = moo.solve(named_case("three-unit"), method="pso", variant="paper", inertia=10, generations=330)
    assert math.isfinite(solution.profit)


@pytest.mark.usefixtures("studies_in_process")
def test_the_variant_reaches_the_command_line_a_saved_front_and_a_study(capsys, tmp_path):
    short = {"method": "pso", "points": 2, "generations": 3}
    default, paper = (moo.trace_front(named_case("ten-unit"), **short, **more) for more in ({}, {"variant": "paper"}))
    assert paper.profits.tolist() != default.profits.tolist()
    flags = [f"--{key}={value}" for key, value in short.items()]
    run_moo(capsys, "front", "ten-unit", *flags, "--param", "variant=paper", "--no-figures", "--out", tmp_path / "run")
    method = '{ method = "pso", generations = 3, variant = "paper" }'
    (tmp_path / "study.toml").write_text(f'cases = ["ten-unit"]\npoints = 2\nmethods = [{method}]\n')
    study = run_study(tmp_path / "study.toml", out=tmp_path / "study", jobs=1, style=None)
    for path in (tmp_path / "run", next((study.folder / "runs").glob("run-*"))):
        saved = moo.load_front(path)
        assert saved.profits == pytest.approx(paper.profits)
        assert (saved.options["variant"], saved.options["velocity_limit"]) == ("paper", None)
