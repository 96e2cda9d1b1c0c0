"""What each reason for an unfilled order claims, verified by brute force."""

from copy import deepcopy

from app.planning.matching.check import Checker
from app.planning.matching.kind import KIND
from tests.matching.oracle import fits, piece_weights, usable
from tests.matching.plans import ways_to_cut

MISSES = {"slab_ids", "grade", "quality", "width", "thickness", "finished_route", "size"}
MISSES |= {"specs", "available_from", "blocked"}
COSTS = {"waste": "waste", "use_cost": "slab_cost", "change_cost": "change_cost"}
PIECE_RULES = {"cut_loss", "producible_remainder"}
EXHAUSTED = (["no_whole_piece"], ["stock_used_up"], ["cannot_complete"], [])


def assert_reason_is_true(document, cuts, plan, unfilled):
    order = next(each for each in document["orders"] if each["id"] == unfilled.order_id)
    if unfilled.reason in MISSES:
        _assert_nearest_miss(document, order, unfilled)
    elif unfilled.reason == "not_chosen":
        assert _could_get_more(document, cuts, order)
    elif unfilled.reason in (*COSTS, "max_waste"):
        _assert_costs(document, plan, list(_plans_with_more(document, cuts, order)), unfilled)
    else:
        assert not _could_get_more(document, cuts, order)
        _assert_obstacles(document, cuts, order, unfilled)


def _assert_nearest_miss(document, order, unfilled):
    slabs, causes = _records(document), set(unfilled.causes)
    slab = next(each for each in slabs if each["id"] == unfilled.slab_ids[0])
    assert not any(_serves_without(set(), order, other, document) for other in slabs)
    assert _serves_without(causes, order, slab, document)
    assert not any(_serves_without(causes - {cause}, order, slab, document) for cause in causes)


def _serves_without(causes, order, slab, document):
    """Whether the slab would serve the order, if these things did not count."""
    order = {key: order[key] for key in order if not any(key.startswith(c) for c in causes)}
    if "finished_route" in causes:
        order.pop("route", None)
    slab = {key: slab[key] for key in slab if key not in causes & {"available_from", "blocked"}}
    slab = slab | {"weight": 1000} if "size" in causes else slab
    rules = document["rules"] | ({"forbidden": []} if "forbidden" in causes else {})
    is_heavy_enough = piece_weights(order, rules)[0] <= usable(slab, rules)
    return fits(order, slab, rules, document.get("today")) and is_heavy_enough


def _assert_costs(document, plan, with_more, unfilled):
    assert with_more
    if unfilled.reason == "max_waste":
        assert all(other.waste > document["rules"]["max_waste"] for other in with_more)
        return
    assert all(other.objective < plan.objective for other in with_more)
    for total in map(COSTS.get, unfilled.causes):
        assert any(getattr(other, total) > getattr(plan, total) for other in with_more)


def _assert_obstacles(document, cuts, order, unfilled):
    """Without a named rule for pieces, or without all the other causes, the order gets more."""
    rules, own = document["rules"], [c for c in cuts if c["order_id"] == order["id"]]
    others = [cause for cause in unfilled.causes if cause not in PIECE_RULES]
    alone = _without_counts(document) | {"rules": rules | {"pinned": [], "forbidden": []}}
    for rule in PIECE_RULES.intersection(unfilled.causes):
        stated, kept = (document, cuts) if others else (alone, own)
        relaxed = {name: value for name, value in stated["rules"].items() if name != rule}
        assert _could_get_more(stated | {"rules": relaxed}, kept, order)
    if others in EXHAUSTED:
        assert not _could_get_more(alone, own, order)
    else:
        assert _could_get_more(*_without_causes(document, cuts, unfilled), order)


def _without_counts(document):
    return document | {"casts": [cast | {"max_count": None} for cast in document.get("casts", [])]}


def _without_causes(document, cuts, unfilled):
    """The problem and the plan, less the cuts and the rules that the reason names."""
    document = deepcopy(_without_counts(document) if "max_count" in unfilled.causes else document)
    rules = document["rules"]
    named = {*unfilled.slab_ids, *(name.partition("#")[0] for name in unfilled.slab_ids)}

    def is_named(pair):
        return pair["slab_id"] in unfilled.slab_ids and pair["order_id"] in unfilled.order_ids

    for rule in {"pinned", "forbidden"}.intersection(unfilled.causes):
        rules[rule] = [pair for pair in rules[rule] if pair["slab_id"] not in named]
    rules["pinned"] = [pin for pin in rules.get("pinned", []) if not is_named(pin)]
    return document, [c for c in cuts if not is_named(c)]


def _could_get_more(document, cuts, order):
    """Whether the order could get more, if the other orders had no limits on what they lack."""
    return any(_plans_with_more(document, cuts, order))


def _plans_with_more(document, cuts, order):
    """Each plan that gives the order more and makes no cut smaller, whatever its waste.

    Under `producible_remainder`, a reason judges one slab at a time, unless the order is complete.
    """
    checker = Checker(KIND.problem.read(document))
    others = [c for c in cuts if c["order_id"] != order["id"]]
    own = {c["slab_id"]: c for c in cuts if c["order_id"] == order["id"]}

    def broken(changed):
        verdict = checker.check(
            KIND.draft.read({"assignments": [*others, *(own | changed).values()]})
        )
        lacking = ("complete", "required", "producible_remainder")
        found = [v for v in verdict.violations if v.code not in lacking or v.ids == [order["id"]]]
        return verdict.plan, {v.code for v in found} - {"max_waste"}

    def extend(changed, slabs):
        for at, (name, ways, is_repeat) in enumerate(slabs):
            for way in () if is_repeat and (at or not changed) else ways:
                plan, codes = broken(more := changed | {name: way})
                if not codes:
                    yield plan
                if several and codes <= {"complete", "producible_remainder"}:
                    yield from extend(more, slabs[at + 1 :])

    several = order.get("complete") or not document["rules"].get("producible_remainder")
    return extend({}, list(_choices(document, cuts, order, own)))


def _choices(document, cuts, order, own):
    """Each slab's name, its larger cuts, and whether it is a new copy that follows its twin."""
    used = {c["slab_id"] for c in cuts}
    earlier = document.get("baseline", {}).get("assignments", [])
    named = [(slab["id"], slab, False) for slab in document["slabs"]]
    for cast in document.get("casts", []):
        named += [(name, cast, False) for name in sorted(used) if name.startswith(f"{cast['id']}#")]
        new = 11 if order.get("complete") else 1
        named += [(f"{cast['id']}#{10 + n}", cast, n > 0) for n in range(new)]
    for name, slab, is_repeat in named:
        ways = ways_to_cut(document, order, slab, name)
        ways += [c for c in earlier if (c["slab_id"], c["order_id"]) == (name, order["id"])]
        least = own[name]["weight"] if name in own else 0
        yield name, [way for way in ways if way["weight"] > least], is_repeat


def _records(document):
    return [*document["slabs"], *document.get("casts", [])]
