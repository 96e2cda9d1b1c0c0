"""The lists that people work from: the cut list, the production list and the shipping list."""
