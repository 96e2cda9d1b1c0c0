"""The methods `greedy`, `ateam` and `backjump`."""

from collections.abc import Mapping

import numpy as np

from app.planning.arrays import Ints
from app.planning.matching.papers.constructors import CONSTRUCTORS, Heuristic, successive_assign
from app.planning.matching.papers.context import HeuristicContext
from app.planning.matching.papers.improvers import IMPROVERS, empty_unprofitable, utilisation
from app.planning.matching.papers.packing import unassign
from app.planning.matching.papers.params import PARAMS
from app.planning.matching.papers.population import Population, context_for, restarts
from app.planning.matching.search import MatchingSearch


def greedy(search: MatchingSearch) -> None:
    """The constructors of Salman, Kalagnanam and Murthy, section 4.3, as a method of their own."""
    Population(search, context_for(search)).construct(CONSTRUCTORS)


def ateam(
    search: MatchingSearch,
    constructors: Mapping[str, Heuristic] = CONSTRUCTORS,
    improvers: Mapping[str, Heuristic] = IMPROVERS,
) -> None:
    """An asynchronous team (A-team) of heuristics (Salman, Kalagnanam and Murthy, section 4.1).

    The constructors fill a shared population. In each iteration, a random improver then works on a
    random member, and the result joins the population if no member dominates it.
    """
    context, statistics = context_for(search), search.budget.statistics
    names = [*improvers, *(name for name in improvers if name in PARAMS.favoured_improvers)]
    for population in restarts(search, context, constructors):
        for member in population.selections(PARAMS.ateam_patience):
            name = names[context.random.integers(len(names))]
            with statistics.measure(name):
                improvers[name](context, context.related_slabs(PARAMS.slabs_per_improver))
                population.submit(member.lineage, name)


def backjump(search: MatchingSearch) -> None:
    """Multi-assignment backjumping (Kalagnanam, Dawande, Trumbo and Lee, section 5).

    An iteration has three steps. *Diving* completes a solution by iterative bipartite matching. The
    *multi-key filter* marks its undesirable matches. *Backjumping* undoes them, which gives the
    partial solution for the next dive. The paper withholds the edge weights, the keys and the
    length of a jump, so those are ours.
    """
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
