"""Many trial schedules at once, with their scores."""

from typing import Any, NamedTuple

import numpy as np

from moo.arrays import Flags, Floats, Ints


class ScoredPopulation(NamedTuple):
    """Dispatched schedules, compared by Deb's (2000) rule: the smaller constraint violation wins, then the score.

    Every array has the members on its first axis. `on`, `power` and `reserve` go on with (units, periods).
    """

    on: Flags
    trade_off: Floats  # the gene that sets the dispatch's emission price; see `SingleObjective`
    power: Floats
    reserve: Floats
    profit: Floats
    emission: Floats
    score: Floats  # the objective, to be maximised
    violation: Floats  # the sum of constraint violations, in MW and units of emission; 0 for a feasible member

    def take(self, members: Any) -> "ScoredPopulation":
        """Return the members that an index array or a mask selects."""
        return ScoredPopulation(*(column[members] for column in self))

    def join(self, other: "ScoredPopulation") -> "ScoredPopulation":
        """Return these members, followed by the other's."""
        return ScoredPopulation(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def replaced(self, where: Flags, other: "ScoredPopulation") -> "ScoredPopulation":
        """Return the other's member at each place that `where` marks, and our own elsewhere."""
        own = np.arange(len(where))
        others = own + len(where)
        return self.join(other).take(np.where(where, others, own))

    def ranking(self) -> Ints:
        """Return the members' indices from best to worst."""
        return np.lexsort((-self.score, self.violation))

    def ranks(self) -> Ints:
        """Return each member's place in the ranking, where 0 is the best."""
        return np.argsort(self.ranking())

    def beats(self, other: "ScoredPopulation") -> Flags:
        """Return whether each member is better than the other's at the same place."""
        wins_on_score = (self.violation == other.violation) & (self.score > other.score)
        return (self.violation < other.violation) | wins_on_score
