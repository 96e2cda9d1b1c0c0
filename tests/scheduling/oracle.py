"""Tiny random problems, and their answers by brute force in exact fractions."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise, product
from random import Random

from app import planning


def solve(document, **options):
    return planning.solve("scheduling", document | {"options": {"time_limit": 120} | options})


def tiny_problem(seed, *, demand=0.4, caps=0.35, periods=None, fine=False):
    """With `fine`, figures use all of their decimals, and the integer costs exceed 64 bits."""
    random = Random(seed)
    periods = random.randint(1, 4) if periods is None else periods

    def figure(low, high, scale=1, decimals=6):
        if not fine:
            return Decimal(random.randint(2 * low, 2 * high)) / 2
        one = 10**decimals
        return Decimal(random.randint(low * one * scale, high * one * scale)) / one

    def row(high):
        return [figure(0, high, 10**4) * (random.random() < 0.7) for _ in range(periods)]

    def schedule(name):
        return {"id": name, "cost": figure(-10, 30, 10**7), "workload": row(8)}

    def item(name):
        if random.random() >= demand:
            return {"id": name, "schedules": [schedule(s) for s in "abcd"[: random.randint(1, 4)]]}
        return {
            "id": name,
            "demand": row(4),
            "setup_cost": figure(0, 15, 10**7),
            "setup_time": figure(0, 2, 10**4),
            "unit_time": figure(0, 2, decimals=9),
            "holding_cost": figure(0, 2, 10**3),
        }

    items = [item(name) for name in "ABCD"[: random.randint(1, 4)]]
    return {
        "periods": [
            {
                "id": f"P{at}",
                "capacity": figure(len(items), 4 * len(items), 10**4),
                "overtime_cost": figure(0, 4, 10**3) * (random.random() < 0.9),
                "max_overtime": figure(0, 4, 10**4) if random.random() < caps else None,
            }
            for at in range(periods)
        ],
        "items": items,
    }


def productions(demand):
    """Every way to meet demand with lots that start on no stock."""
    ways = set()
    for flags in product((False, True), repeat=len(demand)):
        starts = [at for at, flag in enumerate(flags) if flag]
        lots = {start: sum(demand[start:end]) for start, end in pairwise([*starts, len(demand)])}
        if sum(lots.values()) == sum(demand):
            ways.add(tuple(lots.get(at, 0) for at in range(len(demand))))
    return sorted(ways)


def candidates(item):
    """The cost and the workload of each of an item's schedules."""
    if "schedules" in item:
        return [
            (Fraction(s["cost"]), list(map(Fraction, s["workload"]))) for s in item["schedules"]
        ]
    demand = list(map(Fraction, item["demand"]))
    setup_cost, setup_time, unit_time, holding_cost = (
        Fraction(item[name]) for name in ("setup_cost", "setup_time", "unit_time", "holding_cost")
    )
    return [
        (
            setup_cost * sum(map(bool, made))
            + holding_cost * sum(sum(made[:end]) - sum(demand[:end]) for end in range(len(made))),
            [setup_time + unit_time * units if units else 0 for units in made],
        )
        for made in productions(demand)
    ]


def outcomes(document):
    """For each plan: its schedule cost, its overtime cost, and its hours over each period's cap."""
    for chosen in product(*map(candidates, document["items"])):
        overtime_cost, beyond = 0, {}
        for at, period in enumerate(document["periods"]):
            hours = max(sum(load[at] for _, load in chosen) - Fraction(period["capacity"]), 0)
            overtime_cost += hours * Fraction(period["overtime_cost"])
            if (cap := period.get("max_overtime")) is not None and hours > cap:
                beyond[period["id"]] = hours - Fraction(cap)
        yield sum(cost for cost, _ in chosen), overtime_cost, beyond


def true_front(document):
    """(schedule cost, overtime cost), by rising overtime cost. Empty where no plan fits."""
    return front_of(outcomes(document))


def front_of(found):
    front = []
    for overtime, cost in sorted({(o, c) for c, o, beyond in found if not beyond}):
        if not front or cost < front[-1][0]:
            front.append((cost, overtime))
    return front
