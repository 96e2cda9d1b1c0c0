"""Scheduling: choose how each item is made on a line with regular hours and paid overtime."""
