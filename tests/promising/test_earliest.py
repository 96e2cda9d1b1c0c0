"""The deliveries for one request, against brute force."""

import random
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations_with_replacement, product

import pytest

from app.planning.promising.check import check_promises
from app.planning.promising.schema.deliveries import Demand, total_of
from app.planning.promising.schema.earliest import best_batches
from app.planning.promising.schema.problem import PromisingProblem
from tests.tiny_count import count

MONDAY = date(2027, 1, 4)
DAYS = 7


def on(day):
    return MONDAY + timedelta(day)


def solved(supply, lines, problem=None, **terms):
    request = {"id": "R", "due": MONDAY, "lines": lines} | terms
    read = PromisingProblem.read({"supply": supply, "requests": [request]} | (problem or {}))
    demand = Demand(read.requests[0], read.units)
    batches = best_batches(demand, read.stocks(), read.steps, read.today)
    assert not batches or check_promises(read, [(demand.request, batches)]).valid
    return batches


def brute_force(supply, needs, open_days, most, least, partial):
    """The best (minus amount, last day, wait, deliveries) over every way to date each unit."""

    def ways(item):
        for amount in range(0 if partial else needs[item], needs[item] + 1):
            for days in combinations_with_replacement(open_days, amount):
                arrived = (sum(q for i, d, q in supply if i == item and d <= day) for day in days)
                if all(shipped <= stock for shipped, stock in enumerate(arrived, 1)):
                    yield days

    scores = [(0,)]
    for by_item in product(*map(ways, needs)):
        days = [day for own in by_item for day in own]
        sizes = [days.count(day) for day in set(days)]
        if days and len(sizes) <= most and min(sizes) >= least * sum(needs.values()):
            scores.append((-len(days), max(days), sum(days), len(sizes)))
    return min(scores)


def test_it_delivers_the_most_and_then_the_earliest_as_brute_force_does():
    split = 0
    for seed in range(count(300)):
        rng = random.Random(seed)
        needs = rng.choice([{"A": rng.randint(3, 7)}, {"A": 3, "B": rng.randint(1, 3)}])
        supply = [(rng.choice([*needs]), rng.randrange(DAYS), rng.randint(1, 2)) for _ in range(6)]
        closed, due, late = rng.sample(range(DAYS), 2), rng.randint(0, 1), rng.randint(3, 5)
        most, partial = rng.randint(1, 4), rng.random() < 0.5
        least = Decimal(rng.choice(["0", "0", "0.2", "0.3", "0.4", "0.6"]))
        batches = solved(
            [{"item": item, "date": on(day), "quantity": q} for item, day, q in supply],
            [{"item": item, "quantity": quantity} for item, quantity in needs.items()],
            {"calendar": {"closed_dates": list(map(on, closed))}},
            due=on(due),
            max_days_late=late,
            max_deliveries=most,
            partial=partial,
            min_delivery=least,
        )
        sizes = {(day - MONDAY).days: sum(parts.values()) for day, parts in batches}
        wait = sum(day * size for day, size in sizes.items())
        found = (-sum(sizes.values()), max(sizes), wait, len(sizes)) if sizes else (0,)
        open_days = [day for day in range(due, due + late + 1) if day not in closed]
        assert found == brute_force(supply, needs, open_days, most, least, partial), seed
        split += len(batches) > 1
    assert split > 30


def test_a_small_early_arrival_does_not_use_up_a_delivery():
    supply = [{"item": "A", "date": on(d), "quantity": q} for d, q in [(0, 1), (1, 98), (30, 1)]]
    batches = solved(supply, [{"item": "A", "quantity": 100}], max_deliveries=2)
    assert batches == [(on(1), {"A": 99}), (on(30), {"A": 1})]


def test_the_least_delivery_counts_the_lines_as_they_are_stated():
    supply = [
        {"item": "A", "quantity": Decimal("0.9995"), "unit": "t"},
        {"item": "A", "date": on(3), "quantity": 1, "unit": "t"},
        {"item": "B", "quantity": 1000},
    ]
    lines = [{"item": "A", "quantity": 1000, "unit": "kg"}, {"item": "B", "quantity": 1000}]
    batches = solved(supply, lines, max_deliveries=2, min_delivery=Decimal("0.1"))
    assert batches == [
        (on(0), {"A": Decimal("0.8"), "B": 1000}),
        (on(3), {"A": Decimal("0.2")}),
    ]


@pytest.mark.parametrize(("most", "least"), [(3, 0), (500, 0), (50, Decimal("0.01"))])
def test_years_of_daily_arrivals_give_a_valid_and_complete_answer(most, least):
    supply = [{"item": "A", "date": on(day), "quantity": 1 + day % 5} for day in range(2000)]
    lines = [{"item": "A", "quantity": 6000}]
    batches = solved(supply, lines, max_deliveries=most, min_delivery=least)
    assert len(batches) >= 3
    assert (total_of(batches), batches[-1].date) == ({"A": 6000}, on(1999))
