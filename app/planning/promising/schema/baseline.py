"""What a request must get, and by when, for its earlier promise to be kept."""

from datetime import date

from app.planning.promising.schema.deliveries import Batch, Demand, Quantities, total_of
from app.planning.promising.schema.problem import PromisingProblem


def owed(problem: PromisingProblem, demand: Demand) -> list[Batch] | None:
    """Return the totals that must have shipped by some days, for the promise to be kept.

    The days rise, and the request may ship on each. The list is empty if nothing is owed, as for a
    request that is not in the baseline. None means that the request's terms rule the promise out.
    """
    request, promised, totals = demand.request, promised_totals(problem, demand.request.id), {}
    if promised and not is_within(promised[-1].quantities, demand.needs):
        return None
    for day, total in promised:
        last = problem.last_day(request, day)
        if not last or last < request.first_date(problem.today):
            return None
        if not request.is_divisible:
            return [Batch(last, demand.needs)]
        steps = problem.steps
        totals[last] = {
            item: quantity + (steps[item] - quantity % steps[item]) % steps[item]
            for item, quantity in total.items()
        }
    return [Batch(*each) for each in totals.items()]


def promised_totals(problem: PromisingProblem, request_id: str) -> list[Batch]:
    """Return the running totals of an earlier promise. A past date counts as the first open day."""
    start = problem.days.first_open(problem.today or date.min) or date.min
    totals: list[Batch] = []
    for batch in problem.earlier_promises.get(request_id, ()):
        if batch.quantities:
            total = total_of([totals[-1], batch]) if totals else batch.quantities
            totals.append(Batch(max(batch.date, start), total))
    return totals


def least_totals(problem: PromisingProblem, demand: Demand, keeps: bool) -> list[Batch]:
    """Return totals by rising days that every promise for a request reaches, or every kept one.

    The request must have an allowed day, and with `keeps` its terms must allow the promise.
    """
    totals = (owed(problem, demand) or []) if keeps else []
    last = problem.last_day(demand.request)
    if demand.request.partial or not last or (totals and totals[-1].quantities == demand.needs):
        return totals
    return [*(total for total in totals if total.date < last), Batch(last, demand.needs)]


def is_within(part: Quantities, whole: Quantities) -> bool:
    """Tell whether `part` has no more of any item than `whole`."""
    return part == whole or all(amount <= whole.get(item, 0) for item, amount in part.items())
