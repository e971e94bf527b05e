"""A case compiled once into the arrays that every engine reads, with one kernel for each rule.

`compile.instance_for` builds an `Instance` from four parts: `limits` (output and ramps), `switching` (rules of
commitment), `curves` (cost and emission, at the `prices` of fuel and carbon) and `market`. The engines optimise over
`offers`, which are convex lower estimates of the curves. `unit_dp` and `unit_plan` commit a single unit.
`parts` says what the curves carry besides cost and emission, and `side_constraints` limits sums of those parts.
`stores` holds the batteries and pumped-hydro plants. `store_dp` and `store_exact` plan one of them at given prices, and
`store_plan` plans those that nothing couples to the units.
"""
