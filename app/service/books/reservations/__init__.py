"""Reservations: accept a plan, release it, and read what has happened to it."""
