"""The kinds of cost as layers of a stack, alike in every figure and in the report."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from moo.arrays import Floats
from moo.plot.palette import CHARGE, DISCHARGE, GREY, LIGHT_BLUE, RED, SAND
from moo.schedule.accounts import AccountLine
from moo.tables.columns import capitalised

_COLOURS = {
    "fuel_cost": LIGHT_BLUE,
    "carbon_price_cost": SAND,
    "start_cost": RED,
    "stop_cost": "#EE99AA",
    "purchase_cost": GREY,
    "carbon_cost": "#997700",
    "penalty_cost": "#CC6611",
    "pollutant_cost_nox": "#AA4499",
    "pollutant_cost_so2": "#117733",
    "pollutant_cost_pm": "#BBBBBB",
    "charge_cost": CHARGE,
    "store_cost": DISCHARGE,
    "trade_cost": GREY,
}
_OTHER_COLOUR = "#994455"  # of a cost that has none above


class CostLayer(NamedTuple):
    name: str
    colour: str
    values: Floats


def cost_colour(line: AccountLine) -> str:
    return _COLOURS.get(line.name, _OTHER_COLOUR)


def cost_layers(lines: Sequence[AccountLine], costs: Mapping[str, Floats]) -> list[CostLayer]:
    """Return a layer for each line whose amounts in `costs` are not all zero."""
    return [
        CostLayer(capitalised(line.title), cost_colour(line), costs[line.name])
        for line in lines
        if costs[line.name].any()
    ]


def stack_floors(layers: Sequence[Floats]) -> list[Floats]:
    """Where each layer begins. Negative amounts, such as fuel that one is paid to burn, stack down from zero."""
    above, below, floors = np.zeros(1), np.zeros(1), []
    for values in layers:
        floors.append(np.where(values < 0, below, above))
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    return floors
