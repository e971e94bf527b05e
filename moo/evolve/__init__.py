"""Profit and emission as a pymoo problem, with operators that know it.

>>> import moo
>>> from pymoo.algorithms.moo.nsga2 import NSGA2
>>> from pymoo.optimize import minimize
>>> from moo.evolve import operators
>>> problem = moo.CommitmentProblem(moo.load_case("ten-unit"))
>>> result = minimize(problem, NSGA2(pop_size=40, **operators()), ("n_gen", 20), seed=1)
>>> max(point.profit for point in problem.solutions(result.X)) > 107_000
True
"""

from moo.lazy import lazy_names

# Names load on first use, so that `moo.evolve.rules` can be had without pymoo.
_HOMES = {
    "Archive": "archive",
    "BlockCrossover": "crossover",
    "CommitmentMutation": "mutation",
    "CommitmentProblem": "problem",
    "CommitmentRepair": "repair",
    "GenomeDuplicates": "genome",
    "PriorityListSampling": "sampling",
    "operators": "algorithms",
}
__all__ = sorted(_HOMES)
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
