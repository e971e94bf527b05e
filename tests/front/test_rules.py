import math

import numpy as np
import pytest

from moo.errors import InfeasibleError, InputError
from moo.front.rules import RULES, carbon_price_ranges, choose, compare_rules
from tests.plot.fleets import front_through

# Point 3 lies below the convex hull.
FRONT = front_through((100, 10), (90, 7), (70, 6), (62, 3.5), (0, 0))
LIMITS = {"carbon_price": 5, "emission_cap": 6, "max_loss": "10%"}


def random_front(seed):
    """Bumpy, of any scale, with profits of either sign."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 40)
    profit = (rng.exponential(size=count).cumsum()[::-1] - rng.uniform(0, 50)) * 10.0 ** rng.integers(-1, 7)
    emission = rng.exponential(size=count).cumsum()[::-1] * 10.0 ** rng.integers(-3, 5)
    return front_through(*zip(profit, emission, strict=True)), rng


@pytest.mark.parametrize(
    ("rule", "options", "point"),
    [
        ("gradient", {}, 4),
        ("gradient", {"angle": 60}, 2),
        ("gradient", {"angle": 90}, 1),
        ("gradient", {"angle": 0}, 5),
        ("fuzzy", {}, 4),
        ("topsis", {}, 4),
        ("topsis", {"weights": (3, 1)}, 2),
        ("topsis", {"weights": (1, 0)}, 1),
        ("topsis", {"weights": (0, 1)}, 5),
        ("ideal", {"weights": (3, 1)}, 2),
        ("carbon-price", {"carbon_price": 5}, 2),
        ("carbon-price", {"carbon_price": 8}, 2),  # a tie with point 4
        ("carbon-price", {"carbon_price": 8.001}, 4),
        ("emission-cap", {"emission_cap": 6}, 3),
        ("emission-cap", {"emission_cap": 5.999}, 4),
        ("profit-loss", {"max_loss": 30}, 3),
        ("profit-loss", {"max_loss": "29.9 %"}, 2),
        ("profit-loss", {"max_loss": 0}, 1),
    ],
)
def test_choices_worked_out_on_paper(rule, options, point):
    assert choose(FRONT, rule, **options).point == point


@pytest.mark.parametrize("seed", range(40))
def test_rules_that_must_agree_do(seed):
    front, rng = random_front(seed)
    slope = np.ptp(front.profits) / np.ptp(front.emissions)
    assert choose(front) is front.compromise() is choose(front, "ideal", norm=1)
    assert choose(front, "fuzzy") is choose(front, "ideal", norm=math.inf)
    angle = rng.uniform(1, 89)
    tangent = math.tan(math.radians(angle))
    richest = front[int(np.argmax(front.profits - slope / tangent * front.emissions))]
    assert choose(front, angle=angle) is richest
    assert choose(front, "carbon-price", carbon_price=slope / tangent) is richest
    assert choose(front, "ideal", norm=1, weights=(tangent, 1)) is richest
    for point in front:
        assert choose(front, "emission-cap", emission_cap=point.emission) is point
        assert choose(front, "profit-loss", max_loss=front.profits[0] - point.profit) is point


@pytest.mark.parametrize("seed", range(20))
def test_a_point_is_the_best_over_its_range_of_carbon_prices_and_nowhere_else(seed):
    front, rng = random_front(seed)
    lowest, highest = carbon_price_ranges(front)
    for price in rng.uniform(0, 1.2, 60) ** 3 * np.nanmax(lowest):
        best = np.argmax(front.profits - price * front.emissions)
        assert np.flatnonzero((lowest <= price) & (price < highest)).tolist() == [best]


@pytest.mark.parametrize("seed", range(10))
def test_topsis_with_vector_scaling_is_the_textbook_method(seed):
    front, rng = random_front(seed)
    weights = rng.dirichlet([1, 1])
    rows = [
        (weights[0] * one.profit / math.hypot(*front.profits), weights[1] * one.emission / math.hypot(*front.emissions))
        for one in front
    ]
    ideal, nadir = (rows[0][0], rows[-1][1]), (rows[-1][0], rows[0][1])
    closeness = [math.dist(row, nadir) / (math.dist(row, nadir) + math.dist(row, ideal)) for row in rows]
    assert choose(front, "topsis", weights=weights, scaling="vector") is front[int(np.argmax(closeness))]


def test_a_percentage_of_a_negative_profit_is_taken_of_its_size():
    front = front_through((-100, 10), (-104, 7), (-110, 6))
    assert choose(front, "profit-loss", max_loss="5%").point == 2


def test_every_rule_takes_the_only_point():
    front = front_through((0, 0))
    choices = compare_rules(front, **LIMITS, scaling="vector", cut=10)
    assert choices == dict.fromkeys(RULES, front[0]) | {"cut": None}  # there is nothing to cut


def test_side_by_side_leaves_out_rules_without_their_limit_and_survives_an_unreachable_cap():
    assert list(compare_rules(FRONT)) == ["gradient", "fuzzy", "topsis", "ideal"]
    assert compare_rules(FRONT, emission_cap=-1)["emission-cap"] is None
    with pytest.raises(InfeasibleError, match="least emission is 0 t"):
        choose(FRONT, "emission-cap", emission_cap=-1)


@pytest.mark.parametrize(
    ("rule", "options", "message"),
    [
        ("topsys", {}, "did you mean 'topsis'"),
        ("fuzzy", {"angle": 30}, "no option 'angle'"),
        ("carbon-price", {}, "needs the option carbon_price"),
        ("carbon-price", {"carbon_price": -1}, "at least 0"),
        ("gradient", {"angle": 91}, "between 0 and 90"),
        ("gradient", {"angle": math.nan}, "finite"),
        ("topsis", {"weights": (0, 0)}, "not both 0"),
        ("topsis", {"weights": "ab"}, "two numbers"),
        ("ideal", {"norm": 0.5}, "between 1"),
        ("profit-loss", {"max_loss": "a lot"}, "such as 5%"),
        ("profit-loss", {"max_loss": "-5%"}, "at least 0"),
    ],
)
def test_bad_options_are_named(rule, options, message):
    with pytest.raises(InputError, match=message):
        choose(FRONT, rule, **options)
