"""How close NSGA-II comes to the proven front, and what each operator adds.

    python -m experiments.evolution [cases] [operators]

Every run has 100 individuals and 200 generations, and is thinned to 100 points. Hypervolume is a percentage of the
proven front's, measured from that front's least profit and most emission.
"""

import argparse
from functools import cache
from pathlib import Path

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.optimize import minimize

import moo
from moo.evolve import Archive, CommitmentMutation, operators
from moo.evolve.subset import best_subset
from moo.files import bundled_cases
from moo.files.write import write_csv

DATA = Path(__file__).parent.parent / "tests" / "data"
RESULTS = Path(__file__).parent / "results"
POINTS = 100
POPULATION = 100
GENERATIONS = 200
EARLY_GENERATIONS = 20
SEEDS_BY_CASE = {
    "ten-unit": 10,
    "ten-unit-traditional": 1,
    "five-unit-carbon": 1,
    "six-unit": 1,
    "gas-coal-week": 1,
    "hundred-unit": 1,
    "limits-3": 1,
}
OPERATOR_SEEDS = 2


def load(name):
    return moo.load_case(name if name in bundled_cases() else DATA / name)


def objectives(front):
    return np.column_stack([-front.profits, front.emissions])


@cache
def proven_front(name):
    """Return rows of (-profit, emission), from best profit down, proven to the default gap or better."""
    if name == "ten-unit":
        return np.loadtxt(DATA / "ten-unit-reference-front.csv", delimiter=",", skiprows=1)[:, 1:] * [-1, 1]
    return objectives(moo.trace_front(load(name), points=POINTS, jobs=1))


def percent_of(proven, found):
    if len(found) == 0:
        return 0.0
    volume = moocore.Hypervolume(ref=proven.max(axis=0))
    return 100 * volume(found) / volume(proven)


def cases():
    """Yield a row for each case, with the lowest hypervolume and the lowest best profit of its seeds."""
    for name, seeds in SEEDS_BY_CASE.items():
        proven = proven_front(name)
        fronts = [moo.trace_front(load(name), method="nsga2", points=POINTS, seed=seed) for seed in range(seeds)]
        yield {
            "case": name,
            "seeds": seeds,
            "hypervolume_percent": round(min(percent_of(proven, objectives(front)) for front in fronts), 2),
            "best_profit": round(min(front.best_profit.profit for front in fronts), 2),
            "proven_front_best_profit": round(-proven[0, 0], 2),
        }


class BitFlip(PM):
    """The textbook mutation for binary genes; the trade-off gene keeps pymoo's polynomial mutation."""

    def _do(self, problem, X, *args, random_state=None, **kwargs):
        flipped = np.where(random_state.random(X.shape) < 1 / problem.n_var, 1 - X, X)
        flipped[:, -1] = super()._do(problem, X, random_state=random_state)[:, -1]
        return flipped


def variants():
    """Each has the same dispatch and the same archive. The flag is the problem's `repair`."""
    ours = operators()
    stock = {"sampling": FloatRandomSampling(), "crossover": TwoPointCrossover(), "mutation": BitFlip(prob_var=0.5)}
    stock |= {"eliminate_duplicates": ours["eliminate_duplicates"]}
    yield "stock NSGA-II", True, NSGA2(POPULATION)
    yield "two-point crossover and bit flips, no repair", False, NSGA2(POPULATION, **stock)
    for label, change in (
        ("add repair", {"repair": ours["repair"]}),
        ("add priority-list sampling", {"sampling": ours["sampling"]}),
        ("add block crossover", {"crossover": ours["crossover"]}),
        ("add run and trade-off mutation", {"mutation": CommitmentMutation(replan=0)}),
        ("add re-planning (the default)", {"mutation": ours["mutation"]}),
    ):
        stock |= change
        yield label, True, NSGA2(POPULATION, **stock)


def ablation():
    """Yield a row for each case and variant, with the mean hypervolume of the seeds."""
    for name in ("ten-unit", "ten-unit-traditional"):
        proven = proven_front(name)
        for label, repair, algorithm in variants():
            problem = moo.CommitmentProblem(load(name), repair=repair, penalty=False)
            percents = [list(early_and_last(problem, algorithm, seed, proven)) for seed in range(OPERATOR_SEEDS)]
            early, last = np.mean(percents, axis=0).round(2)
            yield {"case": name, "variant": label, f"after_{EARLY_GENERATIONS}": early, f"after_{GENERATIONS}": last}


def early_and_last(problem, algorithm, seed, proven):
    """Yield the hypervolume of one run's archive after the early generations, and then at its end."""
    archives = []

    def keep_early_archive(run):
        if run.n_gen == EARLY_GENERATIONS:
            archives.append(run.archive.add(run.off))

    termination = ("n_gen", GENERATIONS)
    result = minimize(problem, algorithm, termination, seed=seed, archive=Archive(), callback=keep_early_archive)
    for archive in (*archives, result.archive):
        genomes = archive.X[best_subset(archive.F, POINTS)]
        checked = problem.solutions(genomes) if len(genomes) else []
        yield percent_of(proven, [(-one.profit, one.emission) for one in checked])


def main():
    parts = {"cases": cases, "operators": ablation}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="cases or operators; both by default")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - parts.keys():
        parser.error(f"unknown part {unknown.pop()}")
    for part in chosen:
        rows = []
        for row in parts[part]():
            print(*row.values(), sep="\t", flush=True)
            rows.append(row)
        write_csv(RESULTS / f"evolution_{part}.csv", {column: [row[column] for row in rows] for column in rows[0]})


if __name__ == "__main__":
    main()
