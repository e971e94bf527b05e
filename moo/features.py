"""The names of what a case can ask of a method beyond the basic model.

`moo.case.features` finds them in a case, and `moo.methods` lists those that each method supports. Names are written to
fit the sentence "ga does not support ...".
"""

NOT_CONVEX = "piecewise curves that are not convex"
CONCAVE = "concave curves"
WARM_STARTS = "warm starts"
FUEL_PRICES = "fuel prices by period"
CARBON_PRICES = "carbon prices"
AVAILABILITY = "availability"
MAX_STARTS = "max_starts"
MAX_HOURS = "max_hours"
VALVE_POINTS = "valve points"
LOSSES = "losses"
ZONES = "prohibited zones"
INITIAL_POWER = "initial power outside the range"
POLLUTANT_PRICES = "pollutant prices"
POLLUTANT_OBJECTIVE = "a further pollutant as the objective"
PLAIN_EMISSION_RULES = "limits on plain emission beside another objective"
LIMITS = "limits over time"
STORAGE = "storage"
COUPLED_STORAGE = "a store that demand, a contract or purchases couple to the units"
