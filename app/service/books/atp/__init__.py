"""Available-to-promise (ATP) on a stored supply plan: quotes and live reservations."""
