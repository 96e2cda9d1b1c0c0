"""A stateful property test: random weeks of a plant, against accounts that the test keeps.

After every step, the next job must get exactly the held lots and the ERP's own production orders
as firm lots. Plans of any age are accepted, and none may take an hour or make a tonne twice.
"""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from app.service.books.snapshots.build import fill_in
from tests import tiny_count
from tests.books.erp import PLANT, SCHEDULING, wipe
from tests.books.plants import item, line, week
from tests.books.test_accounts import PER_TONNE, SETTINGS, pick, picks

ITEMS, LINES, HORIZON = "AB", "LM", 3
ahead = st.integers(0, HORIZON - 1)


@dataclass
class Job:
    id: str
    lots: dict
    """Tonnes by item, line and week."""
    periods: dict
    """The id of each week."""
    surplus: dict
    state: tuple


class Weeks(RuleBasedStateMachine):
    """The accounts are in tonnes and in week numbers, whatever the uploads say."""

    def __init__(self, erp, database):
        super().__init__()
        wipe(database)
        self.erp, self.database = erp, database
        self.first, self.unit, self.gone, self.changes = 1, "t", None, 0
        self.stock, self.demand, self.lost_hours = Counter(), Counter(), Counter()
        self.ordered = Counter()
        """The ERP's own production orders, which it uploads as firm lots."""
        self.held = {}
        """Tonnes by reservation, lot id and place."""
        self.jobs = []

    @initialize(ids_roll=st.booleans())
    def start(self, ids_roll):
        self.ids_roll = ids_roll
        self.demand.update({(name, at): 3 + at % 2 for name in ITEMS for at in range(1, 99)})
        self.upload()
        self.solve()

    @property
    def weeks(self):
        return range(self.first, self.first + HORIZON)

    def period_id(self, at):
        return f"W{at - self.first + 1 if self.ids_roll else at}"

    def exists(self, place):
        return place[2] in self.weeks and self.gone not in place

    def hours(self, name, at):
        return 8 - self.lost_hours[name, at]

    def upload(self, fulfils=()):
        size = Decimal(PER_TONNE[self.unit])
        terms = {"unit_time": 1 / size, "holding_cost": 1 / size, "backlog_cost": 50 / size}
        firm = [
            {"item_id": a, "line_id": b, "period_id": self.period_id(at), "quantity": made * size}
            for (a, b, at), made in self.ordered.items()
            if self.exists((a, b, at))
        ]
        document = {
            "weight_unit": self.unit,
            "periods": [week(at, self.period_id(at)) for at in self.weeks],
            "lines": [
                line(name, [self.hours(name, at) for at in self.weeks])
                for name in LINES
                if name != self.gone
            ],
            "items": [
                item(name, [self.demand[name, at] * size for at in self.weeks], **terms)
                | {"initial_stock": self.stock[name] * size}
                for name in ITEMS
                if name != self.gone
            ],
            "rules": {"firm_lots": firm},
        }
        self.erp.put(PLANT, document, fulfils=[f"{holder}:{id}" for holder, id, _ in fulfils])
        self.changes += 1

    def firm(self):
        lots = self.ordered.copy()
        for (_, _, place), made in self.held.items():
            lots[place] += made
        return Counter({place: made for place, made in lots.items() if self.exists(place)})

    def overloaded(self):
        loads = Counter()
        for (_, name, at), made in self.firm().items():
            loads[name, at] += 1 + made
        return {slot for slot, load in loads.items() if load > self.hours(*slot)}

    def surplus(self, lots):
        return {
            name: self.stock[name]
            + sum(made for place, made in lots.items() if place[0] == name)
            - sum(self.demand[name, at] for at in self.weeks)
            for name in ITEMS
        }

    def in_tonnes(self, lots):
        weeks = {self.period_id(at): at for at in self.weeks}
        return {
            (x["item_id"], x["line_id"], weeks[x["period_id"]]): Decimal(x["quantity"])
            / PER_TONNE[self.unit]
            for x in lots
        }

    def solve(self):
        id = self.erp.solve(SCHEDULING)
        plans = self.erp.get(f"/v1/jobs/{id}/result")["plans"]
        assert bool(plans) != bool(self.overloaded())
        if plans:
            lots, periods = (
                self.in_tonnes(plans[0]["lots"]),
                {w: self.period_id(w) for w in self.weeks},
            )
            self.jobs.append(
                Job(id, lots, periods, self.surplus(lots), (self.changes, self.firm()))
            )

    def accept(self, job, until):
        last, before = list(job.periods)[until], self.firm()
        path, body = f"/v1/jobs/{job.id}/plans/0/accept", {"until": job.periods[last]}
        answer = self.erp.send("POST", path, body)
        assert answer.status_code in (200, 201, 409), answer.text
        if answer.status_code == 201:
            reservation = self.erp.post(path, body, 200)
            assert reservation["id"] == answer.json()["id"]
            weeks = {id: at for at, id in job.periods.items()}
            for lot in reservation["lots"]:
                place = lot["item_id"], lot["line_id"], weeks[lot["period_id"]]
                made = Decimal(lot["quantity"]) / PER_TONNE[reservation["weight_unit"]]
                self.held[reservation["id"], lot["id"], place] = made
                assert self.exists(place)
                assert place[2] <= last
            for place in self.firm() - before:
                assert self.firm()[place] <= job.lots[place]
                assert place[1:] not in self.overloaded()
                assert self.surplus(self.firm())[place[0]] <= max(job.surplus[place[0]], 0)
        if job.state == (self.changes, before):
            assert all(self.firm()[at] == made for at, made in job.lots.items() if at[2] <= last)

    @rule(until=st.none() | ahead)
    def plan(self, until):
        self.solve()
        if until is not None:
            self.accept(self.jobs[-1], until)

    @rule(number=picks, until=ahead)
    def accept_an_earlier_plan(self, number, until):
        self.accept(pick(self.jobs[-3:], number), until)

    @precondition(lambda self: self.held)
    @rule(number=picks)
    def release_a_lot(self, number):
        holder, id, _ = key = pick(self.held, number)
        self.erp.release({"id": holder}, lot_ids=[id])
        del self.held[key]

    @precondition(lambda self: self.held)
    @rule(number=picks)
    def turn_a_lot_into_a_production_order(self, number):
        key = pick(self.held, number)
        self.ordered[key[2]] += self.held.pop(key)
        self.upload([key])

    @rule(books=st.booleans(), rolls=st.booleans())
    def work_through_the_first_week(self, books, rolls):
        done = [key for key in self.held if books and key[2][2] <= self.first]
        for key in done:
            self.stock[key[2][0]] += self.held.pop(key)
        for place in [place for place in self.ordered if place[2] == self.first]:
            self.stock[place[0]] += self.ordered.pop(place)
        for name in ITEMS if rolls else ():
            left = self.stock[name] - self.demand[name, self.first]
            self.stock[name] = max(left, 0)
            self.demand[name, self.first + 1] += max(-left, 0)
        self.first += rolls
        self.upload(done)

    @rule(name=st.sampled_from(ITEMS), at=ahead, demand=st.integers(0, 9))
    def change_the_demand(self, name, at, demand):
        self.demand[name, self.first + at] = demand
        self.upload()

    @rule(name=st.sampled_from(LINES), at=ahead, hours=st.sampled_from([0, 4, 8]))
    def change_the_shifts(self, name, at, hours):
        self.lost_hours[name, self.first + at] = hours
        self.upload()

    @rule(unit=st.sampled_from(list(PER_TONNE)), gone=st.sampled_from([None, None, "A", "L"]))
    def change_the_unit_or_drop_a_record(self, unit, gone):
        self.unit, self.gone = unit, gone
        self.upload()

    @invariant()
    def the_next_job_gets_each_lot_once(self):
        with self.database.transaction() as session:
            problem = fill_in(session, "scheduling", SCHEDULING).document
        assert self.in_tonnes(problem["rules"]["firm_lots"]) == self.firm()

    @invariant()
    def exactly_the_lots_that_cannot_be_made_are_at_risk(self):
        listed = self.erp.get("/v1/reservations", at_risk=True)["items"]
        risky = {(each["id"], risk["ids"][0]) for each in listed for risk in each["risks"]}
        flagged = {key for key in self.held if key[:2] in risky}
        gone = {key for key in self.held if not self.exists(key[2])}
        assert len(flagged) == len(risky)
        assert flagged >= gone
        slots = {key[2][1:] for key in self.held.keys() - gone}
        assert {key[2][1:] for key in flagged - gone} == slots & self.overloaded()


def test_no_hour_is_taken_and_no_tonne_is_made_twice(erp, database):
    own = settings(SETTINGS, max_examples=tiny_count.count(4))
    run_state_machine_as_test(lambda: Weeks(erp, database), settings=own)
