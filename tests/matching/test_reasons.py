"""Each reason names real causes, and all of them. Brute force is the judge."""

import random
from collections import Counter
from copy import deepcopy
from itertools import product
from typing import get_args

import pytest

from app.planning.matching.check import Checker
from app.planning.matching.kind import KIND
from app.planning.matching.schema.plan import Reason
from tests.matching.oracle import fits, piece_weights, tiny_problem, usable
from tests.matching.plans import cut, judge, random_plan, ways_to_cut

MISSES = {"slab_ids", "grade", "quality", "width", "thickness", "finished_route", "size"}


def explain(document, cuts=()):
    problem = KIND.problem.read(document)
    verdict = judge(problem, list(cuts))
    assert not verdict.violations
    return KIND.explain(problem, verdict.plan)


def record(document, name, record_id):
    return next(row for row in document[name] if row["id"] == record_id)


def serves(order, slab, rules):
    return fits(order, slab, rules) and piece_weights(order, rules)[0] <= usable(slab, rules)


def serves_without(causes, order, slab, rules):
    """Whether the slab would serve the order, if the order stopped asking for these things."""
    order = {key: order[key] for key in order if not any(key.startswith(c) for c in causes)}
    if "finished_route" in causes:
        order.pop("route", None)
    slab = slab | {"weight": 1000} if "size" in causes else slab
    return serves(order, slab, rules | {"forbidden": []} if "forbidden" in causes else rules)


def plans_with_more(document, cuts, order, ignored_codes=()):
    """List by brute force each plan that gives the order more and makes no cut smaller."""
    problem, most = KIND.problem.read(document), order.get("weight_max", order["weight"])
    others = [c for c in cuts if c["order_id"] != order["id"]]
    own = {c["slab_id"]: c for c in cuts if c["order_id"] == order["id"]}
    choices = []
    for slab in document["slabs"]:
        kept = own.get(slab["id"])
        ways = ways_to_cut(document, order, slab)
        choices.append([kept, *(w for w in ways if not kept or w["weight"] > kept["weight"])])
    for choice in list(product(*choices))[1:]:
        mine = [c for c in choice if c]
        if sum(c["weight"] for c in mine) <= most:
            verdict = judge(problem, others + mine)
            if all(v.code in ignored_codes for v in verdict.violations):
                yield verdict.plan


def could_get_more(document, cuts, order):
    """Whether the order could get more, if `max_waste` and the minimums of others did not count."""
    document = deepcopy(document)
    for other in document["orders"]:
        if other["id"] != order["id"]:
            other |= {"complete": False, "required": False}
    return any(plans_with_more(document, cuts, order, ignored_codes={"max_waste"}))


def without_causes(document, cuts, unfilled):
    """The problem and the plan, less the cuts and the rules that the reason names."""
    document = deepcopy(document)
    rules = document["rules"]

    def is_named(pair):
        return pair["slab_id"] in unfilled.slab_ids and pair["order_id"] in unfilled.order_ids

    for rule in {"pinned", "forbidden"}.intersection(unfilled.causes):
        rules[rule] = [pair for pair in rules[rule] if pair["slab_id"] not in unfilled.slab_ids]
    rules["pinned"] = [pin for pin in rules.get("pinned", []) if not is_named(pin)]
    return document, [c for c in cuts if not is_named(c)]


def assert_reason_is_true(document, cuts, plan, unfilled):
    order, rules = record(document, "orders", unfilled.order_id), document["rules"]
    if unfilled.reason in MISSES:
        slab, causes = record(document, "slabs", unfilled.slab_ids[0]), set(unfilled.causes)
        assert not any(serves(order, other, rules) for other in document["slabs"])
        assert serves_without(causes, order, slab, rules)
        assert not any(serves_without(causes - {cause}, order, slab, rules) for cause in causes)
    elif unfilled.reason == "not_chosen":
        assert could_get_more(document, cuts, order)
    elif unfilled.reason in ("waste", "max_waste"):
        better = list(plans_with_more(document, cuts, order, ignored_codes={"max_waste"}))
        assert better
        if unfilled.reason == "waste":
            assert all(other.objective < plan.objective for other in better)
        else:
            assert all(other.waste > rules["max_waste"] for other in better)
    elif unfilled.causes in (["no_whole_piece"], ["stock_used_up"], ["cannot_complete"]):
        alone = document | {"rules": rules | {"pinned": [], "forbidden": []}}
        assert not could_get_more(alone, [c for c in cuts if c["order_id"] == order["id"]], order)
    else:
        assert not could_get_more(document, cuts, order)
        assert could_get_more(*without_causes(document, cuts, unfilled), order)


def test_every_reason_for_random_plans_is_true():
    seen = Counter()
    for seed in range(600):
        rng = random.Random(seed)
        document = tiny_problem(rng, slabs=3)
        if seed % 3 == 0:
            document["orders"][0]["complete"] = True
        if (cuts := random_plan(rng, document)) is None:
            continue
        plan = explain(document, cuts)
        applied = Counter()
        for one in cuts:
            applied[one["order_id"]] += one["weight"]
        below = [
            o for o in document["orders"] if applied[o["id"]] < o.get("weight_min", o["weight"])
        ]
        assert [unfilled.order_id for unfilled in plan.unfilled] == [order["id"] for order in below]
        for unfilled in plan.unfilled:
            assert_reason_is_true(document, cuts, plan, unfilled)
            seen[unfilled.reason] += 1
    assert set(seen) == set(get_args(Reason)) - {"no_slabs"}


@pytest.mark.parametrize(
    ("order_fields", "slab_fields", "words"),
    [
        ({"width": 1270}, {"width_min": 1100, "width_max": 1250}, "SL-7 is 20 mm too narrow"),
        ({"width_max": 900}, {"width": 1000}, "SL-7 is 100 mm too wide"),
        ({"thickness": 2.5}, {"thickness_max": 2}, "SL-7 is 0.5 mm too thin"),
        ({"thickness": 2.5}, {}, "SL-7 states no thickness"),
        ({"quality": {"surface": 3}}, {"quality": {"surface": 2}}, "surface 2 where 3 is needed"),
        ({"grade": "X70"}, {"grade": "DC01"}, "No slab has its grade, X70"),
        ({"route": "tin"}, {"finished": True, "route": "zinc"}, "SL-7 is finished as zinc"),
        ({"weight": 12, "width": 5}, {"width": 3}, "2 mm too narrow and is 2 t too light"),
    ],
)
def test_a_mismatch_is_described_with_its_size(order_fields, slab_fields, words):
    order, slab = (
        {"id": "SO", "weight": 5} | order_fields,
        {"id": "SL-7", "weight": 10} | slab_fields,
    )
    (unfilled,) = explain({"orders": [order], "slabs": [slab]}).unfilled
    assert words in unfilled.message


def test_the_nearest_miss_has_the_fewest_faults_and_then_the_smallest():
    sizes = {"far": (9, 900), "twice": (4.9, 999), "near": (9, 980), "wide": (9, 1100)}
    slabs = [{"id": name, "weight": w, "width": width} for name, (w, width) in sizes.items()]
    document = {"orders": [{"id": "SO", "weight": 5, "width": 1000}], "slabs": slabs}
    assert explain(document).unfilled[0].slab_ids == ["near"]


def test_a_reason_follows_the_objective_of_the_checker(monkeypatch):
    document = {"orders": [{"id": "SO", "weight": 9}], "slabs": [{"id": "SL", "weight": 10}]}
    assert explain(document).unfilled[0].reason == "not_chosen"
    score_slab = Checker.score_slab

    def with_a_charge_per_cut(checker, slab_id, cuts):
        score = score_slab(checker, slab_id, cuts)
        return score._replace(objective=score.objective - 9 * len(cuts))

    monkeypatch.setattr(Checker, "score_slab", with_a_charge_per_cut)
    assert explain(document).unfilled[0].reason == "waste"


def test_no_slabs_and_no_orders():
    assert (
        explain({"orders": [{"id": 1, "weight": 5}], "slabs": []}).unfilled[0].reason == "no_slabs"
    )
    assert explain({"orders": [], "slabs": []}).unfilled == []


@pytest.mark.parametrize(("applied", "whole_pieces"), [(4, True), (5, False)])
def test_whether_the_rest_can_be_made_in_whole_pieces(applied, whole_pieces):
    order = {"id": "SO", "weight": 12, "piece_min": 3.75, "piece_max": 5}
    document = {"orders": [order], "slabs": [{"id": "SL", "weight": applied}]}
    (unfilled,) = explain(document, [cut("SL", "SO", applied)]).unfilled
    assert (unfilled.remaining, unfilled.whole_pieces) == (12 - applied, whole_pieces)


def test_each_used_slab_shows_its_cuts_leftover_and_routes():
    orders = [{"id": n, "weight": 4, "route": route} for n, route in enumerate(["a", None, "a"])]
    slabs = [{"id": name, "weight": 10} for name in ("full", "idle", "half")]
    document = {"orders": orders, "slabs": slabs, "rules": {"yield_rate": 0.9, "min_remnant": 5}}
    cuts = [cut("full", 0, 4), cut("full", 1, 4), cut("half", 2, 4)]
    assert [
        (s.slab_id, s.used_weight, s.leftover, s.leftover_kind, s.routes, len(s.cuts))
        for s in explain(document, cuts).slabs
    ] == [("full", 8, 1, "waste", ["a", None], 2), ("half", 4, 5, "remnant", ["a"], 1)]
