"""How a profit, an emission or a count is printed, wherever that is."""

import math


def decimals_shown(value: float) -> int:
    """Two, or those of four significant digits where that shows more."""
    size = abs(value)
    return 2 if size >= 10 or size < 1e-7 else 3 - math.floor(math.log10(size))


def amount(value: float) -> str:
    decimals = decimals_shown(value)
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def counted(count: int, noun: str) -> str:
    """Such as `1 unit` or `1,000 units`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
