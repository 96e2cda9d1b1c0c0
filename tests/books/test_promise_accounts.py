"""A stateful property test of split promises, calendars and re-promises on one supply plan.

The test keeps its own account of each promise's deliveries. Only a call on that promise, or an
accepted re-promise that lists it, may change them. The promises that are not at risk must always
fit the supply together.
"""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import count

from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.books.erp import SUPPLY, day, request, row, schedule, shipment, wipe
from tests.books.test_accounts import SETTINGS, pick, picks

DAYS = range(1, 12)
days = st.integers(1, 6)
needs = st.dictionaries(st.sampled_from("AB"), st.integers(1, 8), min_size=1)
terms = st.fixed_dictionaries(
    {
        "max_deliveries": st.sampled_from([2, 3, 1]),
        "partial": st.booleans(),
        "min_delivery": st.sampled_from([0, Decimal("0.25")]),
        "max_days_late": st.sampled_from([None, 3]),
        "profit": st.just(100),
        "late_penalty_per_day": st.integers(1, 9),
    }
)


def by(deliveries, last):
    return sum((Counter(lines) for on, lines in deliveries.items() if on <= last), Counter())


def keeps(old, new):
    return all(by(old, on) <= by(new, on) for on in old)


@dataclass
class Held:
    body: dict
    deliveries: dict
    has_shipped: bool = False
    edition: int = 0
    """It rises whenever the promise changes."""


class Desk(RuleBasedStateMachine):
    def __init__(self, erp, database, seen):
        super().__init__()
        wipe(database)
        self.erp, self.seen, self.names = erp, seen, count()
        self.supply = {("A", 1): 6, ("A", 3): 6, ("A", 5): 10, ("B", 2): 8, ("B", 4): 10}
        self.closed, self.held, self.plans, self.safe = [], {}, {}, set()
        self.upload()
        self.reserve(due=1, takes={"A": 8}, terms={"max_deliveries": 2})
        self.reserve(due=2, takes={"A": 5, "B": 10}, terms={"max_deliveries": 3, "partial": True})

    def upload(self, **more):
        supply = [row(quantity, on, item) for (item, on), quantity in self.supply.items()]
        calendar = {"closed_dates": list(map(day, self.closed))}
        self.erp.put(SUPPLY, {"supply": supply, "calendar": calendar} | more)

    def room(self, item, first, promises):
        """The lowest stock from a day on, after the deliveries of some promises."""
        return min(
            sum(q for (own, on), q in self.supply.items() if own == item and on <= last)
            - sum(by(deliveries, last)[item] for deliveries in promises)
            for last in DAYS[first - 1 :]
        )

    def fit(self, new, others=()):
        places = [(item, on) for each in new for on, lines in each.items() for item in lines]
        everything = [*new, *others]
        return all(on not in self.closed and self.room(i, on, everything) >= 0 for i, on in places)

    def deliveries(self, but=()):
        return [held.deliveries for name, held in self.held.items() if name not in but]

    def now_safe(self):
        return {name for name, each in self.erp.promises().items() if not each["risks"]}

    def check_terms(self, held):
        body, total = held.body, by(held.deliveries, DAYS[-1])
        asked = Counter({line["item"]: line["quantity"] for line in body["lines"]})
        assert len(held.deliveries) <= body["max_deliveries"]
        assert total == asked or (total <= asked and (body.get("partial") or held.has_shipped))
        assert min(held.deliveries) >= int(body["due"][-2:])

    @rule(due=days, takes=needs, terms=terms)
    def reserve(self, due, takes, terms):
        body = request(name := f"R{next(self.names)}", due, **takes) | terms
        quote = self.erp.quote(body)
        if not quote["date"]:
            self.erp.reserve(body, 409)
        else:
            answer = self.erp.reserve(body | {"as_quoted": quote})
            new = schedule(answer["promises"][0])
            assert self.fit([new], self.deliveries())
            self.held[name] = Held(body, new)
            self.check_terms(self.held[name])
            assert self.now_safe() >= {*self.safe, name}
            self.seen["split"] += len(new) > 1

    @precondition(lambda self: self.held)
    @rule(which=picks, less=st.integers(-2, 2))
    def amend(self, which, less):
        held = self.held[name := pick(self.held, which)]
        lines = [x | {"quantity": max(x["quantity"] - less, 1)} for x in held.body["lines"]]
        body = held.body | {"lines": lines}
        answer = self.erp.send("PUT", f"{SUPPLY}/reservations/{name}", body | {"today": day(1)})
        is_protected = name in self.safe and less >= 0 and not (less and held.has_shipped)
        assert answer.status_code in ((200,) if is_protected else (200, 409))
        if answer.status_code == 200:
            new = schedule(self.erp.amend(body)["promises"][0])
            assert new == schedule(answer.json()["promises"][0])
            if is_protected and not (less and body.get("min_delivery")):
                kept = by(new, DAYS[-1])
                assert all(by(held.deliveries, on) & kept <= by(new, on) for on in DAYS)
                assert less or keeps(held.deliveries, new)
            is_same = (body, new) == (held.body, held.deliveries) and name in self.safe
            held.body, held.deliveries, held.edition = body, new, held.edition + (not is_same)
            self.check_terms(held)
            assert name in self.now_safe()

    @precondition(lambda self: self.held)
    @rule(which=picks, most=st.integers(1, 7))
    def ship(self, which, most):
        held = self.held[name := pick(self.held, which)]
        item, total = min(by(held.deliveries, DAYS[-1]).items())
        left = shipped = min(total, most)
        for on, lines in held.deliveries.items():
            held.deliveries[on] = dict(Counter(lines) - Counter({item: left}))
            left = max(left - lines.get(item, 0), 0)
        left = shipped
        for place in sorted(place for place in self.supply if place[0] == item):
            taken = min(left, self.supply[place])
            self.supply[place], left = self.supply[place] - taken, left - taken
        self.upload(shipped=[shipment(f"D{next(self.names)}", name, **{item: shipped})])
        held.deliveries = {on: lines for on, lines in held.deliveries.items() if lines}
        held.has_shipped, held.edition = True, held.edition + 1
        if not held.deliveries:
            del self.held[name]

    @precondition(lambda self: self.held)
    @rule(which=picks)
    def release(self, which):
        self.erp.release(self.erp.promises()[name := pick(self.held, which)])
        del self.held[name]

    @rule(which=picks, to=st.integers(1, 9), change=st.integers(-4, 6))
    def move_supply(self, which, to, change):
        item, _ = place = pick(self.supply, which)
        quantity = max(self.supply.pop(place) + change, 0)
        self.supply[item, to] = self.supply.get((item, to), 0) + quantity
        self.upload()

    @rule(closed=st.lists(days, max_size=2))
    def close(self, closed):
        self.closed = closed
        self.upload()

    @rule(which=picks, to=st.integers(3, 9), at_once=st.booleans())
    def repromise_after_a_slip(self, which, to, at_once):
        self.move_supply(which=which, to=to, change=0)
        self.safe = self.now_safe()
        plan = self.erp.get(f"/v1/jobs/{(job := self.erp.repromise())}/plans/0")
        planned = {each["request_id"]: each for each in plan["promises"]}
        moves = {}
        for name, held in self.held.items():
            new = schedule(planned[name]) if name in planned else None
            if new and not all(new.values()):  # It ships whole, so the plan lists no lines.
                problem = self.erp.get(f"/v1/jobs/{job}/problem")
                lines = next(each["lines"] for each in problem["requests"] if each["id"] == name)
                new = schedule(planned[name] | {"lines": lines})
            if new != held.deliveries:
                moves[name] = held.edition, new
        assert {each["request_id"] for each in plan["moves"]} == set(moves)
        broken = [
            n for n, (_, new) in moves.items() if not keeps(self.held[n].deliveries, new or {})
        ]
        assert len(broken) <= len(self.held) - len(self.safe), "more are broken than were at risk"
        self.plans[job] = moves
        if at_once:
            self.accept_repromise(which=len(self.plans) - 1)
            dropped = {name for name, (_, new) in moves.items() if not new}
            assert self.now_safe() == set(self.held) - dropped

    @precondition(lambda self: self.plans)
    @rule(which=picks)
    def accept_repromise(self, which):
        moves = self.plans.pop(job := pick(self.plans, which))
        moves = {name: move for name, move in moves.items() if move[1] or name in self.held}
        is_stale = any(
            name not in self.held or self.held[name].edition != edition
            for name, (edition, _) in moves.items()
        )
        fits = self.fit([new for _, new in moves.values() if new], self.deliveries(but=moves))
        answer = self.erp.send("POST", f"/v1/jobs/{job}/plans/0/accept")
        assert answer.status_code in ((201, 409) if fits and not is_stale else (409,))
        self.seen[answer.status_code] += bool(moves)
        if answer.status_code == 201:
            self.erp.accept(job, 200)
            for name, (_, new) in moves.items():
                held = self.held[name]
                held.deliveries, held.edition = new or held.deliveries, held.edition + 1
                self.check_terms(held)
            dropped = {name for name, (_, new) in moves.items() if not new}
            safe = self.now_safe()
            assert safe >= {*self.safe, *moves} - dropped
            assert safe.isdisjoint(dropped)

    @invariant()
    def no_promise_is_lost_and_no_unit_is_promised_twice(self):
        listed = self.erp.promises()
        assert {name: schedule(each) for name, each in listed.items()} == {
            name: held.deliveries for name, held in self.held.items()
        }
        self.safe = {name for name, each in listed.items() if not each["risks"]}
        assert self.fit([self.held[name].deliveries for name in self.safe])
        rows = self.erp.get(f"{SUPPLY}/availability", today=day(1))["items"]
        for item in "AB":
            told = {int(r["date"][-2:]): r["quantity"] for r in rows if r["item"] == item}
            for on in set(DAYS) - set(self.closed):
                free = max(self.room(item, on, self.deliveries()), 0)
                assert told[max(d for d in told if d <= on)] == free


def test_nothing_is_promised_twice_or_lost(erp, database):
    seen = Counter()
    run_state_machine_as_test(lambda: Desk(erp, database, seen), settings=SETTINGS)
    assert seen["split"]
    assert seen[201]
