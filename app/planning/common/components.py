"""Split a problem into the parts that share nothing."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.planning.arrays import Ints, starts_of


def components(left: Ints, right: Ints, lefts: int, rights: int) -> list[tuple[Ints, Ints]]:
    """The rising left and right nodes of each connected component of a bipartite graph.

    Edge `k` joins `left[k]` and `right[k]`. A node with no edge is a component of its own.
    """
    size = lefts + rights
    edges = coo_array((np.ones(len(left), dtype=bool), (left, right + lefts)), shape=(size, size))
    count, label = connected_components(edges, directed=False)
    sides = _members(label[:lefts], count), _members(label[lefts:], count)
    return list(zip(*sides, strict=True))


def _members(label: Ints, count: int) -> list[Ints]:
    nodes = np.argsort(label, kind="stable")
    start = starts_of(label[nodes], count)
    return [nodes[start[at] : start[at + 1]] for at in range(count)]
