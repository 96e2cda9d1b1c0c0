"""A stored plant beside its holds: its firm lots, its free hours, and the supply that it gives."""
