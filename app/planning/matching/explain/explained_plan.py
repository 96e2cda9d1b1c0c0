"""Explain a plan: each slab's cuts, and the reason for each order that stays unfilled."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from app.planning.matching.explain.blocked import BlockedOrders
from app.planning.matching.explain.matched_on import matched_on
from app.planning.matching.explain.nearest_miss import nearest_misses
from app.planning.matching.explain.residual import ResidualCapacity
from app.planning.matching.explain.usage import PlanUsage, from_millionths
from app.planning.matching.schema.plan import (
    ExplainedMatchingPlan,
    MatchingPlan,
    Unfilled,
    UsedSlab,
)
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Order
from app.planning.schema.decimals import exactly


@exactly
def explain(problem: MatchingProblem, plan: MatchingPlan) -> ExplainedMatchingPlan:
    """Add the explanations to a plan. The plan must break no rule."""
    usage = PlanUsage(problem, plan.assignments)
    totals = {name: getattr(plan, name) for name in MatchingPlan.model_fields}
    slabs, unfilled = list(used_slabs(usage)), list(UnfilledOrders(usage, plan.waste))
    return ExplainedMatchingPlan(**totals, **matched_on(problem), slabs=slabs, unfilled=unfilled)


def used_slabs(usage: PlanUsage) -> Iterator[UsedSlab]:
    """The slabs that the plan cuts, in the problem's order. The caller must compute `exactly`."""
    for at in np.flatnonzero(usage.load).tolist():
        name = usage.problem.slabs[at].id
        usable, used = from_millionths(usage.usable[at]), from_millionths(usage.load[at])
        score = usage.checker.score_slab(name, usage.cuts_on[name])
        yield UsedSlab(
            slab_id=name,
            usable_weight=usable,
            used_weight=used,
            leftover=usable - used,
            leftover_kind="remnant" if score.remnant else "waste" if score.waste else "none",
            routes=usage.routes_on(name),
            cuts=usage.cuts_on[name],
        )


class UnfilledOrders:
    """The unfilled orders, each explained only when it is read, because a page shows only a few."""

    def __init__(self, usage: PlanUsage, waste: Decimal) -> None:
        residual, unfilled = ResidualCapacity(usage), usage.unfilled
        self._usage, self._orders = usage, unfilled.tolist()
        self._misses = dict(nearest_misses(usage, unfilled[np.diff(residual.first)[unfilled] == 0]))
        self._blocked = BlockedOrders(usage, residual, waste)

    def __len__(self) -> int:
        return len(self._orders)

    def __iter__(self) -> Iterator[Unfilled]:
        return map(self._entry, self._orders)

    def __getitem__(self, places: slice) -> list[Unfilled]:
        return list(map(self._entry, self._orders[places]))

    @exactly
    def _entry(self, at: int) -> Unfilled:
        order, applied = self._usage.problem.orders[at], from_millionths(self._usage.applied[at])
        explanation = self._misses.get(at) or self._blocked.explain(at)
        return Unfilled(
            order_id=order.id,
            applied=applied,
            remaining=order.weight - applied,
            whole_pieces=_whole_pieces(order, applied),
            reason=explanation.causes[0],
            causes=explanation.causes,
            message=explanation.message,
            slab_ids=list(explanation.slab_ids),
            order_ids=list(explanation.order_ids),
        )


def _whole_pieces(order: Order, applied: Decimal) -> bool:
    """Whether new pieces can complete the order. `piece_sizing` does not apply to new steel."""
    if order.piece_min is None or order.piece_max is None:
        return True
    return (order.most - applied) // order.piece_min * order.piece_max >= order.least - applied
