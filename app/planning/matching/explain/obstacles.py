"""Explain an unfilled order that some slab fits, by what in the plan keeps it from getting more."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from operator import attrgetter

import numpy as np

from app.planning.matching.explain.costs import AdditionCosts
from app.planning.matching.explain.residual import EXHAUSTED, OBSTACLES, ResidualCapacity
from app.planning.matching.explain.usage import Explanation, PlanUsage
from app.planning.matching.schema.plan import Reason
from app.planning.matching.schema.records import Cast
from app.planning.schema.decimals import tidy
from app.planning.schema.words import some

_TAKEN = OBSTACLES["slabs_taken"]
_CAUSED_BY_OTHER_ORDERS = _TAKEN | OBSTACLES["route_limit"]
_MOST_SLABS = 3
#: A cost for each pair.
_Costs = dict[int, Decimal]


class Obstacles:
    """The explanations for one plan. A `pair` is an index into the `ResidualCapacity`."""

    def __init__(self, usage: PlanUsage, residual: ResidualCapacity, waste: Decimal) -> None:
        self._usage, self._problem = usage, usage.problem
        ranked = np.lexsort((-residual.available_alone, residual.obstacles, residual.order))
        self._ranked, self._first = ranked.tolist(), residual.first.tolist()
        self._slab, self._obstacles = residual.slab.tolist(), residual.obstacles.tolist()
        self._available = residual.available.tolist()
        self._available_alone = residual.available_alone.tolist()
        self._available_without = {r: w.tolist() for r, w in residual.available_without.items()}
        self._all_or_nothing = usage.all_or_nothing.tolist()
        self._residual, self._costs = residual, AdditionCosts(usage, residual)
        limit = self._problem.rules.max_waste
        self._spare_waste = None if limit is None else limit - waste

    def explain(self, at: int) -> Explanation:
        """Explain the order with this index. The caller must compute `exactly`."""
        pairs = self._ranked[self._first[at] : self._first[at + 1]]
        free = {pair: self._available[pair] for pair in pairs if not self._obstacles[pair]}
        if self._are_enough(at, free.values()):
            return self._not_added(at, list(free))
        if self._obstacles[pairs[0]] == EXHAUSTED:
            found = self._exhausted(at, pairs)
        elif self._all_or_nothing[at]:
            found = self._incomplete(at, pairs, free)
        else:
            found = self._obstructed(at, pairs[:1], others=len(pairs) > 1)
        return self._with_piece_rules(at, pairs, found)

    def reason(self, at: int) -> Reason:
        """The main cause that `explain` gives. The usual case needs no message, so it is quick."""
        nearest = self._obstacles[self._ranked[self._first[at]]]
        if nearest in (0, EXHAUSTED) or self._all_or_nothing[at] or self._available_without:
            return self.explain(at).causes[0]
        return _obstacle_names(nearest)[0]

    def _are_enough(self, at: int, amounts: Iterable[int]) -> bool:
        """Whether these available weights, one per slab, allow any valid addition to the order."""
        if self._all_or_nothing[at]:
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
        if usage.problem.rules.producible_remainder:
            roomy = self._ids(pair for pair in pairs if self._residual.alone_with_any_rest[pair])
            if roomy:
                message = (
                    f"Whatever it could get from {some(roomy, _MOST_SLABS)} would leave a rest "
                    "that cannot be made in whole pieces."
                )
                return Explanation(["producible_remainder"], message, roomy[:_MOST_SLABS])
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
        usage, name = self._usage, self._problem.orders[at].id
        together, competitors, sentences = 0, [], {}
        for pair in pairs:
            obstacles, slab = self._obstacles[pair], self._slab[pair]
            if self._all_or_nothing[at] and self._available[pair] < self._available_alone[pair]:
                obstacles |= _TAKEN
            cuts = usage.cuts_of(slab) if obstacles & _CAUSED_BY_OTHER_ORDERS else ()
            on_slab = [cut.order_id for cut in cuts if cut.order_id != name]
            together |= obstacles
            competitors += on_slab
            sentences[slab] = self._sentence(slab, _obstacle_names(obstacles), on_slab)
        slabs = usage.ids(sentences)
        message = " ".join(list(sentences.values())[:_MOST_SLABS])
        if len(slabs) > _MOST_SLABS:
            message += f" It also needs {some(slabs[_MOST_SLABS:])}."
        if others:
            message += " Its other slabs cannot give it more."
        return Explanation(
            _obstacle_names(together), message, slabs, list(dict.fromkeys(competitors))
        )

    def _sentence(self, slab: int, causes: Sequence[Reason], competitors: Sequence[str]) -> str:
        usage, record, parts = self._usage, self._usage.record(slab), []
        if "pinned" in causes:
            parts.append("is held by a pin")
        if "forbidden" in causes:
            parts.append("is forbidden for it")
        if competitors:
            parts.append(f"went to {some(competitors)}")
        if "route_limit" in causes:
            routes = [route or "no route" for route in usage.routes_on(slab)]
            parts.append(f"is at its limit of routes ({some(routes)})")
        if "max_count" in causes and isinstance(record, Cast):
            parts.append(f"would need a higher max_count than {record.max_count}")
        name = f"The cast {record.id}" if usage.is_new_copy(slab) else usage.names[slab]
        return f"{name} {', and '.join(parts)}."

    def _with_piece_rules(self, at: int, pairs: Sequence[int], found: Explanation) -> Explanation:
        """Put first each rule for pieces without which the order could get more as the plan is."""
        for rule, available in self._available_without.items():
            if rule in found.causes or not self._are_enough(at, (available[p] for p in pairs)):
                continue
            pair = max(pairs, key=lambda pair: available[pair] - self._available[pair])
            slab, weight = self._slab[pair], self._usage.weight_text(available[pair])
            source = f"It could get {weight} from {self._usage.label(slab)}"
            sentence = (
                f"{source}, but the rest of the order could then not be made in whole pieces."
            )
            if rule == "cut_loss":
                loss = self._usage.weight_text(self._usage.cut_loss)
                sentence = f"{source}, but the loss of {loss} per cut leaves no room for that."
            found = found._replace(
                causes=[rule, *found.causes],
                message=f"{sentence} {found.message}",
                slab_ids=list(dict.fromkeys([*self._usage.ids([slab]), *found.slab_ids])),
            )
        return found

    def _not_added(self, at: int, pairs: Sequence[int]) -> Explanation:
        """Explain an order that slabs have space for, by the cheapest way to add it."""
        usage, unit = self._usage, self._problem.weight_unit
        trials = self._costs.trials(at, pairs)
        if (spare := self._spare_waste) is not None:
            wastes = {pair: min(trial.waste for trial in own) for pair, own in trials.items()}
            pair, least = self._least_cost(at, wastes)
            if least > spare:
                slab = self._slab[pair]
                message = (
                    f"It would add at least {tidy(least)} {unit} of waste (least on "
                    f"{usage.label(slab)}), and max_waste allows only {tidy(spare)} {unit} more."
                )
                return Explanation(["max_waste"], message, usage.ids([slab]))
        best = {pair: min(own, key=attrgetter("loss")) for pair, own in trials.items()}
        pair, loss = self._least_cost(at, {pair: trial.loss for pair, trial in best.items()})
        if loss > 0:
            return self._costs.too_costly(pair, best[pair])
        message = f"It fits {usage.label(self._slab[pair])}, and this plan did not choose it."
        return Explanation(["not_chosen"], message, self._ids([pair]))

    def _least_cost(self, at: int, costs: _Costs) -> tuple[int, Decimal]:
        """The deciding pair, and a lower bound on the cost of any valid addition to the order."""
        favourable = [pair for pair, cost in costs.items() if cost <= 0]
        enough = self._are_enough(at, (self._available[pair] for pair in favourable))
        choices = favourable if enough else [pair for pair, cost in costs.items() if cost > 0]
        pair = min(choices, key=costs.__getitem__)
        return pair, sum((costs[other] for other in favourable), max(costs[pair], Decimal(0)))

    def _ids(self, pairs: Iterable[int]) -> list[str]:
        return self._usage.ids(self._slab[pair] for pair in pairs)


def _obstacle_names(obstacles: int) -> list[Reason]:
    return [name for name, flag in OBSTACLES.items() if obstacles & flag]
