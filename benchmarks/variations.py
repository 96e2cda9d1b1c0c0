"""Made-up changes to a problem: dates and costs, casts, a day's changes, and other mills."""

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


def with_plant(problem: Document, weeks: int = 6) -> Document:
    """Make a mill of a matching problem. It has an item per route and group of grades.

    The first of its three lines has too few hours for the orders, and the last has some to spare.
    """
    random, routes = Random(3), sorted({order["route"] for order in problem["orders"]})
    items, orders, work = {}, [], [0.0] * 3
    for order in problem["orders"]:
        name, line = f"{order['route']}-{order['grade'][-1]}", routes.index(order["route"]) % 3
        costs = {"unit_cost": 300, "setup_cost": 400, "holding_cost": 3, "backlog_cost": 60}
        made_on = {"line_id": f"L{line}", "unit_time": (9 - 3 * line) / 100, "setup_time": 0.25}
        items[name] = {"id": name, **costs, "made_on": [made_on]}
        due = _TODAY + timedelta(7 * random.randint(2, weeks) - 1)
        orders.append(order | {"item": name, "due": due.isoformat()})
        work[line] += made_on["unit_time"] * order["weight"] / weeks
    ends = (_TODAY + timedelta(7 * week + 6) for week in range(weeks + 2))
    overtime = {"overtime_cost": 1500, "max_overtime": 5}
    plant = {
        "periods": [{"id": f"W{at + 1}", "end": end.isoformat()} for at, end in enumerate(ends)],
        "lines": [
            {"id": f"L{at}", "capacity": round(hours * (0.75 + 0.2 * at)), **overtime}
            for at, hours in enumerate(work)
        ],
        "items": [items[name] for name in sorted(items)],
    }
    return problem | {"today": _TODAY.isoformat(), "orders": orders, "plant": plant}


def another_month(mill: Document, seed: int) -> Document:
    """Shuffle the due dates, and change each slab's weight and each line's hours by up to 15%."""
    random, orders, plant = Random(seed), mill["orders"], mill["plant"]
    dates = random.sample([order["due"] for order in orders], len(orders))

    def varied(record: Document, name: str, decimals: int) -> Document:
        return record | {name: round(float(record[name]) * random.uniform(0.85, 1.15), decimals)}

    return mill | {
        "orders": [order | {"due": due} for order, due in zip(orders, dates, strict=True)],
        "slabs": [varied(slab, "weight", 3) for slab in mill["slabs"]],
        "plant": plant | {"lines": [varied(line, "capacity", 0) for line in plant["lines"]]},
    }


def larger_mill(mill: Document, times: int) -> Document:
    """So many different months at once, in a plant that has so many times the hours."""
    months = [another_month(mill, seed) for seed in range(times)]
    lists = {
        name: [
            record | {"id": f"{record['id']}/{at}"}
            for at, month in enumerate(months)
            for record in month[name]
        ]
        for name in ("orders", "slabs")
    }
    lines = [
        line | {name: line[name] * times for name in ("capacity", "max_overtime") if name in line}
        for line in mill["plant"]["lines"]
    ]
    return mill | lists | {"plant": mill["plant"] | {"lines": lines}}
