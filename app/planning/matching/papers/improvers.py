"""The improvers of Salman, Kalagnanam and Murthy, section 4.4.

An improver changes the current packing on the slabs that it is given.
"""

from functools import partial

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.matching.papers.constructors import Heuristic, assign_greedily
from app.planning.matching.papers.context import HeuristicContext
from app.planning.matching.papers.moves import replace_pieces, swap_pieces
from app.planning.matching.papers.params import PARAMS
from app.planning.matching.papers.slab_selection import MIN_RESIDUAL, SMALLEST_SLAB


def swap(context: HeuristicContext, slabs: Ints, *, aggregate: bool) -> float:
    """The paper's `exchange`, or with `aggregate` its `rearrange`. Return the gain."""
    return swap_pieces(context.packing, _shuffled(context, slabs), aggregate, PARAMS.work_per_call)


def replace(context: HeuristicContext, slabs: Ints, *, pairs: bool) -> float:
    """The paper's `replace-single`, or with `pairs` its `replace-pair`. Return the gain."""
    return replace_pieces(context.packing, _shuffled(context, slabs), pairs, PARAMS.work_per_call)


def empty(context: HeuristicContext, slabs: Ints) -> None:
    """Empty the slabs below a random utilisation, the worst first, up to a random loss of weight.

    This improver looks at all slabs. Otherwise the front of a large problem would never reach the
    solutions with little waste.
    """
    used = np.flatnonzero(context.slabs["cuts"])
    used = used[np.argsort(utilisation(context, used), kind="stable")]
    lost = np.cumsum((context.slabs["capacity"] - context.slabs["residual"])[used], dtype=float)
    least_utilisation, most_loss = 1 - context.random.random() ** 3, context.random.random() ** 2
    poor = utilisation(context, used) < least_utilisation
    context.clear(used[poor & (lost <= most_loss * lost.max(initial=0))])


def empty_unprofitable(context: HeuristicContext, slabs: Ints) -> None:
    """Empty the slabs whose waste costs more than their pieces bring. The paper lacks this step."""
    state = context.slabs[slabs]
    context.clear(slabs[state["value"] < context.waste_price * state["residual"]])


def empty_and_reassign(context: HeuristicContext, slabs: Ints) -> None:
    """Empty each slab with probability 1 - utilisation, and reassign by `greedy-minrc`."""
    context.clear(slabs[context.random.random(len(slabs)) > utilisation(context, slabs)])
    assign_greedily(context, slabs, MIN_RESIDUAL)


def pack_again(context: HeuristicContext, slabs: Ints, *, rule: int) -> None:
    """Empty the slabs, and pack the same pieces again."""
    left = context.orders["unassigned"].copy()
    context.clear(slabs)
    assign_greedily(context, slabs, rule, context.orders["unassigned"] - left)


def utilisation(context: HeuristicContext, slabs: Ints) -> Floats:
    """The share of each slab's capacity that is assigned."""
    share: Floats = 1 - context.slabs["residual"][slabs] / context.slabs["capacity"][slabs]
    return share


def _shuffled(context: HeuristicContext, slabs: Ints) -> Ints:
    """Shuffle the slabs, because a move may reach its work limit before it has seen them all."""
    return context.random.permutation(slabs)


IMPROVERS: dict[str, Heuristic] = {
    "exchange": partial(swap, aggregate=False),
    "replace-single": partial(replace, pairs=False),
    "replace-pair": partial(replace, pairs=True),
    "rearrange": partial(swap, aggregate=True),
    "empty": empty,
    "empty-and-reassign": empty_and_reassign,
    "pack-again-ffd": partial(pack_again, rule=SMALLEST_SLAB),
    "pack-again-bfd": partial(pack_again, rule=MIN_RESIDUAL),
    "assign-remaining": partial(assign_greedily, rule=SMALLEST_SLAB),
}
