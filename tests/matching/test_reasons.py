"""Each reason names real causes, and all of them. Brute force is the judge."""

import json
import random
from collections import Counter
from typing import get_args

import pytest

from app.planning.matching.check import Checker
from app.planning.matching.explain.explained_plan import UnfilledOrders
from app.planning.matching.explain.usage import PlanUsage
from app.planning.matching.kind import KIND
from app.planning.matching.schema.plan import Reason
from app.planning.schema.jsonio import write_json
from tests.matching.mixed_problems import mixed_problem
from tests.matching.oracle import tiny_problem
from tests.matching.plans import cut, judge, random_plan
from tests.matching.true_reasons import assert_reason_is_true
from tests.tiny_count import count


def explain(document, cuts=()):
    problem = KIND.problem.read(document)
    verdict = judge(problem, list(cuts))
    assert not verdict.violations
    plan = KIND.explain(problem, verdict.plan)
    quick = UnfilledOrders(PlanUsage(problem, plan.assignments), plan.waste).reasons()
    assert quick == [each.reason for each in plan.unfilled]
    return plan


def test_every_reason_for_random_plans_is_true():
    seen = Counter()
    for seed in range(count(700)):
        rng = random.Random(seed)
        document = mixed_problem(rng) if seed % 2 else tiny_problem(rng, slabs=3)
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
        ({"due": "2027-01-10"}, {"available_from": "2027-01-12"}, "SL-7 arrives 2 days too late"),
        ({"specs": {"C": {"max": 0.17}}}, {"properties": {"C": 0.19}}, "C 0.19 (0.02 too high)"),
        ({"specs": {"KV": {"min": -20}}}, {"properties": {"KV": -25}}, "KV -25 (5 too low)"),
        ({"specs": {"C": {}}}, {}, "SL-7 states no C"),
        ({}, {"blocked": True}, "SL-7 is blocked"),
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


PIECES = {"id": "SO", "weight": 12, "piece_min": 4, "piece_max": 4}
OTHER = {"id": "other", "weight": 6}


@pytest.mark.parametrize(
    ("stated", "cuts", "causes", "message"),
    [
        (
            {"slabs": [{"id": "SL", "weight": 13, "use_cost": 20}]},
            [],
            ["use_cost", "waste"],
            "It would cost more than it gains: cutting 12 t from SL has a use cost of 20 and "
            "adds 1 t of waste.",
        ),
        (
            {"rules": {"change_cost": 9}, "baseline": {"assignments": [cut("SL", "other", 6)]}},
            [cut("SL", "other", 6)],
            ["change_cost"],
            "It would cost more than it gains: cutting 4 t from SL has a change cost of 9.",
        ),
        (
            {"rules": {"cut_loss": 0.1}},
            [cut("SL", "other", 6)],
            ["cut_loss", "slabs_taken"],
            "It could get 4 t from SL, but the loss of 0.1 t per cut leaves no room for that. "
            "SL went to other.",
        ),
        (
            {"orders": [PIECES | {"weight": 13}], "rules": {"producible_remainder": True}},
            [],
            ["producible_remainder"],
            "Whatever it could get from SL would leave a rest that cannot be made in whole pieces.",
        ),
        (
            {"slabs": [], "casts": [{"id": "C", "weight": 8, "max_count": 1}]},
            [cut("C#1", "other", 6)],
            ["max_count"],
            "The cast C would need a higher max_count than 1. Its other slabs cannot give it more.",
        ),
        (
            {"slabs": [], "casts": [{"id": "C", "weight": 3}]},
            [],
            ["size"],
            "No slab fits it. The nearest miss: the cast C is 1 t too light for a piece.",
        ),
    ],
)
def test_a_cost_or_a_rule_for_pieces_is_named_with_its_size(stated, cuts, causes, message):
    document = {"orders": [PIECES, OTHER], "slabs": [{"id": "SL", "weight": 10}]} | stated
    unfilled = explain(document, cuts).unfilled[0]
    assert (unfilled.causes, unfilled.message) == (causes, message)


def test_a_plan_says_what_to_cast_and_for_whom():
    orders = [PIECES | {"customer": "Acme", "item": "HRC"}, OTHER | {"due": "2027-01-04"}]
    casts = [{"id": "idle", "weight": 5}, {"id": "C", "weight": 9, "use_cost": 2}]
    rules = {"cut_loss": 0.1, "min_remnant": 1}
    document = {"orders": orders, "slabs": [], "casts": casts, "rules": rules}
    plan = explain(document, [cut("C#10", "SO", 4), cut("C#9", "SO", 8, 2)])
    shown = json.loads(write_json(plan))
    copies = {"count": 2, "weight": 18, "used_weight": 12, "slab_ids": ["C#9", "C#10"]}
    assert shown["casts"] == [{"cast_id": "C"} | copies]
    figures = [(s["cut_loss"], s["leftover"], s["leftover_kind"]) for s in shown["slabs"]]
    assert figures == [(0.2, 0.8, "waste"), (0.1, 4.9, "waste")]
    assert shown["assignments"][0] == cut("C#10", "SO", 4) | {"customer": "Acme", "item": "HRC"}
    assert shown["unfilled"][0]["due"] == "2027-01-04"
    pinned = document | {"rules": rules | {"pinned": shown["assignments"]}, "baseline": shown}
    assert judge(KIND.problem.read(pinned), shown["assignments"]).valid
