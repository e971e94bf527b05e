"""All that the steps of one run know, and pass on to each other."""

import math

from moo.exact.findings import Findings
from moo.exact.milp.counting import counted
from moo.exact.milp.rounding_cuts import Cuts
from moo.exact.primal.commitments import KnownCommitments
from moo.exact.relaxation import LazyReducedCosts, SupportingLine
from moo.exact.relaxations.cutting_planes import LpOptimum
from moo.exact.subproblem import Subproblem
from moo.instance.instance import Instance


class CommitmentFindings(Findings):
    """The pool and the bounds of a unit commitment run, and the facts that steer its search.

    One fact decides between steps: whether a rule that the relaxation ignores, such as a ramp or a period's emission
    limit, binds for a subproblem. The relaxation's bound is still true there, but no schedule will come near it.
    """

    def __init__(self, instance: Instance, costly_loss: float) -> None:
        super().__init__(instance)
        self.instance = instance
        self.counted = counted(instance)  # the same, with one row for each class of identical units
        self.commitments = KnownCommitments(instance)
        self.reduced_costs: dict[int, LazyReducedCosts] = {}  # by the index of their line in `bounds`
        self.lp_optima: dict[Subproblem, list[LpOptimum]] = {}  # on either side of a subproblem, the nearer first
        self.cuts: Cuts | None = None
        self.exhausted: dict[Subproblem, float] = {}  # a target gap that HiGHS cannot reach with any budget
        self._ignored_rule_loss: dict[Subproblem, float] = {}
        self._costly_loss = costly_loss * instance.scales.money

    def add_line(self, line: SupportingLine) -> None:
        self.reduced_costs[len(self.bounds.weights)] = line.reduced_costs
        self.bounds.add_line(line.weight, line.dual_bound)

    def record_ignored_rule(self, subproblem: Subproblem, loss: float = 0.0) -> None:
        """Record that an ignored rule binds, and what obeying it cost a schedule's score, if that was measured."""
        self._ignored_rule_loss[subproblem] = max(loss, self._ignored_rule_loss.get(subproblem, -math.inf))

    def ignored_rule_binds(self, subproblem: Subproblem) -> bool:
        return subproblem in self._ignored_rule_loss

    @property
    def ignored_rule_is_costly(self) -> bool:
        """Whether an ignored rule has cost much profit anywhere. It is then likely to bind elsewhere too."""
        losses = self._ignored_rule_loss.items()
        return any(loss > self._costly_loss and not subproblem.least_emission for subproblem, loss in losses)
