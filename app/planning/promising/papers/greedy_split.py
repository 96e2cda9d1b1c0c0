"""Lau and Lim's greedy algorithm A (section 3.1), for requests that may be split freely.

It repeatedly takes the line and date with the most profit per unit, and ships as much as it can.
The paper has one item. Where requests are partial and split freely, each item is such a problem.
The plan is optimal where a request earns on one day only (the paper's lemma 2).
"""

import numpy as np

from app.planning.promising.model.deliveries.model import DeliveryModel, Sent
from app.planning.promising.model.deliveries.moves import polished
from app.planning.promising.search import DeliverySearch
from app.planning.promising.solver.deliveries.relaxation import relax
from app.planning.search.budget import Budget


def run(search: DeliverySearch) -> None:
    """Build one plan, and then bound the profit."""
    with search.budget.statistics.measure("greedy-split"):
        sent = construct(search.model, search.budget)
        final = polished(search.model, sent)
        search.offer(final, ["greedy-split", *([] if np.array_equal(sent, final) else ["polish"])])
    if relaxation := relax(search.model, search.budget):
        search.tighten(relaxation.bound)


def construct(model: DeliveryModel, budget: Budget) -> Sent:
    """Build a solution. A request that has all its deliveries takes no further date."""
    arrays, line, request = model.arrays, model.entry_line, model.entry_request
    per_step = arrays.profit[model.entry_option] * arrays.step_size[line] / arrays.size[request]
    order = np.lexsort((model.day[model.entry_option], -per_step))
    sent, slack, open_need = (
        np.zeros_like(model.baseline),
        arrays.capacity.copy(),
        arrays.need.copy(),
    )
    used: list[set[int]] = [set() for _ in range(model.requests)]
    for entry in order[per_step[order] >= 0]:
        if budget.spent:
            break
        own, option = used[request[entry]], model.entry_option[entry]
        if option in own or len(own) < arrays.most_deliveries[request[entry]]:
            ahead = slack[
                arrays.resource[entry] : arrays.first_resource[arrays.item[line[entry]] + 1]
            ]
            if amount := ahead.min(initial=open_need[line[entry]]):
                sent[entry] = amount
                ahead -= amount
                open_need[line[entry]] -= amount
                own.add(option)
    return sent
