"""Small mills for the tests, and short ways to solve them."""

from app import planning
from tests.mill.oracle import day


def order(name, weight, item="A", due=6, **more):
    return {"id": name, "weight": weight, "item": item, "due": day(due), **more}


def mill(orders, slabs=(), *, capacity=10, item=None, rules=None, **more):
    """Three weeks, and a line each for the items A and B. `slabs` are weights."""
    items = [
        {"id": name, "unit_cost": 10, "holding_cost": 1, "made_on": [{"line_id": f"L{name}"}]}
        | (item or {})
        for name in "AB"
    ]
    hours = {"overtime_cost": 50, "max_overtime": 2}
    plant = {
        "periods": [{"id": f"W{week + 1}", "end": day(7 * week + 6)} for week in range(3)],
        "lines": [{"id": "LA", "capacity": capacity} | hours, {"id": "LB", "capacity": 99} | hours],
        "items": items,
        "rules": rules or {},
    }
    stock = [{"id": f"S{at + 1}", "weight": weight} for at, weight in enumerate(slabs)]
    return {"today": day(0), "orders": orders, "slabs": stock, "plant": plant, **more}


def solved(problem):
    (plan,) = planning.solve("mill", problem).plans
    return plan


def cuts_of(plan):
    return {(cut.slab_id, cut.order_id): cut.weight for cut in plan.matching.assignments}


def draft(cuts=(), lots=()):
    """Cuts are (slab, order, weight), and lots are (item, week, quantity) on the item's line."""
    assignments = [{"slab_id": s, "order_id": o, "pieces": 1, "weight": w} for s, o, w in cuts]
    made = [
        {"item_id": item, "line_id": f"L{item}", "period_id": f"W{week}", "quantity": quantity}
        for item, week, quantity in lots
    ]
    return {"matching": {"assignments": assignments}, "scheduling": {"lots": made}}
