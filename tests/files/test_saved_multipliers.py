"""A run folder keeps each point's shadow prices."""

from dataclasses import replace

import numpy as np

import moo
from moo.front.front import front_of
from moo.schedule import accept

UNIT = {"unit": "A", "p_min": 0, "p_max": 50, "emission_linear": 1}


def saved_and_loaded(folder, multipliers):
    case = moo.Case.from_frames([UNIT], {"price": [9, 7]}, limits=[{"of": "energy", "every": 1, "max": 30}])
    points = [accept(case, moo.Schedule.from_arrays(case, [[1, 1]], [[30, power]])) for power in (30, 10)]
    points = [replace(point, multipliers=row) for point, row in zip(points, multipliers, strict=True)]
    front_of(case, points).save(folder)
    return [point.multipliers for point in moo.load_front(folder)]


def test_multipliers_are_saved(tmp_path):
    loaded = saved_and_loaded(tmp_path / "run", [np.array([9.0, np.nan]), None])
    np.testing.assert_array_equal(loaded, [[9, np.nan], [np.nan, np.nan]])


def test_a_front_without_multipliers_saves_none(tmp_path):
    assert saved_and_loaded(tmp_path / "run", [None, None]) == [None, None]
    assert "multipliers" not in np.load(tmp_path / "run" / "schedules.npz")
