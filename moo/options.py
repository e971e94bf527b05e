"""What a caller asks of a front or of a single solve.

Public functions take keywords and build one `Options`. What they call takes that object whole, so that no option is
lost on the way. A step that needs other values passes on `dataclasses.replace(options, ...)`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from moo.errors import InputError
from moo.validation import require_choice, require_count, require_number

MOST_POINTS = 10_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `moo.trace_front` and `moo.solve`, whose docstrings explain them."""

    method: str = "auto"  # a name in `moo.methods.METHODS`, or that of a user's algorithm
    parameters: Mapping[str, Any] = field(default_factory=dict)  # the method's own, such as `population`
    seed: int = 0

    # Which schedules count
    emission_cap: float | None = None
    min_profit: float | None = None

    # Of a single solve
    objective: str = "profit"
    emission_price: float = 0.0

    # Of a front
    points: int = 50
    cuts: tuple[float, ...] | None = None  # in per cent of the best-profit emission; None leaves them to the sweep
    certify: bool = False  # add proven bounds to the points of a method that proves nothing

    # How much effort to spend
    gap: float = 1e-3  # relative: to a front's range of profit, or to a single solve's objective
    time_limit: float | None = None  # seconds, not counting the compiling of a first run
    evaluations: int | None = None  # the most schedules that a heuristic method dispatches and prices
    keep_going: bool = False  # go on with a proof whose gap has stopped shrinking
    jobs: int | None = None  # the most cores; None is all

    def validate(self) -> None:
        """Raise an InputError for a bad value. The method checks its own `parameters`."""
        require_count("seed", self.seed, 0)
        require_number("emission_cap", self.emission_cap)
        require_number("min_profit", self.min_profit)
        require_choice("objective", self.objective, ("profit", "emission"))
        require_number("emission_price", self.emission_price, 0)
        if self.objective == "emission" and self.emission_price:
            raise InputError("emission_price has no meaning when the objective is emission")
        require_count("points", self.points, 2, MOST_POINTS)
        require_number("gap", self.gap, 0, 1)
        require_number("time_limit", self.time_limit, 0)
        require_count("jobs", self.jobs, 1)
        require_count("evaluations", self.evaluations, 1)
        if self.evaluations is not None and self.parameters.get("generations") is not None:
            raise InputError("give generations or evaluations, not both")
