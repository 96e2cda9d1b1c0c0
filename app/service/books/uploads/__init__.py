"""Uploads of books: parse them, store them, and end the holds that they account for."""
