"""Multi-assignment backjumping (Kalagnanam, Dawande, Trumbo and Lee, section 5).

An iteration has three steps. *Diving* completes a solution by iterative bipartite matching. The
*multi-key filter* marks its undesirable matches. *Backjumping* undoes them, which gives the partial
solution for the next dive. The paper withholds the edge weights, the keys and the length of a jump,
so those are ours.
"""

import numpy as np

from app.planning.arrays import Ints
from app.planning.matching.papers.constructors import successive_assign
from app.planning.matching.papers.context import HeuristicContext
from app.planning.matching.papers.improvers import empty_unprofitable, utilisation
from app.planning.matching.papers.packing import unassign
from app.planning.matching.papers.params import PARAMS
from app.planning.matching.papers.population import context_for, restarts
from app.planning.matching.search import MatchingSearch


def run(search: MatchingSearch) -> None:
    """Jump back and dive again from the non-dominated solutions, until the search stalls."""
    context, statistics = context_for(search), search.budget.statistics
    for population in restarts(search, context, {"dive": successive_assign}):
        with statistics.measure("backjump"):
            for member in population.selections(PARAMS.backjump_patience):
                slabs = context.related_slabs(PARAMS.slabs_per_jump)
                for step in (_backjump, _dive, empty_unprofitable):
                    step(context, slabs)
                    population.submit(member.lineage, "backjump")


def _backjump(context: HeuristicContext, slabs: Ints) -> None:
    length = context.random.integers(PARAMS.most_matches_per_jump) + 1
    unassign(context.packing, multi_key_filter(context, context.used_edges_of(slabs))[:length])


def _dive(context: HeuristicContext, slabs: Ints) -> None:
    """Dive with noisy weights. The same weights would only restore the matches just undone."""
    successive_assign(context, slabs, noise=context.random.random())


def multi_key_filter(context: HeuristicContext, matches: Ints) -> Ints:
    """Sort matches, the least desirable first. The order of the keys is drawn for each call."""
    slab, order = context.edges["slab"][matches], context.edges["order"][matches]
    waste, profit = context.slabs["residual"][slab], context.orders["profit"][order]
    keys = [-waste, utilisation(context, slab), profit]
    return matches[np.lexsort([keys[at] for at in context.random.permutation(len(keys))])]
