"""Tiny random matching problems, and their answers by brute force.

Nothing here uses the product's code.
"""

from decimal import Decimal
from fractions import Fraction
from math import ceil, floor, inf
from typing import NamedTuple

#: What one integer unit weighs. With thousandths, yield and the fixed split give whole units.
RESOLUTIONS = (Decimal(1), Decimal("0.1"), Decimal("0.001"))


def tiny_problem(rng, *, one_piece=False, papers_rules=False, orders=5, slabs=4):
    """A valid problem document, from a `random.Random`, with up to this many orders and slabs.

    `one_piece` leaves out piece ranges and tolerances. `papers_rules` leaves out `required`,
    `complete`, `pinned`, `min_remnant` and `max_waste`.
    """
    unit = rng.choice(RESOLUTIONS)
    strictness = rng.choice((0, 0, 0.15, 0.3))
    rules = _rules(rng, unit, papers_rules)
    stock = _slabs(rng, _count(rng, slabs), unit, strictness)
    book = [
        {"id": f"O{n}"}
        | _order_weights(rng, unit, one_piece)
        | _requirements(rng, strictness, stock)
        | _flags(rng, papers_rules)
        for n in range(_count(rng, orders))
    ]
    if rng.random() < 0.2:
        for record in (*book, *stock):
            record["grade"] = rng.choice("AC")
    if rng.random() < 0.25:
        pairs = [(rng.choice(stock), rng.choice(book)) for _ in range(2)]
        rules["forbidden"] = [{"slab_id": s["id"], "order_id": o["id"]} for s, o in pairs]
    document = {"orders": book, "slabs": stock, "rules": rules}
    if not papers_rules and rng.random() < 0.3:
        rules["pinned"] = _pins(rng, document)
    return document | _some(rng, 0.4, weight_unit=("t", "kg", "lb"))


def _count(rng, most):
    return max(rng.randint(1, most), rng.randint(1, most))


def _some(rng, chance, **choices):
    return {name: rng.choice(values) for name, values in choices.items() if rng.random() < chance}


def _rules(rng, unit, papers_rules):
    rules = _some(
        rng,
        0.6,
        max_routes_per_slab=(1, 1, 2, 3, None),
        waste_weight=(0, Decimal("0.25"), Decimal("0.5"), 1, 3),
        grade_substitutes=({"A": ["B"]}, {"B": ["A", "C"]}),
    )
    if unit == RESOLUTIONS[-1]:
        rules |= _some(rng, 0.5, yield_rate=(Decimal("0.9"), Decimal("0.75")))
        rules |= _some(rng, 0.4, piece_sizing=("fixed",))
    if not papers_rules:
        weights = [count * unit for count in range(6)]
        rules |= _some(rng, 0.3, min_remnant=weights, max_waste=weights)
    return rules


def _slabs(rng, count, unit, strictness):
    stock = []
    for n in range(count):
        if stock and rng.random() < 0.3:
            stock.append(stock[-1] | {"id": f"S{n}"})
            continue
        slab = {"id": f"S{n}", "weight": rng.randint(3, 14) * unit}
        slab |= _some(
            rng, 0.85 if strictness else 0, grade="AAB", quality=({"q": 1}, {"q": 2, "r": 0})
        )
        for name in ("width", "thickness"):
            slab |= _range(rng, name, 0.85 if strictness else 0)
        if rng.random() < 0.15:
            slab |= {"finished": True} | _some(rng, 0.8, route="PQ")
        if unit == RESOLUTIONS[-1]:
            slab |= _some(rng, 0.15, yield_rate=(1, Decimal("0.8")))
        stock.append(slab)
    return stock


def _range(rng, name, chance):
    if rng.random() >= chance:
        return {}
    values = zip(("_min", "", "_max"), sorted(rng.choices((1, 2, 2, 3), k=3)), strict=True)
    return {name + end: value for end, value in rng.sample(list(values), rng.randint(1, 3))}


def _order_weights(rng, unit, one_piece):
    counts = {"weight": rng.randint(1, 8)}
    if not one_piece and rng.random() < 0.5:
        piece = rng.randint(1, 4)
        counts = {"weight": rng.randint(2, 11), "piece_min": piece}
        counts["piece_max"] = piece + rng.choice((0, 0, 1, 2))
    if not one_piece:
        weight = counts["weight"]
        lower, higher = (max(weight - 2, 1), max(weight - 1, 1)), (weight + 1, weight + 2)
        counts |= _some(rng, 0.3, weight_min=lower, weight_max=higher)
    return {name: count * unit for name, count in counts.items()}


def _requirements(rng, strictness, stock):
    names = [slab["id"] for slab in stock]
    lists = [rng.sample(names, rng.randint(0, len(names))), names[:1], names[1:]]
    fields = _some(
        rng, strictness, grade="AAB", quality=({"q": 1}, {"q": 2}, {"r": 0}), slab_ids=lists
    )
    fields |= _range(rng, "width", strictness) | _range(rng, "thickness", strictness)
    return fields | _some(rng, 0.85, route="PQRS")


def _flags(rng, papers_rules):
    flags = _some(rng, 0.3, priority=(0, Decimal("0.5"), 2, 3))
    if papers_rules:
        return flags
    return flags | _some(rng, 0.25, complete=(True,)) | _some(rng, 0.05, required=(True,))


def _pins(rng, document):
    """Make pins that are each valid. Together they may conflict."""
    rules, unit = document["rules"], step_of(document)
    cuts = {}
    for slab in document["slabs"]:
        for order in document["orders"]:
            if ways := cuts_of(order, slab, rules, unit):
                weight, pieces = rng.choice(sorted(ways.items()))
                cuts[slab["id"], order["id"]] = {"pieces": pieces, "weight": weight * unit}
    pairs = rng.sample(sorted(cuts), min(len(cuts), rng.randint(1, 2)))
    return [{"slab_id": slab, "order_id": order} | cuts[slab, order] for slab, order in pairs]


def _range_of(record, name):
    value = record.get(name)
    low, high = record.get(f"{name}_min", value), record.get(f"{name}_max", value)
    return None if low is None and high is None else (low or 0, high or inf)


def _ranges_meet(order, slab, name):
    wanted, offered = _range_of(order, name), _range_of(slab, name)
    if wanted is None or offered is None:
        return wanted is None
    return max(wanted[0], offered[0]) <= min(wanted[1], offered[1])


def fits(order, slab, rules):
    """Whether all that the order states holds, and the pair is not forbidden."""
    grade, levels = order.get("grade"), slab.get("quality", {})
    return (
        slab["id"] in order.get("slab_ids", [slab["id"]])
        and {"slab_id": slab["id"], "order_id": order["id"]} not in rules.get("forbidden", [])
        and (
            grade in (None, slab.get("grade"))
            or slab.get("grade") in rules.get("grade_substitutes", {}).get(grade, [])
        )
        and all(levels.get(name, -1) >= level for name, level in order.get("quality", {}).items())
        and all(_ranges_meet(order, slab, name) for name in ("width", "thickness"))
        and (not slab.get("finished") or order.get("route") in (None, slab.get("route")))
    )


def _thousandths(weight):
    return Decimal(floor(weight * 1000)) / 1000


def usable(slab, rules):
    rate = slab.get("yield_rate", 1 if slab.get("finished") else rules.get("yield_rate", 1))
    return slab["weight"] if rate == 1 else _thousandths(slab["weight"] * rate)


def piece_weights(order, rules):
    least, most = _range_of(order, "weight")
    if rules.get("piece_sizing") != "fixed":
        return order.get("piece_min", least), order.get("piece_max", most)
    if "piece_min" not in order:
        return most, most
    even = _thousandths(Fraction(most) / ceil(Fraction(most) / Fraction(order["piece_max"])))
    return (even, even) if even >= order["piece_min"] else (order["piece_max"],) * 2


def step_of(document):
    """The largest power of ten, up to 1, of which all weights that matter are multiples."""
    rules = document.get("rules", {})
    weights = [usable(slab, rules) for slab in document["slabs"]]
    weights += [pin["weight"] for pin in rules.get("pinned", [])]
    weights += [rules.get("min_remnant", 0), rules.get("max_waste", 0)]
    for order in document["orders"]:
        weights += [*_range_of(order, "weight"), *piece_weights(order, rules)]
    units = (Decimal(10) ** -decimals for decimals in range(7))
    return next(unit for unit in units if not any(weight % unit for weight in weights))


def cuts_of(order, slab, rules, unit):
    """Each weight, in units, that the pair could have by itself, and a count of pieces for it."""
    if not fits(order, slab, rules):
        return {}
    low, high = (int(weight / unit) for weight in piece_weights(order, rules))
    most = int(min(usable(slab, rules), _range_of(order, "weight")[1]) / unit)
    counts = range(1, most // low + 1) if "piece_min" in order else [1]
    return {w: count for count in counts for w in range(count * low, min(count * high, most) + 1)}


class Answer(NamedTuple):
    objective: Decimal
    front: list[tuple[Decimal, Decimal]]
    """Every non-dominated (applied_value, waste), by rising waste."""


def brute_force(document):
    """The `Answer`, or None where no plan exists. Numbers must be ints or Decimals."""
    rules, orders, unit = document.get("rules", {}), document["orders"], step_of(document)
    least_waste = {(0,) * len(orders): 0}  # by the units applied to each order
    for slab in document["slabs"]:
        least_waste = _with_slab(least_waste, slab, document, unit)
    points = {
        (sum(o.get("priority", 1) * w for o, w in zip(orders, applied, strict=True)), waste)
        for applied, waste in least_waste.items()
        if waste * unit <= rules.get("max_waste", inf)
        and all(_meets_minimum(o, w * unit) for o, w in zip(orders, applied, strict=True))
    }
    front = []
    for value, waste in sorted(points, key=lambda point: (point[1], -point[0])):
        if not front or value * unit > front[-1][0]:
            front.append((value * unit, waste * unit))
    if not front:
        return None
    return Answer(max(v - rules.get("waste_weight", 1) * w for v, w in front), front)


def _meets_minimum(order, applied):
    needs_all = order.get("required") or (applied and order.get("complete"))
    return not needs_all or applied >= _range_of(order, "weight")[0]


def _with_slab(least_waste, slab, document, unit):
    """Cut one more slab in every way, an order at a time, after every way to cut the others."""
    rules = document.get("rules", {})
    size = int(usable(slab, rules) / unit)
    limit = None if slab.get("finished") else rules.get("max_routes_per_slab", 2)
    pins = {p["order_id"]: p for p in rules.get("pinned", []) if p["slab_id"] == slab["id"]}
    states = {(applied, 0, frozenset()): waste for applied, waste in least_waste.items()}
    for at, order in enumerate(document["orders"]):
        pin = pins.get(order["id"])
        weights = [int(pin["weight"] / unit)] if pin else cuts_of(order, slab, rules, unit)
        most = int(_range_of(order, "weight")[1] / unit)
        before, states = states, {} if pin else dict(states)
        for (applied, load, routes), waste in before.items():
            routes = routes | {order.get("route")} if limit else routes
            if (applied[at] and "piece_min" not in order) or len(routes) > (limit or 0):
                continue
            for weight in weights:
                if load + weight <= size and applied[at] + weight <= most:
                    more = (*applied[:at], applied[at] + weight, *applied[at + 1 :])
                    _keep_least(states, (more, load + weight, routes), waste)
    after = {}
    for (applied, load, _), waste in states.items():
        wasted = load and (size - load) * unit < rules.get("min_remnant", inf)
        _keep_least(after, applied, waste + (size - load if wasted else 0))
    return after


def _keep_least(wastes, key, waste):
    wastes[key] = min(waste, wastes.get(key, inf))
