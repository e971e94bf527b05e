"""The subproblems of the decompositions: one unit, or a small group."""
