"""The quality gate: `auto` on a fixed set of problems, compared with a recorded table."""
