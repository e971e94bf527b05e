import numpy as np
import pytest

import moo
from moo.front.heuristic import sweep_weights
from moo.methods import PUBLISHED_METHODS
from tests.support import named_case

SHORT = {"method": "ga", "points": 6, "generations": 8}


def test_weights_are_even_and_begin_with_the_ends_and_the_middle():
    assert sweep_weights(5) == [1, 0, 0.5, 0.75, 0.25]
    assert sorted(sweep_weights(50)) == pytest.approx(np.linspace(0, 1, 50))


@pytest.mark.parametrize("method", PUBLISHED_METHODS)
def test_every_method_traces_the_dispatch_benchmark(method):
    case = named_case("ieee30-dispatch")
    front = moo.trace_front(case, method=method, points=3, **({"generations": 5} if method == "hpso" else {}))
    assert (len(front), front.complete, front.gap, front.engine) == (3, True, None, method)
    assert front.best_profit.profit == pytest.approx(-600.1114, rel=1e-3)
    assert front.best_emission.emission == pytest.approx(0.194203, rel=1e-3)
    assert all(moo.check(case, point.schedule).feasible for point in front)


def test_a_front_resumed_from_its_folder_equals_one_never_stopped(tmp_path):
    case, snapshots = named_case("ten-unit"), []
    whole = moo.trace_front(case, progress=lambda state: snapshots.append(state.snapshot()), **SHORT)
    assert snapshots[0] is None
    assert not snapshots[3].complete
    snapshots[3].save(tmp_path / "run")
    done = []
    resumed = moo.trace_front(
        case, resume=moo.load_front(tmp_path / "run"), progress=lambda state: done.append(state.done), **SHORT
    )
    assert done == [3, 4, 5, 6]
    assert resumed.profits == pytest.approx(whole.profits)
    assert resumed.options["generations"] == 8


def test_a_run_cut_short_is_shown_but_done_again_on_resume():
    case = named_case("ten-unit")
    cut = moo.trace_front(case, time_limit=0, **SHORT)
    assert (len(cut), cut.complete) == (1, False)
    assert np.array_equal(moo.trace_front(case, resume=cut, **SHORT).profits, moo.trace_front(case, **SHORT).profits)


def test_a_cap_and_a_floor_narrow_the_front():
    case = named_case("ieee30-dispatch")
    front = moo.trace_front(case, emission_cap=0.21, min_profit=-620, **SHORT)
    assert front.emissions.max() <= 0.21 + 1e-6
    assert front.profits.min() >= -620.001
    with pytest.raises(moo.InfeasibleError, match="ga found no schedule"):
        moo.trace_front(case, emission_cap=0.1, **SHORT)


def test_certify_adds_proven_bounds():
    case = named_case("ten-unit")
    front = moo.trace_front(case, certify=True, **SHORT | {"points": 3})
    best = np.array([moo.solve(case, emission_cap=point.emission, gap=1e-3).profit for point in front])
    assert (best - front.profits).max() > 1000  # so a point's own profit would not pass for its bound
    assert [point.bound for point in front] == pytest.approx(best, abs=300)
    assert all(point.bound >= profit - 1e-3 for point, profit in zip(front, best, strict=True))


def test_a_given_emission_scale_prices_the_middle_weight():
    case, options = named_case("ieee30-dispatch"), SHORT | {"points": 3}
    front = moo.trace_front(case, emission_scale=200, **options)
    assert front[1].emission == pytest.approx(moo.solve(case, emission_price=200).emission, rel=1e-4)
    assert front[1].emission > 1.02 * moo.trace_front(case, **options)[1].emission
    assert front.options["emission_scale"] == 200
    with pytest.raises(moo.InputError, match="emission_scale must be"):
        moo.trace_front(case, emission_scale=0, **options)


@pytest.mark.parametrize("change", [{"seed": 2}, {"population": 10}])
def test_a_front_is_not_resumed_with_other_settings(change):
    case, asked = moo.load_case("ten-unit"), {"method": "ga", "points": 2, "seed": 1, "population": 8, "generations": 2}
    with pytest.raises(moo.InputError, match=f"different {next(iter(change))}"):
        moo.trace_front(case, resume=moo.trace_front(case, **asked), **asked | change)


def test_a_front_under_a_budget_has_a_history_that_convergence_can_draw():
    front = moo.trace_front(moo.load_case("ten-unit"), method="ga", points=4, evaluations=160, population=8)
    volumes = [row["hypervolume"] for row in front.history]
    assert len(volumes) == 4 and volumes == sorted(volumes) and volumes[-1] > 0
    assert set(front.history_fronts[:, 0]) == {row["evaluations"] for row in front.history}
