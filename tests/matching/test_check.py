"""The checker lists each broken rule, scores exactly, and agrees with brute force."""

import random
from decimal import Decimal
from itertools import product

import pytest

from app.planning.matching.kind import KIND
from tests.matching.oracle import brute_force, fits, tiny_problem
from tests.matching.plans import cut, judge, ways_to_cut

PIECES = {"weight": 12, "piece_min": 2, "piece_max": 3}
LATE = {"available_from": "2027-01-05"}
PAIR = {"slab_id": "S", "order_id": "A"}


def problem(order=(), slab=(), **rules):
    orders = [{"id": "A", "weight": 4} | dict(order), {"id": "B", "weight": 3, "route": "tin"}]
    slabs = [{"id": "S", "weight": 10} | dict(slab), {"id": "T", "weight": 10}]
    casts = [{"id": "C", "weight": 10, "max_count": 1}]
    return KIND.problem.read({"orders": orders, "slabs": slabs, "casts": casts, "rules": rules})


def codes(problem, *cuts):
    return [violation.code for violation in judge(problem, list(cuts)).violations]


@pytest.mark.parametrize(
    ("stated", "cuts", "expected"),
    [
        (problem(), [cut("X", "Y", 4)], ["unknown_slab", "unknown_order"]),
        (problem(PIECES), [cut("S", "A", 2)] * 2, ["repeated_pair"]),
        (problem({"slab_ids": ["T"]}), [cut("S", "A", 4)], ["slab_ids"]),
        (problem({"grade": "G", "width": 9}), [cut("S", "A", 4)], ["grade", "width"]),
        (problem({"quality": {"q": 0}}), [cut("S", "A", 4)], ["quality"]),
        (problem({"thickness": 3}, {"thickness_max": 2}), [cut("S", "A", 4)], ["thickness"]),
        (problem(slab={"finished": True}), [cut("S", "B", 3)], ["finished_route"]),
        (problem(), [cut("S", "A", 3.999999)], ["piece_weight"]),
        (problem(PIECES), [cut("S", "A", 6.5, 2)], ["piece_weight"]),
        (problem(PIECES, piece_sizing="fixed"), [cut("S", "A", 5, 2)], ["piece_weight"]),
        (problem(yield_rate=0.39999), [cut("S", "A", 4)], ["slab_overfilled"]),
        (problem(max_routes_per_slab=1), [cut("S", "A", 4), cut("S", "B", 3)], ["route_limit"]),
        (problem(PIECES), [cut("S", "A", 9, 3), cut("T", "A", 4, 2)], ["order_overfilled"]),
        (problem({"weight_min": 2}), [cut("S", "A", 2), cut("T", "A", 2)], ["order_split"]),
        (problem(PIECES | {"complete": True}), [cut("S", "A", 9, 3)], ["complete"]),
        (problem({"required": True}), [], ["required"]),
        (problem(PIECES, pinned=[cut("S", "A", 6, 2)]), [cut("S", "A", 6, 3)], ["pinned"]),
        (problem(forbidden=[PAIR, PAIR]), [cut("S", "A", 4)], ["forbidden"]),
        (problem(max_waste=5.999999), [cut("S", "A", 4)], ["max_waste"]),
        (problem(slab={"blocked": True}), [cut("S", "A", 4)], ["blocked"]),
        (problem({"due": "2027-01-04"}, LATE), [cut("S", "A", 4)], ["available_from"]),
        (problem({"specs": {"C": {}}}), [cut("S", "A", 4)], ["specs"]),
        (problem(PIECES, cut_loss=0.5), [cut("S", "A", 9, 3)], []),
        (problem(PIECES, cut_loss=0.500001), [cut("S", "A", 9, 3)], ["slab_overfilled"]),
        (problem(PIECES | {"weight": 9}, producible_remainder=True), [cut("S", "A", 7, 3)], []),
        (
            problem(PIECES | {"weight": 9}, producible_remainder=True),
            [cut("S", "A", 8, 3)],
            ["producible_remainder"],
        ),
        (problem(), [cut("C#1", "A", 4), cut("C#7", "B", 3)], ["max_count"]),
        (problem(), [cut("C", "A", 4), cut("C#01", "B", 3)], ["unknown_slab"] * 2),
        (problem(forbidden=[PAIR | {"slab_id": "C"}]), [cut("C#2", "A", 4)], ["forbidden"]),
    ],
)
def test_each_broken_rule_is_listed(stated, cuts, expected):
    assert codes(stated, *cuts) == expected


def test_finished_stock_has_no_route_limit_and_no_crop_loss():
    stock = {"weight": 7, "finished": True, "route": "tin"}
    stated = problem(slab=stock, max_routes_per_slab=1, yield_rate=0.5)
    assert codes(stated, cut("S", "A", 4), cut("S", "B", 3)) == []


def test_a_plan_is_scored_exactly():
    stated = problem({"priority": 1.1}, yield_rate=0.96669, min_remnant=6.666, waste_weight=0.3)
    plan = judge(stated, [cut("S", "A", 4), cut("T", "B", 3)]).plan
    totals = plan.applied_weight, plan.applied_value, plan.waste, plan.remnant, plan.objective
    assert totals == tuple(map(Decimal, ("7", "7.4", "5.666", "6.666", "5.7002")))


def test_costs_urgency_and_cut_loss_are_scored_exactly():
    old = {"id": "S", "weight": 10, "available_from": "2026-12-25", "use_cost": 2}
    orders = [{"id": "A", "weight": 4, "due": "2027-01-06"}, {"id": "B", "weight": 3}]
    rules = {"cut_loss": 0.1, "min_remnant": 1, "age_bonus": 0.01, "change_cost": 0.25}
    rules |= {"urgency": {"within_days": 2, "factor": 3}}
    earlier = [cut("S", "A", 4), cut("T", "B", 3), cut("gone", "B", 3), cut("C#2", "B", 3)]
    document = {"orders": orders, "slabs": [old, old | {"id": "T"}], "casts": [old | {"id": "C"}]}
    document |= {"today": "2027-01-04", "rules": rules, "baseline": {"assignments": earlier}}
    plan = judge(KIND.problem.read(document), [cut("S", "A", 4), cut("C#1", "B", 3)]).plan
    totals = plan.applied_value, plan.waste, plan.remnant, plan.slab_cost, plan.change_cost
    assert totals == tuple(map(Decimal, ("15", "7.1", "5.9", "3.59", "0.25")))
    assert plan.objective == Decimal("4.06")


def test_one_of_our_plans_is_a_draft():
    plan = judge(problem(), [cut("S", "A", 4)]).plan
    explained = KIND.explain(problem(), plan).model_dump()
    assert KIND.check(problem(), KIND.draft.read(explained)).plan == plan


def test_a_cut_is_refused_for_fit_exactly_where_the_oracle_says():
    unfit = {"slab_ids", "grade", "quality", "width", "thickness", "finished_route", "forbidden"}
    for seed in range(80):
        document = tiny_problem(random.Random(seed))
        stated = KIND.problem.read(document)
        for order, slab in product(document["orders"], document["slabs"]):
            broken = codes(stated, cut(slab["id"], order["id"], 1))
            assert unfit.isdisjoint(broken) == fits(order, slab, document["rules"])


def test_the_best_plan_that_the_checker_accepts_is_the_brute_force_optimum():
    for seed in range(120):
        document = tiny_problem(random.Random(seed), orders=2, slabs=2)
        stated = KIND.problem.read(document)
        pairs = product(document["orders"], document["slabs"])
        pins = {(p["order_id"], p["slab_id"]): [p] for p in document["rules"].get("pinned", [])}
        choices = [
            pins.get((o["id"], s["id"]), [None, *ways_to_cut(document, o, s)]) for o, s in pairs
        ]
        verdicts = (judge(stated, list(filter(None, choice))) for choice in product(*choices))
        objectives = [verdict.plan.objective for verdict in verdicts if not verdict.violations]
        answer = brute_force(document)
        assert max(objectives, default=None) == (answer and answer.objective)
