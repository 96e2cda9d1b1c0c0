"""A scheduling problem in exact integers, as the solvers see it."""
