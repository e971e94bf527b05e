"""A coupled fleet over a month or a year, in time and memory that grow with the horizon and no faster.

No linear program is used. For one emission weight, `multipliers` finds prices for each period's balance and for
rounding cuts, which prove a supporting line. `window_search` and `annealing` find a commitment near it.
`weighted_sum` runs the two as one job, and `splicing` joins two weights' schedules to meet an emission cap.
"""
