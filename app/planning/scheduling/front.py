"""The front of schedule cost against overtime cost."""

from fractions import Fraction

from app.planning.scheduling.incumbent import Incumbent
from app.planning.scheduling.minimise import minimise
from app.planning.scheduling.search import Search
from app.planning.search.budget import Budget
from app.planning.search.tradeoff import fill_gaps, find_corners

_STEEPEST = Fraction(100)
_MOST_PRICES = 12
#: A price need only be near its slope, and small numbers keep the solvers quick.
_LARGEST_DENOMINATOR = 1000


def find_front(search: Search, whole: Budget) -> None:
    front, seconds = search.front, whole.remaining

    def at_price(price: Fraction, budget: Budget) -> None:
        price = price.limit_denominator(_LARGEST_DENOMINATOR)
        points = zip(map(int, front.primary), map(int, front.secondary), strict=True)
        values = [schedules + price * overtime for schedules, overtime in points]
        incumbent = Incumbent(search.instance.at_price(price), search.offer)
        incumbent.offer(*front.entries[values.index(min(values))])
        minimise(incumbent, budget)

    def within(overtime_cost: int | None, budget: Budget) -> bool:
        incumbent = Incumbent(search.instance.within(overtime_cost), search.offer)
        if start := front.entries[-1] if overtime_cost is None else front.within(overtime_cost):
            incumbent.offer(*start)
        minimise(incumbent, budget)
        return incumbent.proved

    prices = min(search.ledger.options.max_plans, _MOST_PRICES)
    find_corners(front, at_price, _STEEPEST, prices, whole.share(0.6))
    if fill_gaps(front, within, seconds / 20, whole):
        search.ledger.prove_front()
