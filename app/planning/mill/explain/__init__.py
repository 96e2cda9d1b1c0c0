"""Warnings about a mill problem, and the answer for each order of a plan."""
