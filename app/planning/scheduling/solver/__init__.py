"""The methods `auto` and `cpsat`. The solver of each model has a package of its own."""
