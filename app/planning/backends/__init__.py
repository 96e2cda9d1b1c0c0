"""The solver libraries (GLOP, CP-SAT, Numba), and the arithmetic that keeps their answers exact."""
