"""Score a plan and list every rule that it breaks, in exact decimals.

The checker also verifies the solvers' plans. So it keeps its own account of the stock, the calendar
and the shares, and uses none of the arithmetic that the methods use for them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import floor

from app.planning.promising.explain.moves import moves
from app.planning.promising.explain.reasons import Reasons
from app.planning.promising.schema.calendar import WEEKDAYS, Calendar
from app.planning.promising.schema.deliveries import Batch, Demand, Promised, total_of
from app.planning.promising.schema.plan import DraftPromise, PromisingDraft, PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.units import are_compatible
from app.planning.schema.decimals import FINEST, exactly
from app.planning.schema.garbage import collector_paused
from app.planning.schema.result import Finding, Verdict, violation
from app.planning.schema.words import some

#: The code of a violation, and its message after the request's id.
_Breach = tuple[str, str]


def check(problem: PromisingProblem, draft: PromisingDraft) -> Verdict[PromisingPlan]:
    """Check a draft. A promise with an unknown or repeated id is reported and left out."""
    requests = {request.id: request for request in problem.requests}
    promised: dict[str, tuple[Request, list[Batch]]] = {}
    violations = []
    for promise in draft.promises:
        name = promise.request_id
        if name not in requests:
            violations.append(_violation(name, "unknown_request", "is not a request"))
        elif name in promised:
            violations.append(_violation(name, "repeated_request", "is promised more than once"))
        else:
            promised[name] = requests[name], Demand(requests[name], problem.units).batches(promise)
            violations += [_violation(name, *each) for each in _misstatements(problem, promise)]
    verdict = check_promises(problem, list(promised.values()))
    return verdict.model_copy(update={"violations": violations + verdict.violations})


@collector_paused()
@exactly
def check_promises(problem: PromisingProblem, promised: Promised) -> Verdict[PromisingPlan]:
    """Check promises. A delivery before the due date, or later than allowed, earns nothing."""
    checker, reasons = _Checker(problem), Reasons(problem, promised)
    violations, promises = [], []
    for request, batches in promised:
        demand = Demand(request, problem.units)
        profit, breaches = checker.judge(request, demand.needs, batches)
        violations += [_violation(request.id, *breach) for breach in breaches]
        promises.append(reasons.promise(demand, batches, profit))
    violations += checker.shortages(promised)
    planned = {request.id: batches for request, batches in promised}
    declined = [request for request in problem.requests if request.id not in planned]
    for request in declined:
        if request.required:
            violations.append(_violation(request.id, "required", "is required, but declined"))
    earlier = problem.earlier_promises
    broken = {name for name in earlier if not checker.keeps(earlier[name], planned.get(name, ()))}
    for request in problem.requests if broken else ():
        if request.keep_promise and request.id in broken:
            message = "must keep its promise, but gets less by a date of the baseline"
            violations.append(_violation(request.id, "promise_broken", message))
    change_cost = problem.change_cost * len(broken)
    plan = PromisingPlan(
        objective=sum((promise.profit for promise in promises), -change_cost),
        promises=promises,
        declined=[reasons.declined(request) for request in declined],
        change_cost=change_cost,
        moves=list(moves(problem, planned, broken, reasons)) if problem.baseline else None,
    )
    return Verdict[PromisingPlan](plan=plan, violations=violations)


def _violation(name: str, code: str, message: str) -> Finding:
    return violation(code, f"{name} {message}.", name)


def _misstatements(problem: PromisingProblem, promise: DraftPromise) -> Iterator[_Breach]:
    """Find what is wrong with the way in which a draft states its deliveries."""
    if promise.deliveries and (last := max(x.date for x in promise.deliveries)) != promise.date:
        yield "delivery_dates", f"has the date {promise.date}, but its last delivery is on {last}"
    for line in (line for delivery in promise.deliveries or () for line in delivery.lines):
        if not are_compatible({line.unit, unit := problem.units.get(line.item)}):
            yield "wrong_unit", f"ships {line.item} in {line.unit}, but it is counted in {unit}"


class _Checker:
    """The rules of one problem."""

    def __init__(self, problem: PromisingProblem) -> None:
        self._problem, self._units = problem, problem.units
        self._start = problem.today or date.min
        calendar = problem.calendar or Calendar()
        self._closed_weekdays = {WEEKDAYS.index(name) for name in calendar.closed_weekdays}
        self._closed_dates = set(calendar.closed_dates)
        self._open_day_after = cache(self._count_open_days)

    def judge(
        self, request: Request, asked: dict[str, Decimal], batches: Sequence[Batch]
    ) -> tuple[Decimal, list[_Breach]]:
        """Return a promise's profit, and the rules that it breaks by itself."""
        breaches: list[_Breach] = []
        for day, _ in batches:
            if day != request.due or day < self._start or not self._is_open(day):
                breaches += self._date_breaches(request, day)
        if len(batches) == 1 and batches[0].quantities == asked:
            return _whole_profit(request, batches[0].date), breaches
        breaches += self._quantity_breaches(request, asked, batches)
        stated: dict[str, Decimal] = defaultdict(Decimal)
        for line in request.lines:
            stated[line.item] += line.quantity
        total, profit = sum(stated.values()), Decimal(0)
        for day, sent in batches:
            parts = (
                Fraction(sent[x] * stated[x]) / Fraction(asked[x] * total)
                for x in sent.keys() & asked.keys()
            )
            share = sum(parts, Fraction(0))
            if not sent:
                breaches.append(("delivery_too_small", f"has an empty delivery on {day}"))
            elif share < request.min_delivery:
                message = f"ships less than its min_delivery of {request.min_delivery:f} on {day}"
                breaches.append(("delivery_too_small", message))
            profit += floor(share * Fraction(_whole_profit(request, day) / FINEST)) * FINEST
        return profit, breaches

    def keeps(self, earlier: Sequence[Batch], batches: Sequence[Batch]) -> bool:
        """Tell whether, by each date of an earlier promise, at least as much has shipped."""
        if earlier == batches:
            return True
        first = self._start if self._is_open(self._start) else self._open_day_after(self._start, 1)
        for day, _ in earlier:
            owed = total_of(each for each in earlier if each.date <= day)
            sent = total_of(each for each in batches if each.date <= max(day, first or day))
            if any(sent.get(item, 0) < quantity for item, quantity in owed.items()):
                return False
        return True

    def shortages(self, promised: Promised) -> Iterator[Finding]:
        """Report each item's first shortage, unless commitments cause it before any promise."""
        changes = self._changes()
        takers: dict[str, list[tuple[date, str]]] = defaultdict(list)
        for request, batches in promised:
            for promised_day, quantities in batches:
                day = max(promised_day, self._start)
                for item, quantity in quantities.items():
                    changes[item][day] -= quantity
                    takers[item].append((day, request.id))
        for item, taken in takers.items():
            balance, (first, _) = Decimal(0), min(taken)
            for day, change in sorted(changes[item].items()):
                balance += change
                if balance < 0 and day >= first:
                    ids = list(dict.fromkeys(name for shipped, name in taken if shipped <= day))
                    missing = self._units.text(item, -balance)
                    message = f"{item} is short by {missing} on {day}, after {some(ids)}."
                    yield Finding(code="short", message=message, ids=ids)
                    break

    def _date_breaches(self, request: Request, day: date) -> Iterator[_Breach]:
        if day < request.due:
            yield "before_due", f"ships on {day}, before it is due on {request.due}"
        elif day > request.due and day > request.last_date:
            yield "too_late", f"ships on {day}, after its last allowed date, {request.last_date}"
        if day < self._start:
            yield "before_today", f"ships on {day}, which is past"
        if not self._is_open(day):
            yield "closed_day", f"ships on {day}, which is a closed day"

    def _quantity_breaches(
        self, request: Request, asked: dict[str, Decimal], batches: Sequence[Batch]
    ) -> Iterator[_Breach]:
        if any(one.date >= following.date for one, following in pairwise(batches)):
            yield "delivery_dates", "has deliveries whose dates do not rise"
        if len(batches) > request.max_deliveries:
            message = f"has {len(batches):,} deliveries, but allows {request.max_deliveries:,}"
            yield "too_many_deliveries", message
        sent, text = total_of(batches), self._units.text
        for item in asked | sent:
            got, need = sent.get(item, Decimal(0)), asked.get(item, Decimal(0))
            if got > need or (got < need and not request.partial):
                message = f"gets {text(item, got)} of {item}, but asks for {text(item, need)}"
                yield "too_much" if got > need else "incomplete", message
        for day, quantities in batches:
            for item, quantity in quantities.items():
                if item in asked and quantity % (step := self._problem.steps[item]):
                    message = f"ships {text(item, quantity)} of {item} on {day}"
                    yield "off_step", f"{message}, which is not a multiple of {text(item, step)}"

    def _changes(self) -> dict[str, dict[date, Decimal]]:
        problem, start = self._problem, self._start
        changes: dict[str, dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for row in problem.supply:
            if row.date is None:
                changes[row.item][start] += self._units.quantity(row)
            elif row.date >= start or not problem.ignore_overdue_supply:
                ready = self._open_day_after(row.date, problem.handling_days)
                if ready is not None:
                    changes[row.item][max(ready, start)] += self._units.quantity(row)
        for row in problem.commitments:
            changes[row.item][max(row.date or start, start)] -= self._units.quantity(row)
        return changes

    def _is_open(self, day: date) -> bool:
        return day.weekday() not in self._closed_weekdays and day not in self._closed_dates

    def _count_open_days(self, day: date, count: int) -> date | None:
        while count and day < date.max:
            day += timedelta(1)
            count -= self._is_open(day)
        return None if count else day


def _whole_profit(request: Request, day: date) -> Decimal:
    late = (day - request.due).days
    is_allowed = not late or 0 < late <= request.most_days_late
    return request.net_profit(late) if is_allowed else Decimal(0)
