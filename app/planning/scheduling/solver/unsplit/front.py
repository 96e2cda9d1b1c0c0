"""The Pareto front of schedule cost against overtime cost."""

from fractions import Fraction

from app.planning.scheduling.model.unsplit import Solution, UnsplitModel
from app.planning.scheduling.schema.plan import SchedulingPlan
from app.planning.scheduling.search import UnsplitSearch
from app.planning.scheduling.solver.params import PARAMS
from app.planning.scheduling.solver.unsplit.minimise import minimise
from app.planning.search.archive import Entry
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent, SolutionsOnly
from app.planning.search.tradeoff import fill_gaps, find_corners


def find_front(search: UnsplitSearch, whole: Budget) -> None:
    """Add to the archive's front until it is proved complete or the budget is spent."""
    front, seconds = search.front, whole.remaining

    def solve(
        model: UnsplitModel, entry: Entry[Solution, SchedulingPlan] | None, budget: Budget
    ) -> bool:
        start = (entry.solution, entry.found_by) if entry else None
        incumbent = Incumbent(model, start=start, parent=SolutionsOnly(search))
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
