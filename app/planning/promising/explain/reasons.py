"""Why a request is late or declined, in words that sales can repeat to a customer."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from app.planning.promising.schema.calendar import ShippingDays
from app.planning.promising.schema.deliveries import Batch, Demand, Promised, total_of
from app.planning.promising.schema.earliest import best_batches
from app.planning.promising.schema.plan import Declined, Promise, Reason, Shortage
from app.planning.promising.schema.problem import PromisingProblem
from app.planning.promising.schema.records import Request
from app.planning.promising.schema.stock import Shipment, Stocks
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
        self._problem, self._units, self._days = problem, problem.units, problem.days
        self._holders: dict[str, dict[str, date]] = defaultdict(dict)
        shipments = []
        batches = [(batch, request.id) for request, own in promises for batch in own]
        for (day, quantities), name in sorted(batches, key=lambda each: each[0].date):
            for item, quantity in quantities.items():
                self._holders[item].setdefault(name, day)
                shipments.append(Shipment(item, day, quantity))
        self._queues = {item: list(holders) for item, holders in self._holders.items()}
        self.before, self.after = problem.stocks(), problem.stocks(shipments)

    def promise(self, demand: Demand, batches: Sequence[Batch], profit: Decimal) -> Promise:
        """Describe a promise, and say why it is late or not complete."""
        request, is_whole = demand.request, demand.is_whole(batches)
        final = batches[0] if is_whole else max(batches, key=lambda batch: batch.date)
        late, waits_for, message = (final.date - request.due).days, list[str](), None
        if 0 < late <= request.most_days_late:
            subject = "It" if len(batches) == 1 else "Its last delivery"
            waits_for, message = self._delay(request, final, subject)
        if not is_whole and (rest := self._undelivered(demand, batches)):
            message = f"{message} {rest}" if message else rest
        return Promise(
            request_id=request.id,
            date=final.date,
            days_late=late,
            profit=profit,
            waits_for=waits_for,
            message=message,
            customer=request.customer,
            deliveries=None if is_whole else demand.deliveries(batches),
        )

    def declined(self, request: Request) -> Declined:
        """Describe a decline, with its reason and the date that could be offered instead."""
        demand = Demand(request, self._units)
        cause = self._impossible(demand) or self._not_promised(demand)
        earliest, offer = self._earliest(demand, self.after), ""
        if earliest:
            is_part = request.partial and self.after.short(demand.needs, earliest)
            what = "a part of it" if is_part else "it"
            offer = f" Beside the other promises, {what} could ship on {earliest}."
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
        cause = self._impossible(Demand(request, self._units))
        return cause.message if cause else None

    def takers(self, item: str, through: date, besides: str = "") -> tuple[list[str], str]:
        """Name the last requests that take an item up to a day, and say so in a sentence."""
        holders, queue = self._holders[item], self._queues.get(item, [])
        count = bisect_right(queue, through, key=holders.__getitem__)
        last = queue[max(count - _MOST_NAMED - 1, 0) : count]
        named = [name for name in last if name != besides][-_MOST_NAMED:]
        unnamed = count - len(named) - (besides in holders and holders[besides] <= through)
        listed = some([*named, *([f"{unnamed:,} more"] if unnamed else [])], _MOST_NAMED + 1)
        return named, f"The stock of {item} went to {listed}."

    def _delay(self, request: Request, batch: Batch, subject: str) -> tuple[list[str], str]:
        first, day = request.first_date(self._problem.today), batch.date
        if day <= first:
            return [], f"It was due on {request.due}, before today."
        previous = self._days.last_open(day - timedelta(1))
        if not previous or previous < first:
            return [], f"It was due on {request.due}, and ships on the first open day that it can."
        as_good = _last_date_as_good(request, first, day, self._days)
        earlier, needs = as_good or previous, batch.quantities.items()
        if items := [item for item, need in needs if self.after[item].lowest(earlier, day) < need]:
            return items, f"{subject} waits for {some(items)}."
        if as_good:
            return [], f"{subject} could ship on {as_good}."
        return [], f"{subject} earns more on {day} than on any earlier date."

    def _undelivered(self, demand: Demand, batches: Sequence[Batch]) -> str | None:
        sent = total_of(batches)
        rest = [
            f"{self._units.text(item, missing)} of {item}"
            for item, need in demand.needs.items()
            if (missing := need - sent.get(item, 0)) > 0
        ]
        return f"This stays undelivered: {some(rest)}." if rest else None

    def _earliest(self, demand: Demand, stocks: Stocks) -> date | None:
        """Return the first open day on which the request fits, or a part of a partial one."""
        first = demand.request.first_date(self._problem.today)
        if not _takes_a_part(demand):
            return stocks.earliest(demand.needs, first)
        rises = {day for item in demand.needs for day in stocks[item].dates if day > first}
        days = [first, *sorted(rises)]
        at = bisect_right(days, False, key=lambda day: not self._short(demand, stocks, day))
        return self._days.first_open(days[at]) if at < len(days) else None

    def _short(self, demand: Demand, stocks: Stocks, day: date) -> list[Shortage]:
        """Return what is missing on a day, unless the request can do without it."""
        short = stocks.short(demand.needs, day)
        if short and _takes_a_part(demand):
            there = {
                item: min(need, stocks[item].available(day)) for item, need in demand.needs.items()
            }
            if any(there.values()) and demand.share(there) >= demand.request.min_delivery:
                return []
        return short

    def _impossible(self, demand: Demand) -> _Cause | None:
        """Find what would rule a request out even if it were the only one."""
        request = demand.request
        first, last = request.first_date(self._problem.today), self._problem.last_day(request)
        if not last or last < first:
            if request.last_date < first:
                return _Cause("expired", f"Its last allowed date, {request.last_date}, is past.")
            return _Cause("closed", f"No day from {first} to {request.last_date} is open.")
        if not (short := self._short(demand, self.before, last)):
            return None
        if self._earliest(demand, self.before) is None and (
            lacks := self.before.short(demand.needs, date.max)
        ):
            listed = some([self._lack_in_all(lack, demand) for lack in lacks])
            message = f"After commitments, there is never enough of {listed}."
            return _Cause("never_enough", message + _no_part(demand), short)
        message = f"{_lacks(short)}, which is after its last allowed date, {last}."
        if any(lack.until is None for lack in short):
            message = f"{_lacks(short)} on its last allowed date, {last}."
        return _Cause("too_late", message + _no_part(demand), short)

    def _lack_in_all(self, lack: Shortage, demand: Demand) -> str:
        need = self._units.text(lack.item, demand.needs[lack.item])
        return f"{lack.item} ({_missing(lack)} short of {need})"

    def _not_promised(self, demand: Demand) -> _Cause:
        request = demand.request
        last = _last_date_without_loss(request, self._days)
        if last is None:
            days = "date" if self._days.is_always_open else "open day"
            return _Cause("unprofitable", f"It would make a loss on any {days}.")
        loss = f"after {last} it would make a loss."
        if last < request.first_date(self._problem.today):
            return _Cause("late_penalty", f"It cannot ship before today, and {loss}")
        if short := self._short(demand, self.before, last):
            if not (split := self._split_without_loss(demand)):
                return _Cause("late_penalty", f"{_lacks(short)}, and {loss}", short)
            return self._split_not_promised(split)
        if short := self._short(demand, self.after, last):
            cause = self._taken(short, last, _no_part(demand))
            if last != self._problem.last_day(request):
                return cause._replace(message=f"{cause.message} {loss.capitalize()}")
            return cause
        return _NOT_CHOSEN

    def _split_without_loss(self, demand: Demand) -> list[Batch]:
        """Return the request's earliest deliveries if it were alone, unless they make a loss."""
        if demand.request.partial or not demand.request.is_divisible:
            return []
        batches = best_batches(demand, self.before, self._problem.steps, self._problem.today)
        return batches if sum(map(demand.profit, batches)) >= 0 else []

    def _split_not_promised(self, batches: Sequence[Batch]) -> _Cause:
        for count, (day, _) in enumerate(batches, 1):
            if short := self.after.short(total_of(batches[:count]), day):
                return self._taken(short, day, "")
        return _NOT_CHOSEN

    def _taken(self, short: list[Shortage], day: date, remark: str) -> _Cause:
        """Name the last requests that take the item whose shortage lasts the longest."""
        before, after = self.before, self.after
        longest = sorted(short, key=lambda lack: lack.until or date.max, reverse=True)
        worst = next(
            x for x in longest if after[x.item].available(day) < before[x.item].available(day)
        )
        through = worst.until - timedelta(1) if worst.until else date.max
        named, went = self.takers(worst.item, through)
        return _Cause("stock_taken", f"{went} {_lacks(short)}.{remark}", short, named)


_NOT_CHOSEN = _Cause("not_chosen", "The stock is there, but the plan leaves it out.")


def _takes_a_part(demand: Demand) -> bool:
    return demand.request.partial and demand.request.is_divisible and bool(demand.needs)


def _no_part(demand: Demand) -> str:
    is_limited = _takes_a_part(demand) and demand.request.min_delivery
    return " What is there is less than its min_delivery." if is_limited else ""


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


def _last_date_as_good(request: Request, first: date, day: date, days: ShippingDays) -> date | None:
    """Return the last open day from `first` and before `day` that earns at least as much."""
    late = (day - request.due).days
    earlier = range((first - request.due).days, late)
    return _last_open(request, days, request.net_profit(late), earlier)


def _last_date_without_loss(request: Request, days: ShippingDays) -> date | None:
    late = request.most_days_late
    if not request.profit_by_days_late:
        if request.profit < 0:
            return None
        if request.late_penalty_per_day:
            late = min(late, int(request.profit // request.late_penalty_per_day))
    return _last_open(request, days, Decimal(0), range(late + 1))


def _last_open(request: Request, days: ShippingDays, least: Decimal, late: range) -> date | None:
    """Return the last open day, among some numbers of days late, that earns at least `least`."""
    good: Iterable[int] = (each for each in reversed(late) if request.net_profit(each) >= least)
    return next(filter(days.is_open, (request.due + timedelta(each) for each in good)), None)
