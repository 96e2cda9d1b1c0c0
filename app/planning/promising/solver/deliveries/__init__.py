"""The search for problems with part deliveries or `fewest_changes`."""
