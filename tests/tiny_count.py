"""How many tiny problems a comparison with brute force solves."""

import os


def count(default):
    """`make test` uses a count that is quick. The variable TINY_PROBLEMS asks for another one."""
    return int(os.environ.get("TINY_PROBLEMS", default))
