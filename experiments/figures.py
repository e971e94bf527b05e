"""Redraw all of figures/: `python -m experiments.figures`.

Everything is solved anew from the bundled cases. Figures are PDF with their numbers as CSV; those that a page shows
are also PNG. The papers' experiments run last and rewrite their tables too; `--own` leaves them out.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np

import moo
from experiments import dispatch
from experiments.dispatch_peer import stock_nsga2
from experiments.readme_figure import three_methods
from moo import plot
from moo.files import bundled_cases
from moo.schedule import accept
from moo.study import sweep_prices

FIGURES = Path(__file__).parent.parent / "figures"
PAPERS_EXPERIMENTS = (
    "papers_commitment",
    "papers_reserve",
    "papers_trading",
    "papers_compromise",
    "papers_audit",
    "papers_methods",
)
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


def ten_unit(folder: Path) -> None:
    case = moo.load_case("ten-unit")
    front = moo.trace_front(case)
    with plot.styled_figure("elsevier", width="middle", height=3.5) as figure:
        plot.plot_front(front, figure.subplots())
        plot.save_figure(figure, folder / "ten-unit-front")
    plot.save_figures(front, folder / "ten-unit", formats=["pdf"])
    plot.save_figures(front, folder / "ten-unit", formats=["png"], only=["abatement", "dispatch"])

    evolved = moo.trace_front(case, method="nsga2", generations=200)
    runs = {"Exact": front, "NSGA-II": evolved}
    plot.save_figures(runs, folder / "ten-unit", formats=["pdf"], only=["convergence-profit"])
    seeds = [moo.trace_front(case, method="nsga2", population=40, generations=50, seed=seed) for seed in (1, 2, 3)]
    with plot.styled_figure("elsevier", width="middle", height=2.8) as figure:
        plot.plot_convergence({"NSGA-II": seeds}, figure.subplots(), reference=front)
        plot.save_figure(figure, folder / "ten-unit-convergence")
    with plot.styled_figure("elsevier", width="middle", height=3.9) as figure:
        plot.plot_front(runs, figure.subplots(), published=published_points(case))
        plot.save_figure(figure, folder / "ten-unit-overlay")

    traditional = moo.solve(moo.load_case("ten-unit-traditional"))
    with plot.styled_figure("ieee", width="double") as figure:
        names = ("Profit-based", "Traditional")
        plot.plot_comparison(front.best_profit, traditional, figure.subplots(2, 2), names=names)
        plot.save_figure(figure, folder / "ten-unit-against-traditional")


def five_unit_carbon(folder: Path) -> None:
    front = moo.trace_front(moo.load_case("five-unit-carbon"))
    plot.save_figures(front, folder / "five-unit-carbon", formats=["pdf"], only=["power-trades", "carbon-trades"])


def gas_coal_week(folder: Path) -> None:
    case = moo.load_case("gas-coal-week")
    front = moo.trace_front(case)
    plot.save_figures(front, folder / "gas-coal-week", formats=["pdf"], only=["by-fuel", "changes-by-fuel"])
    plot.save_figures(front, folder / "gas-coal-week", only=["commitment", "dispatch", "money"])
    sweep = sweep_prices(case, {"carbon_price": [0, 25, 50, 75, 100]})
    with plot.styled_figure("ieee", width="double") as figure:
        sweep.plot(figure)
        plot.save_figure(figure, folder / "gas-coal-week-sweep", sweep.columns)


def gas_coal_week_limits(folder: Path) -> None:
    """The same week with invented rates of NOx and SO2, and three invented limits."""
    week = moo.load_case("gas-coal-week")
    frames = week.to_frames()
    frames["units"]["emission_linear_nox"] = [0.6, 1.1, 0.15, 0.2, 0.9]
    frames["units"]["emission_linear_so2"] = [0.4, 0.9, 0, 0, 0]
    limits = [
        {"limit": "Coal stock", "of": "fuel", "units": "coal", "max": 120_000},
        {"limit": "Gas take-or-pay", "of": "fuel", "units": "gas", "every": "day", "min": 8000, "penalty": 12},
        {"limit": "NOx permit", "of": "nox", "max": 55_000},
    ]
    settings = vars(week.settings) | {"pollutants": {"nox": "kg", "so2": "kg"}}
    front = moo.trace_front(moo.Case.from_frames(**frames, limits=limits, **settings), points=12, gap=0.01)
    out = folder / "gas-coal-week-limits"
    plot.save_figures(front, out, only=["limit-use"], point=front.best_profit)
    plot.save_figures(front, out, only=["pollutants"], formats=["pdf"])


def wind_and_store(folder: Path) -> None:
    best = moo.solve(moo.load_case("wind-and-store"))
    with plot.styled_figure("elsevier", width="middle") as figure:
        plot.plot_dispatch(best, figure.subplots())
        plot.save_figure(figure, folder / "wind-and-store" / "dispatch")


def proof(folder: Path) -> None:
    """So few points that the band between them can be seen."""
    front = moo.trace_front(moo.load_case("ten-unit-valve"), points=4)
    with plot.styled_figure("elsevier", width="middle", height=3.3) as figure:
        plot.plot_front(front, figure.subplots(), tangent=False)
        plot.save_figure(figure, folder / "ten-unit-valve-four-points")


def dispatch_fronts(folder: Path) -> None:
    """Each dispatch benchmark's exact front with its bounds, and what stock NSGA-II finds."""
    thousands = {1: "", 1000: "1000 "}
    with plot.styled_figure("elsevier", width="double", height=4.4) as figure:
        *panels, spare = figure.subplots(2, 3).flat
        for axes, name in zip(panels, dispatch.FRONT_SECONDS, strict=True):
            front = moo.trace_front(moo.load_case(name), points=dispatch.POINTS)
            money = 1000 if -front.profits[0] > 10_000 else 1
            mass = 1000 if front.emissions[0] > 10_000 else 1
            cost, emission = np.array(stock_nsga2(front.case, dispatch.SEED)["points"]).T
            bounds = np.array([-point.bound for point in front])
            axes.plot(emission / mass, cost / money, "x", color="#D55E00", ms=2.5, mew=0.6, label="Stock NSGA-II")
            axes.plot(front.emissions / mass, -front.profits / money, "o", color="#0072B2", ms=2, label="Exact method")
            axes.plot(front.emissions / mass, bounds / money, color="black", lw=0.6, label="Proven lower bound")
            axes.set_xlabel(f"Emission ({thousands[mass]}{front.case.settings.emission_unit})")
            axes.set(title=name, ylabel=f"Cost ({thousands[money]}$)")
        spare.axis("off")
        spare.legend(*panels[0].get_legend_handles_labels(), loc="center", markerscale=2)
        plot.save_figure(figure, folder / "dispatch-fronts")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--own", action="store_true", help="leave out the papers' experiments")
    own = parser.parse_args().own
    three_methods(FIGURES)
    ten_unit(FIGURES)
    five_unit_carbon(FIGURES)
    gas_coal_week(FIGURES)
    gas_coal_week_limits(FIGURES)
    wind_and_store(FIGURES)
    proof(FIGURES)
    dispatch_fronts(FIGURES)
    for name in () if own else PAPERS_EXPERIMENTS:
        subprocess.run([sys.executable, "-m", f"experiments.{name}"], cwd=FIGURES.parent, check=True)
    print(f"Saved in {FIGURES}")


if __name__ == "__main__":
    main()
