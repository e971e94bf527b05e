"""The profit of every published method's default variant over 30 seeds, beside the proven optimum.

    python -m experiments.papers_methods [--seeds 30] [CASE ...]

The figure shows each seed's profit and each method's mean convergence on the first case.
"""

import argparse
import math

import pandas as pd

import moo
from experiments.papers_shared import figure_file, save_table
from moo.methods import PUBLISHED_METHODS
from moo.plot.axes import light_grid, quantity_axis
from moo.plot.labels import legend_below_figure
from moo.plot.palette import line_look

CASES = ["ten-unit", "five-unit-carbon"]


def runs_of(name, method, seeds, **parameters):
    """A row for each seed, and the mean of the seeds' histories."""
    case, rows, histories = moo.load_case(name), [], []
    for seed in range(seeds):
        try:
            solution = moo.solve(case, method=method, seed=seed, **parameters)
            found = {"profit": solution.profit, "emission": solution.emission}
            histories += solution.history
        except moo.InfeasibleError:
            found = {"profit": math.nan, "emission": math.nan}
        rows.append({"case": name, "method": method, "seed": seed} | found)
    history = pd.DataFrame(histories, columns=["evaluations", "profit"]).groupby("evaluations", as_index=False).mean()
    return pd.DataFrame(rows), history.assign(method=method)


def percent_short(profit, optimum):
    return 100 * (optimum - profit) / abs(optimum)


def summary(runs):
    profits = {"found": "count", "best": "max", "mean": "mean", "median": "median", "worst": "min"}
    table = runs.groupby(["case", "method"], sort=False).agg(
        optimum=("optimum", "first"),
        **{name: ("profit", statistic) for name, statistic in profits.items()},
        mean_percent_short=("percent_short", "mean"),
    )
    return table.reset_index()


def draw(runs, histories):
    with figure_file("methods", pd.concat(histories), height=2.6) as figure:
        spread, convergence = figure.subplots(1, 2)
        entries = []
        for index, (method, history) in enumerate(zip(PUBLISHED_METHODS, histories, strict=True)):
            look = line_look(index) | {"markerfacecolor": "none"}
            share = 100 - runs.loc[runs["method"] == method, "percent_short"]
            spread.plot(index + (runs["seed"].unique() / len(share) - 0.5) / 2, share, **look | {"linestyle": "none"})
            share = 100 - percent_short(history["profit"], runs["optimum"].iloc[0])
            entries.append((convergence.plot(history["evaluations"], share, markevery=0.15, **look)[0], method))
        spread.set_xticks(range(len(PUBLISHED_METHODS)), PUBLISHED_METHODS)
        convergence.set(xlim=(0, 6000), ylim=(50, 100))
        quantity_axis(spread.yaxis, "Profit of each seed", "% of optimum")
        quantity_axis(convergence.yaxis, "Mean best profit", "% of optimum")
        quantity_axis(convergence.xaxis, "Evaluations", "schedules", whole=True)
        light_grid(spread, "y")
        light_grid(convergence)
        legend_below_figure(convergence, entries)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--seeds", type=int, default=30)
    options = parser.parse_args()
    results = [runs_of(name, method, options.seeds) for name in options.cases for method in PUBLISHED_METHODS]
    runs = pd.concat(rows for rows, _ in results)
    runs["optimum"] = runs["case"].map({name: moo.solve(moo.load_case(name)).profit for name in options.cases})
    runs["percent_short"] = percent_short(runs["profit"], runs["optimum"])
    save_table("methods", summary(runs))
    save_table("methods_runs", runs, show=False)
    draw(runs[runs["case"] == options.cases[0]], [history for _, history in results[: len(PUBLISHED_METHODS)]])


if __name__ == "__main__":
    main()
