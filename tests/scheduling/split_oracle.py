"""Tiny random problems that mix all rules of split lots, and their answers by brute force.

It reads the raw documents, and shares no logic with the product.
"""

from decimal import Decimal
from itertools import product
from operator import add, le
from random import Random

from app.planning.schema.decimals import exactly
from tests.scheduling.oracle import front_of

#: The generator keeps the ways to make one item below this count.
MOST_WAYS = 800


def tiny_split_problem(seed, *, fine=False):
    """With `fine`, costs and hours use all of their decimals."""
    random = Random(seed)
    periods = [f"P{at}" for at in range(random.choice([1, 2, 2, 3, 3, 3, 4]))]
    lines = [f"L{at}" for at in range(random.choice([0, 0, 1, 2, 2]))]

    def chance(share):
        return random.random() < share

    def figure(low, high, decimals=6):
        one = 10**decimals if fine else 2
        return Decimal(random.randint(low * one, high * one)) / one

    def hours():
        return {
            "capacity": figure(1, 7),
            "overtime_cost": figure(0, 5) * chance(0.9),
            "max_overtime": figure(0, 3) * chance(0.7) if chance(0.4) else None,
        }

    def line(name):
        rows, one = [hours() for _ in periods], hours()
        return {"id": name} | {
            field: [row[field] for row in rows] if chance(0.5) else one[field] for field in one
        }

    def terms(step, share):
        figures = {
            "setup_cost": figure(0, 8),
            "setup_time": figure(0, 2),
            "unit_time": figure(0, 2, decimals=9) / step,
            "unit_cost": figure(0, 3) * chance(0.5) / step,
        }
        return {name: value for name, value in figures.items() if chance(share)}

    def listed(name):
        schedules = [
            {"id": key, "cost": figure(-5, 15), "workload": [figure(0, 3) for _ in periods]}
            for key in "abc"[: random.randint(1, 3)]
        ]
        return {"id": name, "schedules": schedules}

    def demanded(name):
        step = random.choice([Decimal(1), Decimal(1), Decimal("0.1"), Decimal("0.001")])
        able = random.sample(lines, random.randint(1, len(lines))) if lines and chance(0.7) else []
        able = able or (lines[:1] if len(periods) * len(lines) > 6 else [])
        slots = list(product(able or lines or [None], periods))
        most = max(1, min(int(MOST_WAYS ** (1 / len(slots))) - 1, 9))
        due = [random.choice(periods) for _ in range(random.randint(most // 2, most))]
        item = {"id": name, "demand": [due.count(period) * step for period in periods]}
        item |= terms(step, 0.9) | {"holding_cost": figure(0, 2) / step}
        if able:
            item["made_on"] = [{"line_id": key} | terms(step, 0.4) for key in able]
        if chance(0.35):
            item["initial_stock"] = (stock := random.randint(1, 3)) * step
            item["demand"][random.randrange(len(periods))] += random.randint(0, stock) * step
        if chance(0.4):
            item["backlog_cost"] = figure(0, 6) / step
        if chance(0.35):
            item["min_lot"] = random.randint(1, most) * step
        for line_id, period_id in (slot for slot in slots if chance(0.3 / len(slots))):
            lot = {"item_id": name, "line_id": line_id, "period_id": period_id}
            firm_lots.append(lot | {"quantity": random.randint(1, most) * step})
        return item

    firm_lots = []
    items = [
        listed(name) if not lines and chance(0.25) else demanded(name)
        for name in "ABC"[: random.choice([1, 2, 2, 3])]
    ]
    frozen = random.randint(1, len(periods)) if chance(0.15) else 0
    return {
        "periods": [{"id": name} | ({} if lines else hours()) for name in periods],
        "items": items,
        "rules": {"split_lots": True, "firm_lots": firm_lots, "frozen_periods": frozen},
    } | ({"lines": [line(name) for name in lines]} if lines else {})


def offers(document):
    """(capacity, overtime cost, max overtime) by (line id, period id)."""
    fields = ("capacity", "overtime_cost", "max_overtime")
    return {
        (line["id"], period["id"]): tuple(
            value[at] if isinstance(value, list) else value
            for value in map((line if "capacity" in line else period).get, fields)
        )
        for line in document.get("lines", [{"id": None}])
        for at, period in enumerate(document["periods"])
    }


def ways(document, item):
    """Every way to make an item: its cost, its hours in the order of `offers`, and its lots.

    No lot is tried above the largest of the net demand, `min_lot` and its firm quantity, because
    such a lot can be made smaller at no cost.
    """
    if "schedules" in item:
        yield from ((each["cost"], tuple(each["workload"]), {}) for each in item["schedules"])
        return
    rules, slots = document.get("rules", {}), list(offers(document))
    periods = [period["id"] for period in document["periods"]]
    defaults = {"setup_cost": 0, "setup_time": 0, "unit_time": 1, "unit_cost": 0} | item
    stated = item.get("made_on") or [{"line_id": line} for line, _ in slots]
    terms = {entry["line_id"]: defaults | entry for entry in stated}
    firm = {
        (lot.get("line_id"), lot["period_id"]): lot["quantity"]
        for lot in rules.get("firm_lots", ())
        if lot["item_id"] == item["id"]
    }
    opening, least, step = item.get("initial_stock", 0), item.get("min_lot", 0), Decimal(1)
    while any(figure % step for figure in (*item["demand"], opening, least, *firm.values())):
        step /= 10
    top = max(sum(item["demand"]) - opening, least)

    def quantities(slot):
        kept = firm.get(slot, 0)
        if slot[0] not in terms or slot[1] in periods[: rules.get("frozen_periods", 0)]:
            return [kept]
        multiples = (count * step for count in range(int(top / step) + 1))
        return [kept, *(more for more in multiples if more > kept and more >= least)]

    for made in product(*map(quantities, slots)):
        lots = {slot: quantity for slot, quantity in zip(slots, made, strict=True) if quantity}
        if (cost := _cost(item, terms, periods, lots)) is not None:
            hours = (
                terms[line]["setup_time"] + terms[line]["unit_time"] * quantity if quantity else 0
                for (line, _), quantity in zip(slots, made, strict=True)
            )
            yield cost, tuple(hours), lots


def _cost(item, terms, periods, lots):
    """None where demand is late and may not be."""
    cost, stock = 0, item.get("initial_stock", 0)
    for period, due in zip(periods, item["demand"], strict=True):
        stock -= due
        for line, own in terms.items():
            if quantity := lots.get((line, period)):
                stock += quantity
                cost += own["setup_cost"] + own["unit_cost"] * quantity
        if stock < 0 and item.get("backlog_cost") is None:
            return None
        cost += stock * item.get("holding_cost", 0) if stock >= 0 else -stock * item["backlog_cost"]
    return cost + max(-stock, 0) * max(own["unit_cost"] for own in terms.values())


def _undominated(points):
    """The (cost, hours) for which no other has at most that cost and at most those hours."""
    kept = []
    for cost, hours in sorted(points):
        if not any(all(map(le, other, hours)) for _, other in kept):
            kept.append((cost, hours))
    return kept


@exactly
def outcomes(document):
    """For each plan that matters: its schedule cost, its overtime cost, and its hours over caps."""
    offered = offers(document)
    totals = {(0,) * len(offered): 0}
    for item in document["items"]:
        options, sums = _undominated(way[:2] for way in ways(document, item)), {}
        for (loads, total), (cost, hours) in product(totals.items(), options):
            key = tuple(map(add, loads, hours))
            sums[key] = min(total + cost, sums.get(key, total + cost))
        totals = sums
    found = []
    for loads, cost in totals.items():
        overtime_cost, beyond = 0, {}
        for (slot, (capacity, price, cap)), load in zip(offered.items(), loads, strict=True):
            overtime_cost += max(load - capacity, 0) * price
            if cap is not None and load > capacity + cap:
                beyond[slot] = load - capacity - cap
        found.append((cost, overtime_cost, beyond))
    return found


def true_front(document):
    """(schedule cost, overtime cost), by rising overtime cost. Empty where no plan fits."""
    return front_of(outcomes(document))


@exactly
def least_extra_hours(document):
    """The fewest hours above the caps that give a plan. None where no hours would."""
    return min((sum(beyond.values()) for _, _, beyond in outcomes(document)), default=None)
