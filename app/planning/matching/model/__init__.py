"""The matching problem in integers: the instance, its objective and its presolve."""
