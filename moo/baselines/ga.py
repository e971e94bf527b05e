"""The adaptive genetic algorithm, with lambda-iteration dispatch of power and reserve.

Singhal, Naresh, Sharma and Nadakuditi, "Generator scheduling under competitive environment using genetic algorithm"
(2015), doi:10.4314/ijest.v7i3.4S. The defaults are those of its ten-unit study.
"""

from dataclasses import dataclass

import numpy as np

from moo.arrays import Flags, Floats, Ints
from moo.baselines.lambda_iteration import lambda_dispatcher
from moo.baselines.population import ScoredPopulation
from moo.baselines.run import HeuristicRun
from moo.parameters import PublishedParameters, addition, choice, number


@dataclass(frozen=True)
class Parameters(PublishedParameters):
    """The parameters of `ga`.

    The defaults are those of the paper's ten-unit study. Its three-unit study has a population of 10, a penalty of
    10,000, and fixed rates of 0.7 and 0.01: set each rate's minimum and maximum to those.

    Attributes
    ----------
    population, generations
        In each generation, the better half of parents and offspring survives.
    crossover_min, crossover_max, crossover_step
        The range and the step of the chance that a pair is crossed at two points.
    mutation_min, mutation_max, mutation_step
        The same for the chance that a bit is flipped.
    rates
        The paper describes both choices. `adaptive` rates follow the population's diversity, and `linear` rates fall
        from their maximum to their minimum.
    converged_below, diverse_above
        The share of bits in which two members differ, at which adaptive rates take a step. The values are ours.
    penalty
        What is subtracted from the fitness of a member that breaks a rule.
    growing_penalty
        Subtract the penalty again for each MW or tonne of the violation, which leads the search toward feasibility.
        The paper's variant has `false`.
    windowing
        Make the roulette's chances follow the lead over the worst member, and not the fitness itself.
        The paper's variant has `false`.
    repair
        `times` repairs minimum times, `all` also repairs capacity, and `none` leaves everything to the penalty. The
        paper has no repair, but both variants use `times`: with `none`, ten seeds found no schedule for `ten-unit`.
    lengthen
        The chance that an up or down time that is too short is lengthened. Otherwise it is erased.
        The paper's variant has `0`.

    Notes
    -----
    Both variants fill the paper's gaps in the same way.

    - The paper gives no starting rates. Crossover starts at its maximum and mutation at its minimum, which is where
      the paper's rule takes a diverse population.
    - Members that break a rule are dispatched too, so that the penalty can be subtracted from a profit.
    - Where some fitness is negative, the roulette counts from the worst member.
    - The paper only cites its "enhanced" lambda iteration. Ours nests an iteration for power inside one for reserve.
    """

    population: int = number(20, 2, 10_000)
    generations: int = number(100, 0)
    crossover_min: float = number(0.4, 0, 1)
    crossover_max: float = number(0.9, 0, 1)
    crossover_step: float = number(0.1, 0, 1)
    mutation_min: float = number(0.005, 0, 1)
    mutation_max: float = number(0.025, 0, 1)
    mutation_step: float = number(0.005, 0, 1)
    rates: str = choice("adaptive", "linear")
    converged_below: float = number(0.005, 0, 1)
    diverse_above: float = number(0.02, 0, 1)
    penalty: float = number(100_000.0, 0)
    growing_penalty: bool = addition()
    windowing: bool = addition()
    repair: str = choice("times", "all", "none")
    lengthen: float = number(0.25, 0, 1, paper=0.0)


def search(run: HeuristicRun, parameters: Parameters) -> None:
    """Breed by roulette, two-point crossover and bit flips. The fitter half of parents and offspring survives."""
    rng = run.rng
    size = parameters.population
    dispatch = lambda_dispatcher(run)

    def evaluate(on: Flags, trade_off: Floats, parents: ScoredPopulation | None = None) -> ScoredPopulation:
        repaired = run.repair_minimum_times(on, parameters.lengthen)
        if parameters.repair == "none":
            # The commitment stands. Each bit that the repair would have changed counts as a violation.
            scored = run.evaluate(on, trade_off, dispatch, parents)
            return scored._replace(violation=scored.violation + (repaired != on).sum(axis=(1, 2)))
        if parameters.repair == "all":
            repaired = run.repair(repaired, trade_off)
        return run.evaluate(repaired, trade_off, dispatch, parents)

    population = evaluate(run.random_commitments(size), run.first_trade_offs(size))
    run.record(0, population)
    crossover = parameters.crossover_max
    mutation = parameters.mutation_min
    for generation in run.steps(parameters.generations):
        crossover, mutation = next_rates(parameters, generation, diversity_of(population.on), crossover, mutation)
        parents = population.take(roulette(fitness(parameters, population), size, rng, parameters.windowing))
        children = two_point_crossover(parents.on, crossover, rng)
        flips = rng.random(children.shape) < mutation
        offspring = evaluate(children ^ flips, run.mutate_trade_offs(parents.trade_off), parents)
        merged = population.join(offspring)
        run.record(generation, merged)
        fittest_first = np.argsort(-fitness(parameters, merged), kind="stable")
        population = merged.take(fittest_first[:size])


def fitness(parameters: Parameters, members: ScoredPopulation) -> Floats:
    """Return each member's objective, less a penalty if it is infeasible."""
    penalty: Floats | float = parameters.penalty  # the paper's: the same for any violation
    if parameters.growing_penalty:
        penalty = parameters.penalty * (1 + members.violation)
    return np.where(members.violation > 0, members.score - penalty, members.score)


def roulette(fitness: Floats, count: int, rng: np.random.Generator, windowing: bool = True) -> Ints:
    """Draw `count` members with chances in proportion to their fitness.

    With `windowing`, or where a fitness is negative, it is counted from the worst member's.
    """
    zero_level = fitness.min() if windowing else min(fitness.min(), 0)
    weights = fitness - zero_level
    chances = weights / weights.sum() if weights.any() else None  # None: all alike
    return rng.choice(len(fitness), count, p=chances)


def two_point_crossover(parents: Flags, chance: float, rng: np.random.Generator) -> Flags:
    """Pair up neighbours, and with this chance exchange their bits between two cuts."""
    strings = parents.reshape(len(parents), -1).copy()
    for first in range(0, len(strings) - 1, 2):
        second = first + 1
        if rng.random() < chance:
            left, right = np.sort(rng.integers(strings.shape[1] + 1, size=2))
            strings[[first, second], left:right] = strings[[second, first], left:right]
    return strings.reshape(parents.shape)


def diversity_of(on: Flags) -> float:
    """Return the share of bits in which two members differ, on average."""
    share_on = on.mean(axis=0)
    return float(2 * (share_on * (1 - share_on)).mean())


def next_rates(
    parameters: Parameters, generation: int, diversity: float, crossover: float, mutation: float
) -> tuple[float, float]:
    """Return this generation's rates of crossover and mutation, given the last one's.

    The paper gives two rules: a linear fall (section 3.4.4), and steps that answer the diversity (section 4.2).
    """
    crossover_range = parameters.crossover_min, parameters.crossover_max
    mutation_range = parameters.mutation_min, parameters.mutation_max
    if parameters.rates == "linear":
        share_left = 1 - (generation - 1) / max(parameters.generations - 1, 1)
        crossover = float(np.interp(share_left, (0, 1), crossover_range))
        mutation = float(np.interp(share_left, (0, 1), mutation_range))
        return crossover, mutation
    converged = diversity < parameters.converged_below
    diverse = diversity > parameters.diverse_above
    if converged and not diverse:
        crossover -= parameters.crossover_step
        mutation += parameters.mutation_step
    elif diverse and not converged:
        crossover += parameters.crossover_step
        mutation -= parameters.mutation_step
    return float(np.clip(crossover, *crossover_range)), float(np.clip(mutation, *mutation_range))
