"""The documents of matching, and the rules that are needed to validate them."""
