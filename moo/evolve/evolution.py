"""An evolutionary run, one generation at a time, whose whole state is a set of plain arrays that can be saved."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination

from moo.arrays import Floats
from moo.evolve.archive import Archive
from moo.evolve.base import ScheduleProblem
from moo.evolve.dispatch_problem import DispatchProblem
from moo.evolve.genome import pack, stacked, unpack
from moo.evolve.problem import CommitmentProblem

HISTORY_COLUMNS = ("generation", "evaluations", "hypervolume", "best_profit", "least_emission", "points")
_BEST_PROFIT = HISTORY_COLUMNS.index("best_profit")
_LEAST_EMISSION = HISTORY_COLUMNS.index("least_emission")
_REFERENCE_MARGIN = 0.1  # the share of the first archive's range by which the reference point lies beyond it
_NSGA3_MEMORY = ("ideal_point", "worst_point", "extreme_points")  # what its normalisation keeps between generations

Arrays = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The state between two generations. It is replaced whole, so an interrupt never sees half of one."""

    archive: Archive
    generation: int = 0
    evaluations: int = 0
    population: Arrays = field(default_factory=dict)
    reference_point: Floats = field(default_factory=lambda: np.empty(0))  # of the history's hypervolume
    history: Floats = field(default_factory=lambda: np.empty((0, len(HISTORY_COLUMNS))))
    # A row of (evaluations, -profit, emission) for each point as it entered the archive. They give any earlier archive.
    arrivals: Floats = field(default_factory=lambda: np.empty((0, 3)))

    def to_arrays(self) -> Arrays:
        """Return the state as a run folder saves it. Released folders fix these keys."""
        return {
            "counts": np.array([self.generation, self.evaluations, self.archive.capacity, self.archive.genes]),
            "archive_genomes": self.archive.packed,
            "archive_objectives": self.archive.F,
            "reference": self.reference_point,
            "history": self.history,
            "arrivals": self.arrivals,
            **{f"population_{name}": values for name, values in self.population.items()},
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Checkpoint":
        """The inverse of `to_arrays`."""
        generation, evaluations, capacity, genes = map(int, arrays["counts"])
        archive = Archive(
            capacity=capacity, F=arrays["archive_objectives"], packed=arrays["archive_genomes"], genes=genes
        )
        prefix = "population_"
        population = {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
        arrivals = arrays.get("arrivals", np.empty((0, 3)))  # releases 0.1 and 0.2 saved none
        return cls(archive, generation, evaluations, population, arrays["reference"], arrays["history"], arrivals)

    def after_generation(self, problem: ScheduleProblem, evaluated: Population) -> "Checkpoint":
        """Return the state with one more generation's genomes counted and archived, and its row in the history."""
        archive = self.archive.add(evaluated)
        generation = self.generation + 1
        evaluations = self.evaluations + len(evaluated)
        state = replace(self, archive=archive, generation=generation, evaluations=evaluations)
        if len(archive) == 0:
            return state
        reference_point = self.reference_point
        if len(reference_point) == 0:  # the first archive fixes it
            worst = archive.F.max(axis=0)
            spread = np.ptp(archive.F, axis=0) if len(archive) > 1 else np.abs(worst) + 1
            reference_point = worst + _REFERENCE_MARGIN * spread
        hypervolume = moocore.hypervolume(archive.F, ref=reference_point)
        best_profit, least_emission = self._checked_ends(problem, archive)
        row = (generation, evaluations, hypervolume, best_profit, least_emission, len(archive))
        history = np.vstack([self.history, row])
        arrivals = self._arrivals_with(archive, evaluations)
        return replace(state, reference_point=reference_point, history=history, arrivals=arrivals)

    def _arrivals_with(self, archive: Archive, evaluations: int) -> Floats:
        """Return `arrivals` with the points that are new in a later archive."""
        new = archive.F
        if len(self.arrivals) > 0:
            as_one_number = np.array([1, 1j])  # so that `isin` compares both objectives
            new = new[~np.isin(new @ as_one_number, self.archive.F @ as_one_number)]
        return np.vstack([self.arrivals, np.column_stack([np.full(len(new), evaluations), new])])

    def _checked_ends(self, problem: ScheduleProblem, archive: Archive) -> tuple[float, float]:
        """Return a later archive's best profit and least emission, by the checker. It runs only if an end is new."""
        ends = archive.packed[[0, -1]]
        if len(self.history) > 0 and np.array_equal(ends, self.archive.packed[[0, -1]]):
            return self.history[-1, _BEST_PROFIT], self.history[-1, _LEAST_EMISSION]
        profit_end, emission_end = problem.solutions(unpack(ends, archive.genes))
        return profit_end.profit, emission_end.emission


class Evolution:
    """Drives a pymoo algorithm by ask and tell, and keeps a `Checkpoint` of it in `state`.

    Each generation draws from its own random stream, so a resumed run needs no generator state.
    """

    def __init__(
        self, problem: CommitmentProblem | DispatchProblem, algorithm: GeneticAlgorithm, seed: int, state: Checkpoint
    ) -> None:
        self.problem = problem
        self.state = state
        self._seed = seed
        self._algorithm = algorithm.setup(problem, termination=NoTermination())
        if state.generation > 0:
            self._restore_population()

    def step(self, most_evaluations: int | None = None) -> None:
        """Run one generation. Offspring beyond `most_evaluations` are dropped."""
        offspring = self._breed(most_evaluations)
        self.state = replace(self.state.after_generation(self.problem, offspring), population=self._population_arrays())

    def least_infeasible(self) -> Floats:
        """Return the genome that comes closest to meeting the constraints."""
        population = self.state.population
        violation = np.maximum(population["G"], 0).sum(axis=1)
        return unpack(population["X"][[violation.argmin()]], self.problem.n_var)

    def _breed(self, most: int | None) -> Population:
        """Have the algorithm make, evaluate and select. A tiny problem may have no new genome to offer."""
        algorithm = self._algorithm
        algorithm.random_state = np.random.default_rng([self._seed, self.state.generation])
        # NSGA-III switches all warnings off for the process, and SMS-EMOA divides by the range of a one-point front.
        with warnings.catch_warnings(), np.errstate(divide="ignore", invalid="ignore"):
            offspring = algorithm.ask()
            if offspring is None:
                return Population.empty()
            offspring = offspring[:most]
            algorithm.evaluator.eval(self.problem, offspring)
            algorithm.tell(infills=offspring)
        return offspring

    def _population_arrays(self) -> Arrays:
        """Return what the algorithm carries from one generation to the next."""
        population = self._algorithm.pop
        arrays: dict[str, NDArray[Any]] = {
            "X": pack(stacked(population, "X"), real_genes=isinstance(self.problem, DispatchProblem)),
            "F": stacked(population, "F"),
            "G": stacked(population, "G"),
            "crowding": np.array(population.get("crowding", to_numpy=False), dtype=float),
        }
        normalisation = getattr(self._algorithm.survival, "norm", None)
        for name in _NSGA3_MEMORY:
            if getattr(normalisation, name, None) is not None:
                arrays[name] = getattr(normalisation, name).copy()
        return arrays

    def _restore_population(self) -> None:
        """Put the algorithm where `_population_arrays` found it."""
        algorithm = self._algorithm
        saved = self.state.population
        genomes = unpack(saved["X"], self.problem.n_var)
        algorithm.pop = Population.new(X=genomes, F=saved["F"], G=saved["G"], crowding=saved["crowding"])
        algorithm.is_initialized = True
        algorithm.n_iter = self.state.generation + 1
        algorithm.start_time = 0.0
        for name in _NSGA3_MEMORY:
            if name in saved:
                setattr(algorithm.survival.norm, name, saved[name].copy())
