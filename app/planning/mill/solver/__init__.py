"""The pricing loop, which solves matching and scheduling in turn."""
