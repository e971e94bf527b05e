"""Each method as its paper prints it, and what moo's main departures are worth.

    python -m experiments.papers_variants [--seeds 10]

`variants` runs `variant=paper` on each case. `departures` runs, on ten units, the default with one departure taken back
at a time, and the paper's variant with the other way to repair minimum times.
"""

import argparse

import pandas as pd

import moo
from experiments.papers_methods import CASES, percent_short, runs_of, summary
from experiments.papers_shared import save_table
from moo.baselines import parameters_of
from moo.methods import PUBLISHED_METHODS

# Those that change the profit most, and `lengthen`. Any other can be tried with `moo solve --param`.
MAIN_DEPARTURES = {
    "ga": ("windowing", "lengthen"),
    "hpso": ("elitism", "mutation_width", "lengthen"),
    "mppd-abc": ("bridge_stops", "drop_unprofitable"),
    "mpso": ("mirror", "velocity_limit", "lengthen"),
    "pso": ("mirror", "velocity_limit", "lengthen"),
    "ep": ("mirror", "full_load_at", "lengthen"),
}


def trials(method):
    """Yield the parameters of each run of `departures`."""
    paper = parameters_of(method, variant="paper")
    yield {}
    for name in MAIN_DEPARTURES[method]:
        yield {name: paper[name]}
    if "lengthen" in paper:
        yield {"variant": "paper", "lengthen": 1}


def measured(name, method, seeds, parameters):
    runs = runs_of(name, method, seeds, **parameters)[0].assign(optimum=moo.solve(moo.load_case(name)).profit)
    table = summary(runs.assign(percent_short=percent_short(runs["profit"], runs["optimum"])))
    table.insert(2, "parameters", " ".join(f"{key}={value}".lower() for key, value in parameters.items()) or "default")
    return table.assign(seeds=seeds, standard_error=runs["profit"].sem())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = parser.parse_args().seeds
    runs = [(name, method) for name in CASES for method in PUBLISHED_METHODS] + [("ten-unit-reserve", "ga")]
    save_table("variants", pd.concat(measured(*run, seeds, {"variant": "paper"}) for run in runs))
    single = (measured(CASES[0], method, seeds, one) for method in PUBLISHED_METHODS for one in trials(method))
    save_table("departures", pd.concat(single))


if __name__ == "__main__":
    main()
