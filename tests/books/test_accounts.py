"""A stateful property test: random days of an ERP system, against accounts that the test keeps.

After every step, the next job or quote must see exactly the uploaded figures less what is held. If
it saw more, something could be promised twice. If it saw less, something would be lost. Every call
that changes something is sent twice, as it would be after a lost response.
"""

from collections import Counter
from dataclasses import dataclass, field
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
    shipment,
    slab,
    wipe,
)
from tests.tiny_count import count as tiny_count

SETTINGS = settings(
    max_examples=tiny_count(3),
    stateful_step_count=20,
    derandomize=True,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)

PER_TONNE = {"t": 1, "kg": 1000}
DAYS = range(1, 7)
picks = st.integers(0, 99)
parts = st.lists(picks, min_size=1, max_size=2)
tens = st.sampled_from([10, 20, 30])
days = st.sampled_from(DAYS)
items = st.sampled_from("AB")
needs = st.dictionaries(items, st.integers(1, 6), min_size=1)


def pick(choices, number):
    return list(choices)[number % len(choices)]


def some_of(choices, numbers):
    """The choices that the numbers pick, or all of them for None."""
    return sorted({pick(choices, number) for number in numbers} if numbers else choices)


@dataclass(eq=False)
class Hold:
    reservation: str
    subject: str
    takes: dict
    books: set
    """The books on which it is still held."""
    date: int = 0
    job: str = ""
    booked: bool = False
    stated: dict = field(default_factory=dict)
    """The request's quantities as they were last stated. `takes` is what has still to ship."""
    shipments: list = field(default_factory=list)

    def __post_init__(self):
        self.stated, self.first_date = self.takes, self.date


class Accounts(RuleBasedStateMachine):
    kind = problem = ids_field = None

    def __init__(self, erp, database):
        super().__init__()
        wipe(database)
        self.erp, self.database = erp, database
        self.holds, self.plans, self.names = [], {}, count()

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
    @rule(which=picks, part=st.none() | parts)
    def accept(self, which, part):
        job = pick(self.plans, which)
        asked = some_of(self.plans[job], part)
        done = {h.subject for h in self.holds if h.job == job and (h.books or h.booked)}
        new = {name: self.plans[job][name] for name in asked if name not in done}
        path, body = f"/v1/jobs/{job}/plans/0/accept", {self.ids_field: part and asked}
        answer = self.erp.post(path, body, 200 if not new else 201 if self.allows(new) else 409)
        if "conflicts" in answer:
            return
        assert self.erp.post(path, body, 200)["id"] == answer["id"]
        for name, (takes, date) in new.items():
            self.holds.append(Hold(answer["id"], name, takes, set(self.books), date, job))
        assert self.reported_as_held(answer) == self.subjects_held_by(answer["id"])

    def reported_as_held(self, reservation):
        rows = reservation["assignments"] + reservation["promises"]
        return {row[self.ids_field.removesuffix("s")] for row in rows if row["status"] == "held"}

    def subjects_held_by(self, reservation_id):
        return {hold.subject for hold in self.held() if hold.reservation == reservation_id}

    @precondition(lambda self: self.holds)
    @rule(which=picks, part=st.none() | parts)
    def release(self, which, part):
        named = pick(self.holds, which)
        own = {hold.subject: hold for hold in self.holds if hold.reservation == named.reservation}
        asked = some_of(own, part)
        for _ in range(2):
            self.erp.release({"id": named.reservation}, **{self.ids_field: part and asked})
        for name in asked:
            own[name].books.clear()

    @precondition(lambda self: self.plans)
    @rule(which=picks, part=picks)
    def accept_again_after_releasing_a_part(self, which, part):
        self.accept(which=which, part=None)
        if own := [hold for hold in self.held() if hold.job == pick(self.plans, which)]:
            self.release(which=self.holds.index(pick(own, part)), part=[part])
            self.accept(which=which, part=None)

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
        for each in listed:
            assert self.reported_as_held(each) == self.subjects_held_by(each["id"])
        assert any(each["at_risk"] for each in listed) == self.is_overdrawn()


class Matching(Accounts):
    kind, ids_field, books = "matching", "slab_ids", (ORDERS, SLABS)
    problem = MATCHING | {"weight_unit": "t"}

    def __init__(self, erp, database):
        super().__init__(erp, database)
        self.orders, self.slabs = {"O": 30, "P": 40}, {"S": 20, "T": 30, "U": 10}
        self.units = dict.fromkeys(self.books, "t")
        for book in self.books:
            erp.put(book, self.document(book))
        self.solve()

    def document(self, book):
        """The accounts are in t, and each book is uploaded in its own unit."""
        unit = self.units[book]
        scale = PER_TONNE[unit]
        if book == SLABS:
            slabs = [slab(name, weight * scale) for name, weight in self.slabs.items()]
            return {"slabs": slabs, "weight_unit": unit}
        pieces = dict.fromkeys(("piece_min", "piece_max"), 10 * scale)
        orders = [order(name, w * scale, **pieces) for name, w in self.orders.items() if w > 0]
        return {"orders": orders, "weight_unit": unit}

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
        self.erp.patch(SLABS, {"upsert": [slab(name, weight * PER_TONNE[self.units[SLABS]])]})

    @rule(side=picks, unit=st.sampled_from(["kg", "t"]))
    def change_unit(self, side, unit):
        """Afterwards, the same records come once more as a file that states no unit."""
        book = pick(self.books, side)
        is_change, self.units[book] = unit != self.units[book], unit
        records, _ = (document := self.document(book)).values()
        warnings = [each["code"] for each in self.erp.put(book, document)["warnings"]]
        assert warnings == ["weight_unit_changed"] * is_change
        if records:
            rows = [records[0], *(record.values() for record in records)]
            file = "".join(f"{','.join(map(str, cells))}\n" for cells in rows)
            assert self.erp.put(book, file.encode())["weight_unit"] == unit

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
        self.reserve(due=1, takes={"A": 2, "B": 3})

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
        """The lowest stock from a day on, after the promises, which are (needs, date)."""
        moves = [(on, quantity) for (own, on), quantity in self.supply.items() if own == item]
        moves += [(on, -quantity) for own, on, quantity in self.commitments if own == item]
        moves += [(on, -takes.get(item, 0)) for takes, on in promises]
        return min(sum(q for on, q in moves if on <= day) for day in DAYS if day >= first)

    def promised(self, but=None):
        return [(hold.takes, hold.date) for hold in self.held(SUPPLY) if hold is not but]

    def fit(self, new, others):
        return all(self.room(i, on, [*new, *others]) >= 0 for takes, on in new for i in takes)

    def earliest(self, due, takes):
        dates = (on for on in DAYS if on >= due and self.fit([(takes, on)], self.promised()))
        return next(dates, None)

    def allows(self, parts):
        free = set(self.requests) - {hold.subject for hold in self.held()}
        return set(parts) <= free and self.fit(list(parts.values()), self.promised())

    def matches(self, hold, listed):
        """The request book may not yet show the latest shipments."""
        for item in "AB":
            shipped = [each.get(item, 0) for each in hold.shipments]
            lags = [sum(shipped[at:]) for at in range(len(shipped) + 1)]
            if listed.get(item, 0) - hold.takes.get(item, 0) not in lags:
                return False
        return True

    def is_overdrawn(self):
        listed = ((hold, self.requests[hold.subject]) for hold in self.held(REQUESTS))
        changed = any(h.date < due or not self.matches(h, takes) for h, (due, takes) in listed)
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

    def covered_lines(self, item):
        """The holds whose need of an item is covered. Older reservations are served first."""
        age = [hold.reservation for hold in self.holds].index
        holds = [hold for hold in self.held(SUPPLY) if item in hold.takes]
        covered = []
        for hold in sorted(holds, key=lambda h: (age(h.reservation), h.first_date, h.subject)):
            if self.room(item, hold.date, [(h.takes, h.date) for h in covered]) >= hold.takes[item]:
                covered.append(hold)
        return covered

    def amended_date(self, hold, due, takes):
        """An item is there when it is free, or from the old date on if the hold already has it."""

        def is_there(item, on):
            others = [(h.takes, h.date) for h in self.covered_lines(item) if h is not hold]
            has = min(hold.takes.get(item, 0), self.room(item, hold.date, others))
            free = self.room(item, on, self.promised(but=hold))
            return takes[item] <= free or (on >= hold.date and takes[item] <= has)

        return next((on for on in DAYS if on >= due and all(is_there(i, on) for i in takes)), None)

    @precondition(lambda self: self.held(SUPPLY))
    @rule(which=picks, due=days, stated=needs)
    def amend(self, which, due, stated):
        hold = pick(self.held(SUPPLY), which)
        body = request(hold.subject, due, **stated) | {"meta": {"call": next(self.names)}}
        unchanged = {item for item in stated if stated[item] == hold.stated.get(item)}
        takes = +Counter(stated | {item: hold.takes.get(item, 0) for item in unchanged})
        risks = self.erp.reload({"id": hold.reservation})["risks"]
        is_safe = all(r["ids"][0] != hold.subject for r in risks if r["book"] == "supply_plan")
        quoted = (date := self.erp.quote(body)["date"]) and int(date[-2:])
        if is_safe and due <= hold.date and takes <= Counter(hold.takes):
            assert quoted in DAYS[: hold.date], "a safe promise has lost its date"
        assert quoted == self.amended_date(hold, due, takes)
        for _ in range(2):
            assert self.erp.amend(body, 200 if date else 409).get("date") == date
        if date:
            risks = self.erp.reload({"id": hold.reservation})["risks"]
            assert all(r["ids"][0] != hold.subject for r in risks if r["book"] == "supply_plan")
            hold.takes, hold.stated, hold.date = dict(takes), stated, quoted

    @precondition(lambda self: self.held(SUPPLY))
    @rule(which=picks, less=st.integers(1, 3))
    def amend_downward(self, which, less):
        """First, a newer promise is put at risk by a receipt that is announced and withdrawn."""
        hold, before = pick(self.held(SUPPLY), which), dict(self.supply)
        for item in list(hold.takes)[:1]:
            self.upload_supply(item=item, on=1, quantity=before.get((item, 1), 0) + 20)
            self.reserve(due=hold.date, takes={item: 20})
            self.upload_supply(item=item, on=1, quantity=before.get((item, 1), 0))
        stated = {item: max(quantity - less, 1) for item, quantity in hold.takes.items()}
        self.amend(which=which, due=hold.date, stated=stated or {"A": 1})

    def take_off_supply(self, item, quantity):
        for place in sorted(place for place in self.supply if place[0] == item):
            taken = max(min(quantity, self.supply[place]), 0)
            self.supply[place] -= taken
            quantity -= taken

    @precondition(lambda self: any(hold.takes for hold in self.held(SUPPLY)))
    @rule(which=picks, most=st.integers(1, 3))
    def ship_part(self, which, most):
        hold = pick([hold for hold in self.held(SUPPLY) if hold.takes], which)
        shipped = {item: min(quantity, most) for item, quantity in hold.takes.items()}
        for item, quantity in shipped.items():
            self.take_off_supply(item, quantity)
        report = {"shipped": [shipment(f"D{next(self.names)}", hold.subject, **shipped)]}
        for _ in range(2):
            self.erp.put(SUPPLY, self.document(SUPPLY) | report)
        hold.takes = dict(Counter(hold.takes) - Counter(shipped))
        hold.shipments.append(shipped)
        if not hold.takes:
            hold.books.remove(SUPPLY)
            hold.booked = True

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
