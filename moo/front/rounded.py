"""A cap or floor copied from moo's own output is feasible, even where the printed figure was rounded the wrong way."""

import logging
from collections.abc import Callable
from typing import TypeVar

from moo.amounts import decimals_shown
from moo.errors import InfeasibleError
from moo.exact.tolerances import LIMIT_LEEWAY

Result = TypeVar("Result")


def within_rounding(
    attempt: Callable[[float | None, float | None], Result], emission_cap: float | None, min_profit: float | None
) -> Result:
    """Call `attempt(emission_cap, min_profit)`. If nothing meets those, try the loosest limits that round to them."""
    try:
        return attempt(emission_cap, min_profit)
    except InfeasibleError as refusal:
        looser_cap = None if emission_cap is None else float(emission_cap + _rounding_error(emission_cap))
        looser_floor = None if min_profit is None else float(min_profit - _rounding_error(min_profit))
        if looser_cap == emission_cap and looser_floor == min_profit:
            raise
        try:
            result = attempt(looser_cap, looser_floor)
        except InfeasibleError:
            raise refusal from None
    logging.getLogger("moo").warning("The limit was taken as a rounded figure: the result meets it only once rounded.")
    return result


def _rounding_error(limit: float) -> float:
    """Return how far a limit may lie from the true figure that it was copied from. A limit of 0 is meant exactly."""
    if limit == 0:
        return 0.0
    # Even a figure with all its digits may owe the last of them to the checker's tolerance.
    error = LIMIT_LEEWAY * abs(limit)
    decimals = decimals_shown(limit)
    looks_printed = round(limit, decimals) == limit
    if looks_printed:
        error = max(error, 10.0**-decimals / 2)
    return error
