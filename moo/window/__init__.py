"""A stretch of a case as a case of its own, which begins in the state that the periods before it left.

`span` finds the periods, `state` holds what is carried, and `totals` shares out the rules on sums over time. `stores`
says what energy to leave. `outlook` cuts the case, and `history` takes the state from earlier schedules. `Case.window`
calls `cutting`, which joins them.
"""
