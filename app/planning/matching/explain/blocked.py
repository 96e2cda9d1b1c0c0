"""For an order that some slab can serve: what in this plan keeps it from more."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

import numpy as np

from app.planning.matching.explain.residual import OBSTACLES, SPENT, Chances
from app.planning.matching.explain.usage import PlanUsage, Why
from app.planning.matching.schema.plan import Reason
from app.planning.schema.decimals import FINEST
from app.planning.schema.words import some

_TAKEN = OBSTACLES["slabs_taken"]
_RIVALS = _TAKEN | OBSTACLES["route_limit"]
_MOST_SLABS = 3


class InPlan:
    """Works on pairs, by their places in `Chances`."""

    def __init__(self, standing: PlanUsage, chances: Chances, waste: Decimal) -> None:
        self._standing, self._problem = standing, standing.problem
        ranked = np.lexsort((-chances.offer_alone, chances.obstacles, chances.order))
        self._ranked, self._first = ranked.tolist(), chances.first.tolist()
        self._slab, self._obstacles = chances.slab.tolist(), chances.obstacles.tolist()
        self._offer, self._offer_alone = chances.offer.tolist(), chances.offer_alone.tolist()
        self._additions = [(kept.tolist(), lost.tolist()) for kept, lost in chances.additions()]
        budget = self._problem.rules.max_waste
        self._spare_waste = None if budget is None else int((budget - waste) / FINEST)

    def why(self, at: int) -> Why:
        pairs = self._ranked[self._first[at] : self._first[at + 1]]
        if self._obstacles[pairs[0]] == SPENT:
            return self._spent(at, pairs)
        if self._obstacles[pairs[0]] and not self._all_or_nothing(at):
            return self._obstructed(at, pairs[:1], others=len(pairs) > 1)
        free = {pair: self._offer[pair] for pair in pairs if not self._obstacles[pair]}
        if self._serves(at, free.values()):
            return self._passed_over(at, list(free))
        return self._incomplete(at, pairs, free)

    def _all_or_nothing(self, at: int) -> bool:
        """Whether one piece may be too little."""
        order = self._problem.orders[at]
        return order.complete and order.piece_min is not None

    def _serves(self, at: int, offers: Iterable[int]) -> bool:
        """Whether slabs with these offers could give the order anything that it may take."""
        if self._all_or_nothing(at):
            return self._most_from(at, offers) >= int(self._standing.least[at])
        return any(offers)

    def _most_from(self, at: int, offers: Iterable[int]) -> int:
        """The most that an order with nothing applied could get: its heaviest pieces first."""
        standing = self._standing
        lightest, heaviest = int(standing.piece_min[at]), int(standing.piece_max[at])
        most = int(standing.most[at])
        shares = [divmod(offer, heaviest) for offer in offers]
        full = min(sum(count for count, _ in shares), most // lightest)
        rests = sorted((rest for _, rest in shares), reverse=True)
        return min(most, full * heaviest + sum(rests[: most // lightest - full]))

    def _spent(self, at: int, pairs: Sequence[int]) -> Why:
        standing = self._standing
        room, piece = standing.most[at] - standing.applied[at], standing.piece_min[at]
        if room < piece:
            message = (
                f"It can take {standing.weight(room)} more, "
                f"and its lightest piece weighs {standing.weight(piece)}."
            )
            return Why(["no_whole_piece"], message)
        slabs = self._ids(pairs)
        message = f"It has all that its slabs can give: {some(slabs, _MOST_SLABS)}."
        return Why(["stock_used_up"], message, slabs[:_MOST_SLABS])

    def _incomplete(self, at: int, pairs: Sequence[int], free: Mapping[int, int]) -> Why:
        """Clear slabs, the least hindered first, until they would complete the order."""
        offers, cleared, weight = dict(free), [], self._standing.weight
        if not self._serves(at, everything := [self._offer_alone[pair] for pair in pairs]):
            most, least = self._most_from(at, everything), self._standing.least[at]
            message = (
                f"It must be complete, and its slabs can give {weight(most)} in whole pieces, "
                f"of the {weight(least)} that it needs."
            )
            return Why(["cannot_complete"], message)
        for pair in pairs:
            if offers.get(pair, 0) < self._offer_alone[pair]:
                offers[pair] = self._offer_alone[pair]
                cleared.append(pair)
                if self._serves(at, offers.values()):
                    break
        why = self._obstructed(at, cleared, others=not free and len(pairs) > len(cleared))
        if free:
            there = weight(self._most_from(at, free.values()))
            message = f"It must be complete, and only {there} is left for it. {why.message}"
            return why._replace(causes=["cannot_complete", *why.causes], message=message)
        return why

    def _obstructed(self, at: int, pairs: Sequence[int], *, others: bool) -> Why:
        """What holds these slabs. `others` tells that the order has more slabs, all of no use."""
        name, slabs = self._problem.orders[at].id, self._ids(pairs)
        together, rivals, sentences = 0, [], []
        for pair, slab in zip(pairs, slabs, strict=True):
            obstacles = self._obstacles[pair]
            if self._all_or_nothing(at) and self._offer[pair] < self._offer_alone[pair]:
                obstacles |= _TAKEN
            cuts = self._standing.cuts_on.get(slab, ()) if obstacles & _RIVALS else ()
            ahead = [cut.order_id for cut in cuts if cut.order_id != name]
            together |= obstacles
            rivals += ahead
            sentences.append(self._sentence(slab, _named(obstacles), ahead))
        message = " ".join(sentences[:_MOST_SLABS])
        if len(slabs) > _MOST_SLABS:
            message += f" It also needs {some(slabs[_MOST_SLABS:])}."
        if others:
            message += " Its other slabs have no more for it."
        return Why(_named(together), message, slabs, list(dict.fromkeys(rivals)))

    def _sentence(self, slab: str, causes: Sequence[Reason], rivals: Sequence[str]) -> str:
        parts = []
        if "pinned" in causes:
            parts.append("is held by a pin")
        if "forbidden" in causes:
            parts.append("is forbidden for it")
        if rivals:
            parts.append(f"went to {some(rivals)}")
        if "route_limit" in causes:
            routes = [route or "no route" for route in self._standing.routes_on(slab)]
            parts.append(f"is at its limit of routes ({some(routes)})")
        return f"{slab} {', and '.join(parts)}."

    def _passed_over(self, at: int, pairs: Sequence[int]) -> Why:
        """Each cost is the least that the slab allows, so no way to cut the order is cheaper."""
        weight = self._standing.weight
        if (spare := self._spare_waste) is not None:
            wastes = {pair: min(waste[pair] for _, waste in self._additions) for pair in pairs}
            pair, least = self._least_cost(at, wastes)
            if least > spare:
                (slab,) = self._ids([pair])
                message = (
                    f"It would add at least {weight(int(least))} of waste (least on {slab}), "
                    f"and {weight(spare)} of max_waste is left."
                )
                return Why(["max_waste"], message, [slab])
        price, priority = self._problem.rules.waste_weight, self._problem.orders[at].priority
        losses = {
            pair: min(price * lost[pair] - priority * kept[pair] for kept, lost in self._additions)
            for pair in pairs
        }
        pair, loss = self._least_cost(at, losses)
        (slab,) = self._ids([pair])
        if loss <= 0:
            return Why(["not_chosen"], f"It fits {slab}, and this plan did not choose it.", [slab])
        kept, lost = (weight(column[pair]) for column in self._additions[0])
        example = f"cutting {kept} from {slab} wastes {lost} more"
        return Why(["waste"], f"It would cost more waste than it gains: {example}.", [slab])

    def _least_cost(self, at: int, costs: Mapping[int, Decimal | int]) -> tuple[int, Decimal | int]:
        """The pair that decides it, and a lower bound on the cost of serving the order."""
        paying = [pair for pair, cost in costs.items() if cost <= 0]
        enough = self._serves(at, (self._offer[pair] for pair in paying))
        choices = paying if enough else [pair for pair, cost in costs.items() if cost > 0]
        pair = min(choices, key=costs.__getitem__)
        return pair, sum(costs[other] for other in paying) + max(costs[pair], 0)

    def _ids(self, pairs: Iterable[int]) -> list[str]:
        return [self._problem.slabs[self._slab[pair]].id for pair in pairs]


def _named(obstacles: int) -> list[Reason]:
    return [name for name, flag in OBSTACLES.items() if obstacles & flag]
