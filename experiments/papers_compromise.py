"""The front and the 45 degree compromise of six units over a day, and of ten units over 168 hours.

    python -m experiments.papers_compromise [--time-limit 90]

Each is traced with proofs, by a particle swarm on the weighted sum as Santhoshkumar and Vijayakumar do, and by
`mppd-abc`, whose quality does not fall with the horizon's length.
"""

import argparse

import moo
from experiments.papers_shared import ROOT, figure_file, save_table
from moo.plot import plot_front

CASES = {"six-unit": "six-unit", "ten-unit-week": ROOT / "tests" / "data" / "ten-unit-week"}


def key_rows(name, method, front):
    chosen = {"BPC": front.best_profit, "BCC": front.compromise(), "BEC": front.best_emission}
    shared = {"points": len(front), "gap_percent": front.gap and 100 * front.gap, "complete": front.complete}
    return [
        {"case": name, "method": method, "point": label, "profit": point.profit, "emission": point.emission} | shared
        for label, point in chosen.items()
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=90, help="seconds for each proven front")
    time_limit = parser.parse_args().time_limit
    rows = []
    for name, source in CASES.items():
        case = moo.load_case(source)
        fronts = {
            "exact": moo.trace_front(case, points=25, time_limit=time_limit),
            "pso": moo.trace_front(case, method="pso", points=9),
            "mppd-abc": moo.trace_front(case, method="mppd-abc", points=9),
        }
        for method, front in fronts.items():
            rows += key_rows(name, method, front)
        if name == "six-unit":
            with figure_file(f"compromise_{name}", width="single", height=2.8) as figure:
                plot_front(fronts, figure.subplots(), zoom=False)
    save_table("compromise", rows)


if __name__ == "__main__":
    main()
