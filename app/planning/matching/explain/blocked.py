"""Explain an unfilled order that some slab fits, by what in the plan keeps it from getting more."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cache

import numpy as np

from app.planning.matching.check import TrialCut
from app.planning.matching.explain.residual import EXHAUSTED, OBSTACLES, ResidualCapacity
from app.planning.matching.explain.usage import Explanation, PlanUsage
from app.planning.matching.schema.plan import Reason
from app.planning.schema.decimals import FINEST, tidy
from app.planning.schema.words import some

_TAKEN = OBSTACLES["slabs_taken"]
_CAUSED_BY_OTHER_ORDERS = _TAKEN | OBSTACLES["route_limit"]
_MOST_SLABS = 3
#: A cost for each pair.
_Costs = dict[int, Decimal]


class BlockedOrders:
    """The explanations for one plan. A `pair` is an index into the `ResidualCapacity`."""

    def __init__(self, usage: PlanUsage, residual: ResidualCapacity, waste: Decimal) -> None:
        self._usage, self._problem = usage, usage.problem
        ranked = np.lexsort((-residual.available_alone, residual.obstacles, residual.order))
        self._ranked, self._first = ranked.tolist(), residual.first.tolist()
        self._slab, self._obstacles = residual.slab.tolist(), residual.obstacles.tolist()
        self._available = residual.available.tolist()
        self._available_alone = residual.available_alone.tolist()
        self._grown_weights = [(residual.cut_weight + w).tolist() for w in residual.additions()]
        self._piece_max = usage.piece_max.tolist()
        self._score_in_plan = cache(
            lambda slab: usage.checker.score_slab(slab, usage.cuts_on.get(slab, ()))
        )
        limit = self._problem.rules.max_waste
        self._spare_waste = None if limit is None else limit - waste

    def explain(self, at: int) -> Explanation:
        """Explain the order with this index. The caller must compute `exactly`."""
        pairs = self._ranked[self._first[at] : self._first[at + 1]]
        if self._obstacles[pairs[0]] == EXHAUSTED:
            return self._exhausted(at, pairs)
        if self._obstacles[pairs[0]] and not self._all_or_nothing(at):
            return self._obstructed(at, pairs[:1], others=len(pairs) > 1)
        free = {pair: self._available[pair] for pair in pairs if not self._obstacles[pair]}
        if self._are_enough(at, free.values()):
            return self._not_added(at, list(free))
        return self._incomplete(at, pairs, free)

    def _all_or_nothing(self, at: int) -> bool:
        """Whether the order must be complete, and may need several pieces for that."""
        order = self._problem.orders[at]
        return order.complete and order.piece_min is not None

    def _are_enough(self, at: int, amounts: Iterable[int]) -> bool:
        """Whether these available weights, one per slab, allow any valid addition to the order."""
        if self._all_or_nothing(at):
            return self._most_from(at, amounts) >= int(self._usage.least[at])
        return any(amounts)

    def _most_from(self, at: int, amounts: Iterable[int]) -> int:
        """The most weight that an order with no cuts could get from these available weights."""
        usage = self._usage
        lightest, heaviest = int(usage.piece_min[at]), int(usage.piece_max[at])
        most = int(usage.most[at])
        shares = [divmod(weight, heaviest) for weight in amounts]
        full = min(sum(count for count, _ in shares), most // lightest)
        rests = sorted((rest for _, rest in shares), reverse=True)
        return min(most, full * heaviest + sum(rests[: most // lightest - full]))

    def _exhausted(self, at: int, pairs: Sequence[int]) -> Explanation:
        usage = self._usage
        room, piece = usage.most[at] - usage.applied[at], usage.piece_min[at]
        if room < piece:
            message = (
                f"It can take {usage.weight_text(room)} more, "
                f"and its lightest piece weighs {usage.weight_text(piece)}."
            )
            return Explanation(["no_whole_piece"], message)
        slabs = self._ids(pairs)
        message = f"It already has all that its slabs can give: {some(slabs, _MOST_SLABS)}."
        return Explanation(["stock_used_up"], message, slabs[:_MOST_SLABS])

    def _incomplete(self, at: int, pairs: Sequence[int], free: Mapping[int, int]) -> Explanation:
        """Name the slabs that would complete the order if freed, the least obstructed first."""
        amounts, cleared, weight = dict(free), [], self._usage.weight_text
        if not self._are_enough(at, everything := [self._available_alone[pair] for pair in pairs]):
            most, least = self._most_from(at, everything), self._usage.least[at]
            message = (
                f"It must be complete, and its slabs can give {weight(most)} in whole pieces, "
                f"of the {weight(least)} that it needs."
            )
            return Explanation(["cannot_complete"], message)
        for pair in pairs:
            if amounts.get(pair, 0) < self._available_alone[pair]:
                amounts[pair] = self._available_alone[pair]
                cleared.append(pair)
                if self._are_enough(at, amounts.values()):
                    break
        explanation = self._obstructed(at, cleared, others=not free and len(pairs) > len(cleared))
        if free:
            left = weight(self._most_from(at, free.values()))
            message = f"It must be complete, and only {left} is left for it. {explanation.message}"
            return explanation._replace(
                causes=["cannot_complete", *explanation.causes], message=message
            )
        return explanation

    def _obstructed(self, at: int, pairs: Sequence[int], *, others: bool) -> Explanation:
        """Say what blocks these slabs. With `others`, the order has more slabs, all of no use."""
        name, slabs = self._problem.orders[at].id, self._ids(pairs)
        together, competitors, sentences = 0, [], []
        for pair, slab in zip(pairs, slabs, strict=True):
            obstacles = self._obstacles[pair]
            if self._all_or_nothing(at) and self._available[pair] < self._available_alone[pair]:
                obstacles |= _TAKEN
            cuts = self._usage.cuts_on.get(slab, ()) if obstacles & _CAUSED_BY_OTHER_ORDERS else ()
            on_slab = [cut.order_id for cut in cuts if cut.order_id != name]
            together |= obstacles
            competitors += on_slab
            sentences.append(self._sentence(slab, _obstacle_names(obstacles), on_slab))
        message = " ".join(sentences[:_MOST_SLABS])
        if len(slabs) > _MOST_SLABS:
            message += f" It also needs {some(slabs[_MOST_SLABS:])}."
        if others:
            message += " Its other slabs cannot give it more."
        return Explanation(
            _obstacle_names(together), message, slabs, list(dict.fromkeys(competitors))
        )

    def _sentence(self, slab: str, causes: Sequence[Reason], competitors: Sequence[str]) -> str:
        parts = []
        if "pinned" in causes:
            parts.append("is held by a pin")
        if "forbidden" in causes:
            parts.append("is forbidden for it")
        if competitors:
            parts.append(f"went to {some(competitors)}")
        if "route_limit" in causes:
            routes = [route or "no route" for route in self._usage.routes_on(slab)]
            parts.append(f"is at its limit of routes ({some(routes)})")
        return f"{slab} {', and '.join(parts)}."

    def _not_added(self, at: int, pairs: Sequence[int]) -> Explanation:
        """Explain an order that slabs have space for, by the cheapest way to add it."""
        unit = self._problem.weight_unit
        losses, wastes = self._costs(at, pairs)
        if (spare := self._spare_waste) is not None:
            pair, least = self._least_cost(at, wastes)
            if least > spare:
                (slab,) = self._ids([pair])
                message = (
                    f"It would add at least {tidy(least)} {unit} of waste (least on {slab}), "
                    f"and max_waste allows only {tidy(spare)} {unit} more."
                )
                return Explanation(["max_waste"], message, [slab])
        pair, loss = self._least_cost(at, losses)
        (slab,) = self._ids([pair])
        if loss <= 0:
            return Explanation(
                ["not_chosen"], f"It fits {slab}, and this plan did not choose it.", [slab]
            )
        added, waste = self._usage.weight_text(self._available[pair]), tidy(wastes[pair])
        example = f"cutting {added} from {slab} adds {waste} {unit} of waste"
        return Explanation(["waste"], f"It would cost more than it gains: {example}.", [slab])

    def _costs(self, at: int, pairs: Sequence[int]) -> tuple[_Costs, _Costs]:
        """For each pair, the least fall of the objective and the least rise of the waste.

        The checker scores the pair's slab with each way to add to the order.
        """
        order, slabs, heaviest = self._problem.orders[at].id, self._ids(pairs), self._piece_max[at]
        score_slab, cuts_on = self._usage.checker.score_slab, self._usage.cuts_on
        losses: _Costs = {}
        wastes: _Costs = {}
        for weights in self._grown_weights:
            for pair, slab in zip(pairs, slabs, strict=True):
                grown = TrialCut(order, -(-weights[pair] // heaviest), weights[pair] * FINEST)
                others = [cut for cut in cuts_on.get(slab, ()) if cut.order_id != order]
                before, after = self._score_in_plan(slab), score_slab(slab, [*others, grown])
                loss, waste = before.objective - after.objective, after.waste - before.waste
                losses[pair] = min(loss, losses[pair]) if pair in losses else loss
                wastes[pair] = min(waste, wastes[pair]) if pair in wastes else waste
        return losses, wastes

    def _least_cost(self, at: int, costs: _Costs) -> tuple[int, Decimal]:
        """The deciding pair, and a lower bound on the cost of any valid addition to the order."""
        favourable = [pair for pair, cost in costs.items() if cost <= 0]
        enough = self._are_enough(at, (self._available[pair] for pair in favourable))
        choices = favourable if enough else [pair for pair, cost in costs.items() if cost > 0]
        pair = min(choices, key=costs.__getitem__)
        return pair, sum((costs[other] for other in favourable), max(costs[pair], Decimal(0)))

    def _ids(self, pairs: Iterable[int]) -> list[str]:
        return [self._problem.slabs[self._slab[pair]].id for pair in pairs]


def _obstacle_names(obstacles: int) -> list[Reason]:
    return [name for name, flag in OBSTACLES.items() if obstacles & flag]
