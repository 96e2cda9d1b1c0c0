"""The methods `auto` and `cpsat`, and the greedy construction that all methods share."""
