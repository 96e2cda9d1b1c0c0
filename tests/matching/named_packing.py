"""The papers' packing, with slabs and orders that a test can name by their ids."""

import numpy as np

from app.planning.matching.papers.context import SavedPacking
from app.planning.matching.papers.packing import assign
from app.planning.matching.papers.population import context_for
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.search import MatchingSearch
from app.planning.search.budget import Budget
from tests.matching.oracle import step_of
from tests.matching.plans import cut, judge


def document(slabs, orders, **rules):
    """Make a problem from slabs and orders by id. Each is given as a weight or as its fields."""

    def records(by_id):
        return [
            {"id": name} | (fields if isinstance(fields, dict) else {"weight": fields})
            for name, fields in by_id.items()
        ]

    return {"slabs": records(slabs), "orders": records(orders), "rules": rules}


class NamedPacking:
    def __init__(self, document, start=None, seed=0):
        """`start` gives, for a slab, the order of each of its pieces."""
        self.problem = MatchingProblem.read(
            document | {"options": {"seed": seed, "time_limit": 600}}
        )
        self.step = step_of(document)
        self.search = MatchingSearch(self.problem, Budget.of(self.problem.options))
        self.context = context_for(self.search)
        edges = np.arange(len(self.context.edges))
        pairs = [(c["slab_id"], c["order_id"]) for c in self._cuts(SavedPacking(edges, edges))]
        for slab, orders in (start or {}).items():
            chosen = np.array([pairs.index((slab, order)) for order in orders])
            assign(self.context.packing, chosen, np.ones_like(chosen))
        assert self.plan() == (start or {})

    def apply(self, heuristic):
        return heuristic(self.context, self.context.all_slabs)

    def plan(self):
        plan = {}
        for each in sorted(self._cuts(self.context.save()), key=lambda c: c["order_id"]):
            slab = each["slab_id"]
            plan[slab] = plan.get(slab, "") + each["order_id"] * each["pieces"]
        return plan

    def checked(self):
        verdict = judge(self.problem, self._cuts(self.context.save()))
        assert not verdict.violations
        return verdict.plan

    def _cuts(self, saved):
        instance, problem = self.search.instance, self.problem
        return [
            cut(
                problem.slabs[instance.slabs.source[slab]].id,
                problem.orders[instance.orders.source[order]].id,
                weight * self.step,
                pieces,
            )
            for slab, order, pieces, weight in self.context.cuts(saved).tolist()
        ]
