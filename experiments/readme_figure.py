"""The README's figure: NSGA-II and the two sweeps on the proven front. `python -m experiments.readme_figure`

Each method runs with the options of its command in the README.
"""

from pathlib import Path

import moo
from moo import plot
from moo.plot.axes import light_grid, quantity_axis

FIGURES = Path(__file__).parent.parent / "figures"
POINTS = 15
METHODS = {
    "NSGA-II": {"method": "nsga2", "generations": 50},
    "Weighted sum": {"method": "weighted"},
    "Epsilon-constraint": {"method": "epsilon"},
}
# Hollow, and of different sizes, so that all three show where their points coincide.
MARKERS = {
    "NSGA-II": {"marker": "o", "markersize": 5, "color": "#D55E00"},
    "Weighted sum": {"marker": "s", "markersize": 8, "color": "#0072B2"},
    "Epsilon-constraint": {"marker": "+", "markersize": 7, "color": "#009E73"},
}


def three_methods(folder: Path) -> None:
    """Draw each method's points on a dense proven front of ten-unit, and mark that front's compromise."""
    case = moo.load_case("ten-unit")
    proven = moo.trace_front(case, points=100)
    fronts = {name: moo.trace_front(case, points=POINTS, **options) for name, options in METHODS.items()}
    compromise = proven.compromise()

    with plot.styled_figure("elsevier", width="middle", height=3.2) as figure:
        axes = figure.subplots()
        axes.plot(proven.emissions, proven.profits, color="black", linewidth=0.8, label="Proven front")
        for name, front in fronts.items():
            look = {"linestyle": "none", "markerfacecolor": "none", "markeredgewidth": 1, **MARKERS[name]}
            axes.plot(front.emissions, front.profits, label=name, **look)
        axes.annotate(
            "Compromise by the 45° rule",
            (compromise.emission, compromise.profit),
            xytext=(25, -35),
            textcoords="offset points",
            arrowprops={"arrowstyle": "->", "linewidth": 0.6, "shrinkB": 6},
        )
        light_grid(axes)
        quantity_axis(axes.xaxis, "Emission", case.settings.emission_unit)
        quantity_axis(axes.yaxis, "Profit", case.settings.currency)
        axes.legend(loc="lower right")
        plot.save_figure(figure, folder / "ten-unit-methods", _numbers({"Proven front": proven, **fronts}))


def _numbers(fronts: dict[str, moo.Front]) -> dict[str, list]:
    return {
        "series": [name for name, front in fronts.items() for _ in front],
        "profit": [point.profit for front in fronts.values() for point in front],
        "emission": [point.emission for front in fronts.values() for point in front],
    }


if __name__ == "__main__":
    three_methods(FIGURES)
