"""Two steps that hand a simpler form of a component to the MMKP solver."""

import numpy as np

from app.planning.arrays import Flags, Ints, members, offsets, spans, starts_of, totals
from app.planning.mmkp.model import MMKP, Selection
from app.planning.mmkp.solve import optimise
from app.planning.promising.model.deliveries.model import DeliveryModel, Sent
from app.planning.promising.model.deliveries.moves import lightest, restored
from app.planning.promising.solver.deliveries.component import Component
from app.planning.promising.solver.params import PARAMS
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent

_KEEP, _SERVE, _DROP = _WAYS = range(3)


@search_step("fewest-changes")
def lower_level(component: Component, budget: Budget) -> None:
    """Break the fewest promises, and then drop the fewest. The count alone is easier to bound.

    Each request chooses between keeping its promise, shipping late and being dropped, and takes the
    least stock that this needs. That is exact for whole requests, and a relaxation for the others.
    """
    per_break = component.model.ranking.per_break
    if component.least_level // per_break < component.level // per_break:
        _choose_ways(component, budget.share(0.6), counts_drops=False)
    if component.least_level < component.level:
        _choose_ways(component, budget, counts_drops=True)


def _choose_ways(component: Component, budget: Budget, *, counts_drops: bool) -> None:
    model, arrays, now = (
        component.model,
        component.model.arrays,
        component.model.outcome(component.best),
    )
    may_serve = (np.diff(arrays.first_option) > 0) & ~arrays.must_keep
    may_serve &= arrays.required | (model.promised & counts_drops)
    allowed = np.column_stack([arrays.can_keep, may_serve, ~(arrays.required | arrays.must_keep)])
    request, way = np.nonzero(allowed)
    per_break = model.ranking.per_break if counts_drops else 1
    cost = per_break * (model.owes[request] & (way != _KEEP))
    cost += counts_drops & model.promised[request] & (way == _DROP)
    if not (mmkp := _knapsack_of_ways(model, request, way, -cost)):
        return
    held = np.where(now.kept, _KEEP, np.where(now.served & may_serve, _SERVE, _DROP))
    incumbent = Incumbent(mmkp, start=(np.flatnonzero(way == held[request]), ()))
    optimise(incumbent, budget)
    if incumbent.best:
        chosen = way[incumbent.best.solution]
        start = lightest(model)
        sent = restored(model, start, chosen == _KEEP, chosen == _SERVE)
        component.offer(restored(model, sent, chosen < 0, model.promised), "fewest-changes")
        component.tighten(level=-incumbent.bound * (model.ranking.per_break // per_break))


def _knapsack_of_ways(model: DeliveryModel, request: Ints, way: Ints, profit: Ints) -> MMKP | None:
    """A kept promise may take an item on several dates, so the knapsack has no chains."""
    arrays, is_last = model.arrays, np.diff(model.entry_line, append=-1) != 0
    late = model.entry_need * (is_last & ~arrays.partial[model.entry_request])
    by_way = model.increments(np.maximum(arrays.owed, late)), late
    option_of = np.full((model.requests, len(_WAYS)), -1)
    option_of[request, way] = np.arange(len(way))
    is_offered = option_of[model.entry_request] >= 0
    heaviest = np.where(is_offered[:, _KEEP], by_way[_KEEP], late * is_offered[:, _SERVE])
    binds = model.loads(heaviest) > arrays.capacity
    following, count = offsets(binds), int(binds.sum())
    keys, amounts = [], []
    for own, sent in enumerate(by_way):
        entries = np.flatnonzero((sent > 0) & is_offered[:, own])
        first = following[arrays.resource[entries]]
        reach = following[arrays.first_resource[arrays.item[model.entry_line[entries]] + 1]] - first
        if reach.sum() > PARAMS.most_knapsack_entries:
            return None
        option = option_of[model.entry_request[entries], own]
        keys.append(np.repeat(option, reach) * count + spans(first, reach))
        amounts.append(np.repeat(sent[entries], reach))
    pairs, place = np.unique(np.concatenate(keys), return_inverse=True)
    option, resource = np.divmod(pairs, max(count, 1))
    hard = np.zeros(count, dtype=np.int64)
    return MMKP(
        first_option=starts_of(request, model.requests),
        profit=profit,
        first_entry=starts_of(option, len(way)),
        entry_resource=resource,
        consumption=totals(place, np.concatenate(amounts), len(pairs)),
        first_resource=np.arange(count + 1),
        capacity=arrays.capacity[binds],
        max_excess=hard,
        excess_price=hard,
    )


@search_step("whole-requests")
def place_whole_requests(component: Component, frozen: Flags, budget: Budget) -> None:
    """Keep the deliveries of the frozen requests, and let the others ship whole or not at all.

    With `fewest_changes`, no further promise may be broken or dropped. If nothing is frozen and no
    request is divisible, the knapsack is the component itself, and its bound counts.
    """
    model, arrays, best = component.model, component.model.arrays, component.best
    now, is_ranked = model.outcome(best), model.ranking.per_level > 0
    must_keep = arrays.must_keep | (now.kept & is_ranked)
    must_ship = must_keep | arrays.required | (now.served & model.promised & is_ranked)
    owner = model.option_request
    options = np.flatnonzero(~frozen[owner] & (model.option_keeps | ~must_keep[owner]))
    declines = np.flatnonzero(frozen | ~must_ship)
    order = np.argsort(np.append(owner[options], declines), kind="stable")
    request = np.append(owner[options], declines)[order]
    option = np.append(options, np.full(len(declines), -1))[order]
    bonus = model.option_keeps.astype(object) * model.change_cost
    profit = np.append(model.profit + bonus, 0)[option]
    unit = int(np.gcd.reduce(profit)) or 1

    by_option = np.argsort(model.entry_option, kind="stable")
    first = starts_of(model.entry_option[by_option], len(model.day) + 1)
    rows = np.where(option < 0, len(model.day), option)
    entries = by_option[members(first, rows)]
    entry_option = np.repeat(np.arange(len(rows)), np.diff(first)[rows])
    fixed, consumes = best * frozen[model.entry_request], model.consumes[entries]
    hard = np.zeros_like(arrays.capacity)
    mmkp = MMKP(
        first_option=starts_of(request, model.requests),
        profit=profit // unit,
        first_entry=starts_of(entry_option[consumes], len(rows)),
        entry_resource=arrays.resource[entries[consumes]],
        consumption=model.entry_need[entries[consumes]],
        first_resource=np.unique(arrays.first_resource),
        capacity=arrays.capacity - model.loads(fixed),
        max_excess=hard,
        excess_price=hard,
    )

    def lift(selection: Selection) -> Sent:
        sent, chosen = fixed.copy(), entries[np.isin(entry_option, selection)]
        sent[chosen] = model.entry_need[chosen]
        return sent

    held = np.full(model.requests, -1)
    used = np.flatnonzero(best * (now.is_whole & ~frozen)[model.entry_request])
    held[model.entry_request[used]] = model.entry_option[used]
    start = np.flatnonzero(option == held[request])
    incumbent = Incumbent(mmkp, start=(start, ()) if len(start) == model.requests else None)
    optimise(incumbent, budget)
    if incumbent.best:
        component.offer(lift(incumbent.best.solution), "whole-requests")
        if not (is_ranked or frozen.any() or model.is_divisible.any()):
            lost = model.change_cost * int(model.owes.sum())
            component.tighten(objective=incumbent.bound * unit - lost)
