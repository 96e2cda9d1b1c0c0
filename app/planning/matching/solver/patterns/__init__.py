"""Cutting patterns: the best one for a slab, and the searches that are built on that."""
