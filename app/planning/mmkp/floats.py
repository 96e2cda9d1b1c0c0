"""An MMKP in floating point, for the compiled search steps.

It is exact while sums stay below 2**53, but nothing relies on that. The incumbent scores each
selection again in integers, and each bound has a margin for rounding.
"""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, FloatTable, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.mmkp.model import MMKP


class FloatModel(NamedTuple):
    """The fields of an `MMKP`, and a few that follow from them."""

    first_option: Ints
    group_of: Ints
    profit: Floats
    first_entry: Ints
    entry_resource: Ints
    consumption: Floats
    chain_end: Ints
    """For each resource, the index after the last resource of its chain."""
    capacity: Floats
    most_load: Floats
    """No selection puts a higher load on the resource."""
    max_excess: Floats
    """It is reduced to what a selection can reach."""
    excess_price: Floats
    budget_weight: Floats
    excess_budget: float


def float_model(model: MMKP) -> FloatModel:
    """Convert a model to floating point."""
    zeros, excess_budget = np.zeros(model.resources), model.excess_budget
    floats = FloatModel(
        first_option=np.ascontiguousarray(model.first_option),
        group_of=model.group_of,
        profit=model.profit.astype(float),
        first_entry=np.ascontiguousarray(model.first_entry),
        entry_resource=np.ascontiguousarray(model.entry_resource),
        consumption=model.consumption.astype(float),
        chain_end=model.first_resource[model.chain_of + 1],
        capacity=model.capacity.astype(float),
        most_load=zeros,
        max_excess=zeros,
        excess_price=model.excess_price.astype(float),
        budget_weight=excess_budget.weight.astype(float) if excess_budget else zeros,
        excess_budget=float(excess_budget.most) if excess_budget else 0.0,
    )
    most_load = zeros.copy()
    _add_peaks(floats, most_load, zeros.copy(), np.full(model.resources, model.resources))
    accumulate(floats, most_load)
    size = most_load + np.abs(floats.capacity)
    most_load += np.where(size < 2.0**53, 0.0, 1e-9 * size)
    reach = np.maximum(most_load - floats.capacity, 0.0)
    max_excess = np.minimum(model.max_excess.astype(float), reach)
    return floats._replace(most_load=most_load, max_excess=max_excess)


def consumption_costs(floats: FloatModel, prices: Floats) -> Floats:
    """The cost of each option's consumption, at these prices per resource."""
    costs = np.empty(len(floats.profit))
    _price_entries(floats, prices.copy(), costs)
    return costs


def load_changes(floats: FloatModel, options: Ints, held: Ints) -> FloatTable:
    """The change in the loads if each option replaces the held one, options by resources."""
    changes = np.zeros((len(options), len(floats.capacity)))
    _tabulate(floats, options, held, changes)
    return changes


def expanded_entries(floats: FloatModel) -> int:
    """The work of a pass over all options: each entry counts for every resource that it reaches."""
    return int((floats.chain_end[floats.entry_resource] - floats.entry_resource).sum())


def spreads(floats: FloatModel) -> Floats:
    """The range of each group's profits."""
    first = floats.first_option[:-1]
    spread: Floats = np.maximum.reduceat(floats.profit, first) - np.minimum.reduceat(
        floats.profit, first
    )
    return spread


def typical_duals(floats: FloatModel) -> Floats:
    """The order of magnitude of each dual, if each entry earned an equal part of the profit."""
    counts, ends = np.diff(floats.first_entry), floats.chain_end
    earned = np.repeat(np.maximum(spreads(floats), 1.0)[floats.group_of] / counts.clip(1), counts)
    chains, size = ends[floats.entry_resource], len(ends) + 1
    price = np.bincount(chains, earned, size) / np.bincount(chains, floats.consumption, size).clip(
        1
    )
    typical: Floats = price[ends] / np.bincount(ends)[ends]
    return typical.clip(1e-30)


@subroutine
def shift(floats: FloatModel, loads: Floats, option: int, sign: float) -> None:
    """Add an option to the loads (`sign` 1), or take it off them (`sign` -1)."""
    for entry in range(floats.first_entry[option], floats.first_entry[option + 1]):
        first, amount = floats.entry_resource[entry], sign * floats.consumption[entry]
        for resource in range(first, floats.chain_end[first]):
            loads[resource] += amount


@kernel
def accumulate(floats: FloatModel, loads: Floats) -> None:
    """Carry the consumption of each resource along its chain."""
    for resource in range(1, len(loads)):
        if floats.chain_end[resource - 1] > resource:
            loads[resource] += loads[resource - 1]


@kernel
def _price_entries(floats: FloatModel, prices: Floats, costs: Floats) -> None:
    for resource in range(len(prices) - 2, -1, -1):
        if floats.chain_end[resource] > resource + 1:
            prices[resource] += prices[resource + 1]
    for option in range(len(costs)):
        cost = 0.0
        for entry in range(floats.first_entry[option], floats.first_entry[option + 1]):
            cost += floats.consumption[entry] * prices[floats.entry_resource[entry]]
        costs[option] = cost


@kernel
def _add_peaks(floats: FloatModel, loads: Floats, peak: Floats, earliest: Ints) -> None:
    """For each group and chain, add the largest consumption at the earliest resource in use."""
    for group in range(len(floats.first_option) - 1):
        begin = floats.first_entry[floats.first_option[group]]
        end = floats.first_entry[floats.first_option[group + 1]]
        for entry in range(begin, end):
            last = floats.chain_end[floats.entry_resource[entry]] - 1
            peak[last] = max(peak[last], floats.consumption[entry])
            earliest[last] = min(earliest[last], floats.entry_resource[entry])
        for entry in range(begin, end):
            last = floats.chain_end[floats.entry_resource[entry]] - 1
            if earliest[last] <= last:
                loads[earliest[last]] += peak[last]
            peak[last], earliest[last] = 0.0, len(loads)


@kernel
def _tabulate(floats: FloatModel, options: Ints, held: Ints, changes: FloatTable) -> None:
    for at in range(len(options)):
        shift(floats, changes[at], options[at], 1.0)
        shift(floats, changes[at], held[at], -1.0)
