import pytest

import moo
from moo.instance.compile import instance_for
from moo.methods import METHODS


def twice_worth_starting(**rules):
    unit = {"unit": "A", "p_min": 10, "p_max": 10, "cost_linear": 10} | rules
    return moo.Case.from_frames([unit], {"price": [20, -50, 30]})


def test_the_exact_method_keeps_to_max_starts():
    assert moo.solve(twice_worth_starting()).profit == pytest.approx(300)
    best = moo.solve(twice_worth_starting(max_starts=1))
    assert (best.status, best.profit) == ("optimal", pytest.approx(200))


@pytest.mark.parametrize("method", [name for name in METHODS if "max_starts" not in METHODS[name].features])
def test_a_method_refuses_by_name_what_it_does_not_list(method):
    with pytest.raises(
        moo.InputError, match=f"unit 'A': {method} does not support max_starts; these methods do: exact"
    ):
        instance_for(twice_worth_starting(max_starts=1), method)
