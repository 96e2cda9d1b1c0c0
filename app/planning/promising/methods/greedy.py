"""Lau and Lim's greedy algorithms: B for one item (section 3.2), C for several (section 4.1)."""

import numpy as np

from app.planning.arrays import Ints
from app.planning.promising.construct import BY_QUANTITY, BY_USE, construct
from app.planning.promising.search import Search


def run(search: Search) -> None:
    start(search)
    search.bound_by_lp(1.0)


def start(search: Search, weighing: int | None = None) -> Ints:
    """Hand in the greedy selection, and return it as it was before its polish."""
    instance = search.instance
    if weighing is None:
        weighing = BY_QUANTITY if len(search.prepared.items) == 1 else BY_USE
    selection = construct(instance, weighing, np.ones_like(instance.gain), search.budget)
    search.offer(selection, ["greedy"])
    return selection
