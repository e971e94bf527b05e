"""The steps that the engine's loop takes on a subproblem. `selection.steps_for` chooses them for a case."""
