"""Tiny random problems that mix dates, costs, cut loss, casts and baselines with the other rules.

Nothing here uses the product's code.
"""

from decimal import Decimal

from tests.matching.oracle import all_cuts, step_of, tiny_problem

TODAY = "2027-01-10"
_DAYS = ("2027-01-05", "2027-01-09", TODAY, "2027-01-12", "2027-01-20")


def mixed_problem(rng, orders=4, slabs=3):
    """A valid problem document, from a `random.Random`. Each rule is in a part of the problems."""
    document = tiny_problem(rng, orders=orders, slabs=slabs) | {"today": TODAY}
    rules = document["rules"]
    rules.pop("pinned", None)
    unit = step_of(document)
    for change in (_dates, _specs, _costs, _cutting, _tolerances, _casts):
        if rng.random() < 0.5:
            change(rng, document, unit)
    if rng.random() < 0.25:
        rules["pinned"] = _cuts(rng, document, unit, rng.randint(1, 2))
    if rng.random() < 0.5:
        _baseline(rng, document, unit)
    return document


def _maybe(rng, record, chance, **choices):
    record |= {name: rng.choice(among) for name, among in choices.items() if rng.random() < chance}


def _dates(rng, document, _unit):
    for order in document["orders"]:
        _maybe(rng, order, 0.7, due=_DAYS)
    for slab in document["slabs"]:
        _maybe(rng, slab, 0.8, available_from=_DAYS[:1] * 3 + _DAYS)
    urgencies = [
        {"within_days": days, "factor": factor}
        for days in (0, 2)
        for factor in (0, Decimal("1.5"), 3)
    ]
    bonuses = Decimal("0.01"), Decimal("0.1"), Decimal("0.2"), 1
    _maybe(rng, document["rules"], 0.7, urgency=urgencies, age_bonus=bonuses)


def _specs(rng, document, _unit):
    specs = [{"c": {"min": -1}}, {"c": {"max": 0}}, {"c": {"min": 0, "max": 2}}]
    for order in document["orders"]:
        _maybe(rng, order, 0.2, specs=specs)
    for slab in document["slabs"]:
        _maybe(rng, slab, 0.9, properties=[{"c": value} for value in (-1, 0, 0, 2)])
        _maybe(rng, slab, 0.05, blocked=[True])


def _costs(rng, document, unit):
    costs = [unit * count for count in (-12, -2, Decimal("0.5"), 1, 4, 9)]
    for slab in document["slabs"]:
        _maybe(rng, slab, 0.6, use_cost=costs)


def _cutting(rng, document, unit):
    weights = [unit * count for count in range(5)]
    _maybe(rng, document["rules"], 0.6, cut_loss=(unit, unit, 2 * unit), min_remnant=weights)
    _maybe(rng, document["rules"], 0.6, producible_remainder=[True])


def _tolerances(rng, document, unit):
    """Equal priorities and room above `weight` give many ties."""
    for order in document["orders"]:
        order.pop("priority", None)
        if document["rules"].get("piece_sizing") != "fixed":
            _maybe(rng, order, 0.5, weight_max=[order["weight"] + n * unit for n in (1, 3)])


def _casts(rng, document, unit):
    """A cast is often as heavy as a slab in stock, so that the two tie."""
    document["casts"] = []
    for name in ("C", "D")[: rng.choice((1, 1, 2))]:
        cast = rng.choice(document["slabs"]) | {"id": name}
        _maybe(rng, cast, 0.5, weight=[rng.randint(3, 12) * unit], max_count=(0, 1, 1, 2))
        _maybe(rng, cast, 0.3, use_cost=(-3 * unit, unit, 5 * unit))
        document["casts"].append(cast)
        for order in document["orders"]:
            if "slab_ids" in order and rng.random() < 0.5:
                order["slab_ids"] = [*order["slab_ids"], name]
        if rng.random() < 0.15:
            ban = {"slab_id": name, "order_id": rng.choice(document["orders"])["id"]}
            document["rules"]["forbidden"] = [*document["rules"].get("forbidden", []), ban]


def _cuts(rng, document, unit, count):
    """Cuts for different pairs that are each valid. Together they may conflict."""
    named = [(slab["id"], slab) for slab in document["slabs"]]
    named += [(f"{cast['id']}#{n}", cast) for cast in document.get("casts", []) for n in (1, 3)]
    cuts = []
    for name, slab in named:
        for order in document["orders"]:
            if ways := all_cuts(order, slab, document["rules"], unit, TODAY):
                pieces, weight = rng.choice(ways)
                pair = {"slab_id": name, "order_id": order["id"]}
                cuts.append(pair | {"pieces": pieces, "weight": weight * unit})
    return rng.sample(cuts, min(len(cuts), count))


def _baseline(rng, document, unit):
    """It may hold the pins, and cuts that are no longer valid."""
    cuts = _cuts(rng, document, unit, rng.randint(1, 4))
    if rng.random() < 0.6:
        cuts += document["rules"].get("pinned", [])
    if rng.random() < 0.3:
        slab = rng.choice([*(slab["id"] for slab in document["slabs"]), "gone", "gone#1"])
        order = rng.choice([*(order["id"] for order in document["orders"]), "gone"])
        weight = rng.randint(1, 15) * unit
        cuts.append({"slab_id": slab, "order_id": order, "pieces": 1, "weight": weight})
    document["baseline"] = {"assignments": cuts}
    costs = [unit * count for count in (Decimal("0.5"), 1, 3, 20)]
    _maybe(rng, document["rules"], 0.65, change_cost=costs)
