"""Promising's one entry: a problem in, a checked result out."""

from app.planning.promising.conflicts import conflicts
from app.planning.promising.methods import METHODS
from app.planning.promising.plan import PromisingPlan
from app.planning.promising.problem import PromisingProblem
from app.planning.promising.search import Search
from app.planning.promising.warn import warn
from app.planning.schema.result import Result
from app.planning.search.budget import Budget


def solve(problem: PromisingProblem, budget: Budget) -> Result[PromisingPlan]:
    """A method runs only where a plan exists, and then always hands one in."""
    search = Search(problem, budget)
    ledger = search.ledger
    ledger.warnings += warn(problem)
    ledger.conflicts += conflicts(problem, search.prepared)
    if not ledger.conflicts:
        search.tighten(search.simple_bound())
        METHODS[problem.options.method].load()(search)
    ledger.no_trade_off()
    return ledger.result()
