"""Why a request is late or declined, in words that sales can repeat to a customer."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from app.planning.promising.schema.deliveries import Batch, Demand, Promised
from app.planning.promising.schema.plan import Declined, Promise, Reason, Shortage
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Shipment
from app.planning.schema.words import some

_MOST_NAMED = 5


class _Cause(NamedTuple):
    reason: Reason
    message: str
    short: Sequence[Shortage] = ()
    taken_by: Sequence[str] = ()


class Reasons:
    """Explains the plan that makes these promises. The plan may be a solver's or a planner's."""

    def __init__(self, problem: PromisingProblem, promises: Promised) -> None:
        self._today, self._units = problem.today, problem.units
        self._holders: dict[str, list[tuple[date, str]]] = defaultdict(list)
        shipments = []
        batches = [(batch, request) for request, own in promises for batch in own]
        for (day, quantities), request in sorted(batches, key=lambda each: each[0].date):
            for item, quantity in quantities.items():
                self._holders[item].append((day, request.id))
                shipments.append(Shipment(item, day, quantity))
        self._before = problem.stocks()
        self._after = problem.stocks(shipments)

    def promise(self, request: Request, batches: Sequence[Batch], profit: Decimal) -> Promise:
        """Describe a promise, and say why it is late if it is."""
        day = max(batch.date for batch in batches)
        late = (day - request.due).days
        allowed = 0 < late <= request.most_days_late
        waits_for, message = self._delay(request, day) if allowed else ([], None)
        return Promise(
            request_id=request.id,
            date=day,
            days_late=late,
            profit=profit,
            waits_for=waits_for,
            message=message,
            customer=request.customer,
            deliveries=Demand(request, self._units).deliveries(batches),
        )

    def declined(self, request: Request) -> Declined:
        """Describe a decline, with its reason and the date that could be offered instead."""
        needs = self._units.needs(request.lines)
        cause = self._impossible(request, needs) or self._not_promised(request, needs)
        earliest = self._after.earliest(needs, request.first_date(self._today))
        offer = f" Beside the other promises, it could ship on {earliest}." if earliest else ""
        return Declined(
            request_id=request.id,
            reason=cause.reason,
            message=cause.message + offer,
            short=list(cause.short),
            earliest_date=earliest,
            taken_by=list(cause.taken_by),
            customer=request.customer,
        )

    def impossible(self, request: Request) -> str | None:
        """Say why a request has no date even by itself, or return None if it has one."""
        cause = self._impossible(request, self._units.needs(request.lines))
        return cause.message if cause else None

    def _delay(self, request: Request, day: date) -> tuple[list[str], str]:
        first = request.first_date(self._today)
        if day <= first:
            return [], f"It was due on {request.due}, before today."
        as_good = _last_date_as_good(request, first, day)
        earlier, needs = as_good or day - timedelta(1), self._units.needs(request.lines).items()
        if items := [item for item, need in needs if self._after[item].lowest(earlier, day) < need]:
            return items, f"It waits for {some(items)}."
        if as_good:
            return [], f"It could ship on {as_good}."
        return [], f"It earns more on {day} than on any earlier date."

    def _impossible(self, request: Request, needs: Mapping[str, Decimal]) -> _Cause | None:
        """Find what would rule a request out even if it were the only one."""
        first, last = request.first_date(self._today), request.last_date
        if last < first:
            return _Cause("expired", f"Its last allowed date, {last}, is past.")
        earliest = self._before.earliest(needs, first)
        if earliest is None:
            lacks = [
                f"{lack.item} ({_missing(lack)} short of "
                f"{self._units.text(lack.item, needs[lack.item])})"
                for lack in self._before.short(needs, date.max)
            ]
            message = f"After commitments, there is never enough of {some(lacks)}."
            return _Cause("never_enough", message, self._before.short(needs, last))
        if earliest > last:
            short = self._before.short(needs, last)
            message = f"{_lacks(short)}, which is after its last allowed date, {last}."
            return _Cause("too_late", message, short)
        return None

    def _not_promised(self, request: Request, needs: Mapping[str, Decimal]) -> _Cause:
        last = _last_date_without_loss(request)
        if last is None:
            return _Cause("unprofitable", "It would make a loss on any date.")
        loss = f"after {last} it would make a loss."
        if last < request.first_date(self._today):
            return _Cause("late_penalty", f"It cannot ship before today, and {loss}")
        if short := self._before.short(needs, last):
            return _Cause("late_penalty", f"{_lacks(short)}, and {loss}", short)
        if short := self._after.short(needs, last):
            cause = self._taken(short)
            if last < request.last_date:
                return cause._replace(message=f"{cause.message} {loss.capitalize()}")
            return cause
        return _Cause("not_chosen", "The stock is there, but the plan leaves it out.")

    def _taken(self, short: list[Shortage]) -> _Cause:
        """Name the last requests that take the item whose shortage lasts the longest."""
        worst = max(short, key=lambda lack: lack.until or date.max)
        holders = self._holders[worst.item]
        count = bisect_left(holders, (worst.until,)) if worst.until else len(holders)
        named = [name for _, name in holders[max(count - _MOST_NAMED, 0) : count]]
        more = [f"{count - len(named):,} more"] if count > len(named) else []
        takers = some([*named, *more], _MOST_NAMED + 1)
        message = f"The stock of {worst.item} went to {takers}. {_lacks(short)}."
        return _Cause("stock_taken", message, short, named)


def _missing(lack: Shortage) -> str:
    return f"{lack.quantity:f} {lack.unit or ''}".rstrip()


def _lacks(short: Sequence[Shortage]) -> str:
    """Describe shortages. The longest comes last, so that the sentence can refer to its date."""
    longest = sorted(short, key=lambda lack: lack.until or date.max)[-3:]
    unnamed = len(short) - len(longest)
    parts = [
        f"{lack.item} is short by {_missing(lack)}" + (f" until {lack.until}" if lack.until else "")
        for lack in longest
    ]
    return (f"Among {len(short):,} short items, " if unnamed else "") + some(parts)


def _last_date_as_good(request: Request, first: date, day: date) -> date | None:
    """Return the last date from `first` and before `day` that earns at least as much as `day`."""
    late = (day - request.due).days
    profit = request.net_profit(late)
    for days in reversed(range((first - request.due).days, late)):
        if request.net_profit(days) >= profit:
            return request.due + timedelta(days)
    return None


def _last_date_without_loss(request: Request) -> date | None:
    days = request.most_days_late
    if request.profit_by_days_late:
        days = max((late for late in range(days + 1) if request.net_profit(late) >= 0), default=-1)
    elif request.profit < 0:
        days = -1
    elif request.late_penalty_per_day:
        days = min(days, int(request.profit // request.late_penalty_per_day))
    return request.due + timedelta(days) if days >= 0 else None
