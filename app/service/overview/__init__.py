"""Reports across books, jobs and reservations: what needs attention, and the search."""
