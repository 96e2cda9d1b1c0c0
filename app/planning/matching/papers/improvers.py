"""The improvers of Salman, Kalagnanam and Murthy, section 4.4, each on the slabs it is given."""

from functools import partial

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.matching.papers.constructors import Heuristic, place
from app.planning.matching.papers.context import Workshop
from app.planning.matching.papers.moves import replace_pieces, swap_pieces
from app.planning.matching.papers.placing import LEAST_ROOM, SMALLEST_SLAB


def swap(shop: Workshop, slabs: Ints, *, gather: bool) -> float:
    return swap_pieces(shop.packing, _shuffled(shop, slabs), gather)


def replace(shop: Workshop, slabs: Ints, *, pairs: bool) -> float:
    return replace_pieces(shop.packing, _shuffled(shop, slabs), pairs)


def empty(shop: Workshop, slabs: Ints) -> None:
    """Empty the slabs below a random utilisation, the worst first, up to a random loss of weight.

    It looks at the whole plan, or a large problem's front would never reach little waste.
    """
    used = np.flatnonzero(shop.slabs["cuts"])
    used = used[np.argsort(utilisation(shop, used), kind="stable")]
    lost = np.cumsum((shop.slabs["capacity"] - shop.slabs["room"])[used], dtype=float)
    least_utilisation, most_loss = 1 - shop.random.random() ** 3, shop.random.random() ** 2
    poor = utilisation(shop, used) < least_utilisation
    shop.clear(used[poor & (lost <= most_loss * lost.max(initial=0))])


def empty_losers(shop: Workshop, slabs: Ints) -> None:
    """Empty the slabs whose waste costs more than their pieces are worth. This step is ours."""
    state = shop.slabs[slabs]
    shop.clear(slabs[state["value"] < shop.waste_price * state["room"]])


def empty_and_reassign(shop: Workshop, slabs: Ints) -> None:
    """Empty each slab with probability 1 - utilisation, and fill by least room."""
    shop.clear(slabs[shop.random.random(len(slabs)) > utilisation(shop, slabs)])
    place(shop, slabs, LEAST_ROOM)


def pack_again(shop: Workshop, slabs: Ints, *, rule: int) -> None:
    """Empty the slabs, and pack the same pieces again."""
    left = shop.orders["left"].copy()
    shop.clear(slabs)
    place(shop, slabs, rule, shop.orders["left"] - left)


def utilisation(shop: Workshop, slabs: Ints) -> Floats:
    share: Floats = 1 - shop.slabs["room"][slabs] / shop.slabs["capacity"][slabs]
    return share


def _shuffled(shop: Workshop, slabs: Ints) -> Ints:
    """A kernel may tire before the last slab, so none is always last."""
    return shop.random.permutation(slabs)


IMPROVERS: dict[str, Heuristic] = {
    "exchange": partial(swap, gather=False),
    "replace-single": partial(replace, pairs=False),
    "replace-pair": partial(replace, pairs=True),
    "rearrange": partial(swap, gather=True),
    "empty": empty,
    "empty-and-reassign": empty_and_reassign,
    "pack-again-ffd": partial(pack_again, rule=SMALLEST_SLAB),
    "pack-again-bfd": partial(pack_again, rule=LEAST_ROOM),
    "assign-remaining": partial(place, rule=SMALLEST_SLAB),
}
