"""For each kind of problem: what a hold takes from the books, and when it is at risk."""
