"""Stored books, and the reservations on them.

A reservation has one hold for each of its slabs, requests or lots on each book that it was made
on. A hold ends when it is released, or when an upload of its own book fulfils it.

To prevent deadlocks, every transaction takes its locks in the same order: first the job, then the
books by rising number (`repository.lock`), and last the reservations by rising number
(`holds.refresh_reservations`, which is called once, at the end). A lock on a book
also takes the books that are linked to it, such as the plant that a supply plan names.
"""
