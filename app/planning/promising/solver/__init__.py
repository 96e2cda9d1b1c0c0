"""The methods `auto` and `cpsat`, and the search state that all methods share."""
