"""Quotes with `make` on tiny, made-up plants, against brute force over all lots."""

import random
from collections import Counter
from itertools import product

from tests.books.erp import PLANT, SUPPLY, day, request, row, schedule
from tests.books.plants import MAKE, line, lot
from tests.tiny_count import count

ENDS, DAYS, MOST = (3, 6, 9), range(1, 16), 12
LINES, QUOTES_PER_PLANT = "LM", 10


class Case:
    def __init__(self, rng):
        self.rng = rng
        self.hours = {(name, at): rng.randint(0, 10) for name in LINES for at in range(3)}
        self.terms = {
            item: {name: (rng.randint(0, 2), rng.randint(1, 2)) for name in rng.choice(["L", "LM"])}
            for item in "AB"
        }
        self.min_lot = {item: rng.choice([0, 0, 2, 4]) for item in "AB"}
        self.supply = [(item, on, rng.randint(0, 2)) for item in "AB" for on in (None, 8)]
        self.frozen, self.handling = rng.choice([0, 0, 1]), rng.choice([0, 0, 1])
        self.closed = rng.sample(range(2, 11), rng.randint(0, 2))
        self.firm = rng.randrange(3)

    def upload(self, erp):
        def made_on(item):
            pairs = self.terms[item].items()
            return [{"line_id": x, "setup_time": setup, "unit_time": t} for x, (setup, t) in pairs]

        items = [{"id": x, "min_lot": self.min_lot[x], "made_on": made_on(x)} for x in "AB"]
        plant = {
            "periods": [{"id": str(at), "end": day(end)} for at, end in enumerate(ENDS)],
            "lines": [
                line(x, [self.hours[x, at] for at in range(3)], max_overtime=9) for x in LINES
            ],
            "items": [*items, {"id": "C"}],
            "rules": {"frozen_periods": self.frozen, "firm_lots": [lot(f"C/L/{self.firm}", 2)]},
        }
        erp.put(PLANT, plant)
        supply = [row(quantity, on, item) for item, on, quantity in self.supply]
        days = {"calendar": {"closed_dates": [*map(day, self.closed)]}}
        erp.put(
            SUPPLY, {"supply": supply, "plant_id": "main", "handling_days": self.handling} | days
        )

    def ready(self, arrival):
        later = [on for on in DAYS if on > arrival and on not in self.closed]
        return later[0] if self.handling else arrival

    def stock(self, item, by):
        return sum(q for x, on, q in self.supply if x == item and (not on or self.ready(on) <= by))

    def free(self, today, by):
        """The free hours of each line and period whose lots are ready by a day."""
        return {
            (name, at): max(hours - 2 * ((name, at) == ("L", self.firm)), 0)
            for (name, at), hours in self.hours.items()
            if at >= self.frozen and ENDS[at] >= today and self.ready(ENDS[at]) <= by
        }

    def sizes(self, item, name, free):
        """Each size that a lot may have, with its hours."""
        if name not in self.terms[item]:
            return [(0, 0)]
        setup, each = self.terms[item][name]
        sizes = range(max(self.min_lot[item], 1), MOST + 1)
        return [(0, 0), *((q, setup + each * q) for q in sizes if setup + each * q <= free)]

    def most(self, needs, today, by):
        """The largest total that can ship by a day."""
        a, b = (needs.get(item, 0) for item in "AB")
        reached = {(min(self.stock("A", by), a), min(self.stock("B", by), b))}
        for (name, _), free in self.free(today, by).items():
            pairs = product(self.sizes("A", name, free), self.sizes("B", name, free))
            fitting = [(x, y) for (x, one), (y, other) in pairs if one + other <= free]
            reached = {(min(p + x, a), min(q + y, b)) for p, q in reached for x, y in fitting}
        return max(map(sum, reached))

    def best_lots(self, item, need, today, by):
        """The quantities by period, from the last: the least in all, and then the latest."""
        reached = {(0, 0, 0)}
        for (name, at), free in self.free(today, by).items():
            sizes = [size for size, _ in self.sizes(item, name, free)]
            reached = {
                tuple(q + size * (k == 2 - at) for k, q in enumerate(made))
                for made in reached
                for size in sizes
            }
        return max((x for x in reached if sum(x) >= need), key=lambda x: (-sum(x), x))

    def check_lots(self, lots, deliveries, today):
        free, used = self.free(today, max(deliveries)), Counter()
        for each in lots:
            setup, per_unit = self.terms[each["item_id"]][each["line_id"]]
            assert each["hours"] == setup + per_unit * each["quantity"]
            assert each["quantity"] >= max(self.min_lot[each["item_id"]], 1)
            used[each["line_id"], int(each["period_id"])] += each["hours"]
        assert all(hours <= free[slot] for slot, hours in used.items())
        for item, by in product("AB", deliveries):
            own = (x for x in lots if x["item_id"] == item)
            made = sum(x["quantity"] for x in own if self.ready(int(x["end"][-2:])) <= by)
            shipped = sum(lines.get(item, 0) for on, lines in deliveries.items() if on <= by)
            assert by not in self.closed
            assert shipped <= made + self.stock(item, by)

    def compare(self, erp, seen):
        rng = self.rng
        needs = {item: rng.randint(1, MOST) for item in rng.choice(["A", "B", "AB", "AB"])}
        today, due, late = rng.choice([1, 1, 4]), rng.randint(4, 7), rng.choice([3, 8])
        terms = rng.choice([{}, {}, {"max_deliveries": 3}, {"partial": True, "max_deliveries": 2}])
        asked = request(due=due, **needs) | terms | {"today": day(today), "max_days_late": late}
        quote = erp.quote(asked | MAKE)
        days = [on for on in range(due, due + late + 1) if on not in self.closed]
        most = {on: self.most(needs, today, on) for on in days}
        total = max(most.values())
        if total < sum(needs.values()) and "partial" not in terms:
            total = 0
        best, found = (total, total and -min(on for on in days if most[on] == total)), (0, 0)
        if quote["date"]:
            deliveries = schedule(quote | {"lines": asked["lines"]})
            self.check_lots(quote["lots"], deliveries, today)
            found = sum(sum(each.values()) for each in deliveries.values()), -max(deliveries)
        assert found == best if len(needs) == 1 else found <= best, (asked, quote)
        if quote["date"] and len(needs) == len(deliveries) == 1:
            ((item, quantity),), by = deliveries[-found[1]].items(), -found[1]
            made = [
                sum(x["quantity"] for x in quote["lots"] if x["period_id"] == at) for at in "210"
            ]
            assert tuple(made) == self.best_lots(item, quantity - self.stock(item, by), today, by)
        kind = len(needs), "partial" in terms
        seen[*kind, "made"] += bool(quote["lots"])
        seen[*kind, "possible"] += bool(total)
        seen[*kind, "worse"] += found != best


def test_quotes_with_make_against_brute_force(erp):
    seen = Counter()
    for seed in range(count(10)):
        (case := Case(random.Random(seed))).upload(erp)
        for _ in range(QUOTES_PER_PLANT):
            case.compare(erp, seen)
    print(sorted(seen.items()))
    assert all(seen[items, partial, "made"] for items in (1, 2) for partial in (False, True))
    assert seen[2, False, "worse"] <= 0.05 * seen[2, False, "possible"]
    assert seen[2, True, "worse"] <= 0.3 * seen[2, True, "possible"]
