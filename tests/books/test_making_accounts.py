"""A stateful property test of promises with lots: no hour and no unit is promised twice."""

from collections import Counter
from itertools import count

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.books.erp import PLANT, SCHEDULING, SUPPLY, day, request, row, schedule, shipment, wipe
from tests.books.plants import MAKE, dated_plant, item, line
from tests.books.test_accounts import SETTINGS, pick, picks
from tests.books.test_promise_accounts import by, keeps, needs
from tests.tiny_count import count as tiny_count

DAYS = range(1, 23)
days = st.sampled_from([3, 7, 10, 14, 21])
terms = st.fixed_dictionaries(
    {"max_deliveries": st.integers(1, 3), "partial": st.booleans(), "make": st.just(True)}
)


class Mill(RuleBasedStateMachine):
    """A lot of n takes n + 1 hours. Accepted plans make only C, which no promise asks for."""

    def __init__(self, erp, database, seen):
        super().__init__()
        wipe(database)
        self.erp, self.seen, self.names = erp, seen, count()
        self.hours, self.frozen, self.bodies = [14, 14, 14], 0, {}
        self.supply = Counter({("A", 1): 3, ("B", 10): 4})
        self.safe, self.may_suffer = set(), set()
        self.upload_plant()
        self.upload_supply()
        self.reserve(due=7, takes={"A": 8, "B": 2}, terms=MAKE | {"max_deliveries": 2})
        self.reserve(due=14, takes={"B": 7}, terms=MAKE)
        self.nothing_is_promised_twice()

    def upload_plant(self, **params):
        items = item("A", None, min_lot=3), item("B", None), item("C", [0, 0, 3])
        rules = {"frozen_periods": self.frozen}
        self.erp.put(
            PLANT, dated_plant(*items, lines=[line("L", self.hours)], rules=rules), **params
        )

    def upload_supply(self, **more):
        supply = [row(quantity, on, name) for (name, on), quantity in self.supply.items()]
        self.erp.put(SUPPLY, {"supply": supply, "plant_id": "main"} | more)

    @rule(due=days, takes=needs, terms=terms)
    def reserve(self, due, takes, terms):
        body = request(name := f"R{next(self.names)}", due, **takes) | terms
        if (quote := self.erp.quote(body))["date"]:
            held = self.erp.reserve(body | {"as_quoted": quote})
            assert (held["at_risk"], len(held["lots"])) == (False, len(quote["lots"]))
            self.bodies[name] = body

    @precondition(lambda self: self.bodies)
    @rule(which=picks, less=st.integers(-3, 3), make=st.booleans())
    def amend(self, which, less, make):
        old = self.bodies[name := pick(self.bodies, which)]
        lines = [x | {"quantity": max(x["quantity"] - less, 1)} for x in old["lines"]]
        body, before = old | {"lines": lines, "make": make}, self.promises[name]
        answer = self.erp.send("PUT", f"{SUPPLY}/reservations/{name}", body | {"today": day(1)})
        is_protected = name in self.safe and less >= 0 and not (less and before["shipments"])
        assert answer.status_code in ((200,) if is_protected else (200, 409))
        if answer.status_code == 200:
            after, self.bodies[name] = self.erp.promises()[name], body
            assert not after["risks"]
            if is_protected:
                kept = by(schedule(after), DAYS[-1])
                assert all(
                    by(schedule(before), on) & kept <= by(schedule(after), on) for on in DAYS
                )
                assert less or keeps(schedule(before), schedule(after))
            self.seen["amended"] += bool(answer.json()["lots"])

    @precondition(lambda self: self.bodies)
    @rule(which=picks)
    def release(self, which):
        self.erp.release(self.promises[name := pick(self.bodies, which)])
        del self.bodies[name]

    @precondition(lambda self: self.bodies)
    @rule(which=picks, most=st.integers(1, 4))
    def ship_from_stock(self, which, most):
        first = self.promises[name := pick(self.bodies, which)]["lines"][0]
        if quantity := min(most, first["quantity"], self.supply[first["item"], 1]):
            self.supply[first["item"], 1] -= quantity
            shipped = shipment(f"D{next(self.names)}", name, **{first["item"]: quantity})
            self.upload_supply(shipped=[shipped])
            self.may_suffer = set(self.bodies)

    @precondition(lambda self: self.lots)
    @rule(which=picks)
    def make_a_lot(self, which):
        made = self.lots[id := pick(self.lots, which)]
        at = int(made["period_id"][1]) - 1
        self.hours[at] = max(self.hours[at] - made["quantity"] - 1, 0)
        self.upload_plant(fulfils=f"{made['holder']}:{id}")
        self.supply[made["item_id"], 1] += made["quantity"]
        self.upload_supply()
        self.may_suffer = set(self.bodies) if self.has_risks else set()

    @rule(at=st.integers(0, 2), hours=st.integers(2, 16), frozen=st.integers(0, 1))
    def change_hours(self, at, hours, frozen):
        self.hours[at], self.frozen, self.may_suffer = hours, frozen, set(self.bodies)
        self.upload_plant()

    @rule(name=st.sampled_from("AB"), on=st.sampled_from([1, 10, 18]), quantity=st.integers(0, 6))
    def change_supply(self, name, on, quantity):
        self.supply[name, on], self.may_suffer = quantity, set(self.bodies)
        self.upload_supply()

    @rule()
    def accept_a_plan(self):
        job = self.erp.solve(SCHEDULING)
        if self.erp.get(f"/v1/jobs/{job}/result")["plans"]:
            self.erp.accept(job, None)

    @precondition(lambda self: self.bodies)
    @rule()
    def repromise(self):
        moves = self.erp.accept(self.erp.repromise())["moves"]
        self.may_suffer = {each["request_id"] for each in moves if not each["to_date"]}
        at_risk = {name for name, each in self.erp.promises().items() if each["risks"]}
        assert at_risk == self.may_suffer

    @invariant()
    def nothing_is_promised_twice(self):
        self.promises = self.erp.promises()
        self.bodies = {name: self.bodies[name] for name in self.promises}
        safe = {name for name, each in self.promises.items() if not each["risks"]}
        assert safe >= (self.safe & self.bodies.keys()) - self.may_suffer
        self.safe, self.may_suffer, self.lots, used = safe, set(), {}, Counter()
        listed = self.erp.get("/v1/reservations", status="held", limit=200)["items"]
        self.has_risks = any(each["at_risk"] for each in listed)
        for each in listed:
            lost = {risk["ids"][0] for risk in each["risks"]}
            for held in (x for x in each["lots"] if x["status"] == "held" and x["id"] not in lost):
                used[held["period_id"]] += held["quantity"] + (held["quantity"] == held["lot_size"])
                if "request_id" in held:
                    self.lots[held["id"]] = held | {"holder": each["id"]}
        assert all(used[f"W{at + 1}"] <= hours for at, hours in enumerate(self.hours))
        for name in "AB":
            for last in DAYS:
                stock = sum(q for (x, on), q in self.supply.items() if x == name and on <= last)
                assert sum(self.least_from_stock(id, name, last) for id in safe) <= stock

    def least_from_stock(self, request_id, name, last):
        own = [
            x for x in self.lots.values() if (x["request_id"], x["item_id"]) == (request_id, name)
        ]
        deliveries = schedule(self.promises[request_id])
        return max(
            by(deliveries, on)[name] - sum(x["quantity"] for x in own if x["end"] <= day(on))
            for on in range(last + 1)
        )


def test_no_hour_and_no_unit_is_promised_twice(erp, database):
    seen, runs = Counter(), settings(SETTINGS, max_examples=tiny_count(2), stateful_step_count=15)
    run_state_machine_as_test(lambda: Mill(erp, database, seen), settings=runs)
    assert seen["amended"]
