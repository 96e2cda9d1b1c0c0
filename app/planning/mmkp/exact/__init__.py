"""Methods that can prove a selection optimal."""
