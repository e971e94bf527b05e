"""Economic dispatch: the best power and reserve of each unit, for a commitment that is given.

| Module | Case |
|---|---|
| `price_taking` | nothing couples the units: each answers the prices alone |
| `period`, on `merit_order` | demand or reserve couples the units: equal incremental cost |
| `emission_limited`, on `bracket` | a period also has an emission limit, or bounds from ramps: lambda iteration |
| `ramp_coupled` | ramps couple the periods: ADMM around `emission_limited` |

`population.Dispatcher` chooses among them. `local_search` improves a commitment against the dispatch of `period`.
"""
