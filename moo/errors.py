"""The errors that users see, each with the exit status of the command line."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_PROBLEMS_SHOWN = 50


class MooError(Exception):
    """Base of every error that moo raises on purpose."""

    exit_status = 2
    status = "error"


class InputError(MooError, ValueError):
    """A file, table or option is wrong. `problems` holds every fault that was found."""

    status = "bad_input"

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        hidden = len(self.problems) - MOST_PROBLEMS_SHOWN
        return "\n".join([*self.problems[:MOST_PROBLEMS_SHOWN], *([f"... and {hidden} more"] if hidden > 0 else [])])


class InfeasibleError(MooError):
    """No schedule obeys the rules, or a heuristic found none that does. The message names the rule."""

    exit_status = 1
    status = "infeasible"


class NoScheduleError(MooError):
    """The time limit passed before any schedule was found. The case may still be feasible."""

    exit_status = 3
    status = "time_limit"


def nearest_hint(name: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known one, or else all of them."""
    by_lower = {option.lower(): option for option in known}
    close = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    if close:
        return f"did you mean '{by_lower[close[0]]}'?"
    return "known: " + ", ".join(list(by_lower.values())[:40])
