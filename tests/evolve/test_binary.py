"""pymoo's stock binary operators on the commitment problem."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.hux import HalfUniformCrossover
from pymoo.operators.crossover.pntx import SinglePointCrossover, TwoPointCrossover
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

import moo
from moo.evolve import CommitmentRepair, operators
from moo.evolve.genome import join_bits, split
from tests.support import named_case

STOCK = {"sampling": BinaryRandomSampling(), "crossover": TwoPointCrossover(), "mutation": BitflipMutation()}
CHOICES = {
    "stock": STOCK,
    "stock with repair": STOCK | {"repair": CommitmentRepair()},
    "one point": STOCK | {"crossover": SinglePointCrossover()},
    "uniform": STOCK | {"crossover": UniformCrossover(), "repair": CommitmentRepair()},
    "half uniform": STOCK | {"crossover": HalfUniformCrossover()},
    "flips with repair": {"mutation": BitflipMutation(), "repair": CommitmentRepair()},
    "ours with flips": operators() | {"mutation": BitflipMutation()},
    "ours with binary sampling": operators() | {"sampling": BinaryRandomSampling()},
    "ours with all three": operators() | STOCK,
}


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("choice", CHOICES)
def test_binary_operators_give_checked_schedules(choice, binary):
    problem = moo.CommitmentProblem(named_case("ten-unit"), binary=binary)
    result = minimize(problem, NSGA2(12, **CHOICES[choice]), ("n_gen", 4), seed=1)
    checked = [(-one.profit, one.emission) for one in problem.solutions(result.X)]
    assert len(checked) > 1 and np.array(checked) == pytest.approx(result.F, abs=1e-6)


def test_neighbouring_trade_offs_differ_by_one_bit():
    trade_off = np.arange(256) / 255
    genomes = join_bits(np.ones((256, 2, 3), bool), trade_off, 6 + 8)
    assert (genomes[1:] != genomes[:-1]).sum(axis=1).tolist() == [1] * 255
    on, decoded = split(genomes, (2, 3))
    assert on.all() and np.array_equal(decoded, trade_off)


def test_bit_flips_reach_the_dispatches_between_the_ends():
    """Every unit of this case must run, so one bit for the trade-off would give two points."""
    front = moo.trace_front(named_case("ieee30-dispatch"), method=NSGA2(20, **STOCK), generations=3, points=10)
    assert len(front) == 10


@pytest.mark.parametrize("choice", ["stock", "ours with flips", "ours with binary sampling"])
def test_bits_are_refused_where_the_genes_are_outputs(choice):
    algorithm = NSGA2(8, **CHOICES[choice] | {"repair": None})
    with pytest.raises(moo.InputError, match="outputs in MW"):
        moo.trace_front(named_case("ieee30-losses"), method=algorithm, generations=2)
