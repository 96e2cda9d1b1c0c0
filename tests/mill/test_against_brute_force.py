"""The mill's search against brute force over both steps. `-s` prints how often it is optimal."""

from collections import Counter
from itertools import count as numbers

from app import planning
from tests.mill.oracle import cheapest_schedule, matchings, optimum, plant_after, tiny_mill
from tests.tiny_count import count


class StopAfter:
    """A stop signal that is set once it has been read so many times."""

    def __init__(self, readings):
        self._left = numbers(readings, -1)

    def is_set(self):
        return next(self._left) <= 0


def assert_true_claims(document, result, best):
    """The plan is one that the oracle knows, at its cost, and no claim is false."""
    if result.status == "infeasible":
        assert best is None
        assert result.conflicts
    if result.bound is not None and best is not None:
        assert result.bound <= best
    if result.status == "optimal":
        assert result.objective == result.bound == best
    for plan in result.plans:
        fields = {"slab_id", "order_id", "weight"}
        cuts = [cut.model_dump(include=fields) for cut in plan.matching.assignments]
        costs = {_key(own): cost for own, cost in matchings(document)}
        schedule = planning.check("scheduling", plant_after(document, cuts), plan.scheduling)
        assert schedule.valid
        assert plan.objective == schedule.plan.objective + costs[_key(cuts)] >= best


def _key(cuts):
    return frozenset((cut["slab_id"], cut["order_id"], cut["weight"]) for cut in cuts)


def test_no_claim_is_false_and_most_plans_are_optimal():
    seen = Counter()
    for seed in range(count(10)):
        document = tiny_mill(seed)
        best, result = optimum(document), planning.solve("mill", document)
        assert_true_claims(document, result, best)
        assert result.stopped_by in ("proof", "method"), seed
        if best is None:
            seen["no plan exists"] += 1
            seen["proved infeasible"] += result.status == "infeasible"
            assert result.conflicts or "no_plan_found" in [each.code for each in result.warnings]
            continue
        seen["a plan exists"] += 1
        seen["a plan found"] += bool(result.plans)
        seen["optimum reached"] += result.objective == best
        plain = planning.solve("mill", document | {"options": {"method": "sequential"}})
        assert_true_claims(document, plain, best)
        seen["optimum reached by sequential"] += plain.objective == best
        assert plain.objective is None or result.objective <= plain.objective, seed
        for plan in result.plans:
            assert plan.cost_without_surplus == cheapest_schedule(plant_after(document, []))
        stopped = planning.solve("mill", document, stop=StopAfter(seed * 37 % 400))
        assert_true_claims(document, stopped, best)
    print(dict(seen))
    assert seen["optimum reached"] >= 0.9 * seen["a plan exists"]
    assert seen["proved infeasible"] >= 0.8 * seen["no plan exists"] > 0
