"""Explain a plan: each slab's cuts, and the reason for each order that stays unfilled."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

import numpy as np

from app.planning.matching.explain.matched_on import matched_on
from app.planning.matching.explain.nearest_miss import nearest_misses
from app.planning.matching.explain.obstacles import Obstacles
from app.planning.matching.explain.residual import ResidualCapacity
from app.planning.matching.explain.usage import PlanUsage, from_millionths
from app.planning.matching.schema.plan import (
    ExplainedMatchingPlan,
    MatchingPlan,
    Reason,
    Unfilled,
    UsedCast,
    UsedSlab,
)
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Cast, Order
from app.planning.schema.decimals import exactly


@exactly
def explain(problem: MatchingProblem, plan: MatchingPlan) -> ExplainedMatchingPlan:
    """Add the explanations to a plan. The plan must break no rule."""
    usage = PlanUsage(problem, plan.assignments)
    totals = {name: getattr(plan, name) for name in MatchingPlan.model_fields}
    orders = problem.orders
    totals["assignments"] = [
        c.labelled(orders[usage.order_at[c.order_id]]) for c in plan.assignments
    ]
    slabs, unfilled = list(used_slabs(usage)), list(UnfilledOrders(usage, plan.waste))
    casts = used_casts(problem, slabs)
    return ExplainedMatchingPlan(
        **totals, **matched_on(problem), slabs=slabs, unfilled=unfilled, casts=casts
    )


def used_slabs(usage: PlanUsage) -> Iterator[UsedSlab]:
    """The slabs that the plan cuts, in the problem's order. The caller must compute `exactly`."""
    return (used_slab(usage, at) for at in np.flatnonzero(usage.load).tolist())


def used_slab(usage: PlanUsage, at: int) -> UsedSlab:
    """The cut slab with this number. The caller must compute `exactly`."""
    name, record, cuts = usage.names[at], usage.record(at), list(usage.cuts_of(at))
    usable, used = from_millionths(usage.usable[at]), from_millionths(usage.load[at])
    score = usage.checker.score_slab(name, cuts)
    lost = min(sum(cut.pieces for cut in cuts) * usage.problem.rules.cut_loss, usable - used)
    leftover = usable - used - lost
    return UsedSlab(
        slab_id=name,
        usable_weight=usable,
        used_weight=used,
        leftover=leftover,
        leftover_kind="remnant" if score.remnant else "waste" if leftover else "none",
        routes=usage.routes_on(at),
        cuts=cuts,
        cast_id=record.id if isinstance(record, Cast) else None,
        cut_loss=lost,
        slab_cost=score.slab_cost,
    )


def used_casts(problem: MatchingProblem, slabs: Iterable[UsedSlab]) -> list[UsedCast]:
    """What must be cast for these slabs, in the order of the problem's casts."""
    copies = defaultdict(list)
    for slab in slabs:
        copies[slab.cast_id].append(slab)
    return [
        UsedCast(
            cast_id=cast.id,
            count=len(own),
            weight=len(own) * cast.weight,
            used_weight=sum((copy.used_weight for copy in own), Decimal(0)),
            slab_ids=[copy.slab_id for copy in own],
        )
        for cast in problem.casts
        if (own := copies.get(cast.id))
    ]


class UnfilledOrders:
    """The unfilled orders, each explained only when it is read, because a page shows only a few."""

    def __init__(self, usage: PlanUsage, waste: Decimal) -> None:
        residual, unfilled = ResidualCapacity(usage), usage.unfilled
        self._usage, self._orders = usage, unfilled.tolist()
        self._misses = dict(nearest_misses(usage, unfilled[np.diff(residual.first)[unfilled] == 0]))
        self._obstacles = Obstacles(usage, residual, waste)

    def __len__(self) -> int:
        return len(self._orders)

    def __iter__(self) -> Iterator[Unfilled]:
        return map(self._entry, self._orders)

    def __getitem__(self, places: slice) -> list[Unfilled]:
        return list(map(self._entry, self._orders[places]))

    @exactly
    def reasons(self) -> list[Reason]:
        """Only the `reason` of each order, which takes far less time than its whole entry."""
        return [
            self._misses[at].causes[0] if at in self._misses else self._obstacles.reason(at)
            for at in self._orders
        ]

    @exactly
    def _entry(self, at: int) -> Unfilled:
        order, applied = self._usage.problem.orders[at], from_millionths(self._usage.applied[at])
        explanation = self._misses.get(at) or self._obstacles.explain(at)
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
            customer=order.customer,
            item=order.item,
            due=order.due,
        )


def _whole_pieces(order: Order, applied: Decimal) -> bool:
    """Whether new pieces can complete the order. `piece_sizing` does not apply to new steel."""
    if order.piece_min is None or order.piece_max is None:
        return True
    return (order.most - applied) // order.piece_min * order.piece_max >= order.least - applied
