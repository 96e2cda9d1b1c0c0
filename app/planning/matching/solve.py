"""Matching's one entry: a problem in, a checked result out."""

from app.planning.matching.bound import simple_bound
from app.planning.matching.explain.matched_on import matched_on
from app.planning.matching.explain.pins import clashing_pins
from app.planning.matching.explain.warnings import warn
from app.planning.matching.schema.methods import METHODS
from app.planning.matching.schema.plan import MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import Search
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


def solve(problem: MatchingProblem, budget: Budget) -> Result[MatchingPlan]:
    search = Search(problem, budget)
    search.ledger.warnings += warn(problem)
    search.ledger.result_fields |= matched_on(problem)
    search.ledger.conflicts += clashing_pins(problem)
    if not search.ledger.conflicts:
        search.tighten(simple_bound(search.instance))
        METHODS[problem.options.method].load()(search)
    return search.ledger.result()
