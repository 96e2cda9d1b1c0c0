"""Heuristics that find better selections."""
