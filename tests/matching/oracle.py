"""Tiny random matching problems, and their answers by brute force.

Nothing here uses the product's code.
"""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor, inf
from operator import add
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


def _meets_specs(order, slab):
    values = slab.get("properties", {})
    return all(
        name in values and spec.get("min", -inf) <= values[name] <= spec.get("max", inf)
        for name, spec in order.get("specs", {}).items()
    )


def _arrives_in_time(order, slab, today):
    """ISO dates compare as text."""
    arrives = slab.get("available_from", "")
    return "due" not in order or arrives <= order["due"] or arrives <= (today or "")


def fits(order, slab, rules, today=None):
    """Whether all that the order states holds, and the pair is not forbidden."""
    grade, levels = order.get("grade"), slab.get("quality", {})
    return (
        not slab.get("blocked")
        and _meets_specs(order, slab)
        and _arrives_in_time(order, slab, today)
        and slab["id"] in order.get("slab_ids", [slab["id"]])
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
    weights = [usable(slab, rules) for slab in (*document["slabs"], *document.get("casts", []))]
    weights += [cut["weight"] for cut in (*rules.get("pinned", []), *_baseline(document))]
    weights += [rules.get(name, 0) for name in ("min_remnant", "max_waste", "cut_loss")]
    for order in document["orders"]:
        weights += [order["weight"], *_range_of(order, "weight"), *piece_weights(order, rules)]
        if rules.get("producible_remainder"):
            weights += [order.get("piece_min", 0), order.get("piece_max", 0)]
    units = (Decimal(10) ** -decimals for decimals in range(7))
    return next(unit for unit in units if not any(weight % unit for weight in weights))


def all_cuts(order, slab, rules, unit, today=None):
    """Each count of pieces and weight, in units, that the pair could have by itself."""
    if not fits(order, slab, rules, today):
        return []
    low, high = (int(weight / unit) for weight in piece_weights(order, rules))
    size, loss = int(usable(slab, rules) / unit), int(rules.get("cut_loss", 0) / unit)
    most = int(_range_of(order, "weight")[1] / unit)
    return [
        (pieces, weight)
        for pieces in (range(1, most // low + 1) if "piece_min" in order else [1])
        for weight in range(pieces * low, min(pieces * high, most, size - (pieces - 1) * loss) + 1)
    ]


def cuts_of(order, slab, rules, unit, today=None):
    """Each weight, in units, that the pair could have by itself, and a count of pieces for it."""
    return {weight: pieces for pieces, weight in all_cuts(order, slab, rules, unit, today)}


class Dislikes(NamedTuple):
    """What a planner minimises between plans with equal figures, in this order."""

    baseline_cuts_lost: int
    baseline_slabs_changed: int
    weight_from_casts: Decimal
    over_delivery: Decimal
    remnants: int


class Answer(NamedTuple):
    objective: Decimal
    front: list[tuple[Decimal, Decimal]]
    """Every non-dominated (applied_value - slab_cost - change_cost, waste), by rising waste."""
    dislikes: list[Dislikes]
    """The least for each point of the front."""


def brute_force(document):
    """The `Answer`, or None where no plan exists. Numbers must be ints or Decimals.

    A state is the units applied to each order, the copies of the current cast, and the waste. Its
    tally is the least cost that reaches it, followed by its `Dislikes`.
    """
    rules, orders, unit = document.get("rules", {}), document["orders"], step_of(document)
    states = {((0,) * len(orders), 0, 0): (0,) * 6}
    for slab in document["slabs"]:
        states = _with_slab(states, slab, slab["id"], document, unit)
    for cast in document.get("casts", []):
        states = _with_cast(states, cast, document, unit)
    points = []
    for (units, _, waste), (cost, *dislikes) in states.items():
        applied = [(order, count * unit) for order, count in zip(orders, units, strict=True)]
        if waste * unit <= rules.get("max_waste", inf) and all(
            _may_get(order, weight, rules) for order, weight in applied
        ):
            value = sum(_priority(order, document) * weight for order, weight in applied)
            over = sum(max(weight - order["weight"], 0) for order, weight in applied)
            dislikes = Dislikes(*dislikes)._replace(over_delivery=over)
            points.append((waste * unit, cost - value, dislikes))
    front, least_dislikes = [], []
    for waste, loss, dislikes in sorted(points):
        if not front or -loss > front[-1][0]:
            front.append((-loss, waste))
            least_dislikes.append(dislikes)
    if not front:
        return None
    objective = max(value - rules.get("waste_weight", 1) * waste for value, waste in front)
    return Answer(objective, front, least_dislikes)


def _baseline(document):
    return document.get("baseline", {}).get("assignments", [])


def _days(first, last):
    return (date.fromisoformat(last) - date.fromisoformat(first)).days


def _priority(order, document):
    urgency, priority = document.get("rules", {}).get("urgency"), order.get("priority", 1)
    if urgency and "due" in order:
        is_urgent = _days(document["today"], order["due"]) <= urgency["within_days"]
        return priority * urgency["factor"] if is_urgent else priority
    return priority


def _may_get(order, applied, rules):
    least, most = _range_of(order, "weight")
    if applied >= least:
        return True
    if order.get("required") or (applied and order.get("complete")):
        return False
    if not (applied and rules.get("producible_remainder")):
        return True
    low, high = order["piece_min"], order["piece_max"]
    further = range(1, int(most / low) + 1)
    return any(applied + n * low <= most and applied + n * high >= least for n in further)


def _with_cast(states, cast, document, unit):
    """Add the copies that pins or the baseline name, and then new ones for as long as they help."""
    cuts = [*document.get("rules", {}).get("pinned", []), *_baseline(document)]
    for name in sorted({cut["slab_id"] for cut in cuts}):
        if name.startswith(cast["id"] + "#"):
            states = _with_slab(states, cast, name, document, unit)
    while (more := _with_slab(states, cast, None, document, unit)) != states:
        states = more
    after = {}
    for (applied, _, waste), tally in states.items():
        _keep_least(after, (applied, 0, waste), tally)
    return after


def _with_slab(states, slab, name, document, unit):
    """Cut one more slab in every way, an order at a time, after every way to cut the others."""
    rules, today = document.get("rules", {}), document.get("today")
    size, loss = int(usable(slab, rules) / unit), int(rules.get("cut_loss", 0) / unit)
    limit = None if slab.get("finished") else rules.get("max_routes_per_slab", 2)
    pins = {p["order_id"]: p for p in rules.get("pinned", []) if p["slab_id"] == name}
    earlier = _cuts_on(name, _baseline(document))
    # Beside its state, a slab has its load, pieces, routes, and cuts in and outside the baseline.
    cutting = {(*state, 0, 0, frozenset(), 0, False): tally for state, tally in states.items()}
    for at, order in enumerate(document["orders"]):
        pin, most = pins.get(order["id"]), int(_range_of(order, "weight")[1] / unit)
        ways = all_cuts(order, slab, rules, unit, today)
        ways = [(pin["pieces"], int(pin["weight"] / unit))] if pin else ways
        ways = [(n, weight, (order["id"], n, weight * unit) in earlier) for n, weight in ways]
        before, cutting = cutting, {} if pin else dict(cutting)
        for (applied, copies, waste, load, pieces, routes, old, new), tally in before.items():
            routes = routes | {order.get("route")} if limit else routes
            if (applied[at] and "piece_min" not in order) or len(routes) > (limit or 0):
                continue
            for n, weight, is_old in ways:
                if load + weight + (pieces + n - 1) * loss <= size and applied[at] + weight <= most:
                    more = (*applied[:at], applied[at] + weight, *applied[at + 1 :])
                    cuts = old + is_old, new or (bool(earlier) and not is_old)
                    own = load + weight, (pieces + n) * bool(loss), routes, *cuts
                    _keep_least(cutting, (more, copies, waste, *own), tally)
    after = {}
    for (applied, copies, waste, load, pieces, _, old, new), tally in cutting.items():
        copies += bool(load) and "max_count" in slab
        if copies <= slab.get("max_count", 0):
            lost, changed = len(earlier) - old, new or old < len(earlier)
            wasted, own = _figures(slab, name, document, load * unit, pieces, lost, changed)
            state = applied, copies, waste + int(wasted / unit)
            _keep_least(after, state, tuple(map(add, tally, own)))
    return _non_dominated(after)


def _cuts_on(name, cuts):
    return {(c["order_id"], c["pieces"], c["weight"]) for c in cuts if c["slab_id"] == name}


def _figures(slab, name, document, load, pieces, lost, changed):
    """The waste of one slab, and what it adds to a tally."""
    rules, today, is_cast = document.get("rules", {}), document.get("today"), name != slab["id"]
    cost = rules.get("change_cost", 0) if changed and not is_cast else 0
    if not load:
        return 0, (cost, lost, changed, 0, 0, 0)
    unused = usable(slab, rules) - load
    leftover = max(unused - pieces * rules.get("cut_loss", 0), 0)
    remnant = leftover if leftover >= rules.get("min_remnant", inf) and not is_cast else 0
    cost += slab.get("use_cost", 0)
    if rules.get("age_bonus") and "available_from" in slab and not is_cast:
        age = max(_days(slab["available_from"], today), 0)
        cost -= rules["age_bonus"] * age * (slab["weight"] - remnant)
    return unused - remnant, (cost, lost, changed, load * is_cast, 0, remnant > 0)


def _non_dominated(states):
    """Drop a state if another has the same applied weights, less waste, and no higher cost."""
    kept, least_cost = {}, {}
    for state, tally in sorted(states.items()):
        if tally[0] < least_cost.get(state[:2], inf):
            kept[state], least_cost[state[:2]] = tally, tally[0]
    return kept


def _keep_least(tallies, key, tally):
    if tally < tallies.setdefault(key, tally):
        tallies[key] = tally


def dislikes_of(document, cuts):
    """The `Dislikes` of a plan, whose cuts are dictionaries."""
    stock = {slab["id"]: slab for slab in document["slabs"]}
    casts, total = {cast["id"]: cast for cast in document.get("casts", [])}, (0,) * 6
    for name in {cut["slab_id"] for cut in (*cuts, *_baseline(document))}:
        if slab := stock.get(name) or casts.get(name.rpartition("#")[0]):
            now, earlier = _cuts_on(name, cuts), _cuts_on(name, _baseline(document))
            load, pieces = sum(cut[2] for cut in now), sum(cut[1] for cut in now)
            lost, changed = len(earlier - now), bool(earlier) and earlier != now
            _, own = _figures(slab, name, document, load, pieces, lost, changed)
            total = tuple(map(add, total, own))
    over = sum(
        max(sum(c["weight"] for c in cuts if c["order_id"] == order["id"]) - order["weight"], 0)
        for order in document["orders"]
    )
    return Dislikes(*total[1:])._replace(over_delivery=over)
