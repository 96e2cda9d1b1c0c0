"""Plans made without a solver, for the tests of the checker and of the reasons."""

from app.planning.matching.kind import KIND
from tests.matching.oracle import cuts_of, step_of


def cut(slab_id, order_id, weight, pieces=1):
    return {"slab_id": slab_id, "order_id": order_id, "pieces": pieces, "weight": weight}


def judge(problem, cuts):
    """The checker's verdict on these cuts."""
    return KIND.check(problem, KIND.draft.read({"assignments": cuts}))


def ways_to_cut(document, order, slab):
    """Every cut that the pair could have by itself."""
    step = step_of(document)
    ways = cuts_of(order, slab, document["rules"], step)
    return [cut(slab["id"], order["id"], weight * step, n) for weight, n in ways.items()]


def random_plan(rng, document):
    """Cuts that break no rule, or None where a few tries find none."""
    problem = KIND.problem.read(document)
    ways = [
        way
        for order in document["orders"]
        for slab in document["slabs"]
        for way in ways_to_cut(document, order, slab)
    ]
    for _ in range(3):
        cuts = list(document["rules"].get("pinned", []))
        for way in rng.sample(ways, rng.randint(0, min(len(ways), 12))):
            broken = {violation.code for violation in judge(problem, [*cuts, way]).violations}
            if broken <= {"required", "complete", "max_waste"}:
                cuts.append(way)
        if not judge(problem, cuts).violations:
            return cuts
    return None
