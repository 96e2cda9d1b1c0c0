"""The baselines for comparison: a textbook MIP model of each kind, in general-purpose solvers."""
