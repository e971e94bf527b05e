"""The subproblems of the decompositions.

- `unit_pricing` is that of Lagrangian relaxation and column generation: each unit alone, at given prices. Under ramps
  it uses `ramp_dp`, which works on the functions of `value_function`.
- `unit_period_split` is the dual decomposition of a small fleet. It tunes its multipliers by `message_passing` and then
  runs `beam_search`. Both walk each unit's `state_graph`.
"""
