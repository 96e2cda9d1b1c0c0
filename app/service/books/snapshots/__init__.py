"""Snapshots: the stored data that a job solves, net of what is reserved."""
