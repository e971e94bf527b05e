"""A stock pymoo algorithm's results section, as a PDF: python -m experiments.paper [FOLDER]"""

import shutil
import subprocess
import sys
from pathlib import Path

from pymoo.algorithms.moo.spea2 import SPEA2

import moo


def main(folder="runs/paper", seeds=10, evaluations=5_000, points=30):
    case = moo.load_case("ten-unit", cold_starts=False)  # as in the papers that it is compared with
    published = moo.files.load_published(case, "ten-unit")
    methods = {
        "SPEA2": SPEA2(pop_size=50, **moo.evolve.operators()),
        "NSGA-II": {"method": "nsga2", "population": 50},
        "NSGA-III": {"method": "nsga2", "population": 50, "algorithm": "nsga3"},
        "Exact": {"method": "auto", "points": 4 * points},
    }
    keys = {"cases": case, "methods": methods, "seeds": seeds, "evaluations": evaluations, "points": points}
    study = moo.study.run_study(keys, out=folder, style=None)  # writes the statistics

    seeded = {name: study.fronts(name) for name in methods if name != "Exact"}
    shown = {"SPEA2": seeded["SPEA2"][0], "Exact": study.fronts("Exact")[0]}  # the first seed, not the best
    moo.plot.save_tables(shown, folder, published=published)
    moo.plot.save_figures(shown, folder, only=["front", "tradeoff", "dispatch"], formats=["pdf"], published=published)
    with moo.plot.styled_figure() as figure:
        moo.plot.plot_convergence(seeded, figure.subplots(), reference=shown["Exact"])
        moo.plot.save_figure(figure, Path(folder) / "convergence", formats=["pdf"])

    shutil.copy(Path(__file__).with_suffix(".tex"), folder)
    for _ in range(2):  # the second pass fills in the references
        subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", "paper.tex"], cwd=folder, check=True)


if __name__ == "__main__":
    main(*sys.argv[1:2])
