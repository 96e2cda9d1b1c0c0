"""The exact methods, and `auto`."""
