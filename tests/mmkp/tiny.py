"""Tiny random MMKPs, and their answers by brute force in Python's own integers."""

from itertools import accumulate, pairwise, product
from random import Random
from time import monotonic

import numpy as np

from app.planning.backends.integers import big_ints
from app.planning.mmkp.model import MMKP, ExcessBudget
from app.planning.search.budget import Budget

#: Sums that are exact in floating point, that fit in int64, and that fit in neither.
SCALES = [1, 10**15, 10**24]


def budget(seconds=120, threads=1):
    return Budget(monotonic(), monotonic() + seconds, threads)


def random_model(seed, scale=1, groups=None, chains=None, soft=None):
    """At a large `scale`, numbers differ in their last digit, which floating point cannot see."""
    rng = Random(seed)

    def number(least, most):
        return rng.randint(least, most) * scale + (rng.randint(0, 1) if scale > 1 else 0)

    groups = rng.randint(0, 6) if groups is None else groups
    chains = rng.randint(0, 4) if chains is None else chains
    soft = rng.random() < 0.6 if soft is None else soft
    first_resource = offsets(rng.randint(1, 3) for _ in range(chains))
    first_option = offsets(rng.randint(1, 4) for _ in range(groups))
    density = rng.choice([0.3, 0.8])
    entries = [
        [rng.randrange(*chain) for chain in pairwise(first_resource) if rng.random() < density]
        for _ in range(first_option[-1])
    ]
    resources = range(first_resource[-1])
    most_capacity = max(round(4 * groups * density), 1)
    weights = big_ints(rng.randint(0, 3) for _ in resources)
    return MMKP(
        first_option=first_option,
        profit=big_ints(number(-5, 20) for _ in entries),
        first_entry=offsets(map(len, entries)),
        entry_resource=np.array([resource for own in entries for resource in own], dtype=np.int64),
        consumption=big_ints(number(1, 6) for own in entries for _ in own),
        first_resource=first_resource,
        capacity=big_ints(number(most_capacity // 3, most_capacity) for _ in resources),
        max_excess=big_ints(soft * rng.choice([0, number(1, 4), 10**40]) for _ in resources),
        excess_price=big_ints(rng.choice([0, 1, 3, number(1, 2)]) for _ in resources),
        excess_budget=ExcessBudget(weights, number(0, 9)) if soft and rng.random() < 0.3 else None,
    )


def stock(chains, groups=400, lines=3):
    """Made-up requests that ship on one of three dates or not at all, from too little stock."""
    rng = np.random.default_rng(chains)
    items = np.argsort(rng.random((groups, chains)))[:, None, :lines]
    amounts = rng.integers(1, 100, (groups, 1, lines))
    profit = amounts.sum(axis=2) * rng.integers(50, 100, (groups, 1))
    supply = np.arange(1, 4) * (8 * groups * lines // chains)
    zeros = np.zeros(3 * chains, dtype=np.int64)
    return MMKP(
        first_option=offsets([4] * groups),
        profit=(profit * [10, 9, 8, 0]).ravel(),
        first_entry=offsets([lines, lines, lines, 0] * groups),
        entry_resource=(3 * items + np.arange(3)[:, None]).ravel(),
        consumption=amounts.repeat(3, axis=1).ravel(),
        first_resource=offsets([3] * chains),
        capacity=np.tile(supply, chains),
        max_excess=zeros,
        excess_price=zeros,
    )


def side_by_side(models):
    """Join models into one model, of which they are the components."""

    def joined(name):
        return np.concatenate([getattr(model, name) for model in models])

    def chained(name):
        return offsets(size for model in models for size in np.diff(getattr(model, name)))

    starts = offsets(model.resources for model in models)
    resources = [model.entry_resource + start for model, start in zip(models, starts, strict=False)]
    return MMKP(
        **{name: chained(name) for name in ("first_option", "first_entry", "first_resource")},
        **{
            n: joined(n)
            for n in ("profit", "consumption", "capacity", "max_excess", "excess_price")
        },
        entry_resource=np.concatenate(resources),
    )


def offsets(sizes):
    return np.array([0, *accumulate(sizes)], dtype=np.int64)


def value_of(model, selection):
    """The objective, or None where the selection breaks a constraint."""
    loads = [0] * model.resources
    for option in selection:
        for entry in range(model.first_entry[option], model.first_entry[option + 1]):
            first = model.entry_resource[entry]
            for resource in range(first, min(end for end in model.first_resource if end > first)):
                loads[resource] += int(model.consumption[entry])
    value, drawn = sum(int(model.profit[option]) for option in selection), 0
    for resource in range(model.resources):
        excess = max(loads[resource] - int(model.capacity[resource]), 0)
        if excess > model.max_excess[resource]:
            return None
        value -= excess * int(model.excess_price[resource])
        drawn += excess * int(model.excess_budget.weight[resource]) if model.excess_budget else 0
    return None if model.excess_budget and drawn > model.excess_budget.most else value


def selections(model):
    return product(*(range(*ends) for ends in pairwise(model.first_option)))


def optimum(model):
    values = (value_of(model, selection) for selection in selections(model))
    return max((value for value in values if value is not None), default=None)
