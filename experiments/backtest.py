"""A company's year, planned day by day on real price forecasts: the table of docs/results/backtest.md.

    python -m experiments.backtest CASE FORECAST [--end DATE] [--more]

The manual's figures are for a German company's 29 units in 2019, whose sources that page names. `--more` adds a steered
cut, the settlement at a fixed commitment, and the runs on true prices. Times are CPU seconds for a policy's windows,
with the kernels compiled. Without `--end`, the table is written to results/backtest.csv.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import pandas as pd

import moo

RESULTS = Path(__file__).parent / "results" / "backtest.csv"


def timed_backtest(case, forecast, settlement="output", **policies):
    """Return a row for each policy, with the CPU time between its progress reports."""
    seconds = defaultdict(float)
    stage, since = "", time.process_time()

    def clock(next_stage, done, total):
        nonlocal stage, since
        now = time.process_time()
        seconds[stage] += now - since
        stage, since = next_stage, now

    result = moo.backtest(case, forecast, horizon=48, step=24, settlement=settlement, progress=clock, **policies)
    clock("", 0, 0)
    foresight = sum(spent for name, spent in seconds.items() if name and not name.startswith("Rolling"))
    print(f"Perfect foresight took {foresight:.1f} s.", *result.notes, sep="\n")
    table = result.to_frame().drop(columns="title")
    table.insert(0, "settlement", settlement)
    table.insert(0, "prices", "true" if forecast is None else "forecast")
    table["cpu_seconds"] = [seconds[f"Rolling {name}"] for name in table["policy"]]
    return table


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("forecast")
    parser.add_argument("--end", help="the last day, for a short trial")
    parser.add_argument("--more", action="store_true")
    arguments = parser.parse_args()

    whole = moo.load_case(arguments.case)
    moo.backtest(whole.window(end=72), rule="gradient")  # loads the kernels
    case = whole.window(end=arguments.end)
    cut = [50] if arguments.more else []
    tables = [timed_backtest(case, arguments.forecast, emission_price=[0, 10], rule="gradient", cut=cut)]
    if arguments.more:
        tables.append(timed_backtest(case, arguments.forecast, "commitment", emission_price=[0, 10]))
        tables.append(timed_backtest(case, None, emission_price=10, rule="gradient"))
    table = pd.concat(tables).round(2)
    print(table.to_string(index=False))
    if arguments.end is None:
        table.to_csv(RESULTS, index=False)


if __name__ == "__main__":
    main()
