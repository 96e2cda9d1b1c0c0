"""The best plan, and then the Pareto front of schedule cost against overtime cost."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from app.planning.scheduling.schema.plan import SchedulingPlan
from app.planning.scheduling.search import SplitSearch, UnsplitSearch
from app.planning.scheduling.solver.params import PARAMS
from app.planning.search.archive import Entry
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent, SolutionsOnly, unchanged
from app.planning.search.tradeoff import fill_gaps, find_corners

#: It improves an incumbent and its bound, until that is done or the budget is spent.
Solver = Callable[[Incumbent[Any, Any], Budget], None]


def find_best(search: SplitSearch | UnsplitSearch, solve: Solver, share: float) -> bool:
    """Search for a `share` of the time, or for all of it while there is no plan.

    Return False where it is proved that no plan exists.
    """
    budget, turn = search.budget, search.budget.share(share)
    start = (best.solution, best.found_by) if (best := search.best) else None
    incumbent: Incumbent[Any, Any] = Incumbent(
        search.model, start=start, parent=search, lift_bound=unchanged
    )
    solve(incumbent, turn if best else budget.until(lambda: turn.spent and bool(search.best)))
    return not incumbent.infeasible


def find_front(search: SplitSearch | UnsplitSearch, minimise: Solver, whole: Budget) -> None:
    """Add to the archive's front until it is proved complete or the budget is spent."""
    front, seconds = search.front, whole.remaining

    def solve(model: Any, entry: Entry[Any, SchedulingPlan] | None, budget: Budget) -> bool:
        start = (entry.solution, entry.found_by) if entry else None
        incumbent: Incumbent[Any, Any] = Incumbent(model, start=start, parent=SolutionsOnly(search))
        minimise(incumbent, budget)
        return incumbent.proved

    @search_step("weighted-sum")
    def at_price(price: Fraction, budget: Budget) -> None:
        price = price.limit_denominator(PARAMS.largest_denominator)
        points = zip(map(int, front.primary), map(int, front.secondary), strict=True)
        costs = [schedules + price * overtime for schedules, overtime in points]
        solve(search.model.at_price(price), front.entries[costs.index(min(costs))], budget)

    def within(overtime_cost: int | None, budget: Budget) -> bool:
        entry = front.entries[-1] if overtime_cost is None else front.within(overtime_cost)
        with budget.statistics.measure("epsilon-constraint"):
            return solve(search.model.within(overtime_cost), entry, budget)

    prices = min(search.options.max_plans, PARAMS.most_prices)
    find_corners(front, at_price, PARAMS.steepest_price, prices, whole.share(PARAMS.corner_share))
    if fill_gaps(front, within, seconds * PARAMS.first_cap_share, whole):
        search.prove_front()
