"""Random days of an ERP system, against accounts that the test keeps by itself.

After every step, what the next job or quote sees must be the uploaded figures less what is held:
no more, or something could be promised twice, and no less, or something would be lost. Every call
that changes something is sent twice, as after a lost answer.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import count

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from app.service.books.snapshots.build import fill_in
from tests.books.erp import (
    MATCHING,
    ORDERS,
    PROMISING,
    REQUESTS,
    SLABS,
    SUPPLY,
    order,
    request,
    row,
    slab,
    wipe,
)

SETTINGS = settings(
    max_examples=5,
    stateful_step_count=20,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)

DAYS = range(1, 7)
picks = st.integers(0, 99)
tens = st.sampled_from([10, 20, 30])
days = st.sampled_from(DAYS)
items = st.sampled_from("AB")
needs = st.dictionaries(items, st.integers(1, 6), min_size=1)


def pick(choices, number):
    return list(choices)[number % len(choices)]


@dataclass
class Hold:
    reservation: str
    subject: str
    takes: dict
    books: set
    """Those on which it is still held."""
    date: int = 0
    job: str = ""
    booked: bool = False


class Accounts(RuleBasedStateMachine):
    kind = problem = ids_field = None

    def __init__(self, erp, database):
        super().__init__()
        wipe(database)
        self.erp, self.database = erp, database
        self.holds, self.accepted, self.plans, self.names = [], [], {}, count()

    def held(self, book=None):
        return [hold for hold in self.holds if (book in hold.books if book else hold.books)]

    def upload(self, book, **params):
        """The second time, nothing is left to fulfil."""
        self.erp.put(book, self.document(book), **params)
        assert self.erp.put(book, self.document(book), **params)["fulfilled"] == []

    def snapshot(self):
        with self.database.transaction() as session:
            return fill_in(session, self.kind, self.problem).document

    @rule()
    def solve(self):
        job = self.erp.solve(self.problem)
        if parts := self.parts_of(self.erp.get(f"/v1/jobs/{job}/result")["plans"][0]):
            self.plans[job] = parts

    @precondition(lambda self: self.plans)
    @rule(which=picks, part=st.none() | picks)
    def accept(self, which, part):
        job = pick(self.plans, which)
        asked = list(self.plans[job]) if part is None else [pick(self.plans[job], part)]
        done = {h.subject for h in self.holds if h.job == job and (h.books or h.booked)}
        new = {name: self.plans[job][name] for name in asked if name not in done}
        path, body = f"/v1/jobs/{job}/plans/0/accept", {self.ids_field: asked}
        answer = self.erp.send("POST", path, body)
        if answer.status_code == 200:
            assert not new or (job, asked) in self.accepted
            return
        assert answer.status_code == (201 if self.allows(new) else 409), answer.text
        if answer.status_code == 201:
            reservation = answer.json()["id"]
            self.accepted.append((job, asked))
            assert self.erp.post(path, body, 200)["id"] == reservation
            for name, (takes, date) in new.items():
                self.holds.append(Hold(reservation, name, takes, set(self.books), date, job))

    @precondition(lambda self: self.holds)
    @rule(which=picks, whole=st.booleans())
    def release(self, which, whole):
        named = pick(self.holds, which)
        for _ in range(2):
            selection = {} if whole else {self.ids_field: [named.subject]}
            self.erp.release({"id": named.reservation}, **selection)
        for hold in self.holds:
            if hold is named or (whole and hold.reservation == named.reservation):
                hold.books.clear()

    @precondition(lambda self: self.held())
    @rule(which=picks, side=picks)
    def fulfil(self, which, side):
        hold = pick(self.held(), which)
        book = pick(sorted(hold.books), side)
        hold.books.remove(book)
        hold.booked = True
        self.book_in(hold, book)
        self.upload(book, fulfils=f"{hold.reservation}:{hold.subject}")

    @invariant()
    def the_list_shows_what_is_held_and_at_risk(self):
        listed = self.erp.get("/v1/reservations", status="held")["items"]
        assert {each["id"] for each in listed} == {hold.reservation for hold in self.held()}
        assert any(each["at_risk"] for each in listed) == self.is_overdrawn()


class Matching(Accounts):
    kind, problem, ids_field, books = "matching", MATCHING, "slab_ids", (ORDERS, SLABS)

    def __init__(self, erp, database):
        super().__init__(erp, database)
        self.orders, self.slabs = {"O": 30, "P": 40}, {"S": 20, "T": 30, "U": 10}
        erp.stock_up(self.document(ORDERS)["orders"], self.document(SLABS)["slabs"])
        self.solve()

    def document(self, book):
        if book == SLABS:
            return {"slabs": [slab(*each) for each in self.slabs.items()]}
        return {"orders": [order(*each) for each in self.orders.items() if each[1] > 0]}

    def parts_of(self, plan):
        cuts = {}
        for cut in plan["assignments"]:
            cuts.setdefault(cut["slab_id"], {})[cut["order_id"]] = cut["weight"]
        return {name: (takes, 0) for name, takes in cuts.items()}

    def left(self):
        left = Counter(self.orders)
        for hold in self.held(ORDERS):
            left.subtract(hold.takes)
        return left

    def free(self):
        held = [hold.subject for hold in self.held(SLABS)]
        assert len(held) == len(set(held))
        return {name: weight for name, weight in self.slabs.items() if name not in held}

    def allows(self, parts):
        wanted = sum((Counter(takes) for takes, _ in parts.values()), Counter())
        fit = (sum(takes.values()) <= self.free().get(n, 0) for n, (takes, _) in parts.items())
        return all(fit) and all(weight <= self.left()[name] for name, weight in wanted.items())

    def is_overdrawn(self):
        light = (self.slabs.get(h.subject, 0) < sum(h.takes.values()) for h in self.held(SLABS))
        return any(light) or min(self.left().values()) < 0

    def book_in(self, hold, book):
        if book == ORDERS:
            for name, weight in hold.takes.items():
                self.orders[name] = max(self.orders[name] - weight, 0)
        elif (rest := self.slabs.pop(hold.subject, 0) - sum(hold.takes.values())) > 0:
            self.slabs[hold.subject] = rest

    @rule(name=st.sampled_from("STUV"), weight=tens)
    def amend_slab(self, name, weight):
        self.slabs[name] = weight
        self.erp.patch(SLABS, {"upsert": [slab(name, weight)]})

    @rule(name=st.sampled_from("OP"), weight=st.sampled_from([0, 20, 40, 60]))
    def upload_orders(self, name, weight):
        self.orders[name] = weight
        self.upload(ORDERS)

    @invariant()
    def the_next_job_sees_all_that_is_free_and_no_more(self):
        problem = self.snapshot()
        assert {each["id"]: each["weight"] for each in problem["slabs"]} == self.free()
        assert {each["id"]: each["weight"] for each in problem["orders"]} == +self.left()


class Promising(Accounts):
    kind, problem, ids_field, books = "promising", PROMISING, "request_ids", (REQUESTS, SUPPLY)

    def __init__(self, erp, database):
        super().__init__(erp, database)
        self.supply = {("A", 1): 8, ("A", 4): 8, ("B", 2): 10}
        self.commitments = []
        self.requests = {"Q": (1, {"A": 5}), "R": (2, {"A": 4, "B": 4})}
        for book in self.books:
            erp.put(book, self.document(book))
        self.solve()

    def document(self, book):
        if book == REQUESTS:
            listed = self.requests.items()
            return {"requests": [request(name, due, **takes) for name, (due, takes) in listed]}
        return {
            "supply": [row(quantity, on, item) for (item, on), quantity in self.supply.items()],
            "commitments": [row(quantity, on, item) for item, on, quantity in self.commitments],
        }

    def parts_of(self, plan):
        dates = {each["request_id"]: int(each["date"][-2:]) for each in plan["promises"]}
        return {name: (self.requests[name][1], date) for name, date in dates.items()}

    def room(self, item, first, promises):
        """The lowest stock from a day on, beside some (needs, date)."""
        moves = [(on, quantity) for (own, on), quantity in self.supply.items() if own == item]
        moves += [(on, -quantity) for own, on, quantity in self.commitments if own == item]
        moves += [(on, -takes.get(item, 0)) for takes, on in promises]
        return min(sum(q for on, q in moves if on <= day) for day in DAYS if day >= first)

    def promised(self, but=None):
        return [(hold.takes, hold.date) for hold in self.held(SUPPLY) if hold is not but]

    def fit(self, new, others):
        return all(self.room(i, on, [*new, *others]) >= 0 for takes, on in new for i in takes)

    def earliest(self, due, takes, but=None):
        dates = (on for on in DAYS if on >= due and self.fit([(takes, on)], self.promised(but)))
        return next(dates, None)

    def allows(self, parts):
        free = set(self.requests) - {hold.subject for hold in self.held()}
        return set(parts) <= free and self.fit(list(parts.values()), self.promised())

    def is_overdrawn(self):
        listed = ((hold, self.requests[hold.subject]) for hold in self.held(REQUESTS))
        changed = any(hold.takes != takes or hold.date < due for hold, (due, takes) in listed)
        return changed or not self.fit(self.promised(), [])

    def book_in(self, hold, book):
        if book == REQUESTS:
            del self.requests[hold.subject]
        else:
            self.commitments += [(item, hold.date, amount) for item, amount in hold.takes.items()]

    @rule(item=items, on=days, quantity=st.integers(0, 12))
    def upload_supply(self, item, on, quantity):
        self.supply[item, on] = quantity
        self.upload(SUPPLY)

    @rule(due=days, takes=needs)
    def add_request(self, due, takes):
        self.requests[name := f"R{next(self.names)}"] = due, takes
        self.erp.patch(REQUESTS, {"upsert": [request(name, due, **takes)]})

    @rule(due=days, takes=needs)
    def reserve(self, due, takes):
        body, date = request(f"L{next(self.names)}", due, **takes), self.earliest(due, takes)
        held = self.erp.reserve(body, 201 if date else 409)
        if date:
            assert int(self.erp.reserve(body, 200)["date"][-2:]) == date
            self.holds.append(Hold(held["id"], body["id"], takes, {SUPPLY}, date))

    @precondition(lambda self: self.held(SUPPLY))
    @rule(which=picks, due=days, takes=needs)
    def amend(self, which, due, takes):
        hold = pick(self.held(SUPPLY), which)
        body = request(hold.subject, due, **takes) | {"meta": {"call": next(self.names)}}
        date = self.earliest(due, takes, but=hold)
        for _ in range(2):
            self.erp.amend(body, 200 if date else 409)
        if date:
            hold.takes, hold.date = takes, date

    @invariant()
    def quotes_and_the_next_job_see_all_that_is_free_and_no_more(self):
        rows = self.erp.get(f"{SUPPLY}/availability", today=PROMISING["today"])["items"]
        for item in "AB":
            told = {int(r["date"][-2:]): r["quantity"] for r in rows if r["item"] == item}
            for on in DAYS:
                assert told[max(d for d in told if d <= on)] == max(
                    self.room(item, on, self.promised()), 0
                )
        problem, held = self.snapshot(), {hold.subject for hold in self.held()}
        assert {each["id"] for each in problem["requests"]} == set(self.requests) - held
        reserved = [each["quantity"] for each in problem["commitments"] if "meta" in each]
        assert sum(reserved) == sum(sum(takes.values()) for takes, _ in self.promised())


@pytest.mark.parametrize("accounts", [Matching, Promising])
def test_nothing_is_promised_twice_or_lost(erp, database, accounts):
    run_state_machine_as_test(lambda: accounts(erp, database), settings=SETTINGS)
