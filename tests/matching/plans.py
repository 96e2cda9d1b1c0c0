"""Plans made without a solver, for the tests of the checker and of the reasons."""

from app.planning.matching.kind import KIND
from tests.matching.oracle import all_cuts, step_of


def cut(slab_id, order_id, weight, pieces=1):
    return {"slab_id": slab_id, "order_id": order_id, "pieces": pieces, "weight": weight}


def judge(problem, cuts):
    """The checker's verdict on these cuts."""
    return KIND.check(problem, KIND.draft.read({"assignments": cuts}))


def ways_to_cut(document, order, slab, name=None):
    """Each weight that the pair could have alone, in the fewest pieces. A copy has a `name`."""
    step = step_of(document)
    ways = all_cuts(order, slab, document["rules"], step, document.get("today"))
    fewest = {weight: pieces for pieces, weight in reversed(ways)}
    return [cut(name or slab["id"], order["id"], w * step, fewest[w]) for w in sorted(fewest)]


def random_plan(rng, document):
    """Cuts that break no rule, or None where a few tries find none."""
    problem = KIND.problem.read(document)
    named = [(slab, None) for slab in document["slabs"]]
    named += [(cast, f"{cast['id']}#{n}") for cast in document.get("casts", []) for n in (1, 3)]
    ways = [
        way
        for order in document["orders"]
        for slab, name in named
        for way in ways_to_cut(document, order, slab, name)
    ]
    earlier = document.get("baseline", {}).get("assignments", [])
    for _ in range(3):
        cuts = list(document["rules"].get("pinned", []))
        some_earlier = [way for way in earlier if rng.random() < 0.8]
        for way in some_earlier + rng.sample(ways, rng.randint(0, min(len(ways), 12))):
            broken = {violation.code for violation in judge(problem, [*cuts, way]).violations}
            if broken <= {"required", "complete", "max_waste"}:
                cuts.append(way)
        if not judge(problem, cuts).violations:
            return cuts
    return None
