"""The documents of a mill plan, and the demand that its cuts leave for the plant."""
