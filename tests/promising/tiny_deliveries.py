"""Tiny random problems that mix all the rules, and an oracle that tries all deliveries."""

import random
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import floor
from operator import add, le

from tests.promising.tiny import day, number, row

#: Nothing arrives after day 4, and no request may ship after day 7.
DAYS = range(8)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def random_problem(seed, requests=3):
    """A may be counted in tenths, so that its quantities weigh less in a share than those of B."""
    rng = random.Random(seed)
    items = "AB"[: rng.randint(1, 2)]
    unit = {"A": rng.choice([1, Decimal("0.1")]), "B": 1}

    def rows(count, most):
        chosen = [rng.choice(items) for _ in range(count)]
        days = [None, *range(5)]
        return [row(item, rng.randint(0, most) * unit[item], rng.choice(days)) for item in chosen]

    def lines(most):
        own = rng.sample(items, rng.randint(1, len(items)))
        return [row(item, rng.randint(0, most + 2 - 2 * len(own)) * unit[item]) for item in own]

    def random_request(name):
        fields = {"id": name, "due": day(rng.randint(0, 3)), "lines": lines(4)}
        fields |= {"max_days_late": rng.choice([0, 1, 2, 3, 4, 4])}
        if rng.random() < 0.3:
            fields["profit_by_days_late"] = [rng.randint(-2, 7) for _ in range(rng.randint(1, 5))]
        else:
            fields["profit"] = Decimal(rng.randint(-2, 20)) / 2
            fields["late_penalty_per_day"] = rng.choice([0, Decimal("0.25"), 1, 3])
        if splits:
            fields["max_deliveries"] = rng.choice([1, 2, 2, 3])
            fields["partial"] = rng.random() < 0.4
            fields["min_delivery"] = Decimal(rng.choice(["0", "0", "0.25", "0.4", "0.5", "1"]))
        fields["required"] = not fields.get("partial") and rng.random() < 0.4 / requests
        return fields | {"keep_promise": rng.random() < 0.5 / requests}

    def random_promise(request):
        on = max(number(request["due"]) + rng.choice([-1, 0, 0, 0, 1, 1, 2, 3]), 0)
        promise = {"request_id": request["id"], "date": day(on)}
        if rng.random() < 0.35:
            first = [
                row(own["item"], min(own["quantity"], rng.randint(0, 2) * unit[own["item"]]))
                for own in request["lines"]
            ]
            rest = [
                row(own["item"], own["quantity"] - sent["quantity"])
                for own, sent in zip(request["lines"], first, strict=True)
            ]
            promise["deliveries"] = [{"date": day(on), "lines": first}]
            if rng.random() < 0.7:
                promise["date"] = day(on + rng.randint(1, 2))
                promise["deliveries"].append({"date": promise["date"], "lines": rest})
        return promise

    splits = rng.random() < 0.8
    problem = {
        "today": rng.choice([None, day(0), day(1)]),
        "ignore_overdue_supply": rng.random() < 0.2,
        "supply": rows(rng.randint(1, requests) + 2 * len(items), 3),
        "commitments": rows(rng.choice([0, 0, 1]), 2),
        "requests": [random_request(f"R{at}") for at in range(requests)],
        "handling_days": rng.choice([0, 0, 1]),
    }
    if rng.random() < 0.5:
        closed = {"closed_weekdays": rng.sample(WEEKDAYS, rng.randint(0, 2))}
        problem["calendar"] = closed | {"closed_dates": [day(rng.randint(0, 9))]}
    if rng.random() < 0.7:
        promises = [random_promise(own) for own in problem["requests"] if rng.random() < 0.85]
        problem["baseline"] = {"promises": promises}
        problem["change_cost"] = rng.choice([0, Decimal("0.5"), 4, 100])
        problem["fewest_changes"] = rng.random() < 0.4
    return problem


def by_item(lines):
    return {
        item: total
        for item in "AB"
        if (total := sum(line["quantity"] for line in lines if line["item"] == item))
    }


def parts_of(promise, request):
    """A promise of a plan or of a baseline, as a dict from day number to quantities."""
    stated = promise.get("deliveries") or [{"date": promise["date"], "lines": request["lines"]}]
    return {number(part["date"]): by_item(part["lines"]) for part in stated}


def sent_by(parts, item, on):
    return sum(sent.get(item, 0) for at, sent in parts.items() if at <= on)


class Oracle:
    """Works on the raw document. A request's `parts` are as `parts_of` returns them."""

    def __init__(self, document):
        self.document = document
        self.requests = {own["id"]: own for own in document["requests"]}
        self.today = number(document["today"]) if document["today"] else 0
        self.earlier = {
            own["request_id"]: parts_of(own, self.requests[own["request_id"]])
            for own in document.get("baseline", {"promises": []})["promises"]
        }
        self.on_hand = {item: [0] * 30 for item in "AB"}
        for sign, name in ((1, "supply"), (-1, "commitments")):
            for own in document[name]:
                on = number(own["date"]) if "date" in own else self.today
                if sign > 0 and on < self.today and document["ignore_overdue_supply"]:
                    continue
                for _ in range(document["handling_days"] if sign > 0 and "date" in own else 0):
                    on = self.first_open(on + 1)
                for later in range(on, 30):
                    self.on_hand[own["item"]][later] += sign * own["quantity"]
        rows = [*document["supply"], *document["commitments"]]
        rows += [line for own in document["requests"] for line in own["lines"]]
        if document.get("fewest_changes"):
            earlier = (sent for parts in self.earlier.values() for sent in parts.values())
            rows += [row(*each) for sent in earlier for each in sent.items()]
        tenths = {own["item"] for own in rows if own["quantity"] % 1}
        self.step = {item: Decimal("0.1") if item in tenths else 1 for item in "AB"}
        self.ways = cache(self._ways)

    def is_open(self, on):
        calendar = self.document.get("calendar", {"closed_weekdays": [], "closed_dates": []})
        closed = WEEKDAYS[day(on).weekday()] in calendar["closed_weekdays"]
        return not closed and day(on) not in calendar["closed_dates"]

    def first_open(self, on):
        return on if self.is_open(on) else self.first_open(on + 1)

    def needs(self, name):
        return by_item(self.requests[name]["lines"])

    def profits(self, name):
        """What the whole request earns, by allowed day."""
        own, due = self.requests[name], number(self.requests[name]["due"])
        table = own.get("profit_by_days_late") or [
            own["profit"] - late * own["late_penalty_per_day"] for late in DAYS
        ]
        allowed = enumerate(table[: own["max_days_late"] + 1], due)
        return {on: gain for on, gain in allowed if on >= self.today and self.is_open(on)}

    def share(self, name, sent):
        total = sum(self.needs(name).values())
        return Fraction(sum(sent.values())) / Fraction(total) if total else 1

    def profit(self, name, parts):
        profits = self.profits(name)
        shares = (Fraction(profits[on]) * self.share(name, sent) for on, sent in parts.items())
        return Decimal(sum(floor(share * 10**6) for share in shares)) / 10**6

    def keeps(self, name, parts):
        old, first = self.earlier.get(name, {}), self.first_open(self.today)
        if not self.document["today"]:
            first = 0
        return all(
            sent_by(parts, item, max(on, first)) >= sent_by(old, item, on)
            for on in old
            for item in "AB"
        )

    def _ways(self, name):
        """All deliveries that the request's terms allow. The stock is not considered."""
        own, needs, days = self.requests[name], self.needs(name), list(self.profits(name))
        if not needs:
            return [{on: {}} for on in days]
        steps = [range(int(need / self.step[item]) + 1) for item, need in needs.items()]
        batches = [
            {item: n * self.step[item] for item, n in zip(needs, counts, strict=True) if n}
            for counts in product(*steps)
        ]
        batches = [x for x in batches if x and self.share(name, x) >= own.get("min_delivery", 0)]
        ways = []
        for count in range(1, own.get("max_deliveries", 1) + 1):
            for sent in product(batches, repeat=count):
                rest = [need - sum(x.get(item, 0) for x in sent) for item, need in needs.items()]
                if min(rest) >= 0 and (own.get("partial") or not any(rest)):
                    ways += [dict(zip(on, sent, strict=True)) for on in combinations(days, count)]
        return ways

    def load(self, parts):
        return tuple(sent_by(parts, item, on) for item in "AB" for on in DAYS)

    @property
    def room(self):
        return tuple(max(min(self.on_hand[item][on:]), 0) for item in "AB" for on in DAYS)

    def fitting(self, plan, name):
        """The request's ways that fit beside the other requests of a plan."""
        room = list(self.room)
        for other, parts in plan.items():
            if other != name:
                room = [left - taken for left, taken in zip(room, self.load(parts), strict=True)]
        return [parts for parts in self.ways(name) if all(map(le, self.load(parts), room))]

    def merit(self, name, parts):
        """Minus the broken and dropped promises if they rank first, and the objective."""
        own, broken = self.requests[name], not self.keeps(name, parts)
        if (own["required"] and not parts) or (own["keep_promise"] and broken):
            return None
        objective = self.profit(name, parts) - broken * self.document.get("change_cost", 0)
        ranked = self.document.get("fewest_changes", False)
        return -(broken and ranked), -(ranked and name in self.earlier and not parts), objective

    def best(self, names=None):
        """The greatest merit of a plan for these requests, or None where there is no plan."""
        room, reached = self.room, {self.load({}): (0, 0, 0)}
        for name in self.requests if names is None else names:
            own = [(self.load(x), self.merit(name, x)) for x in [{}, *self.fitting({}, name)]]
            before, reached = reached, {}
            for (load, merit), (more, gain) in product(before.items(), own):
                if gain is not None and all(map(le, total := tuple(map(add, load, more)), room)):
                    new = tuple(map(add, merit, gain))
                    reached[total] = max(new, reached.get(total, new))
        return max(reached.values(), default=None)
