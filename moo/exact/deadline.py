"""How long a piece of work may take."""

import math

from moo.jit import working_time


class Deadline:
    """A moment after which work stops. It never lies after the deadline `within`, if one is given.

    A run without a time limit must still end, so it `ends_at_a_stall`, unless the user asked it to `keep_going`.
    """

    def __init__(
        self, seconds: float | None = None, within: "Deadline | None" = None, keep_going: bool = False
    ) -> None:
        self.ends_at_a_stall = seconds is None and not keep_going
        self._end = math.inf if seconds is None else working_time() + seconds
        self._within = within

    def left(self) -> float:
        """Return the seconds that are left."""
        own = max(self._end - working_time(), 0.0)
        return own if self._within is None else min(own, self._within.left())

    @property
    def passed(self) -> bool:
        return self.left() == 0

    def share(self, fraction: float) -> "Deadline":
        """Return a deadline after this fraction of the time that is left."""
        return Deadline(self.left() * fraction, self)

    def cancel(self) -> None:
        """Bring the deadline forward to now, for every thread that shares it."""
        self._end = -math.inf
