"""The features of a case that the relaxations and the parametric dispatch can take.

A case with any other feature is solved by the MILP alone. So a new rule works as soon as it has its rows and its
check, and is listed here only when the faster steps have learnt it.
"""

from moo import features

# The units' dynamic programs and the dispatch by equal incremental cost model these exactly.
_MODELLED = {
    features.WARM_STARTS,
    features.FUEL_PRICES,
    features.CARBON_PRICES,
    features.AVAILABILITY,
    features.INITIAL_POWER,
    features.POLLUTANT_PRICES,
    features.POLLUTANT_OBJECTIVE,
    features.STORAGE,  # without COUPLED_STORAGE, the instance has planned the stores and holds their profit
}
# These are only estimated or priced. They forbid schedules or add cost, so that loosens a bound and cannot break it.
_RELAXED = {features.NOT_CONVEX, features.CONCAVE, features.MAX_STARTS, features.MAX_HOURS}

DECOMPOSABLE = frozenset(_MODELLED | _RELAXED)
LONG_HORIZON_FEATURES = DECOMPOSABLE | {features.COUPLED_STORAGE}  # those steps price a coupled store too
