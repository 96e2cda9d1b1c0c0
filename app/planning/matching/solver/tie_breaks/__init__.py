"""The final pass, which picks between plans with equal figures as a planner would."""
