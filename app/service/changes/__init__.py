"""The changes between two plans of one kind."""
