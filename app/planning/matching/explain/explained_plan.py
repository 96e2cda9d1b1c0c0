"""A plan with each slab's cuts, and the true reason for each order that it leaves short."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from app.planning.matching.explain.blocked import InPlan
from app.planning.matching.explain.nearest_miss import nearest_misses
from app.planning.matching.explain.residual import Chances
from app.planning.matching.explain.usage import PlanUsage, amount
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
    """The plan must break no rule."""
    standing = PlanUsage(problem, plan.assignments)
    totals = {name: getattr(plan, name) for name in MatchingPlan.model_fields}
    slabs, unfilled = list(used_slabs(standing)), list(UnfilledOrders(standing, plan.waste))
    return ExplainedMatchingPlan(**totals, slabs=slabs, unfilled=unfilled)


def used_slabs(standing: PlanUsage) -> Iterator[UsedSlab]:
    min_remnant = standing.problem.rules.min_remnant
    for at in np.flatnonzero(standing.load).tolist():
        name = standing.problem.slabs[at].id
        usable, used = amount(standing.usable[at]), amount(standing.load[at])
        kept = min_remnant is not None and usable - used >= min_remnant
        yield UsedSlab(
            slab_id=name,
            usable_weight=usable,
            used_weight=used,
            leftover=usable - used,
            leftover_kind="none" if used == usable else "remnant" if kept else "waste",
            routes=standing.routes_on(name),
            cuts=standing.cuts_on[name],
        )


class UnfilledOrders:
    """A list whose entries are worked out as they are read, since a page shows few of them."""

    def __init__(self, standing: PlanUsage, waste: Decimal) -> None:
        chances, short = Chances(standing), standing.short
        self._standing, self._short = standing, short.tolist()
        self._misses = dict(nearest_misses(standing, short[np.diff(chances.first)[short] == 0]))
        self._in_plan = InPlan(standing, chances, waste)

    def __len__(self) -> int:
        return len(self._short)

    def __iter__(self) -> Iterator[Unfilled]:
        return map(self._unfilled, self._short)

    def __getitem__(self, places: slice) -> list[Unfilled]:
        return list(map(self._unfilled, self._short[places]))

    @exactly
    def _unfilled(self, at: int) -> Unfilled:
        order, applied = self._standing.problem.orders[at], amount(self._standing.applied[at])
        why = self._misses.get(at) or self._in_plan.why(at)
        return Unfilled(
            order_id=order.id,
            applied=applied,
            remaining=order.weight - applied,
            whole_pieces=_whole_pieces(order, applied),
            reason=why.causes[0],
            causes=why.causes,
            message=why.message,
            slab_ids=list(why.slab_ids),
            order_ids=list(why.order_ids),
        )


def _whole_pieces(order: Order, applied: Decimal) -> bool:
    """New steel is made in the order's own piece range, whatever `piece_sizing` says."""
    if order.piece_min is None or order.piece_max is None:
        return True
    return (order.most - applied) // order.piece_min * order.piece_max >= order.least - applied
