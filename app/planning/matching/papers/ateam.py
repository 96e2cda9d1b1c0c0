"""An asynchronous team (A-team) of heuristics (Salman, Kalagnanam and Murthy, section 4.1).

The constructors fill a shared population. In each iteration, a random improver then works on a
random member, and the result joins the population if no member dominates it.
"""

from collections.abc import Mapping

from app.planning.matching.papers.constructors import CONSTRUCTORS, Heuristic
from app.planning.matching.papers.improvers import IMPROVERS
from app.planning.matching.papers.params import PARAMS
from app.planning.matching.papers.population import context_for, restarts
from app.planning.matching.search import MatchingSearch


def run(
    search: MatchingSearch,
    constructors: Mapping[str, Heuristic] = CONSTRUCTORS,
    improvers: Mapping[str, Heuristic] = IMPROVERS,
) -> None:
    """Run the team. A benchmark passes fewer heuristics, to compare the team with its members."""
    context, statistics = context_for(search), search.budget.statistics
    names = [*improvers, *(name for name in improvers if name in PARAMS.favoured_improvers)]
    for population in restarts(search, context, constructors):
        for member in population.selections(PARAMS.ateam_patience):
            name = names[context.random.integers(len(names))]
            with statistics.measure(name):
                improvers[name](context, context.related_slabs(PARAMS.slabs_per_improver))
                population.submit(member.lineage, name)
