"""A workshop whose slabs and orders a test can call by their ids."""

import numpy as np

from app.planning.matching.papers.context import Layout
from app.planning.matching.papers.packing import take
from app.planning.matching.papers.population import workshop_for
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import Search
from app.planning.search.budget import Budget
from tests.matching.oracle import step_of
from tests.matching.plans import cut, judge


def document(slabs, orders, **rules):
    """Slabs and orders by id, each a weight or its fields."""

    def records(by_id):
        return [
            {"id": name} | (fields if isinstance(fields, dict) else {"weight": fields})
            for name, fields in by_id.items()
        ]

    return {"slabs": records(slabs), "orders": records(orders), "rules": rules}


class Shop:
    def __init__(self, document, start=None, seed=0):
        """`start` gives, for a slab, the order of each of its pieces."""
        self.problem = MatchingProblem.read(
            document | {"options": {"seed": seed, "time_limit": 600}}
        )
        self.step = step_of(document)
        self.search = Search(self.problem, Budget.of(self.problem.options))
        self.workshop = workshop_for(self.search)
        edges = np.arange(len(self.workshop.edges))
        pairs = [(c["slab_id"], c["order_id"]) for c in self._cuts(Layout(edges, edges))]
        for slab, orders in (start or {}).items():
            chosen = np.array([pairs.index((slab, order)) for order in orders])
            take(self.workshop.packing, chosen, np.ones_like(chosen))
        assert self.plan() == (start or {})

    def apply(self, heuristic):
        return heuristic(self.workshop, self.workshop.all_slabs)

    def plan(self):
        plan = {}
        for each in sorted(self._cuts(self.workshop.layout()), key=lambda c: c["order_id"]):
            slab = each["slab_id"]
            plan[slab] = plan.get(slab, "") + each["order_id"] * each["pieces"]
        return plan

    def checked(self):
        verdict = judge(self.problem, self._cuts(self.workshop.layout()))
        assert not verdict.violations
        return verdict.plan

    def _cuts(self, layout):
        instance, problem = self.search.instance, self.problem
        return [
            cut(
                problem.slabs[instance.slabs.source[slab]].id,
                problem.orders[instance.orders.source[order]].id,
                weight * self.step,
                pieces,
            )
            for slab, order, pieces, weight in self.workshop.cuts(layout).tolist()
        ]
