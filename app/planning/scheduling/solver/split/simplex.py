"""The dual simplex method on a generalised network, with an undo log.

Each column of the LP is an arc with at most two entries. So a basis gives each node one basic arc,
and following these arcs from any node ends at the ground or runs into a cycle. See chapter 15 of
Ahuja, Magnanti and Orlin, "Network Flows: Theory, Algorithms, and Applications".

The objective only rises from pivot to pivot. A local search can therefore abandon a change as soon
as it costs too much, which is usually after very few pivots.
"""

from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Ints, record, starts_of
from app.planning.backends.jit import inlined

# An arc has the coefficient `at_head` in the row of its head, and `at_tail` in that of its tail.
# `saved_in` and `listed_in` are numbers of trials. A flow may pass its bounds by `tolerance`.
ARC = record(
    "head tail saved_in listed_in",
    "at_head at_tail cost lower upper flow tolerance old_lower old_upper old_flow",
)
# `reached_in` is the number of a push, which then brought `amount`. `weight` is the node's entry in
# the row of the basis inverse, and it is 0 between pivots.
_NODE = record("basic old_basic saved_in reached_in", "dual old_dual amount weight")
_TOTALS = record("trial push saved_arcs saved_nodes suspects", "objective old_objective")

#: A sum counts as zero where its terms cancel to less than this share of their size.
_CANCELLED = 1e-8


class Network(NamedTuple):
    """Minimise the cost of the flows. The last node is the ground, which has no row."""

    arcs: Annotated[NDArray[Any], 1, ARC]
    nodes: Annotated[NDArray[Any], 1, _NODE]
    totals: Annotated[NDArray[Any], 1, _TOTALS]
    first_adjacent: Ints
    adjacent: Ints
    saved_arcs: Ints
    saved_nodes: Ints
    suspects: Ints
    """The arcs whose flows may be outside their bounds."""
    subtree: Ints
    candidates: Ints


def network_of(arcs: NDArray[Any], rows: int) -> Network:
    """Allocate a network. An arc with one entry has the tail `rows`, and `at_tail` is then 0."""
    ends = np.concatenate((arcs["head"], arcs["tail"]))
    order = np.argsort(ends, kind="stable")
    sizes = len(arcs), rows + 1, len(arcs), rows + 1, 2 * len(arcs) + 1
    return Network(
        arcs,
        np.zeros(rows + 1, _NODE),
        np.zeros(1, _TOTALS),
        starts_of(ends[order], rows),
        order % max(len(arcs), 1),
        *(np.zeros(size, dtype=np.int64) for size in sizes),
    )


@inlined
def commit(net: Network) -> None:
    """Keep all changes, and begin a new trial."""
    totals = net.totals[0]
    totals.trial += 1
    totals.saved_arcs = totals.saved_nodes = totals.suspects = 0
    totals.old_objective = totals.objective


@inlined
def rollback(net: Network) -> None:
    """Undo all changes of this trial, and begin a new one."""
    totals = net.totals[0]
    for at in range(totals.saved_arcs):
        arc = net.arcs[net.saved_arcs[at]]
        arc.lower, arc.upper, arc.flow = arc.old_lower, arc.old_upper, arc.old_flow
    for at in range(totals.saved_nodes):
        node = net.nodes[net.saved_nodes[at]]
        node.basic, node.dual = node.old_basic, node.old_dual
    totals.objective = totals.old_objective
    commit(net)


@inlined
def _add_flow(net: Network, index: int, amount: float) -> None:
    arc, totals = net.arcs[index], net.totals[0]
    if arc.saved_in != totals.trial:
        arc.old_lower, arc.old_upper, arc.old_flow = arc.lower, arc.upper, arc.flow
        arc.saved_in, net.saved_arcs[totals.saved_arcs] = totals.trial, index
        totals.saved_arcs += 1
    if arc.listed_in != totals.trial:
        arc.listed_in, net.suspects[totals.suspects] = totals.trial, index
        totals.suspects += 1
    arc.flow += amount
    totals.objective += arc.cost * amount


@inlined
def push(net: Network, at: int, amount: float) -> None:
    """Raise a node's right-hand side, and let the basic arcs carry the difference."""
    totals, ground, cycle = net.totals[0], len(net.nodes) - 1, -1
    totals.push += 1
    while at != ground and at != cycle and amount != 0.0:
        node = net.nodes[at]
        if cycle < 0 and node.reached_in == totals.push:
            # What is left would go round the cycle for ever, and that is a geometric series.
            cycle, amount = at, amount / (1.0 - amount / node.amount)
        node.reached_in, node.amount = totals.push, amount
        arc = net.arcs[node.basic]
        if arc.head == at:
            change = amount / arc.at_head
            at, amount = arc.tail, -change * arc.at_tail
        else:
            change = amount / arc.at_tail
            at, amount = arc.head, -change * arc.at_head
        _add_flow(net, node.basic, change)


@inlined
def _move(net: Network, index: int, flow: float) -> None:
    """Set the flow of an arc that is not basic."""
    arc = net.arcs[index]
    change = flow - arc.flow
    _add_flow(net, index, change)
    arc.flow = flow
    push(net, arc.head, -change * arc.at_head)
    push(net, arc.tail, -change * arc.at_tail)


@inlined
def set_bounds(net: Network, index: int, lower: float, upper: float) -> None:
    """Give an arc new finite bounds. The basis stays dual feasible."""
    arc = net.arcs[index]
    head, tail = net.nodes[arc.head], net.nodes[arc.tail]
    _add_flow(net, index, 0.0)
    arc.lower, arc.upper = lower, upper
    if head.basic != index and tail.basic != index:
        pays = arc.cost < arc.at_head * head.dual + arc.at_tail * tail.dual
        _move(net, index, upper if pays else lower)


@inlined
def _most_violated(net: Network) -> int:
    totals, worst, most, kept = net.totals[0], -1, 1.0, 0
    for at in range(totals.suspects):
        index = net.suspects[at]
        arc = net.arcs[index]
        violation = max(arc.lower - arc.flow, arc.flow - arc.upper)
        if violation > arc.tolerance:
            net.suspects[kept] = index
            kept += 1
            if violation > most * arc.tolerance:
                worst, most = index, violation / arc.tolerance
        else:
            arc.listed_in = 0
    totals.suspects = kept
    return worst


@inlined
def _weigh_subtree(net: Network, root: int) -> tuple[int, int]:
    """List the nodes whose basic arcs lead to `root`, and the arcs there that could enter.

    Set the weights of those nodes, and return the lengths of both lists.
    """
    net.subtree[0], net.nodes[root].weight, size, done, candidates = root, 1.0, 1, 0, 0
    while done < size:
        at = net.subtree[done]
        weight, own = net.nodes[at].weight, net.nodes[at].basic
        done += 1
        for place in range(net.first_adjacent[at], net.first_adjacent[at + 1]):
            index = net.adjacent[place]
            arc = net.arcs[index]
            other = arc.head + arc.tail - at
            is_child = net.nodes[other].basic == index
            net.candidates[candidates] = index
            candidates += (arc.lower != arc.upper) & (index != own) & (not is_child)
            if is_child and other != root:
                ratio = arc.at_head / arc.at_tail if arc.head == at else arc.at_tail / arc.at_head
                net.nodes[other].weight, net.subtree[size] = -weight * ratio, other
                size += 1
    return size, candidates


@inlined
def _ratio_test(net: Network, candidates: int, sign: float) -> tuple[int, float]:
    """The entering arc, and how far the duals can move along `sign` times the weights."""
    entering, step = -1, inf
    for at in range(candidates):
        arc = net.arcs[net.candidates[at]]
        head, tail = net.nodes[arc.head], net.nodes[arc.tail]
        of_head, of_tail = arc.at_head * head.weight, arc.at_tail * tail.weight
        side = 1.0 if arc.flow == arc.lower else -1.0
        slope = side * sign * (of_head + of_tail)
        reduced = side * (arc.cost - arc.at_head * head.dual - arc.at_tail * tail.dual)
        if (slope > _CANCELLED * abs(of_head)) & (reduced < step * slope):
            entering, step = net.candidates[at], max(reduced, 0.0) / slope
    return entering, step


@inlined
def _pivot(net: Network, leaving: int, limit: float) -> bool:
    """Return False, and change nothing, where the objective would pass the limit."""
    arc, totals = net.arcs[leaving], net.totals[0]
    root = arc.head if net.nodes[arc.head].basic == leaving else arc.tail
    size, candidates = _weigh_subtree(net, root)
    bound = arc.lower if arc.flow < arc.lower else arc.upper
    slope = arc.at_head * net.nodes[arc.head].weight + arc.at_tail * net.nodes[arc.tail].weight
    gain = slope * (arc.flow - bound)
    sign = 1.0 if gain > 0 else -1.0
    entering, step = _ratio_test(net, candidates, sign)
    worthwhile = entering >= 0 and totals.objective + step * abs(gain) <= limit
    at = net.arcs[entering].head
    if net.nodes[at].weight == 0.0:
        at = net.arcs[entering].tail
    for member in range(size):
        node = net.nodes[net.subtree[member]]
        if worthwhile:
            if node.saved_in != totals.trial:
                node.old_basic, node.old_dual = node.basic, node.dual
                node.saved_in = totals.trial
                net.saved_nodes[totals.saved_nodes] = net.subtree[member]
                totals.saved_nodes += 1
            node.dual += sign * step * node.weight
        node.weight = 0.0
    if worthwhile:
        # Reverse the path from the entering arc to the root, so that the subtree hangs on that arc.
        while entering != leaving:
            entering, net.nodes[at].basic = net.nodes[at].basic, entering
            at = net.arcs[entering].head + net.arcs[entering].tail - at
        _move(net, leaving, bound)
    return worthwhile


@inlined
def reoptimise(net: Network, limit: float, most_pivots: int) -> bool:
    """Return whether an optimum of at most `limit` was reached. If not, roll the trial back."""
    for _ in range(most_pivots):
        if not net.totals[0].objective <= limit:
            return False
        leaving = _most_violated(net)
        if leaving < 0:
            return True
        if not _pivot(net, leaving, limit):
            return False
    return False
