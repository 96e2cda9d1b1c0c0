"""Column generation over cutting patterns, and the dive and the tree that are built on it."""
