"""What scheduling tells a planner: warnings, conflicts, and the reasons behind a plan."""
