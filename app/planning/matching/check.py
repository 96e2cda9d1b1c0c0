"""Score a plan and list every rule that it breaks, in exact decimals.

It is the gate for our own plans too, so it shares no logic with the methods that make them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache

from app.planning.matching.schema.cut_rules import (
    capacity,
    cut_violations,
    order_excess,
    slab_overfill,
)
from app.planning.matching.schema.plan import Cut, MatchingDraft, MatchingPlan
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Assignment, Order, Slab
from app.planning.schema.decimals import exactly, tidy
from app.planning.schema.result import Finding, Verdict, violation


def check(problem: MatchingProblem, draft: MatchingDraft) -> Verdict[MatchingPlan]:
    """An assignment with an unknown id is listed, and counts for nothing in the totals."""
    return Checker(problem).check(draft)


class Checker:
    """For many plans of one problem. They share most cuts, so it remembers those that hold."""

    def __init__(self, problem: MatchingProblem) -> None:
        self.rules = problem.rules
        self.orders = {order.id: order for order in problem.orders}
        self.slabs = {slab.id: slab for slab in problem.slabs}
        self.capacity = cache(lambda name: capacity(self.slabs[name], self.rules))
        self.bound_orders = [order for order in problem.orders if order.required or order.complete]
        self._sound: set[tuple[str, str, int, Decimal]] = set()

    @exactly
    def check(self, draft: MatchingDraft) -> Verdict[MatchingPlan]:
        audit = _Audit(self)
        violations = [broken for cut in draft.assignments for broken in audit.enter(cut)]
        plan = audit.score([_as_cut(cut) for cut in draft.assignments])
        violations += audit.slab_violations()
        violations += audit.order_violations()
        violations += audit.rule_violations(plan.waste)
        return Verdict[MatchingPlan](plan=plan, violations=violations)

    def cut_violations(self, cut: Assignment, order: Order, slab: Slab) -> list[Finding]:
        if (key := (slab.id, order.id, cut.pieces, cut.weight)) in self._sound:
            return []
        if not (violations := list(cut_violations(cut, order, slab, self.rules))):
            self._sound.add(key)
        return violations


def _as_cut(cut: Assignment | Cut) -> Cut:
    return cut if isinstance(cut, Cut) else Cut(**cut.model_dump(exclude={"meta"}))


class _Audit:
    """The totals of the cuts that have been entered."""

    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self._rules, self._orders, self._slabs = checker.rules, checker.orders, checker.slabs
        self._cuts: dict[tuple[str, str], Assignment] = {}
        self._load: dict[str, Decimal] = defaultdict(Decimal)
        self._applied: dict[str, Decimal] = defaultdict(Decimal)
        self._pieces: dict[str, int] = Counter()
        self._routes: dict[str, set[str | None]] = defaultdict(set)

    def enter(self, cut: Assignment) -> Iterator[Finding]:
        pair = slab_id, order_id = cut.slab_id, cut.order_id
        slab, order = self._slabs.get(slab_id), self._orders.get(order_id)
        if slab is None:
            yield violation("unknown_slab", f"there is no slab {slab_id}", slab_id)
        if order is None:
            yield violation("unknown_order", f"there is no order {order_id}", order_id)
        if slab is None or order is None:
            return
        if pair in self._cuts:
            yield violation("repeated_pair", f"{order_id} is listed again on {slab_id}", *pair)
        self._cuts[pair] = cut
        self._load[slab_id] += cut.weight
        self._applied[order_id] += cut.weight
        self._pieces[order_id] += cut.pieces
        self._routes[slab_id].add(order.route)
        yield from self._checker.cut_violations(cut, order, slab)

    def score(self, cuts: list[Cut]) -> MatchingPlan:
        rules, waste, remnant = self._rules, Decimal(0), Decimal(0)
        for name, load in self._load.items():
            leftover = max(self._checker.capacity(name) - load, Decimal(0))
            if rules.min_remnant is not None and leftover >= rules.min_remnant:
                remnant += leftover
            else:
                waste += leftover
        value = sum(self._orders[name].priority * weight for name, weight in self._applied.items())
        return MatchingPlan(
            objective=value - rules.waste_weight * waste,
            applied_weight=Decimal(sum(self._applied.values())),
            applied_value=Decimal(value),
            waste=waste,
            remnant=remnant,
            assignments=cuts,
        )

    def slab_violations(self) -> Iterator[Finding]:
        limit = self._rules.max_routes_per_slab
        for name, load in self._load.items():
            slab, routes = self._slabs[name], len(self._routes[name])
            yield from slab_overfill(slab, load, self._checker.capacity(name))
            if limit is not None and routes > limit and not slab.finished:
                message = f"{name} is cut for {routes} routes, above the limit of {limit}"
                yield violation("route_limit", message, name)

    def order_violations(self) -> Iterator[Finding]:
        for name, applied in self._applied.items():
            yield from order_excess(self._orders[name], applied, self._pieces[name])
        for order in self._checker.bound_orders:
            if (name := order.id) in self._applied or order.required:
                applied = self._applied.get(name, Decimal(0))
                if applied < (least := order.weight_min or order.weight):
                    rule = "required" if order.required else "complete"
                    message = f"{name} is marked {rule}, but gets {tidy(applied)} of {least}"
                    yield violation(rule, message, name)

    def rule_violations(self, waste: Decimal) -> Iterator[Finding]:
        for pin in self._rules.pinned:
            cut = self._cuts.get(pair := (pin.slab_id, pin.order_id))
            if cut is None or (cut.pieces, cut.weight) != (pin.pieces, pin.weight):
                message = f"the pin of {pin.order_id} on {pin.slab_id} is not kept exactly"
                yield violation("pinned", message, *pair)
        for pair in dict.fromkeys((ban.slab_id, ban.order_id) for ban in self._rules.forbidden):
            if pair in self._cuts:
                yield violation("forbidden", f"{pair[1]} is forbidden on {pair[0]}", *pair)
        if (budget := self._rules.max_waste) is not None and waste > budget:
            yield violation("max_waste", f"the waste of {waste} is above the budget of {budget}")
