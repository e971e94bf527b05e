"""The commitment repair as a pymoo operator."""

from typing import Any

import numpy as np
from pymoo.core.repair import Repair

from moo.arrays import Floats
from moo.evolve.feasibility import repair
from moo.evolve.genome import flips_bits, split
from moo.evolve.problem import CommitmentProblem


class CommitmentRepair(Repair):
    """Meets each unit's own rules, and gives each period enough capacity and not too much minimum output.

    A unit's rules are its minimum times from the initial state on, must-run, outages, and limits on starts and hours.
    A feasible genome stays unchanged, and repairing twice equals repairing once.

    Examples
    --------
    >>> import moo
    >>> import numpy as np
    >>> from moo.evolve import CommitmentRepair
    >>> from pymoo.core.population import Population
    >>> problem = moo.CommitmentProblem(moo.load_case("ten-unit-traditional"), repair=False)
    >>> all_off = Population.new(X=np.zeros((1, problem.n_var)))
    >>> problem.solutions(CommitmentRepair().do(problem, all_off).get("X"))[0].status
    'feasible'
    """

    def _do(self, problem: CommitmentProblem, X: Floats, **kwargs: Any) -> Floats:
        on, trade_off = split(X, problem.case.shape)
        repaired = repair(problem.rules, on, problem.emission_price(trade_off))
        if problem.binary or X.dtype == bool or flips_bits(kwargs.get("algorithm")):
            return problem.genomes_of(repaired, trade_off, as_bits=True)
        changed = np.any(repaired != on, axis=(1, 2))
        return np.where(changed[:, None], problem.genomes_of(repaired, trade_off), X)
