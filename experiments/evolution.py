"""How close evolution comes to the exact front, and what each operator adds.

    python -m experiments.evolution [seeds] [cases] [plants] [limits] [operators] [--repeats 2] [--exact-runs DIR]

Every run has 100 individuals and 200 generations, and is thinned to 100 points; under `limits`, to the default of 50.
Hypervolume is a share of the exact front's, measured from that front's least profit and most emission. Times are CPU
seconds with the loops compiled.
"""

import argparse
import time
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
from moo.evolve.algorithms import algorithm_named
from moo.evolve.subset import best_subset
from moo.files import bundled_cases
from moo.files.write import write_csv
from moo.nonconvex.scope import has_dispatch_rules

DATA = Path(__file__).parent.parent / "tests" / "data"
OUTSIDE = Path(__file__).parents[2] / "shared" / "outside"
RESULTS = Path(__file__).parent / "results"
POINTS, POPULATION, GENERATIONS, EARLY = 100, 100, 200, 20
DEFAULT_POINTS = 50


def load(name):
    return moo.load_case(name if name in bundled_cases() else (DATA if (DATA / name).exists() else OUTSIDE) / name)


def minimised(front):
    return np.column_stack([-front.profits, front.emissions])


@cache
def exact_front(name, folder, points=POINTS):
    """Objectives and proven gap. A `folder` keeps the runs for next time."""
    if name == "ten-unit":
        return np.loadtxt(DATA / "ten-unit-reference-front.csv", delimiter=",", skiprows=1)[:, 1:] * [-1, 1], 1e-8
    if folder and (folder / name).exists():
        front = moo.load_front(folder / name)
    else:
        front = moo.trace_front(load(name), points=points, jobs=1)
        if folder:
            front.save(folder / name)
    return minimised(front), front.gap


def percent_of(exact, found):
    if len(exact) == 1 or len(found) == 0:
        return np.nan if len(found) else 0.0
    volume = moocore.Hypervolume(ref=exact.max(axis=0))
    return 100 * volume(found) / volume(exact)


def measured(name, seed, arguments, points=POINTS):
    case, (exact, gap) = load(name), exact_front(name, arguments.exact_runs, points)
    moo.trace_front(case, method="nsga2", generations=2, points=3)
    started = time.process_time()
    front = moo.trace_front(case, method="nsga2", points=points, seed=seed)
    return {
        "case": name,
        "seed": seed,
        "points": len(front),
        "hypervolume_percent": round(percent_of(exact, minimised(front)), 3),
        "best_profit": round(front.best_profit.profit, 3),
        "exact_best_profit": round(-exact[0, 0], 3),
        "exact_gap": float(f"{gap:.1e}"),
        "seconds": round(time.process_time() - started, 1),
    }


def seeds(arguments):
    for seed in range(10):
        yield measured("ten-unit", seed, arguments)


def cases(arguments):
    for name in (*(name for name in bundled_cases() if not has_dispatch_rules(load(name))), "hundred-unit"):
        if name not in ("ten-unit", "gas-coal-week") and not load(name).stores:
            yield measured(name, 0, arguments)


def plants(arguments):
    """Format 2: fuel and carbon prices, outages, start tiers, limits on use, and curves that are not convex."""
    for number in range(1, 7):
        for seed in range(arguments.repeats):
            yield measured(f"plant-{number}", seed, arguments)
    for name in ["gas-coal-week"] + ["company-week"] * (OUTSIDE / "company-week").exists():
        yield measured(name, 0, arguments)


def limits(arguments):
    """Format 3: hard and soft limits over time, priced pollutants, and NOx as the objective."""
    for number in range(1, 7):
        for seed in range(arguments.repeats):
            yield measured(f"limits-{number}", seed, arguments, DEFAULT_POINTS)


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
    yield "stock NSGA-II", False, NSGA2(POPULATION)
    yield "stock NSGA-II, repaired in evaluation", True, NSGA2(POPULATION)
    yield "two-point crossover and bit flips", False, NSGA2(POPULATION, **stock)
    for label, change in (
        ("add repair", {"repair": ours["repair"]}),
        ("add priority-list sampling", {"sampling": ours["sampling"]}),
        ("add block crossover", {"crossover": ours["crossover"]}),
        ("add run and trade-off mutation", {"mutation": CommitmentMutation(replan=0)}),
        ("add re-planning (the default)", {"mutation": ours["mutation"]}),
    ):
        stock |= change
        yield label, True, NSGA2(POPULATION, **stock)
    for name in ("sms-emoa", "nsga3"):
        yield f"the default operators in {name}", True, algorithm_named(name, POPULATION, operators())


def ablation(arguments):
    for name in ("ten-unit", "ten-unit-traditional"):
        exact = exact_front(name, arguments.exact_runs)[0]
        for label, repair, algorithm in variants():
            problem = moo.CommitmentProblem(load(name), repair=repair, penalty=False)
            shares = [list(_shares(problem, algorithm, seed, exact)) for seed in range(arguments.repeats)]
            early, last, population = np.mean(shares, axis=0).round(2)
            yield {
                "case": name,
                "variant": label,
                "seeds": arguments.repeats,
                f"after_{EARLY}": early,
                f"after_{GENERATIONS}": last,
                "without_archive": population,
            }


def _shares(problem, algorithm, seed, exact):
    archives = []
    result = minimize(
        problem,
        algorithm,
        ("n_gen", GENERATIONS),
        seed=seed,
        archive=Archive(),
        callback=lambda run: run.n_gen == EARLY and archives.append(run.archive.add(run.off)),
    )
    thinned = [archive.X[best_subset(archive.F, POINTS)] for archive in (*archives, result.archive)]
    for genomes in (*thinned, result.pop.get("X")[result.pop.get("FEAS")[:, 0]]):
        checked = problem.solutions(genomes) if len(genomes) else []
        yield percent_of(exact, [(-one.profit, one.emission) for one in checked])


def main():
    parts = {"seeds": seeds, "cases": cases, "plants": plants, "limits": limits, "operators": ablation}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument(
        "--repeats", type=int, default=2, help="seeds for each plant, case with limits, and variant of the operators"
    )
    parser.add_argument("--exact-runs", type=Path, help="a folder in which to keep the exact fronts")
    arguments = parser.parse_args()
    if not set(arguments.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}")
    for part in arguments.parts or parts:
        rows = []
        for row in parts[part](arguments):
            print(*row.values(), sep="\t", flush=True)
            rows.append(row)
        write_csv(RESULTS / f"evolution-{part}.csv", {column: [row[column] for row in rows] for column in rows[0]})


if __name__ == "__main__":
    main()
