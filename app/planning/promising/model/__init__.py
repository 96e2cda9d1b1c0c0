"""The promising problem in integer arrays, and the moves on its solutions."""
