"""How long a piece of work may take."""

import math

from moo.jit import working_time


class Deadline:
    """A moment after which work stops. `cancel` brings it forward to now, for every thread that shares it."""

    def __init__(
        self, seconds: float | None = None, within: "Deadline | None" = None, keep_going: bool = False
    ) -> None:
        self.ends_at_a_stall = seconds is None and not keep_going  # with no time limit, every run must still end
        self._end = math.inf if seconds is None else working_time() + seconds
        self._within = within

    def left(self) -> float:
        own = max(self._end - working_time(), 0.0)
        return own if self._within is None else min(own, self._within.left())

    @property
    def passed(self) -> bool:
        return self.left() == 0

    def share(self, fraction: float) -> "Deadline":
        """A deadline after this fraction of the time that is left."""
        return Deadline(self.left() * fraction, self)

    def cancel(self) -> None:
        self._end = -math.inf
