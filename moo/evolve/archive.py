"""Every non-dominated point that a run has seen."""

from dataclasses import dataclass, field, replace

import numpy as np
from pymoo.core.population import Population

from moo.arrays import Floats, Ints
from moo.evolve.genome import REAL_GENES, Packed, pack, stacked, unpack
from moo.evolve.subset import best_subset

_OVERFLOW = 200  # points beyond the capacity before the archive is thinned, so that this is seldom done


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Archive:
    """Every feasible, non-dominated genome of a run. Give it to a pymoo algorithm, and read `result.archive`.

    Parameters
    ----------
    capacity : int
        When the archive outgrows this many points, the subset of most hypervolume stays.

    Attributes
    ----------
    X : ndarray
        The genomes, from best profit down.
    F : ndarray
        Their `(-profit, emission)`, in the case's units.

    Examples
    --------
    >>> import moo
    >>> from moo.evolve import Archive
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> problem = moo.CommitmentProblem(moo.load_case("ten-unit"))
    >>> result = minimize(problem, NSGA2(pop_size=10, archive=Archive()), ("n_gen", 10), seed=1)
    >>> len(result.archive) > len(result.F)
    True
    """

    capacity: int = 2000
    F: Floats = field(default_factory=lambda: np.empty((0, 2)))
    packed: Packed = field(default_factory=lambda: np.empty((0, 8), np.uint8))  # `X`, as `pack` gives it
    genes: int = 1  # in a genome

    def __len__(self) -> int:
        return len(self.F)

    def __repr__(self) -> str:
        return f"<Archive of {len(self)} points>"

    @property
    def X(self) -> Floats:
        return unpack(self.packed, self.genes)

    def add(self, population: Population) -> "Archive":
        """Return a new archive that has also seen an evaluated population."""
        if len(population) == 0:
            return self
        feasible = population[[bool(individual.feas) for individual in population.tolist()]]
        if len(feasible) == 0:
            return self
        genomes = stacked(feasible, "X")
        packed = pack(genomes, real_genes=feasible[0].has(REAL_GENES))
        if len(self) > 0:
            packed = np.vstack([self.packed, packed])
        objectives = np.vstack([self.F, stacked(feasible, "F")])
        kept = _non_dominated(objectives)
        if len(kept) > self.capacity + _OVERFLOW:
            kept = kept[best_subset(objectives[kept], self.capacity)]
        return replace(self, F=objectives[kept], packed=packed[kept], genes=genomes.shape[1])


def _non_dominated(objectives: Floats) -> Ints:
    """Return the indices of the non-dominated points, from best profit down. Of equal points the first stays."""
    negative_profit, emission = objectives.T
    order = np.lexsort((emission, negative_profit))
    least_so_far = np.minimum.accumulate(emission[order])
    emits_less_than_all_before = np.append(True, emission[order][1:] < least_so_far[:-1])
    return order[emits_less_than_all_before]
