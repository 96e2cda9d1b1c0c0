"""The reasons, warnings and totals that explain a problem or a plan to its user."""
