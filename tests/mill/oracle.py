"""Tiny random mills, and their optimum by brute force over every matching and every schedule.

It reads the raw documents, and shares no logic with the product. All weights are whole numbers.
"""

from collections import Counter
from datetime import date, timedelta
from itertools import product
from random import Random

from tests.scheduling.split_oracle import outcomes

MONDAY = date(2027, 1, 4)


def day(offset):
    return (MONDAY + timedelta(days=offset)).isoformat()


def tiny_mill(seed):
    random = Random(seed)
    count, lines = random.choice([(1, ["L0", "L1"]), (2, []), (2, ["L0", "L1"]), (3, [])])
    periods = [{"id": f"W{at}", "end": day(7 * at + 6)} for at in range(count)]
    punctual = random.choice([0, 0.3, 1])

    def chance(share):
        return random.random() < share

    def sometimes(share, **fields):
        return fields if chance(share) else {}

    def hours():
        offer = {"capacity": random.randint(1, 7), "overtime_cost": random.randint(1, 12)}
        return offer | sometimes(0.6, max_overtime=random.randint(0, 2))

    def item(name):
        own = {"id": name, "unit_time": random.randint(1, 2), "unit_cost": random.randint(0, 8)}
        own |= {"setup_cost": random.randint(0, 12), "setup_time": random.randint(0, 1)}
        own |= {"holding_cost": random.randint(0, 2)}
        own |= sometimes(1 - punctual, backlog_cost=random.randint(1, 15))
        own |= sometimes(0.2, initial_stock=random.randint(1, 3))
        own |= sometimes(0.2, min_lot=random.randint(2, 4))
        own |= sometimes(0.2, demand=[random.randint(0, 1) for _ in periods])
        if lines and (count > 1 or chance(0.5)):
            own["made_on"] = [{"line_id": random.choice(lines)}]
        return own

    def order(number):
        own = {"id": f"O{number}", "weight": (weight := random.randint(1, 4))}
        own |= {"item": "AB"[number % 2], "due": day(random.randint(-1, 7 * count + 1))}
        own |= {"grade": random.choice("GGGH"), "priority": random.randint(1, 3)}
        own |= sometimes(0.4, weight_min=max(weight - 1, 1), weight_max=weight + 1)
        own |= sometimes(0.4, piece_min=random.randint(1, 2), piece_max=2, complete=chance(0.3))
        return own | sometimes(0.04, required=True)

    def slab(number):
        own = {"id": f"S{number}", "weight": random.randint(1, 5), "grade": random.choice("GGGH")}
        return own | sometimes(0.2, use_cost=random.randint(-3, 8))

    plant = {"periods": periods if lines else [each | hours() for each in periods]}
    plant |= {"items": [item(name) for name in "AB"]}
    plant |= {"lines": [{"id": name} | hours() for name in lines]} if lines else {}
    firm = {"item_id": "A", "period_id": random.choice(periods)["id"], "quantity": 1}
    firm |= plant["items"][0].get("made_on", [{"line_id": "L0"}])[0] if lines else {}
    plant["rules"] = sometimes(0.15, firm_lots=[firm]) | sometimes(0.1, frozen_periods=1)
    document = {
        "today": day(8 if count > 1 and chance(0.15) else 0),
        "orders": [order(number) for number in range(random.randint(2, 4))],
        "slabs": [slab(number) for number in range(random.choice([0, 1, 1, 2, 2, 2, 3]))],
        "rules": {"waste_weight": random.randint(0, 6)} | sometimes(0.2, min_remnant=2),
        "plant": plant,
    }
    if earlier := [cuts for cuts, _ in matchings(document) if cuts and chance(0.2)]:
        if chance(0.1):
            document["rules"]["pinned"] = random.choice(earlier)[:1]
        elif chance(0.2):
            document["baseline"] = {"assignments": random.choice(earlier)}
            document["rules"]["change_cost"] = random.randint(0, 8)
    return document


def _least(order):
    return order.get("weight_min", order["weight"])


def _ways_to_cut(order, slabs):
    """Every valid list of cuts for one order."""
    most = order.get("weight_max", order["weight"])
    low, high = order.get("piece_min", _least(order)), order.get("piece_max", most)
    fitting = [slab for slab in slabs if slab["grade"] == order["grade"]]
    for weights in product(*(range(min(slab["weight"], most) + 1) for slab in fitting)):
        cuts = [
            {"slab_id": slab["id"], "order_id": order["id"], "pieces": -(-w // high), "weight": w}
            for slab, w in zip(fitting, weights, strict=True)
            if w
        ]
        is_whole = all(cut["pieces"] * low <= cut["weight"] for cut in cuts)
        is_whole &= "piece_min" in order or len(cuts) <= 1
        must_be_met = order.get("required") or (cuts and order.get("complete"))
        if is_whole and (_least(order) if must_be_met else 0) <= sum(weights) <= most:
            yield cuts


def _totals(cuts, key):
    totals = Counter()
    for cut in cuts:
        totals[cut[key]] += cut["weight"]
    return totals


def matchings(document):
    """Every valid list of cuts, with what it adds to the total cost."""
    rules, slabs, plans = document["rules"], {s["id"]: s for s in document["slabs"]}, [[]]
    for order in document["orders"]:
        ways = list(_ways_to_cut(order, document["slabs"]))
        plans = [
            cuts
            for cuts in (earlier + own for earlier in plans for own in ways)
            if all(w <= slabs[name]["weight"] for name, w in _totals(cuts, "slab_id").items())
        ]
    before = document.get("baseline", {}).get("assignments", [])
    for cuts in (cuts for cuts in plans if all(pin in cuts for pin in rules.get("pinned", ()))):
        cost = 0
        for name, load in _totals(cuts, "slab_id").items():
            left = slabs[name]["weight"] - load
            waste = 0 if left >= rules.get("min_remnant", left + 1) else left
            cost += waste * rules["waste_weight"] + slabs[name].get("use_cost", 0)
        for name in {cut["slab_id"] for cut in before}:
            old, new = ([cut for cut in own if cut["slab_id"] == name] for own in (before, cuts))
            cost += rules["change_cost"] * (old != new)
        yield cuts, cost


def plant_after(document, cuts):
    """The scheduling problem that some cuts leave."""
    plant, applied = document["plant"], _totals(cuts, "order_id")
    ends = [period["end"] for period in plant["periods"]]
    ended = sum(end < document["today"] for end in ends)
    demand = {item["id"]: list(item.get("demand", [0] * len(ends))) for item in plant["items"]}
    for order in document["orders"]:
        if applied[order["id"]] < _least(order):
            period = max([ended, *(at for at, end in enumerate(ends) if end <= order["due"])])
            demand[order["item"]][period] += order["weight"] - applied[order["id"]]
    frozen = max(ended, plant["rules"].get("frozen_periods", 0))
    return plant | {
        "items": [item | {"demand": demand[item["id"]]} for item in plant["items"]],
        "rules": plant["rules"] | {"split_lots": True, "frozen_periods": frozen},
    }


def cheapest_schedule(plant):
    """Its cost, or None where no schedule keeps the caps."""
    return min(
        (cost + extra for cost, extra, beyond in outcomes(plant) if not beyond), default=None
    )


def optimum(document):
    """The least total cost, or None where no plan exists."""
    schedules, totals = {}, []
    for cuts, cost in matchings(document):
        plant = plant_after(document, cuts)
        if (key := str([item["demand"] for item in plant["items"]])) not in schedules:
            schedules[key] = cheapest_schedule(plant)
        totals += [] if schedules[key] is None else [cost + schedules[key]]
    return min(totals, default=None)
