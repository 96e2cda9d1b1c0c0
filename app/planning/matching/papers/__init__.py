"""The heuristics of the papers: `greedy`, `backjump` and `ateam`."""
