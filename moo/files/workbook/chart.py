"""The front as a native chart of the workbook."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np

from moo.arrays import Floats
from moo.front import Front
from moo.schedule import Solution
from moo.tables.columns import Column, capitalised
from moo.tables.cuts import point_costs_table
from moo.tables.sheet import ACCENT

_MARKERS = (("square", "#D55E00"), ("diamond", "#E69F00"), ("triangle", "#009E73"), ("circle", "#CC79A7"))
_AXIS_FONT = {"size": 10, "bold": False}


def front_chart(workbook: Any, sheet: str, front: Front, marked: Mapping[str, Solution]) -> Any:
    """Return a chart of profit against emission, which `sheet` holds as `point_costs_table`."""
    table = point_costs_table(front)
    x = table.keys.index("emission")
    y = table.keys.index("profit")
    chart = workbook.add_chart({"type": "scatter"})

    def add_series(name: str, first_row: int, last_row: int, marker: str, colour: str, size: int) -> None:
        chart.add_series(
            {
                "name": name,
                "categories": [sheet, first_row, x, last_row, x],
                "values": [sheet, first_row, y, last_row, y],
                "marker": {"type": marker, "size": size, "fill": {"color": colour}, "border": {"color": colour}},
            }
        )

    add_series("Points of the front", 1, len(front), "circle", ACCENT, 4)
    for (name, point), (marker, colour) in zip(marked.items(), cycle(_MARKERS)):
        row = 1 + front.points.index(point)
        add_series(name, row, row, marker, colour, 12)
    profit = table.columns[y]
    chart.set_title({"name": f"{capitalised(profit.heading)} against emission", "name_font": {"size": 12}})
    chart.set_x_axis(_axis(table.columns[x], front.emissions))
    chart.set_y_axis(_axis(profit, profit.sign * front.profits))
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 560, "height": 420})
    return chart


def _axis(column: Column, values: Floats) -> dict[str, Any]:
    """Return an axis that spans the values in round steps, in millions where those steps are large."""
    axis: dict[str, Any] = {
        "name": capitalised(column.title),
        "name_font": _AXIS_FONT,
        "label_position": "low",
        "major_gridlines": {"visible": True, "line": {"color": "#E3E3E3"}},
    }
    span = float(np.ptp(values))
    if span == 0:
        return axis
    magnitude = 10.0 ** np.floor(np.log10(span / 6))
    step = next(factor * magnitude for factor in (1, 2, 5, 10) if factor * magnitude >= span / 6)
    axis["major_unit"] = step
    axis["min"] = step * np.floor(values.min() / step)
    axis["max"] = step * np.ceil(values.max() / step)
    in_millions = step >= 1e5 and np.abs(values).max() >= 1e6
    decimals = max(0, -int(np.floor(np.log10(step / 1e6 if in_millions else step))))
    axis["num_format"] = "#,##0" + ("." + "0" * decimals if decimals else "")
    if in_millions:
        axis["num_format"] += ",,"  # each comma divides by a thousand
        axis["name"] = f"{capitalised(column.heading)} (million {column.unit})"
    return axis
