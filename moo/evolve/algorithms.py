"""pymoo's algorithms, with the operators that know unit commitment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm

from moo.evolve.crossover import BlockCrossover
from moo.evolve.genome import GenomeDuplicates
from moo.evolve.mutation import CommitmentMutation
from moo.evolve.repair import CommitmentRepair
from moo.evolve.sampling import PriorityListSampling
from moo.schedule import Solution
from moo.validation import read_flag


def operators(*, start_from: Sequence[Solution] = (), eliminate_duplicates: bool = True) -> dict[str, Any]:
    """Keyword arguments that fit any of pymoo's genetic algorithms to a `CommitmentProblem`.

    Parameters
    ----------
    start_from : sequence of Solution, optional
        Schedules, such as an earlier Front, that fill up to half of the first population.
    eliminate_duplicates : bool
        False leaves that argument out, for MOEA/D, which sets its own.

    Examples
    --------
    >>> import moo
    >>> from moo.evolve import operators
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> problem = moo.CommitmentProblem(moo.load_case("ten-unit"))
    >>> result = minimize(problem, NSGA2(pop_size=20, **operators()), ("n_gen", 10), seed=1)
    >>> bool(-result.F[:, 0].min() > 105_000)
    True
    """
    chosen: dict[str, Any] = {
        "sampling": PriorityListSampling(start_from=start_from),
        "crossover": BlockCrossover(),
        "mutation": CommitmentMutation(),
        "repair": CommitmentRepair(),
    }
    if read_flag("eliminate_duplicates", eliminate_duplicates):
        chosen["eliminate_duplicates"] = GenomeDuplicates()
    return chosen


def algorithm_named(name: str, population: int, operators: Mapping[str, Any]) -> GeneticAlgorithm:
    """Build NSGA-II (Deb et al., 2002), SMS-EMOA (Beume et al., 2007) or NSGA-III (Deb and Jain, 2014)."""
    settings = {"pop_size": population, **operators}
    if name == "nsga2":
        from pymoo.algorithms.moo.nsga2 import NSGA2

        return NSGA2(**settings)
    from pymoo.algorithms.moo.sms import SMSEMOA, cv_and_dom_tournament

    if name == "sms-emoa":
        return SMSEMOA(**settings)
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.operators.selection.tournament import TournamentSelection

    weight = np.linspace(0, 1, population)
    reference_directions = np.column_stack([weight, 1 - weight])
    # NSGA-III's own tournament breaks ties between infeasible genomes without the seed.
    return NSGA3(reference_directions, selection=TournamentSelection(cv_and_dom_tournament), **settings)
