"""Made-up changes to a matching problem: dates and costs, casts, and the changes of a day."""

from datetime import date, timedelta
from random import Random
from typing import Any

Document = dict[str, Any]

_TODAY = date(2027, 1, 4)


def with_dates(problem: Document) -> Document:
    """Add due dates, ages, carbon contents and costs of use, and the rules that go with them."""
    random = Random(1)

    def day(first: int, last: int) -> str:
        return (_TODAY + timedelta(random.randint(first, last))).isoformat()

    def order(record: Document) -> Document:
        specs = {"specs": {"carbon": {"max": 0.17}}} if random.random() < 0.2 else {}
        return record | {"due": day(0, 41)} | specs

    def slab(record: Document) -> Document:
        cost = {"use_cost": round(random.uniform(2, 9.5), 1)} if random.random() < 0.25 else {}
        carbon = round(random.uniform(0.08, 0.2), 2)
        return record | {"available_from": day(-200, 12), "properties": {"carbon": carbon}} | cost

    rules = {
        "cut_loss": 0.03,
        "age_bonus": 0.001,
        "producible_remainder": True,
        "urgency": {"within_days": 7, "factor": 1.5},
    }
    return problem | {
        "today": _TODAY.isoformat(),
        "orders": [order(record) for record in problem["orders"]],
        "slabs": [slab(record) for record in problem["slabs"]],
        "rules": problem.get("rules", {}) | rules,
    }


def with_casts(problem: Document, weights: tuple[int, ...] = (18, 24, 30)) -> Document:
    """Add unlimited casts of these weights for each grade. They fit every order of their grade."""
    orders = problem["orders"]
    levels = {name: 9 for order in orders for name in order.get("quality", {})}
    common = {"quality": levels, "width_min": 1, "thickness_min": 0.001}
    casts = [
        {"id": f"{grade}-{weight}", "grade": grade, "weight": weight, "use_cost": weight / 4}
        | common
        for grade in sorted({order["grade"] for order in orders})
        for weight in weights
    ]
    return problem | {"casts": casts}


def a_day_later(problem: Document, share: float) -> Document:
    """Remove this share of the slabs, and add this share of orders, like some of the present."""
    random, orders, slabs = Random(2), problem["orders"], problem["slabs"]
    gone = set(random.sample(range(len(slabs)), round(share * len(slabs))))
    new = [
        order | {"id": f"new-{number}", "route": random.choice(orders).get("route")}
        for number, order in enumerate(random.sample(orders, round(share * len(orders))))
    ]
    kept = [slab for at, slab in enumerate(slabs) if at not in gone]
    return problem | {"orders": [*orders, *new], "slabs": kept}
