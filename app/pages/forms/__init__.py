"""Forms: their fields, how a posted form is read, and what is done with it."""
