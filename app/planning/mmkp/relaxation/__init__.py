"""Bounds and duals from the LP relaxation."""
