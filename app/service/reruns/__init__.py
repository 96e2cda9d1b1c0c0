"""Reruns: a new job that is made from an earlier one, on its snapshot or on the current books."""
