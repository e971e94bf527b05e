"""The single-unit dynamic program on horizons that are too long to enumerate, against a path through all states."""

import numpy as np
import pytest

from moo.exact.pricing.state_graph import forced_values, state_graph
from moo.instance.compile import instance_for
from moo.instance.instance import take
from moo.instance.switching import all_legal, switch_totals
from moo.instance.unit_dp import best_path
from tests.random_plants import random_plant

WEIGHT = 1.5


def test_the_best_path_is_legal_and_optimal():
    """Many gains are 0 or equal, so that there are ties. Some periods are must-run, which empties the windows."""
    checked = with_tiers = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        instance = instance_for(random_plant(seed, 3, 80, (), ("fuel", "availability", "tiers")), "exact")
        switching = instance.switching
        switching = switching._replace(
            must=switching.must | (switching.may & (rng.random((3, 80)) < 0.03 * (seed % 2)))
        )
        start_cost = switching.starts[:, :, 0].max() + 1
        gain = np.repeat(rng.integers(-2, 3, (3, 40)), 2, axis=1) * start_cost / rng.choice([1, 4])
        optima = forced_values(state_graph(switching, WEIGHT), gain)[:, 0].max(axis=1)
        for unit in np.flatnonzero(optima > -1e100):
            on, own = np.empty(80, bool), take(switching, np.array([unit]))
            value = best_path(switching, unit, gain[unit], np.zeros(0), 1.0, WEIGHT, on)
            cost, emission = switch_totals(own, on[None])
            assert all_legal(own, on[None]), seed
            assert value == pytest.approx(optima[unit], abs=1e-6), seed
            assert value == pytest.approx(gain[unit] @ on - cost - WEIGHT * emission.sum(), abs=1e-6), seed
            checked += 1
            with_tiers += switching.tier_max_off[unit].max() >= switching.min_down[unit]
    assert checked >= 80 and with_tiers >= 30
