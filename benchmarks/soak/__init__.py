"""The soak test: mixed work, while workers and the database are killed."""
