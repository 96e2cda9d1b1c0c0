"""An asynchronous team of heuristics (Salman, Kalagnanam and Murthy, section 4.1).

The constructors fill a shared population. Then, turn by turn, a random improver works on a random
plan, and the result stays if nothing dominates it.
"""

from collections.abc import Mapping

from app.planning.matching.papers.constructors import CONSTRUCTORS, Heuristic
from app.planning.matching.papers.improvers import IMPROVERS
from app.planning.matching.papers.population import cycles, workshop_for
from app.planning.matching.search import Search

#: The paper gives these more turns than the others. We give them twice as many.
_FAVOURED = ("replace-single", "replace-pair", "empty", "empty-and-reassign")
_SLABS_A_TURN = 16
#: A cycle ends after so many turns without a new plan, for each slab.
_PATIENCE = 15


def run(
    search: Search,
    constructors: Mapping[str, Heuristic] = CONSTRUCTORS,
    improvers: Mapping[str, Heuristic] = IMPROVERS,
) -> None:
    shop = workshop_for(search)
    names = [*improvers, *(name for name in improvers if name in _FAVOURED)]
    for population in cycles(search, shop, constructors):
        for member in population.turns(_PATIENCE):
            name = names[shop.random.integers(len(names))]
            improvers[name](shop, shop.related_slabs(_SLABS_A_TURN))
            population.submit(member.lineage, name)
