"""Non-convex economic-emission dispatch: valve points, losses and prohibited zones, with every unit on.

docs/explanation/valve-point-bounds.md explains the methods. The files, in the order in which to read them:

The problem      `scope` (which cases), `curves`, `fleet`, `balance` and `system`.
One period       `spatial_branch_and_bound`. `lagrangian` bounds a node, with multipliers from `cutting_plane`;
                 `branching` splits it; `rounding` finds feasible dispatches.
Several periods  `branch_and_price`. `column_generation` bounds a node; `annealing`, `interior_point` and `repair` find
                 feasible schedules.
The front        `engine` and `search` hand each subproblem to one of the two methods, as a `request`.
                 `infeasibility` says why a case has no schedule.
"""
