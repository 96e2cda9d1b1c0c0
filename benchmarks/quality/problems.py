"""The gate's made-up problems: one for each shape that the solvers treat differently.

Every generator has a fixed seed. `random.Random` gives the same numbers in every Python version,
which NumPy's generators do not promise.
"""

from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from random import Random
from typing import Any

from benchmarks.variations import with_casts, with_dates, with_plant

Document = dict[str, Any]

_TODAY = date(2027, 1, 4)
_ROUTES = ("black", "pickled", "annealed", "tempered", "painted", "slit")
_WIDTHS = (900, 1000, 1100, 1250, 1350, 1500)


def mill_orders(
    orders: int,
    slabs: int,
    grades: int,
    *,
    complete: float = 0.1,
    priced: bool = False,
    **rules: Any,
) -> Document:
    """Orders with tolerances and piece ranges, and slabs of several grades and widths."""
    random = Random(orders + slabs)

    def order(number: int) -> Document:
        weight, pieces = round(random.uniform(2, 26), 1), random.choice((0, 1, 1, 2, 2, 3, 4))
        record = {
            "id": f"SO-{number}",
            "weight": weight,
            "grade": f"G{random.randrange(grades)}",
            "route": random.choice(_ROUTES),
            "width": random.choice(_WIDTHS),
        }
        if pieces:
            play = random.choice((0.01, 0.02, 0.05))
            record |= {
                "weight_min": round(0.97 * weight, 2),
                "weight_max": round(1.03 * weight, 2),
                "piece_min": round(weight / pieces * (1 - play), 2),
                "piece_max": round(weight / pieces * (1 + play), 2),
                "complete": random.random() < complete,
            }
        return record | ({"priority": round(random.uniform(550, 900), 2)} if priced else {})

    def slab(number: int) -> Document:
        width = random.choice(_WIDTHS)
        return {
            "id": f"SL-{number}",
            "weight": round(random.uniform(6, 30), 3),
            "grade": f"G{random.randrange(grades)}",
            "width_min": width - random.choice((0, 0, 150)),
            "width_max": width,
        }

    substitutes = {f"G{grade}": [f"G{grade + 1}"] for grade in range(0, grades - 1, 2)}
    return {
        "orders": [order(number) for number in range(orders)],
        "slabs": [slab(number) for number in range(slabs)],
        "rules": {"grade_substitutes": substitutes, **rules},
    }


def listed_slabs(orders: int, slabs: int) -> Document:
    """One-piece orders with many routes. Each order lists the slabs that it may be cut from."""
    random = Random(orders)
    ids = [f"SL-{number}" for number in range(slabs)]
    return {
        "orders": [
            {
                "id": f"SO-{number}",
                "weight": round(random.uniform(1, 12), 2),
                "route": f"R{random.randrange(orders // 3)}",
                "slab_ids": random.sample(ids, random.randint(2, 8)),
            }
            for number in range(orders)
        ],
        "slabs": [{"id": name, "weight": round(random.uniform(14, 28), 2)} for name in ids],
    }


def required_orders(
    orders: int, weights: tuple[int, int], sizes: list[int], routes: int
) -> Document:
    """Every order must be cut from identical slabs: bin packing, or slab design with routes."""
    random = Random(orders)
    records = [
        {
            "id": f"SO-{number}",
            "weight": random.randint(*weights),
            "route": f"R{random.randrange(routes)}",
            "required": True,
        }
        for number in range(orders)
    ]
    slabs = [
        {"id": f"SL-{size}-{number}", "weight": size}
        for size in sizes
        for number in range(2 * orders // 3)
    ]
    return {"orders": records, "slabs": slabs}


def knapsacks(orders: int, slabs: int) -> Document:
    """The multiple knapsack problem: every order fits every slab, and waste is free."""
    random = Random(orders)
    weights = [random.randint(10, 1000) for _ in range(orders)]
    mean_slab = sum(weights) / 2 / slabs
    return {
        "orders": [
            {"id": f"SO-{number}", "weight": weight, "priority": round(random.uniform(0.6, 2), 3)}
            for number, weight in enumerate(weights)
        ],
        "slabs": [
            {"id": f"SL-{number}", "weight": round(random.uniform(0.8, 1.2) * mean_slab)}
            for number in range(slabs)
        ],
        "rules": {"waste_weight": 0},
    }


def _with_splits(every: int, may_be_partial: bool, *shape: Any) -> Document:
    """Sales requests on weekdays, of which every so many may ship in up to three deliveries."""
    problem = sales_requests(*shape)
    for request in problem["requests"][::every]:
        request |= {"max_deliveries": 3, "min_delivery": 0.1, "partial": may_be_partial}
    return problem | {"calendar": {"closed_weekdays": ["sat", "sun"]}}


def sales_requests(
    requests: int, items: int, lines: tuple[int, int], days: int, receipts: int, cover: float
) -> Document:
    """Requests for popular and rare items. The supply of an item is `cover` times its demand."""
    random = Random(requests + items)
    popularity = [1 / (5 + rank) for rank in range(items)]
    demand, records = [0] * items, []
    for number in range(requests):
        count = random.randint(*lines)
        wanted = (
            range(items) if count == items else random.choices(range(items), popularity, k=count)
        )
        quantities = {item: random.randint(1, 200) for item in wanted}
        for item, quantity in quantities.items():
            demand[item] += quantity
        profit = round(sum(quantities.values()) * random.uniform(0.8, 1.3))
        records.append(
            {
                "id": f"R-{number}",
                "due": _day(random.randrange(days)),
                "profit": profit,
                "late_penalty_per_day": round(profit * random.choice((0.01, 0.03, 0.1)), 2),
                "max_days_late": random.choice((0, 3, 7)),
                "lines": [{"item": f"M-{k}", "quantity": q} for k, q in quantities.items()],
            }
        )
    supply = [
        {
            "item": f"M-{item}",
            "date": _day(receipt * days // receipts),
            "quantity": 1 + round(cover * total / receipts * random.uniform(0.7, 1.3)),
        }
        for item, total in enumerate(demand)
        for receipt in range(receipts)
    ]
    return {"today": _day(0), "supply": supply, "requests": records}


def listed_schedules(
    items: int, schedules: int, periods: int, load: float, **period: Any
) -> Document:
    """Items that list their schedules. The capacity is `load` times the mean workload."""
    random = Random(items + periods)

    def schedule(number: int) -> Document:
        workload = [round(random.uniform(1, 100), 1) for _ in range(periods)]
        cost = round(random.uniform(100, 150) - sum(workload) / periods, 2)
        return {"id": f"S{number}", "cost": cost, "workload": workload}

    capacity = round(load * 50.5 * items)
    return {
        "periods": [
            {"id": f"W{number}", "capacity": capacity, "overtime_cost": 4} | period
            for number in range(periods)
        ],
        "items": [
            {"id": f"P-{number}", "schedules": [schedule(k) for k in range(schedules)]}
            for number in range(items)
        ],
    }


def lot_sizing(items: int, periods: int, capacity: float, max_overtime: float | None) -> Document:
    """Items that are given by demand. Both limits are hours per item and period."""
    random = Random(items + periods)

    def item(number: int) -> Document:
        # Fewer items are wanted in the first periods, which cannot be served from stock.
        chances = [min(0.4 + 0.15 * period, 0.75) for period in range(periods)]
        return {
            "id": f"P-{number}",
            "demand": [random.randint(20, 180) * (random.random() < chance) for chance in chances],
            "setup_cost": random.randint(200, 1000),
            "setup_time": random.randint(10, 50),
            "unit_time": 1,
            "holding_cost": random.randint(1, 5),
        }

    hours = {"capacity": round(capacity * items), "overtime_cost": 12}
    if max_overtime is not None:
        hours["max_overtime"] = round(max_overtime * items)
    return {
        "periods": [{"id": f"W{number}"} | hours for number in range(periods)],
        "items": [item(number) for number in range(items)],
    }


def split_lots(items: int, periods: int, capacity: float, max_overtime: float | None) -> Document:
    """The same items as in `lot_sizing`, with lots that may be split."""
    return lot_sizing(items, periods, capacity, max_overtime) | {"rules": {"split_lots": True}}


def parallel_lines(items: int, periods: int, lines: int) -> Document:
    """Items with opening stock, backlog and minimum lots. Each has a main line and a slower one."""
    document = lot_sizing(items, periods, 80 / lines, 8 / lines)
    hours = {name: value for name, value in document["periods"][0].items() if name != "id"}
    for number, item in enumerate(document["items"]):
        main, other = ({"line_id": f"L{(number + more) % lines}"} for more in (0, 1))
        item |= {"initial_stock": sum(item["demand"][:2]), "backlog_cost": 20, "min_lot": 60}
        item["made_on"] = [main, other | {"unit_time": Decimal("1.25")}]
    return document | {
        "periods": [{"id": period["id"]} for period in document["periods"]],
        "lines": [{"id": f"L{number}"} | hours for number in range(lines)],
    }


def _with_trade_off(make: Callable[[], Document]) -> Document:
    """The run ends by proof only when the whole trade-off is proved."""
    return make() | {"options": {"max_plans": 20}}


def _day(offset: int) -> str:
    return (_TODAY + timedelta(days=offset)).isoformat()


PROBLEMS: dict[str, Callable[[], Document]] = {
    "matching-mill": partial(mill_orders, 1000, 250, 40),
    "matching-complete": partial(mill_orders, 600, 200, 12, complete=0.9),
    "matching-many-slabs": partial(mill_orders, 300, 900, 16),
    "matching-priced": partial(mill_orders, 1000, 250, 12, priced=True, waste_weight=300),
    "matching-remnants": partial(mill_orders, 800, 400, 16, min_remnant=6, yield_rate=0.97),
    "matching-waste-budget": partial(mill_orders, 600, 200, 24, max_waste=4),
    "matching-dated": lambda: with_dates(mill_orders(1000, 250, 16, min_remnant=6)),
    "matching-casts": lambda: with_casts(mill_orders(200, 30, 8)),
    "matching-listed-slabs": partial(listed_slabs, 500, 60),
    "matching-bin-packing": partial(required_orders, 180, (200, 520), [1000], 1),
    "matching-slab-design": partial(required_orders, 110, (2, 30), [26, 41], 85),
    "matching-knapsacks": partial(knapsacks, 240, 40),
    "matching-trade-off": partial(_with_trade_off, partial(mill_orders, 36, 10, 3)),
    "promising-dense": partial(sales_requests, 700, 30, (30, 30), 4, 4, 0.5),
    "promising-dense-small": partial(sales_requests, 76, 6, (6, 6), 1, 1, 0.5),
    "promising-sparse": partial(sales_requests, 2000, 150, (1, 4), 28, 4, 0.7),
    "promising-many-lines": partial(sales_requests, 400, 900, (5, 40), 7, 2, 1.1),
    "promising-rare-items": partial(sales_requests, 300, 1500, (5, 60), 1, 1, 1.0),
    "promising-one-item": partial(sales_requests, 2000, 1, (1, 1), 240, 240, 0.7),
    "promising-components": partial(sales_requests, 1200, 200, (1, 1), 21, 3, 0.7),
    "promising-split": partial(_with_splits, 3, False, 2000, 150, (1, 4), 28, 4, 0.7),
    "promising-partial": partial(_with_splits, 1, True, 1200, 8, (1, 1), 120, 60, 0.9),
    "scheduling-listed": partial(listed_schedules, 22, 10, 5, 0.95),
    "scheduling-listed-large": partial(listed_schedules, 400, 20, 20, 0.95),
    "scheduling-no-overtime": partial(listed_schedules, 100, 10, 10, 0.97, max_overtime=0),
    "scheduling-lots": partial(lot_sizing, 50, 20, 84, None),
    "scheduling-lots-capped": partial(lot_sizing, 25, 24, 88, 12),
    "scheduling-lots-few-items": partial(lot_sizing, 8, 52, 96, None),
    "scheduling-lots-small": partial(lot_sizing, 7, 9, 88, None),
    "scheduling-split-tight": partial(split_lots, 10, 20, 96, 0),
    "scheduling-split-many-items": partial(split_lots, 150, 40, 84, None),
    "scheduling-split-lines": partial(parallel_lines, 60, 16, 3),
    "scheduling-trade-off": partial(_with_trade_off, partial(listed_schedules, 8, 6, 4, 0.9)),
    "mill-busy-line": lambda: with_plant(mill_orders(600, 100, 12, waste_weight=150)),
}
