"""The bound between a front's points holds at every emission."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest

import moo
from moo.exact.guard import ProofWarning
from moo.front.envelope import proven_envelope
from moo.schedule.trades import CarbonMarket
from tests.plot.fleets import fleet_case, front_through, priced_front
from tests.support import DATA, named_case


def bound_at(front, emissions):
    """Read as a reader would read the figure; at a step, its foot."""
    corners, bounds = proven_envelope(front)
    first = np.minimum(np.searchsorted(corners, emissions), len(corners) - 1)
    return np.where(corners[first] == emissions, bounds[first], np.interp(emissions, corners, bounds))


@pytest.mark.parametrize("name", ["ten-unit", "five-unit-carbon", "gas-coal-week", "ieee30-losses"])
def test_a_much_finer_front_stays_below_the_envelope_and_near_it(name):
    case = named_case(name)
    coarse, fine = moo.trace_front(case, points=5), moo.trace_front(case, points=40)
    assert len(coarse.lines) > 2
    inside = fine.emissions >= coarse.emissions[-1]
    slack, steps = (
        (bound_at(one, fine.emissions) - fine.profits)[inside] / np.ptp(coarse.profits)
        for one in (coarse, replace(coarse, lines=np.zeros((0, 2))))
    )
    assert inside.sum() > 3 * len(coarse)
    assert slack.min() >= -1e-9
    assert np.all(slack <= steps + 1e-12)
    assert slack.mean() < 0.5 * steps.mean()


@pytest.mark.parametrize("seed", range(6))
def test_the_corners_give_what_each_line_and_point_proves(seed):
    rng = np.random.default_rng(seed)
    market = {"carbon_sell_limit": 200, "carbon_sell_price": rng.uniform(1, 40, 24)} if seed % 2 else {}
    case = fleet_case(market=market, **({"allowance": 1e5} if market else {}))
    front = priced_front(case.with_settings(allowance=None), 6)
    allowances = CarbonMarket(case := case.with_settings(allowance=1.0 * front.emissions[0]) if market else case)
    points = [replace(one, bound=one.profit + rng.uniform(0, 9e4)) for one in front]
    weights = rng.choice(rng.uniform(0, 30, 12), 30)
    limits = (front.profits - weights[:, None] * front.emissions).max(axis=1) + rng.uniform(0, 3e3, 30)
    front = replace(front, case=case, points=tuple(points), lines=np.column_stack([weights, limits]))

    grid = np.linspace(front.emissions[-1], front.emissions[0], 20_001)
    by_lines = np.maximum.accumulate((limits + weights * grid[:, None]).min(axis=1) + allowances.income(grid))
    by_points = np.where(front.emissions >= grid[:, None], [one.bound for one in points], np.inf).min(axis=1)
    excess = bound_at(front, grid) - np.minimum(by_lines, by_points)
    assert excess.min() > -1e-6
    assert excess.max() < (1e-3 * np.ptp(front.profits) if market else 1e-6)


def test_a_line_that_a_point_refutes_is_not_drawn():
    front = replace(front_through((100, 10), (0, 0), bounds=[101, 1]), lines=np.array([[5.0, 1]]))
    with pytest.warns(ProofWarning):
        assert np.column_stack(proven_envelope(front)).tolist() == [[0, 1], [0, 101], [10, 101]]


def test_a_front_without_bounds_has_no_envelope():
    front = replace(front_through((100, 10), (0, 0)), lines=np.array([[10.0, 1]]))
    assert [len(values) for values in proven_envelope(front)] == [0, 0]


def test_lines_are_saved_in_format_1_and_released_runs_have_none(tmp_path):
    released = moo.load_front(DATA / "format-1" / "run")
    assert released.lines.shape == (0, 2)
    np.testing.assert_array_equal(bound_at(released, released.emissions), [point.bound for point in released])

    replace(released, lines=np.array([[1.5, 1e7]])).save(tmp_path / "run")
    assert moo.load_front(tmp_path / "run").lines.tolist() == [[1.5, 1e7]]
    assert '"format": 1,' in (tmp_path / "run" / "run.json").read_text()

    released.save(tmp_path / "damaged")
    with (
        zipfile.ZipFile(tmp_path / "damaged" / "schedules.npz", "a") as archive,
        archive.open("lines.npy", "w") as file,
    ):
        np.save(file, np.zeros(3))
    with pytest.raises(moo.InputError, match="damaged: 'lines' is shaped"):
        moo.load_front(tmp_path / "damaged")


@pytest.mark.parametrize("name", ["ten-unit", "five-unit-carbon"])
def test_no_schedule_beats_a_point_by_more_than_epsilon_in_both_objectives(name):
    case = named_case(name)
    rough, fine = moo.trace_front(case, points=5, gap=0.2), moo.trace_front(case, points=10, gap=1e-2)
    more_profit = (fine.profits[:, None] - rough.profits) / np.ptp(rough.profits)
    less_emission = (rough.emissions - fine.emissions[:, None]) / np.ptp(rough.emissions)
    assert np.minimum(more_profit, less_emission).max() <= rough.epsilon + 1e-9 <= rough.gap + 1e-9


def test_epsilon_is_the_diagonal_distance_to_the_nearest_line():
    front = moo.trace_front(named_case("ten-unit"), points=2)
    profit_range, emission_range = np.ptp(front.profits), np.ptp(front.emissions)
    doubtful = replace(front[1], bound=0.5 * profit_range, gap=0.5)  # the clean end is at 0 and 0
    steep_line = np.array([[9 * profit_range / emission_range, 0.5 * profit_range]])
    assert replace(front, points=(front[0], doubtful), lines=steep_line).epsilon == pytest.approx(0.05)
    assert replace(front, points=(front[0], doubtful), lines=steep_line[:0]).epsilon == 0.5
