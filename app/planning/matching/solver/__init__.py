"""The solver behind `auto` and the exact methods: column generation, local search and CP-SAT."""
