"""Regenerate the figures of the README and the docs: `python -m experiments.figures`.

Everything is solved anew from the bundled cases. Figures are PDF with their numbers as CSV; those that a page shows
are also PNG.
"""

import argparse
from pathlib import Path

import moo
from moo import plot
from moo.files import bundled_cases
from moo.schedule import accept

FIGURES = Path(__file__).parent.parent / "figures"
PUBLISHED = {
    "Asokan, profit-based": "asokan-table10-pbuc",
    "Prabakaran, profit-based": "prabakaran-table6-pbuc",
    "Prabakaran, emission-limited": "prabakaran-table7-emission-limited",
    "Prabakaran, traditional": "prabakaran-table5-traditional",
}


def published_points(case: moo.Case) -> dict[str, moo.Solution]:
    """The papers' printed schedules, checked and priced under the same rules as the front."""
    folder = bundled_cases()["ten-unit"] / "published"
    return {name: accept(case, moo.load_schedule(case, folder / f"{file}.csv")) for name, file in PUBLISHED.items()}


def ten_unit(folder: Path, points: int, generations: int) -> None:
    case = moo.load_case("ten-unit")
    front = moo.trace_front(case, points=points)
    with plot.styled_figure("elsevier", width="middle", height=3.5) as figure:
        plot.plot_front(front, figure.subplots())
        plot.save_figure(figure, folder / "ten-unit-front")
    plot.save_figures(front, folder / "ten-unit", formats=["pdf"])
    plot.save_figures(front, folder / "ten-unit", formats=["png"], only=["abatement", "dispatch"])

    evolved = moo.trace_front(case, method="nsga2", points=points, generations=generations)
    plot.save_figures(evolved, folder / "ten-unit", formats=["pdf"], only=["convergence"])
    with plot.styled_figure("elsevier", width="middle", height=3.9) as figure:
        plot.plot_front({"Exact": front, "NSGA-II": evolved}, figure.subplots(), published=published_points(case))
        plot.save_figure(figure, folder / "ten-unit-overlay")

    traditional = moo.solve(moo.load_case("ten-unit-traditional"))
    with plot.styled_figure("ieee", width="double") as figure:
        names = ("Profit-based", "Traditional")
        plot.plot_comparison(front.best_profit, traditional, figure.subplots(2, 2), names=names)
        plot.save_figure(figure, folder / "ten-unit-against-traditional")


def five_unit_carbon(folder: Path, points: int) -> None:
    front = moo.trace_front(moo.load_case("five-unit-carbon"), points=points)
    plot.save_figures(front, folder / "five-unit-carbon", formats=["pdf"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=FIGURES)
    parser.add_argument("--points", type=int, default=50)
    parser.add_argument("--generations", type=int, default=200)
    arguments = parser.parse_args()
    ten_unit(arguments.out, arguments.points, arguments.generations)
    five_unit_carbon(arguments.out, arguments.points)
    print(f"Saved in {arguments.out}")


if __name__ == "__main__":
    main()
