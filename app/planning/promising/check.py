"""Score a plan and list every rule that it breaks, in exact decimals.

The checker also verifies the solvers' plans. So it keeps its own account of the stock, day by day,
and shares none of the available-to-promise arithmetic that the methods use.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from app.planning.promising.explain.reasons import Reasons
from app.planning.promising.schema.plan import PromisingDraft, PromisingPlan
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.schema.garbage import collector_paused
from app.planning.schema.result import Finding, Verdict, violation
from app.planning.schema.words import some

Promised = Sequence[tuple[Request, date]]


def check(problem: PromisingProblem, draft: PromisingDraft) -> Verdict[PromisingPlan]:
    """Check a draft. A promise with an unknown or repeated id is reported and left out."""
    requests = {request.id: request for request in problem.requests}
    dates: dict[str, date] = {}
    violations = []
    for promise in draft.promises:
        name = promise.request_id
        if name not in requests:
            violations.append(_violation("unknown_request", name, "is not a request"))
        elif name in dates:
            violations.append(_violation("repeated_request", name, "is promised more than once"))
        else:
            dates[name] = promise.date
    verdict = check_promises(problem, [(requests[name], day) for name, day in dates.items()])
    return verdict.model_copy(update={"violations": violations + verdict.violations})


@collector_paused()
def check_promises(problem: PromisingProblem, promised: Promised) -> Verdict[PromisingPlan]:
    """Check promises. One that is before its due date, or later than allowed, earns nothing."""
    names = {request.id for request, _ in promised}
    declined = [request for request in problem.requests if request.id not in names]
    violations = [*_date_violations(promised, problem.today), *_stock_violations(problem, promised)]
    for request in declined:
        if request.required:
            violations.append(_violation("required", request.id, "is required, but declined"))
    reasons = Reasons(problem, promised)
    promises = [reasons.promise(request, day, _earned(request, day)) for request, day in promised]
    plan = PromisingPlan(
        objective=sum((promise.profit for promise in promises), Decimal(0)),
        promises=promises,
        declined=[reasons.declined(request) for request in declined],
    )
    return Verdict[PromisingPlan](plan=plan, violations=violations)


def _violation(code: str, name: str, message: str) -> Finding:
    return violation(code, f"{name} {message}.", name)


def _earned(request: Request, day: date) -> Decimal:
    late = (day - request.due).days
    return request.net_profit(late) if 0 <= late <= request.most_days_late else Decimal(0)


def _date_violations(promised: Promised, today: date | None) -> Iterator[Finding]:
    for request, day in promised:
        if day < request.due:
            message = f"ships on {day}, before it is due on {request.due}"
            yield _violation("before_due", request.id, message)
        elif day > request.due and day > request.last_date:
            message = f"ships on {day}, after its last allowed date, {request.last_date}"
            yield _violation("too_late", request.id, message)
        if today and day < today:
            yield _violation("before_today", request.id, f"ships on {day}, which is past")


def _stock_violations(problem: PromisingProblem, promised: Promised) -> Iterator[Finding]:
    """Report each item's first shortage, unless the commitments cause it before any promise."""
    changes = _changes(problem)
    takers: dict[str, list[tuple[date, str]]] = defaultdict(list)
    for request, promised_day in promised:
        day = max(promised_day, problem.today or date.min)
        for line in request.lines:
            if line.quantity:
                changes[line.item][day] -= problem.units.quantity(line)
                takers[line.item].append((day, request.id))
    for item, taken in takers.items():
        balance, (first, _) = Decimal(0), min(taken)
        for day, change in sorted(changes[item].items()):
            balance += change
            if balance < 0 and day >= first:
                ids = list(dict.fromkeys(name for shipped, name in taken if shipped <= day))
                missing = problem.units.text(item, -balance)
                message = f"{item} is short by {missing} on {day}, after {some(ids)}."
                yield Finding(code="short", message=message, ids=ids)
                break


def _changes(problem: PromisingProblem) -> dict[str, dict[date, Decimal]]:
    start = problem.today or date.min
    changes: dict[str, dict[date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for sign, rows in ((1, problem.supply), (-1, problem.commitments)):
        for row in rows:
            day = row.date or start
            if day >= start or sign < 0 or not problem.ignore_overdue_supply:
                changes[row.item][max(day, start)] += sign * problem.units.quantity(row)
    return changes
