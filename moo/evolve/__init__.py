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

from importlib import import_module
from typing import Any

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


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'moo.evolve' has no attribute {name!r}")
    return getattr(import_module(f"moo.evolve.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
