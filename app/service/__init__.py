"""The operations on stored data. Each function takes the session of one transaction."""
