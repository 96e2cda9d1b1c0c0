"""The database queries for books, their records, and the holds on them."""
