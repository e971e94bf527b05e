"""A coupled fleet over a week, a month or a year, in time and memory that grow with the horizon and no faster.

For one emission weight, `multipliers` finds prices for each period's rules and for rounding cuts, which prove a
supporting line. `commitment_search` finds a commitment near it, and `rolling_dispatch` makes its dispatch obey the
ramps. `weighted_sum` runs the three as one job. To meet an emission cap, `splicing` joins two weights' schedules.
Over a week, `capped_search` also anneals toward the cap.
"""
