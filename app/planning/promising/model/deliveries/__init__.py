"""The model in which a request may ship in parts, and the moves on its solutions."""
