"""The largest case that is accepted: far above real use, and refused before any work is done."""

MOST_UNITS = 10_000
MOST_STORES = 1_000
MOST_PERIODS = 250_000
MOST_UNIT_PERIODS = 50_000_000
MOST_CURVE_POINTS = 1_000
MOST_ROWS = 1_000_000  # of availability, losses or zones
MOST_LIMITS = 10_000  # rows of limits.csv
MOST_WINDOWS = 1_000_000  # of all those rows together
MOST_POLLUTANTS = 20
MOST_UNITS_WITH_LOSSES = 2_000  # their matrix is dense


def size_problems(units: int, periods: int, units_source: str, market_source: str, stores: int = 0) -> list[str]:
    problems = []
    if units > MOST_UNITS:
        problems.append(f"{units_source}: {units:,} units; the limit is {MOST_UNITS:,}")
    if periods > MOST_PERIODS:
        problems.append(f"{market_source}: {periods:,} periods; the limit is {MOST_PERIODS:,}")
    if not problems and (units + stores) * periods > MOST_UNIT_PERIODS:
        plants = f"{units + stores:,} units and stores" if stores else f"{units:,} units"
        problems.append(f"{plants} times {periods:,} periods is above the limit of {MOST_UNIT_PERIODS:,}")
    return problems
