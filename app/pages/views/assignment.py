"""What the page shows on which a planner gives an order a slab: the slabs, and a cut's check."""

from collections.abc import Mapping
from decimal import Decimal
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from app.planning.matching.explain.explained_plan import UnfilledOrders
from app.planning.matching.explain.residual import ResidualCapacity
from app.planning.matching.explain.usage import PlanUsage, from_millionths
from app.planning.matching.schema.plan import MatchingDraft, MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment
from app.planning.mill.explain.cuts import in_a_mill
from app.planning.mill.schema.problem import MillProblem
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding, Verdict
from app.service.errors import NotFound

#: A search may still meet these rules with further cuts, so they do not rule out a pin.
_OF_A_WHOLE_PLAN = ("required", "complete", "producible_remainder", "max_waste")
_LABELS = {"slab_id": "Slab", "weight": "Weight", "pieces": "Pieces"}


class CutCheck(NamedTuple):
    """The checker's answer for one more cut."""

    cut: Assignment
    obstacles: list[Finding]
    """The rules that it breaks beside the pinned cuts alone, and thus in every plan."""
    in_plan: Verdict[MatchingPlan]
    """The plan with this cut, in place of any cut of the same order on the same slab."""


class OrderInPlan:
    """One order of a plan, and the slabs that could give it more. Compute `exactly`."""

    def __init__(self, problem: MatchingProblem, plan: MatchingPlan, order_id: str) -> None:
        self._usage, self._plan = PlanUsage(problem, plan.assignments), plan
        if order_id not in self._usage.order_at:
            raise NotFound("record_not_found", f"This job has no order {order_id!r}.")
        self._at = self._usage.order_at[order_id]
        self.order = problem.orders[self._at]
        self.applied = from_millionths(self._usage.applied[self._at])
        self.slabs = self._slabs()

    def reason(self) -> str:
        """Why the plan does not give the order more."""
        usage = self._usage
        if self.applied >= self.order.least:
            return "The order is filled."
        at = int(np.searchsorted(usage.unfilled, self._at))
        (unfilled,) = UnfilledOrders(usage, self._plan.waste)[at : at + 1]
        return (in_a_mill(unfilled) if isinstance(usage.problem, MillProblem) else unfilled).message

    def check(self, entered: Mapping[str, str]) -> CutCheck:
        """Check the cut that a form states."""
        cut, usage = self._cut(entered), self._usage
        pair = [cut.slab_id, cut.order_id]

        def beside(cuts: list[Any]) -> Verdict[MatchingPlan]:
            others = [each for each in cuts if [each.slab_id, each.order_id] != pair]
            found = usage.checker.check(MatchingDraft.model_construct(assignments=[*others, cut]))
            kept = [each for each in found.violations if (each.code, each.ids) != ("pinned", pair)]
            return found.model_copy(update={"violations": kept})

        alone = beside(usage.problem.rules.pinned).violations
        obstacles = [each for each in alone if each.code not in _OF_A_WHOLE_PLAN]
        return CutCheck(cut, obstacles, beside(self._plan.assignments))

    def _slabs(self) -> list[dict[str, Any]]:
        """The slabs with room come first. A cut on the others would take other cuts' place."""
        usage, residual = self._usage, ResidualCapacity(self._usage)
        pairs = range(residual.first[self._at], residual.first[self._at + 1])
        rows = [
            {
                "id": usage.names[slab],
                "grade": usage.record(slab).grade,
                "usable": from_millionths(usage.usable[slab]),
                "orders": [cut.order_id for cut in usage.cuts_of(slab)],
                "has_room": bool(residual.available[pair]),
                "weight": from_millionths(residual.cut_weight[pair] + more),
            }
            for pair in pairs
            for slab in [int(residual.slab[pair])]
            if (more := residual.available[pair] or residual.available_alone[pair])
        ]
        return sorted(rows, key=lambda row: (not row["has_room"], -row["weight"], row["usable"]))

    def _cut(self, entered: Mapping[str, str]) -> Assignment:
        """By default, a cut is as heavy as the slab allows, and has the fewest pieces."""
        lightest = from_millionths(self._usage.piece_min[self._at])
        heaviest = from_millionths(self._usage.piece_max[self._at])
        one_piece = min(max(self.order.weight - self.applied, lightest), heaviest)
        most: dict[str, Decimal] = {row["id"]: row["weight"] for row in self.slabs}
        slab_id = entered.get("slab", "")
        slab_id = slab_id if slab_id in self._usage.slab_at else slab_id.strip()
        stated = {
            "slab_id": slab_id,
            "order_id": self.order.id,
            "weight": entered.get("weight") or most.get(slab_id, one_piece),
            "pieces": entered.get("pieces") or 1,
        }
        try:
            cut = Assignment.read(stated)
        except InvalidInput as error:
            faults = [Fault((_LABELS[str(f.path[0])],), f.message) for f in error.faults]
            raise InvalidInput(faults) from None
        fewest = {} if entered.get("pieces") else {"pieces": ceil(cut.weight / heaviest)}
        return cut.model_copy(update=fewest)
