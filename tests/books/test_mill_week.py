"""Five days of a made-up mill, as its ERP system plays them against the service.

The ERP keeps its own ledger, from its own data and from the answers to Accept and to reservations.
Each day it compares that ledger with what a job, the availability and a quote see.
"""

from collections import Counter
from datetime import date, timedelta

from tests.books.erp import MILL, ORDERS, PLANT, SLABS, SUPPLY, codes, lines, shipment

LAST_DAY = 7
#: Each lot takes one hour for its setup, and this many per tonne.
HOURS_PER_TONNE = {"COIL": 1, "PLATE": 2}
#: Nobody orders this item. It takes one hour per unit, so a quote for it shows the free hours.
HOUR = "HOUR"


def on(day):
    return str(date.today() + timedelta(day))


def day_of(period_id):
    return int(period_id.removeprefix("D"))


def hours_of(item, quantity):
    return 1 + HOURS_PER_TONNE[item] * quantity


def positive(counts):
    return {key: count for key, count in counts.items() if count}


class Mill:
    """The ERP's own records. Each period is one day."""

    def __init__(self, erp):
        self.erp, self.day = erp, 1
        self.capacity = dict.fromkeys(range(1, LAST_DAY + 1), 24)
        self.orders, self.slabs = {}, {}
        self.ordered, self.cut, self.shipped = Counter(), Counter(), Counter()
        """By order: its first weight, the cuts that are booked, and what has shipped from stock."""
        self.stock = Counter()
        """By item: the stock for the order book."""
        self.sales_stock = Counter()
        """By item: the stock for live promises."""
        self.held_cuts, self.held_lots, self.promised_lots = [], [], []
        self.promised = Counter()

    def take_order(self, id, item, weight, due):
        self.orders[id] = {"id": id, "item": item, "due": on(due), "grade": item}
        self.ordered[id] = weight

    def booked_weight(self, id):
        return self.ordered[id] - self.cut[id] - self.shipped[id]

    def rest(self, id):
        held = sum(cut["weight"] for cut in self.held_cuts if cut["order_id"] == id)
        return self.booked_weight(id) - held

    @property
    def days(self):
        return range(self.day, LAST_DAY + 1)

    def upload_orders(self, **params):
        pieces = {"piece_min": 1, "piece_max": 30}
        orders = [
            order | pieces | {"weight": weight}
            for id, order in self.orders.items()
            if (weight := self.booked_weight(id))
        ]
        return self.erp.put(ORDERS, {"orders": orders}, **params)

    def upload_slabs(self, **params):
        slabs = [{"id": id, "grade": grade, "weight": t} for id, (grade, t) in self.slabs.items()]
        return self.erp.put(SLABS, {"slabs": slabs}, **params)

    def upload_plant(self, **params):
        costs = {"setup_time": 1, "setup_cost": 1, "unit_cost": 100, "holding_cost": 1}
        items = [
            {"id": id, "unit_time": hours, "initial_stock": self.stock[id], "backlog_cost": 50}
            | costs
            for id, hours in HOURS_PER_TONNE.items()
        ]
        capacity = [self.capacity[day] for day in self.days]
        plant = {
            "periods": [{"id": f"D{day}", "end": on(day)} for day in self.days],
            "lines": [{"id": "L", "capacity": capacity, "overtime_cost": 1, "max_overtime": 0}],
            "items": [*items, {"id": HOUR}],
        }
        return self.erp.put(PLANT, plant, **params)

    def upload_supply(self, **more):
        on_hand = [
            {"item": id, "quantity": self.stock[id] + self.sales_stock[id]}
            for id in HOURS_PER_TONNE
        ]
        return self.erp.put(SUPPLY, {"supply": on_hand, "plant_id": "main"} | more)

    def next_morning(self):
        """Yesterday's lots were made. The plant and the supply plan say so."""
        yesterday, self.day = self.day, self.day + 1
        for stock, lots in ((self.stock, self.held_lots), (self.sales_stock, self.promised_lots)):
            for lot in [lot for lot in lots if day_of(lot["period_id"]) == yesterday]:
                stock[lot["item_id"]] += lot["quantity"]
                lots.remove(lot)
        assert self.upload_plant(fulfils=f"D{yesterday}")["warnings"] == []
        assert self.upload_supply()["at_risk"] == []

    def book_cuts_on_inventory(self):
        gone = {cut["slab_id"] for cut in self.held_cuts} & self.slabs.keys()
        self.slabs = {id: slab for id, slab in self.slabs.items() if id not in gone}
        assert self.upload_slabs(fulfils=sorted(gone))["fulfilled"]

    def book_cuts_on_orders(self):
        cuts, self.held_cuts = self.held_cuts, []
        for cut in cuts:
            self.cut[cut["order_id"]] += cut["weight"]
        assert self.upload_orders(fulfils=[cut["slab_id"] for cut in cuts])["fulfilled"]

    def ship_order(self, id, weight):
        item = self.orders[id]["item"]
        assert weight <= min(self.stock[item], self.rest(id))
        self.stock[item] -= weight
        self.shipped[id] += weight
        self.upload_supply()
        self.upload_plant()
        self.upload_orders()

    def ship_promise(self, id, request_id, item, weight):
        assert weight <= self.sales_stock[item]
        self.sales_stock[item] -= weight
        self.promised[item] -= weight
        receipt = self.upload_supply(shipped=[shipment(id, request_id, **{item: weight})])
        assert (receipt["shipped"], receipt["at_risk"]) == ([id], [])

    def promise(self, id, item, weight, due):
        asked = {"id": id, "today": on(self.day), "due": on(due), "lines": lines(**{item: weight})}
        quote = self.erp.quote(asked | {"make": True})
        held = self.erp.reserve(asked | {"make": True})
        assert quote["date"] == held["date"] == on(due)
        self.promised[item] += weight
        self.promised_lots += held["lots"]
        return {lot["period_id"]: lot["quantity"] for lot in held["lots"]}

    def plan(self, is_new=True):
        """Solve and accept. The job must see the ledger's figures, and use each of them once."""
        job = self.erp.solve(MILL | {"today": on(self.day), "options": {"threads": 1}})
        self._check_problem(self.erp.get(f"/v1/jobs/{job}/problem"))
        plan = self.erp.get(f"/v1/jobs/{job}/result")["plans"][0]
        for row in plan["orders"]:
            assert row["from_stock"] + row["to_make"] == self.rest(row["order_id"])
        held = self.erp.accept(job, 201 if is_new else 200)
        assert held["warnings"] == []
        if is_new:
            self.held_cuts += held["assignments"]
            self.held_lots += [lot | {"reservation": held} for lot in held["lots"]]
        planned = plan["scheduling"]["lots"]
        assert self._sizes(planned) == self._sizes(self.held_lots)
        self._check_tonnes()
        self._check_hours()
        return held

    def release_day(self, day):
        lots = [lot for lot in self.held_lots if day_of(lot["period_id"]) == day]
        for lot in lots:
            self.erp.release(lot["reservation"], lot_ids=[lot["id"]])
            self.held_lots.remove(lot)

    @staticmethod
    def _sizes(lots):
        sizes = Counter()
        for lot in lots:
            sizes[lot["item_id"], day_of(lot["period_id"])] += lot["quantity"]
        return sizes

    def _hours_left_by_promises(self):
        left = {day: self.capacity[day] for day in self.days}
        for lot in self.promised_lots:
            left[day_of(lot["period_id"])] -= hours_of(lot["item_id"], lot["quantity"])
        return left

    def _check_problem(self, problem):
        rests = positive({id: self.rest(id) for id in self.orders})
        assert {order["id"]: order["weight"] for order in problem["orders"]} == rests
        free = self.slabs.keys() - {cut["slab_id"] for cut in self.held_cuts}
        assert {slab["id"] for slab in problem["slabs"]} == free
        plant = problem["plant"]
        assert self._sizes(plant["rules"]["firm_lots"]) == self._sizes(self.held_lots)
        assert not any(quantity for item in plant["items"] for quantity in item["demand"])
        capacity = plant["lines"][0]["capacity"]
        assert capacity == list(self._hours_left_by_promises().values())

    def _check_tonnes(self):
        """Stock and held lots are exactly what the orders lack, and only the rest is for sale."""
        for item in HOURS_PER_TONNE:
            lacking = sum(self.rest(id) for id, o in self.orders.items() if o["item"] == item)
            held, for_promises = (
                sum(lot["quantity"] for lot in lots if lot["item_id"] == item)
                for lots in (self.held_lots, self.promised_lots)
            )
            assert self.stock[item] + held == lacking
            rows = self.erp.get(f"{SUPPLY}/availability", item=item, today=on(self.day))["items"]
            assert rows[-1]["quantity"] == (
                self.sales_stock[item] + for_promises - self.promised[item]
            )

    def _check_hours(self):
        """A quote can have every hour that no lot takes, and not one more."""
        free = self._hours_left_by_promises()
        for (item, day), size in self._sizes(self.held_lots).items():
            free[day] -= hours_of(item, size)
        assert min(free.values()) >= 0
        asked, total = (
            {"today": on(self.day), "due": on(LAST_DAY), "make": True},
            sum(free.values()),
        )
        lots = self.erp.quote(asked | {"lines": lines(HOUR=total)})["lots"]
        assert {day_of(lot["period_id"]): lot["quantity"] for lot in lots} == positive(free)
        assert self.erp.quote(asked | {"lines": lines(HOUR=total + 1)})["date"] is None
        assert self.erp.get("/v1/reservations", at_risk=True)["items"] == []


def test_every_tonne_and_every_hour_counts_once_on_five_days(erp):
    mill = Mill(erp)
    mill.take_order("SO-1", "COIL", 30, due=1)
    mill.take_order("SO-2", "PLATE", 14, due=2)
    mill.take_order("SO-3", "COIL", 20, due=4)
    mill.slabs = {"SL-1": ("COIL", 12), "SL-2": ("PLATE", 6)}
    mill.stock["COIL"], mill.sales_stock["COIL"] = 3, 8
    for upload in (mill.upload_orders, mill.upload_slabs, mill.upload_plant, mill.upload_supply):
        upload()
    first = mill.plan()
    assert sum(cut["weight"] for cut in first["assignments"]) == 18
    assert sum(mill.promise("R-1", "COIL", 18, due=3).values()) == 18 - 8

    # Day 2: the yard has booked the cuts, but the order book has not. An order and a slab arrive.
    mill.next_morning()
    mill.book_cuts_on_inventory()
    mill.take_order("SO-4", "PLATE", 11, due=5)
    mill.slabs["SL-3"] = "PLATE", 4
    mill.upload_orders()
    mill.upload_slabs()
    mill.plan()

    # Day 3: all cuts are booked. Part of an order ships, and part of the promise.
    mill.next_morning()
    mill.book_cuts_on_inventory()
    mill.book_cuts_on_orders()
    mill.ship_order("SO-1", 10)
    mill.ship_promise("DN-1", "R-1", "COIL", 5)
    mill.plan(is_new=False)
    assert mill.promise("R-2", "PLATE", 4, due=6) == {"D6": 4}

    # Day 4: the line loses a shift, so the day's lot no longer fits.
    mill.next_morning()
    mill.ship_promise("DN-2", "R-1", "COIL", 13)
    mill.capacity[4] -= 16
    assert codes(mill.upload_plant()["at_risk"]) == [("max_overtime", "COIL/L/D4")]
    mill.release_day(4)
    assert mill.plan()["lots"]

    # Day 5: two orders leave the book, and one grows.
    mill.next_morning()
    mill.ship_order("SO-1", mill.rest("SO-1"))
    mill.ship_order("SO-2", mill.rest("SO-2"))
    mill.ordered["SO-4"] += 2
    mill.upload_orders()
    assert sum(lot["quantity"] for lot in mill.plan()["lots"]) == 2
    assert erp.promises().keys() == {"R-2"}
