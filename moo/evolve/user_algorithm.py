"""A pymoo algorithm object that a user passes as a method, with a name and a fingerprint."""

import copy
import pickle
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import comp_by_cv_then_random
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from moo.arrays import Ints
from moo.errors import InputError
from moo.evolve.fingerprint import fingerprint_of, user_modules_of


@dataclass(frozen=True, eq=False)
class UserAlgorithm:
    """A pymoo algorithm that has not run yet. Runs work on copies of it."""

    algorithm: Algorithm
    name: str
    fingerprint: str

    @classmethod
    def of(cls, algorithm: Any, name: str | None = None) -> "UserAlgorithm":
        """Check and copy the object, and take its fingerprint. The name is by default that of its class."""
        if isinstance(algorithm, UserAlgorithm):
            return algorithm
        if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
            raise InputError(f"the method is the class {algorithm.__name__}; give an object: {algorithm.__name__}(...)")
        if not isinstance(algorithm, Algorithm):
            raise InputError(f"a method is a name or a pymoo algorithm object, not {type(algorithm).__name__}")
        name = name or type(algorithm).__name__
        if algorithm.problem is not None:
            raise InputError(f"this {name} has been set up for a problem already; give a new one")
        try:
            algorithm = copy.deepcopy(algorithm)
        except TypeError as error:
            raise InputError(f"{name} cannot be copied: {error}") from error
        _seed_ties(algorithm)
        return cls(algorithm, name, fingerprint_of(algorithm))

    def __str__(self) -> str:
        """What stands for it among the inputs of a saved run or study."""
        return f"{self.name} {self.fingerprint}"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.pickled(), self.name, self.fingerprint)

    def pickled(self) -> bytes:
        """Pickle the algorithm with the user's own code, which a worker may be unable to import."""
        import cloudpickle

        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in user_modules_of(self.algorithm) - registered if name in sys.modules]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(self.algorithm, protocol=5))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"{self.name} cannot be sent to a worker process: {error}") from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _seed_ties(algorithm: Algorithm) -> None:
    """NSGA-III's tournament breaks ties between infeasible genomes without the seed. Give it one that uses it."""
    selection = getattr(getattr(algorithm, "mating", None), "selection", None)
    if selection is not None and getattr(selection, "func_comp", None) is comp_by_cv_then_random:
        selection.func_comp = _less_violation_or_random


def _less_violation_or_random(population: Population, pairs: Ints, *, random_state: Any, **kwargs: Any) -> Ints:
    violation = population.get("CV")[:, 0]
    winners = [
        random_state.choice(pair) if np.ptp(violation[pair]) == 0 else pair[violation[pair].argmin()] for pair in pairs
    ]
    return np.array(winners)[:, None]


def _unpickled(pickled: bytes, name: str, fingerprint: str) -> UserAlgorithm:
    return UserAlgorithm(pickle.loads(pickled), name, fingerprint)
