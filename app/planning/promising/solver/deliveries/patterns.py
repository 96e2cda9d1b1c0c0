"""Let the MMKP solver choose one pattern of deliveries for each request."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Flags, Floats, Ints, distinct, flags, spans, starts_of, totals
from app.planning.backends.integers import BigInts
from app.planning.mmkp.model import MMKP, Selection
from app.planning.mmkp.solve import optimise
from app.planning.promising.model.deliveries.model import DeliveryModel, Sent
from app.planning.promising.model.deliveries.moves import placed
from app.planning.promising.solver.deliveries.component import Component
from app.planning.promising.solver.params import PARAMS
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent


class Patterns(NamedTuple):
    """Ways to serve or decline requests. Each row sends an amount for an entry, in one pattern."""

    request: Ints
    profit: BigInts
    is_held: Flags
    """Whether the pattern is in the solution that the search starts from."""
    row_pattern: Ints
    row_entry: Ints
    row_amount: Ints

    @classmethod
    def of(
        cls, model: DeliveryModel, sent: Sent, chosen: Flags, profit: BigInts, is_held: Flags
    ) -> "Patterns":
        """Take the patterns of the chosen requests from a solution."""
        requests = np.flatnonzero(chosen)
        entries = np.flatnonzero(sent * chosen[model.entry_request])
        pattern = np.searchsorted(requests, model.entry_request[entries])
        return cls(requests, profit[chosen], is_held[chosen], pattern, entries, sent[entries])

    @classmethod
    def joined(cls, groups: Sequence["Patterns"]) -> "Patterns":
        """Join lists of patterns, and sort them by request."""
        firsts = np.cumsum([0, *(len(group.request) for group in groups[:-1])])
        shifted = (
            x._replace(row_pattern=x.row_pattern + at) for x, at in zip(groups, firsts, strict=True)
        )
        request, profit, is_held, pattern, *rows = map(np.concatenate, zip(*shifted, strict=True))
        order = np.argsort(request, kind="stable")
        return cls(request[order], profit[order], is_held[order], np.argsort(order)[pattern], *rows)

    def sent(self, model: DeliveryModel, selection: Selection) -> Sent:
        """Return the solution that has the selected patterns."""
        rows = flags(selection, len(self.request))[self.row_pattern]
        return totals(self.row_entry[rows], self.row_amount[rows], model.entries)


def choose(
    model: DeliveryModel, patterns: Patterns, budget: Budget
) -> Incumbent[MMKP, Selection] | None:
    """Solve the knapsack of some patterns, unless it is too large."""
    if not (mmkp := knapsack(model, patterns)):
        return None
    start = np.flatnonzero(patterns.is_held)
    incumbent = Incumbent(mmkp, start=(start, ()) if len(start) == model.requests else None)
    optimise(incumbent, budget)
    return incumbent


def knapsack(model: DeliveryModel, patterns: Patterns) -> MMKP | None:
    """State the choice among patterns as an MMKP, unless it is too large.

    If a pattern takes an item on several dates, each resource must be a chain of its own.
    """
    arrays, rows = model.arrays, model.consumes[patterns.row_entry]
    pattern, entry, amount = (each[rows] for each in patterns[3:])
    resource, line, count = arrays.resource[entry], model.entry_line[entry], len(arrays.capacity)
    first_resource = distinct(arrays.first_resource)
    if len(distinct(pattern * len(arrays.need) + line)) < len(line):
        reach = arrays.first_resource[arrays.item[line] + 1] - resource
        if reach.sum() > PARAMS.most_knapsack_entries:
            return None
        pattern, amount = np.repeat(pattern, reach), np.repeat(amount, reach)
        resource, first_resource = spans(resource, reach), np.arange(count + 1)
    pairs, place = np.unique(pattern * count + resource, return_inverse=True)
    pattern, resource = np.divmod(pairs, max(count, 1))
    hard = np.zeros_like(arrays.capacity)
    return MMKP(
        first_option=starts_of(patterns.request, model.requests),
        profit=patterns.profit,
        first_entry=starts_of(pattern, len(patterns.request)),
        entry_resource=resource,
        consumption=totals(place, amount, len(pairs)),
        first_resource=first_resource,
        capacity=arrays.capacity,
        max_excess=hard,
        excess_price=hard,
    )


@search_step("pattern-knapsack")
def improve_by_patterns(component: Component, splits: Sequence[Sent], budget: Budget) -> None:
    """Each request ships whole, as it does now or as in one of `splits`, or is declined.

    With `fewest_changes`, no further promise may be broken or dropped. Where no request is
    divisible and changes have only a cost, the knapsack is exact, and so its bound counts.
    """
    model, arrays, is_ranked = (
        component.model,
        component.model.arrays,
        component.model.ranking.per_level > 0,
    )
    now = model.outcome(best := component.best)
    must_keep = arrays.must_keep | (now.kept & is_ranked)
    must_ship = must_keep | arrays.required | (now.served & model.promised & is_ranked)
    none = np.zeros(model.requests, dtype=np.int64)
    patterns = Patterns.joined(
        [
            whole_patterns(model, best * now.is_whole[model.entry_request], must_keep, none == 0),
            *_split(model, [best, *splits], must_keep),
            Patterns.of(model, 0 * best, ~must_ship, none, ~now.served),
        ]
    )
    unit = int(np.gcd.reduce(patterns.profit)) or 1
    found = choose(model, patterns._replace(profit=patterns.profit // unit), budget)
    if found and found.best:
        component.offer(patterns.sent(model, found.best.solution), "pattern-knapsack")
        if not (is_ranked or model.is_divisible.any()):
            lost = model.change_cost * int(model.owes.sum())
            component.tighten(objective=found.bound * unit - lost)


def priced_splits(model: DeliveryModel, price: Floats, rng: np.random.Generator) -> Sent:
    """Return what each divisible request would choose alone, at randomly changed prices."""
    arrays = model.arrays
    factor = rng.lognormal(0, PARAMS.price_noise, len(arrays.capacity) + 1)
    fits = ~model.consumes | (np.append(arrays.capacity, 0)[arrays.resource] >= model.entry_need)
    cost = np.where(fits, price * factor[arrays.resource], 1e30)
    # Every request must ship, so that even one that the prices would decline has a pattern.
    alone = arrays._replace(
        required=~arrays.partial,
        resource=0 * arrays.resource,
        first_resource=0 * arrays.first_resource,
        capacity=arrays.capacity[:0],
    )
    order = np.flatnonzero(model.is_divisible)
    return placed(replace(model, arrays=alone), 0 * model.baseline, order, cost)


def whole_patterns(model: DeliveryModel, held: Sent, must_keep: Flags, chosen: Flags) -> Patterns:
    """Return a pattern for each option on which a chosen request may ship whole."""
    allowed = (model.option_keeps | ~must_keep[model.option_request]) & chosen[model.option_request]
    options, entries = np.flatnonzero(allowed), np.flatnonzero(allowed[model.entry_option])
    profit = model.profit + model.option_keeps.astype(object) * model.change_cost
    is_held = flags(model.entry_option[held > 0], len(allowed))
    rows = np.searchsorted(options, model.entry_option[entries]), entries, model.entry_need[entries]
    return Patterns(model.option_request[options], profit[options], is_held[options], *rows)


def _split(model: DeliveryModel, solutions: Sequence[Sent], must_keep: Flags) -> Iterator[Patterns]:
    """Yield the distinct part deliveries in some solutions. Those of the first one are held."""
    arrays, request = model.arrays, model.entry_request
    per_step = (
        arrays.profit[model.entry_option]
        * arrays.step_size[model.entry_line]
        / arrays.size[request]
    )
    signature, seen = np.random.default_rng(0).random(model.entries), list[Floats]()
    for sent in solutions:
        outcome, own = model.outcome(sent), np.bincount(request, sent * signature, model.requests)
        is_new = outcome.allowed & outcome.served & ~outcome.is_whole & (outcome.kept | ~must_keep)
        for earlier in seen:
            is_new &= own != earlier
        profit = (
            np.bincount(request, sent * per_step, model.requests) + outcome.kept * model.change_cost
        )
        whole_numbers = np.array(list(map(int, profit)), dtype=object)
        yield Patterns.of(model, sent, is_new, whole_numbers, is_new & (not seen))
        seen.append(own.astype(float))
