"""Which promises of the baseline a plan changes, and why."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from app.planning.promising.explain.reasons import Reasons
from app.planning.promising.schema.baseline import (
    is_within,
    least_totals,
    owed,
    promised_totals,
)
from app.planning.promising.schema.deliveries import Batch, Demand, by_date, total_of
from app.planning.promising.schema.plan import MoveReason, PromiseMove
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.stock import Stock, Stocks


class Cause(NamedTuple):
    """Why a promise changes."""

    reason: MoveReason
    message: str


def moves(
    problem: PromisingProblem,
    planned: Mapping[str, Sequence[Batch]],
    broken: Collection[str],
    reasons: Reasons,
) -> Iterator[PromiseMove]:
    """Describe each promise of the baseline whose deliveries differ in the plan."""
    for request in problem.requests:
        old, new = problem.earlier_promises.get(request.id), by_date(planned.get(request.id, []))
        if old is None or old == new:
            continue
        demand, kept = Demand(request, problem.units), request.id not in broken
        cause = _why_kept(problem, old, new) if kept else _why_broken(problem, demand, new, reasons)
        yield PromiseMove(
            request_id=request.id,
            customer=request.customer,
            from_date=old[-1].date,
            to_date=new[-1].date if new else None,
            kept=kept,
            reason=cause.reason,
            message=cause.message,
        )


def obstacle(problem: PromisingProblem, demand: Demand, stocks: Stocks) -> Cause | None:
    """Find what breaks a request's promise even if it is the only request."""
    if owed(problem, demand) is None:
        return _against_terms(problem, demand)
    for day, totals in least_totals(problem, demand, keeps=True):
        for item, total in totals.items():
            if (available := stocks[item].available(day)) < total:
                needed, there = (stocks.units.text(item, each) for each in (total, available))
                message = f"It needs {needed} of {item} by {day}, but only {there} is available."
                return Cause("supply_short", message)
    return None


def _why_kept(problem: PromisingProblem, old: Sequence[Batch], new: Sequence[Batch]) -> Cause:
    if not new:
        return Cause("not_chosen", "It was promised no quantity, and the plan leaves it out.")
    if problem.today and old[0].date < problem.today:
        return Cause("date_passed", f"Its promised date, {old[0].date}, is past.")
    if new[0].date > old[0].date:
        if old[0].quantities:  # It is kept, so no day from today to that date is open.
            return _closed(old[0].date)
        return Cause(
            "not_chosen", "It was promised no quantity, and the plan gives it a later date."
        )
    if total_of(new) != total_of(old):
        return Cause("more", "It gets what it was promised in time, and more besides.")
    return Cause("earlier", "It can ship earlier than it was promised.")


def _against_terms(problem: PromisingProblem, demand: Demand) -> Cause:
    request = demand.request
    totals = promised_totals(problem, request.id)
    day = totals[0].date
    if not is_within(totals[-1].quantities, demand.needs):
        return Cause("request_changed", "It now asks for less than it was promised.")
    if day < request.due:
        return Cause("request_changed", f"It is now due on {request.due}, after {day}.")
    if problem.today and request.last_date < problem.today:
        return Cause("date_passed", f"Its last allowed date, {request.last_date}, is past.")
    return _closed(min(day, request.last_date))


def _closed(day: date) -> Cause:
    return Cause("closed_day", f"{day} is a closed day, and it cannot ship earlier.")


def _why_broken(
    problem: PromisingProblem, demand: Demand, new: Sequence[Batch], reasons: Reasons
) -> Cause:
    if cause := obstacle(problem, demand, reasons.before):
        return cause
    totals = least_totals(problem, demand, keeps=True)
    for day, quantities in totals:
        for item, total in quantities.items():
            left, fullest = _left_for(reasons.after[item], item, new, day)
            if left < total:
                _, went = reasons.takers(item, fullest, besides=demand.request.id)
                missing = problem.units.text(item, total - max(left, Decimal(0)))
                return Cause("stock_taken", f"{went} {item} is short by {missing} on {day}.")
    keeping = _increments(totals)
    too_small = any(demand.share(each.quantities) < demand.request.min_delivery for each in keeping)
    if too_small or len(keeping) > demand.request.max_deliveries:
        message = "Its max_deliveries or min_delivery does not allow the promised deliveries."
        return Cause("request_changed", message)
    allowed = [each for each in new if demand.request.due <= each.date <= demand.request.last_date]
    if sum(map(demand.profit, allowed)) > sum(map(demand.profit, keeping)):
        return Cause("earns_more", "The stock is there, but the promise as it was earns less.")
    return Cause("not_chosen", "The stock is there, but the plan does not keep the promise.")


def _left_for(stock: Stock, item: str, own: Sequence[Batch], day: date) -> tuple[Decimal, date]:
    """Return the least that other promises leave of an item from a day on, and when that is."""

    def left(on: date) -> Decimal:
        returned = total_of(batch for batch in own if batch.date <= on).get(item, 0)
        return stock.on_hand(on) + returned

    return min((left(on), on) for on in [day, *(later for later in stock.dates if later > day)])


def _increments(totals: Sequence[Batch]) -> list[Batch]:
    """Return the deliveries that reach some running totals, each on its last day."""
    return [
        Batch(day, {item: rise for item in now if (rise := now[item] - before.get(item, 0))})
        for (_, before), (day, now) in pairwise([Batch(date.min, {}), *totals])
        if now != before
    ]
