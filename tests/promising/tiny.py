"""Tiny random problems, and an oracle that tries every request on every day."""

import random
from copy import deepcopy
from datetime import date, timedelta
from decimal import Decimal

from app import planning
from app.planning.promising.schema.methods import METHODS

DAYS = range(10)
ITEMS = "ABC"
#: The methods for requests that ship whole.
WHOLE_METHODS = [name for name in METHODS if name != "greedy-split"]


def day(number):
    return date(2027, 1, 1) + timedelta(number)


def number(when):
    return (when - day(0)).days


def row(item, quantity, on=None, unit=None):
    optional = {"date": None if on is None else day(on), "unit": unit}
    return {"item": item, "quantity": quantity} | {k: v for k, v in optional.items() if v}


def request(name, due=0, lines=None, **fields):
    lines = [row(item, quantity) for item, quantity in (lines or {"A": 1}).items()]
    return {"id": name, "due": day(due), "lines": lines, **fields}


def solve(document, method="auto", **options):
    options = {"method": method, "time_limit": 600} | options
    return planning.solve("promising", document | {"options": options})


def random_problem(seed, requests=4):
    rng = random.Random(seed)
    items = ITEMS[: rng.randint(1, 3)]

    def rows(count, most):
        return [
            row(rng.choice(items), Decimal(rng.randint(0, most)) / 2, rng.choice([None, *range(7)]))
            for _ in range(count)
        ]

    def random_request(name):
        lines = [row(line["item"], line["quantity"]) for line in rows(rng.randint(1, 3), 6)]
        fields = {"id": name, "due": day(rng.randint(0, 4)), "lines": lines}
        if rng.random() < 0.4:
            fields["profit_by_days_late"] = [rng.randint(-2, 6) for _ in range(rng.randint(1, 5))]
        else:
            fields["profit"] = Decimal(rng.randint(-2, 20)) / 2
            fields["late_penalty_per_day"] = rng.choice([0, Decimal("0.25"), 1, 3])
        if rng.random() < 0.4:
            fields["max_days_late"] = rng.randint(0, 3)
        return fields | {"required": rng.random() < 0.7 / requests}

    return {
        "today": rng.choice([None, day(1), day(2)]),
        "ignore_overdue_supply": rng.random() < 0.3,
        "supply": rows(rng.randint(1, requests) + 2 * len(items), 8),
        "commitments": rows(rng.randint(0, 3), 6),
        "requests": [random_request(f"R{at}") for at in range(requests)],
    }


def rows_of(document):
    lines = [line for own in document["requests"] for line in own["lines"]]
    return [*document["supply"], *document["commitments"], *lines]


def with_units(document, seed):
    """Give each item units in one of several ways. Some mix t and kg, with tiny weights."""
    rng = random.Random(seed)
    ways = [["t", "kg"]] * 4 + [["t", None], ["kg", None], ["lb", None], ["pcs", None]]
    for item in ITEMS:
        units, scale = rng.choice(ways), rng.choice([1000, 1, Decimal("0.002")])
        for own in rows_of(document):
            if own["item"] == item and (unit := rng.choice(units)):
                own["unit"] = unit
            if own["item"] == item and None not in units:
                # A milligram more or less is not visible in six decimals of a tonne.
                extra = rng.choice([0, 0, Decimal("0.000001")]) if unit == "kg" else 0
                own["quantity"] = own["quantity"] * scale / (1000 if unit == "t" else 1) + extra
    return document


class Oracle:
    """Works on the raw document, with t as kg. A plan is a dict from request id to day number."""

    def __init__(self, document):
        document = deepcopy(document)
        in_tonnes = {own["item"] for own in rows_of(document) if own.get("unit") == "t"}
        for own in rows_of(document):
            if own["item"] in in_tonnes and own.get("unit") != "kg":
                own["quantity"] *= 1000
        self.requests = {own["id"]: own for own in document["requests"]}
        self.today = number(document["today"]) if document["today"] else 0
        self.on_hand = {item: [0] * len(DAYS) for item in ITEMS}
        for sign, name in ((1, "supply"), (-1, "commitments")):
            for own in document[name]:
                on = number(own["date"]) if "date" in own else self.today
                if not (sign > 0 and on < self.today and document["ignore_overdue_supply"]):
                    for later in DAYS[on:]:
                        self.on_hand[own["item"]][later] += sign * own["quantity"]

    def need(self, name, item):
        return sum(own["quantity"] for own in self.requests[name]["lines"] if own["item"] == item)

    def profits(self, name):
        """By allowed day."""
        own, due = self.requests[name], number(self.requests[name]["due"])
        table = own.get("profit_by_days_late") or [
            own["profit"] - late * own["late_penalty_per_day"] for late in DAYS
        ]
        table = table[: own.get("max_days_late", 99) + 1]
        return {on: gain for on, gain in enumerate(table, due) if self.today <= on <= DAYS[-1]}

    def missing(self, plan, name, on):
        """What is missing of each item for a request to ship on a day, beside the others."""
        lacks = {}
        for item in ITEMS:
            if need := self.need(name, item):
                others = [(at, self.need(key, item)) for key, at in plan.items() if key != name]
                left = min(
                    self.on_hand[item][later] - sum(taken for at, taken in others if at <= later)
                    for later in DAYS[on:]
                )
                if left < need:
                    lacks[item] = need - max(left, 0)
        return lacks

    def fitting(self, plan, name):
        """The profit on each allowed day on which the request fits."""
        return {on: p for on, p in self.profits(name).items() if not self.missing(plan, name, on)}

    def earliest(self, plan, name):
        first = max(self.today, number(self.requests[name]["due"]))
        return next((on for on in DAYS[first:] if not self.missing(plan, name, on)), None)

    def best(self, names=None, plan=None):
        """The greatest profit of these requests, or None where the required ones clash."""
        names, plan = list(self.requests) if names is None else names, plan or {}
        if not names:
            return 0
        name, *rest = names
        ways = [(gain, plan | {name: on}) for on, gain in self.fitting(plan, name).items()]
        ways += [] if self.requests[name]["required"] else [(0, plan)]
        totals = [(gain, self.best(rest, longer)) for gain, longer in ways]
        return max((gain + more for gain, more in totals if more is not None), default=None)
