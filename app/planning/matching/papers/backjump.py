"""Multi-assignment backjumping (Kalagnanam, Dawande, Trumbo and Lee, section 5).

Dive to a full plan by iterated bipartite matching, filter out its poor matches, jump back to the
plan without them, and dive again. The paper withholds the weights, the keys and the length of a
jump: those here are ours.
"""

import numpy as np

from app.planning.arrays import Ints
from app.planning.matching.papers.constructors import successive_assign
from app.planning.matching.papers.context import Workshop
from app.planning.matching.papers.improvers import empty_losers, utilisation
from app.planning.matching.papers.packing import drop
from app.planning.matching.papers.population import cycles, workshop_for
from app.planning.matching.search import Search

_SLABS_A_JUMP = 6
_LONGEST_JUMP = 12
#: A cycle ends after so many jumps without a new plan, for each slab.
_PATIENCE = 30


def run(search: Search) -> None:
    shop = workshop_for(search)
    for population in cycles(search, shop, {"dive": successive_assign}):
        for member in population.turns(_PATIENCE):
            slabs = shop.related_slabs(_SLABS_A_JUMP)
            for step in (_jump_back, _dive, empty_losers):
                step(shop, slabs)
                population.submit(member.lineage, "backjump")


def _jump_back(shop: Workshop, slabs: Ints) -> None:
    length = shop.random.integers(_LONGEST_JUMP) + 1
    drop(shop.packing, worst_first(shop, shop.cuts_on(slabs))[:length])


def _dive(shop: Workshop, slabs: Ints) -> None:
    """With the same weights, a dive would only make the matches that were just undone."""
    successive_assign(shop, slabs, noise=shop.random.random())


def worst_first(shop: Workshop, matches: Ints) -> Ints:
    """The multi-key filter. Which key leads is drawn anew for each jump."""
    slab, order = shop.edges["slab"][matches], shop.edges["order"][matches]
    keys = [-shop.slabs["room"][slab], utilisation(shop, slab), shop.orders["worth"][order]]
    return matches[np.lexsort([keys[at] for at in shop.random.permutation(len(keys))])]
