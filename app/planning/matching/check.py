"""The checker: it scores a plan and lists every rule that the plan breaks, in exact decimals.

Our own plans must pass it too, so it shares no logic with the model or the solvers. The rules for a
single cut are in `schema/cut_rules.py`, because validating a pin needs them as well.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from app.planning.matching.schema.cut_rules import (
    capacity,
    cut_violations,
    order_excess,
    slab_overfill,
    unproducible_remainder,
)
from app.planning.matching.schema.plan import Cut, MatchingDraft, MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment, Cast, Order, Slab
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Finding, Verdict, violation
from app.planning.schema.words import counted

_ZERO = Decimal(0)


class TrialCut(NamedTuple):
    """A cut that is only to be scored. It is much quicker to make than a document."""

    order_id: str
    pieces: int
    weight: Decimal


AnyCut = Assignment | Cut | TrialCut


class SlabScore(NamedTuple):
    """What one slab adds to each total of a `MatchingPlan`."""

    objective: Decimal = _ZERO
    applied_weight: Decimal = _ZERO
    applied_value: Decimal = _ZERO
    waste: Decimal = _ZERO
    remnant: Decimal = _ZERO
    slab_cost: Decimal = _ZERO
    change_cost: Decimal = _ZERO


def check(problem: MatchingProblem, draft: MatchingDraft) -> Verdict[MatchingPlan]:
    """Check one plan. A cut with an unknown id is a violation, and is left out of the totals."""
    return Checker(problem).check(draft)


class Checker:
    """Checks many plans of one problem. They share most cuts, so it remembers the valid ones."""

    def __init__(self, problem: MatchingProblem) -> None:
        self._rules, self._today = problem.rules, problem.today
        self._orders = {order.id: order for order in problem.orders}
        self._slabs = problem.slabs_by_name()
        self._capacity = cache(lambda name: capacity(self._slabs[name], self._rules))
        self._priority = cache(lambda name: self._priority_today(self._orders[name]))
        self._has_casts = bool(problem.casts)
        self._baseline: dict[str, set[TrialCut]] = defaultdict(set)
        """The earlier cuts of each slab in stock, if it costs anything to change them."""
        for cut in problem.baseline_cuts if problem.rules.change_cost else ():
            if (slab := self._slabs.find(cut.slab_id)) and not isinstance(slab, Cast):
                self._baseline[slab.id].add(TrialCut(cut.order_id, cut.pieces, cut.weight))
        self._orders_with_minimum = [o for o in problem.orders if o.required or o.complete]
        self._valid_cuts: set[tuple[str, str, int, Decimal]] = set()

    def score_slab(self, slab_id: str, cuts: Sequence[AnyCut]) -> SlabScore:
        """Score all cuts of one slab. The caller must compute `exactly`.

        A plan's totals are the sums over its slabs. The explanations use this function too, so
        outside the solver's model, a new term of the objective is written only here.
        """
        rules, change = self._rules, _ZERO
        earlier = self._baseline.get(slab_id)
        if earlier and earlier != {(cut.order_id, cut.pieces, cut.weight) for cut in cuts}:
            change = rules.change_cost
        if not cuts:
            return SlabScore(objective=-change, change_cost=change)
        load, value, pieces = _ZERO, _ZERO, 0
        for cut in cuts:
            load += cut.weight
            pieces += cut.pieces
            value += self._priority(cut.order_id) * cut.weight
        slab, unused = self._slabs[slab_id], max(self._capacity(slab_id) - load, _ZERO)
        remnant = unused - pieces * rules.cut_loss
        if rules.min_remnant is None or remnant < rules.min_remnant or isinstance(slab, Cast):
            remnant = _ZERO
        waste, cost = unused - remnant, slab.use_cost - self._age_bonus(slab, remnant)
        objective = value - cost - change - rules.waste_weight * waste
        return SlabScore(objective, load, value, waste, remnant, cost, change)

    def _priority_today(self, order: Order) -> Decimal:
        urgency, today = self._rules.urgency, self._today
        if urgency and today and order.due and (order.due - today).days <= urgency.within_days:
            return order.priority * urgency.factor
        return order.priority

    def _age_bonus(self, slab: Slab, remnant: Decimal) -> Decimal:
        if not (self._today and slab.available_from) or isinstance(slab, Cast):
            return _ZERO
        days = max((self._today - slab.available_from).days, 0)
        return self._rules.age_bonus * days * (slab.weight - remnant)

    @exactly
    def check(self, draft: MatchingDraft) -> Verdict[MatchingPlan]:
        """Score a plan, and list its violations by cut, by slab, by order and by rule."""
        violations: list[Finding] = []
        by_pair: dict[tuple[str, str], Assignment] = {}
        by_slab: dict[str, list[Assignment]] = defaultdict(list)
        by_order: dict[str, list[Assignment]] = defaultdict(list)
        for cut in draft.assignments:
            pair = slab_id, order_id = cut.slab_id, cut.order_id
            if not self._slabs.find(slab_id) or order_id not in self._orders:
                violations += self._unknown_ids(cut)
                continue
            if pair in by_pair:
                message = f"{order_id} is listed again on {slab_id}"
                violations.append(violation("repeated_pair", message, *pair))
            violations += self._cut_violations(cut)
            by_pair[pair] = cut
            by_slab[slab_id].append(cut)
            by_order[order_id].append(cut)
        scores = [SlabScore()]
        for slab_id, cuts in by_slab.items():
            scores.append(score := self.score_slab(slab_id, cuts))
            violations += self._slab_violations(slab_id, cuts, score.applied_weight)
        scores += [self.score_slab(name, ()) for name in self._baseline if name not in by_slab]
        totals = SlabScore._make(map(sum, zip(*scores, strict=True)))
        violations += self._cast_violations(by_slab)
        violations += self._order_violations(by_order)
        violations += self._rule_violations(by_pair, totals.waste)
        plan = MatchingPlan(
            **totals._asdict(), assignments=list(map(self._as_cut, draft.assignments))
        )
        return Verdict[MatchingPlan](plan=plan, violations=violations)

    def _unknown_ids(self, cut: Assignment) -> Iterator[Finding]:
        if not self._slabs.find(cut.slab_id):
            yield violation("unknown_slab", f"there is no slab {cut.slab_id}", cut.slab_id)
        if cut.order_id not in self._orders:
            yield violation("unknown_order", f"there is no order {cut.order_id}", cut.order_id)

    def _cut_violations(self, cut: Assignment) -> list[Finding]:
        if (key := (cut.slab_id, cut.order_id, cut.pieces, cut.weight)) in self._valid_cuts:
            return []
        order, slab = self._orders[cut.order_id], self._slabs[cut.slab_id]
        if not (violations := list(cut_violations(cut, order, slab, self._rules, self._today))):
            self._valid_cuts.add(key)
        return violations

    def _slab_violations(
        self, name: str, cuts: list[Assignment], load: Decimal
    ) -> Iterator[Finding]:
        slab, limit = self._slabs[name], self._rules.max_routes_per_slab
        pieces = sum([cut.pieces for cut in cuts])
        yield from slab_overfill(name, load, pieces, self._capacity(name), self._rules)
        routes = len({self._orders[cut.order_id].route for cut in cuts})
        if limit is not None and routes > limit and not slab.finished:
            message = f"{name} is cut for {routes} routes, above the limit of {limit}"
            yield violation("route_limit", message, name)

    def _cast_violations(self, used: Iterable[str]) -> Iterator[Finding]:
        copies: dict[str, list[str]] = defaultdict(list)
        for name in used if self._has_casts else ():
            copies[self._slabs[name].id].append(name)
        for names in copies.values():
            cast = self._slabs[names[0]]
            if (
                isinstance(cast, Cast)
                and cast.max_count is not None
                and len(names) > cast.max_count
            ):
                times = counted(len(names), "time")
                message = f"{cast.id} is cast {times}, above its max_count of {cast.max_count}"
                yield violation("max_count", message, cast.id, *names)

    def _order_violations(self, by_order: dict[str, list[Assignment]]) -> Iterator[Finding]:
        applied = {}
        for name, cuts in by_order.items():
            applied[name] = sum([cut.weight for cut in cuts], _ZERO)
            pieces = sum([cut.pieces for cut in cuts])
            yield from order_excess(self._orders[name], applied[name], pieces)
            if self._rules.producible_remainder:
                yield from unproducible_remainder(self._orders[name], applied[name])
        for order in self._orders_with_minimum:
            weight, least = applied.get(order.id, _ZERO), order.weight_min or order.weight
            if weight < least and (order.required or order.id in applied):
                rule = "required" if order.required else "complete"
                message = f"{order.id} is marked {rule}, but gets {tidy(weight)} of {least}"
                yield violation(rule, message, order.id)

    def _rule_violations(
        self, by_pair: dict[tuple[str, str], Assignment], waste: Decimal
    ) -> Iterator[Finding]:
        for pin in self._rules.pinned:
            cut = by_pair.get(pair := (pin.slab_id, pin.order_id))
            if cut is None or (cut.pieces, cut.weight) != (pin.pieces, pin.weight):
                message = f"the pin of {pin.order_id} on {pin.slab_id} is not kept exactly"
                yield violation("pinned", message, *pair)
        banned = {(ban.slab_id, ban.order_id) for ban in self._rules.forbidden}
        for pair in by_pair if banned else ():
            if (self._slabs[pair[0]].id, pair[1]) in banned:
                yield violation("forbidden", f"{pair[1]} is forbidden on {pair[0]}", *pair)
        if (limit := self._rules.max_waste) is not None and waste > limit:
            yield violation("max_waste", f"the waste of {waste} is above the limit of {limit}")

    def _as_cut(self, cut: Assignment | Cut) -> Cut:
        if not isinstance(cut, Cut):
            cut = Cut(**cut.model_dump(exclude={"meta"}))
        order = self._orders.get(cut.order_id)
        return cut.labelled(order) if order else cut
