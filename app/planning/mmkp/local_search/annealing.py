"""Simulated annealing, for sparse models with hard capacities.

Each group in turn draws its option by the heat-bath rule (Gibbs sampling). An overload is allowed
at a penalty weight, which rises while the resource is overloaded and otherwise falls back to its
dual. At high temperatures, all consumption is also charged a part of its dual. Giving up stock then
pays about as much as overloading it costs, so one request can replace another in either order.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.mmkp.floats import (
    FloatModel,
    consumption_costs,
    expanded_entries,
    shift,
    typical_duals,
)
from app.planning.mmkp.local_search.greedy import descend
from app.planning.mmkp.model import MMKP, Selection
from app.planning.mmkp.params import PARAMS
from app.planning.search.budget import Budget
from app.planning.search.schedule import pace


class _State(NamedTuple):
    selection: Ints
    over: Floats
    """The load less the capacity, for each resource."""
    weight: Floats
    least_weight: Floats
    noise: Floats
    """Gumbel draws. The highest score plus such noise is a heat-bath draw."""


def anneal(
    model: MMKP,
    floats: FloatModel,
    duals: Floats,
    start: Selection,
    heat: float,
    sweeps: int,
    rng: np.random.Generator,
    budget: Budget,
) -> Selection:
    """Cool down to the temperature `heat`, faster if the budget is short. It may end infeasible."""
    least, costs = duals + 0.02 * typical_duals(floats), consumption_costs(floats, duals)
    over, noise = model.loads(start) - floats.capacity, rng.gumbel(size=model.options + 4096)
    state = _State(start.copy(), over.astype(float), 1.2 * least, least, noise)
    batch = max(
        min(PARAMS.entries_per_call // 2 // (expanded_entries(floats) + 1), sweeps // 10), 1
    )
    for progress in pace(sweeps // batch, budget.share(0.8)):
        schedules = PARAMS.temperature, PARAMS.dual_charge, PARAMS.weight_fall
        warmth, charge, fall = (schedule.at(progress) for schedule in schedules)
        charged = floats._replace(profit=floats.profit - charge * costs)
        _sweep(charged, state, batch, heat * warmth, PARAMS.weight_rise, fall, rng)
    _repair(floats, state, heat, rng, budget)
    return descend(model, floats, state.selection, np.argsort(-floats.profit), budget)


def _repair(
    floats: FloatModel, state: _State, temperature: float, rng: np.random.Generator, budget: Budget
) -> None:
    """Raise the weights ever faster, until no resource is overloaded."""
    for done in range(PARAMS.repair_sweeps):
        if budget.spent or (state.over <= 0).all():
            return
        _sweep(
            floats, state, 1, temperature * 0.95**done, PARAMS.weight_rise + 0.003 * done, 1.0, rng
        )


@subroutine
def _less_overload(
    floats: FloatModel, state: _State, option: int, score: float, needed: float
) -> float:
    """The score less the penalty for the overload that the option adds. It stops at `needed`."""
    for entry in range(floats.first_entry[option], floats.first_entry[option + 1]):
        if score <= needed:
            break
        first, amount = floats.entry_resource[entry], floats.consumption[entry]
        for resource in range(first, floats.chain_end[first]):
            score -= state.weight[resource] * min(max(state.over[resource] + amount, 0.0), amount)
    return score


@subroutine
def _redraw(
    floats: FloatModel, state: _State, group: int, temperature: float, first_noise: int
) -> None:
    shift(floats, state.over, state.selection[group], -1.0)
    highest = -inf
    for option in range(floats.first_option[group], floats.first_option[group + 1]):
        score = floats.profit[option] + temperature * state.noise[first_noise + option]
        score = _less_overload(floats, state, option, score, highest)
        if score > highest:
            highest, state.selection[group] = score, option
    shift(floats, state.over, state.selection[group], 1.0)


@kernel
def _sweep(
    floats: FloatModel,
    state: _State,
    sweeps: int,
    temperature: float,
    rise: float,
    fall: float,
    rng: np.random.Generator,
) -> None:
    for _ in range(sweeps):
        first_noise = int(rng.random() * (len(state.noise) - len(floats.profit)))
        for group in range(len(state.selection)):
            _redraw(floats, state, group, temperature, first_noise)
        for resource in range(len(state.over)):
            weight, least = state.weight[resource], state.least_weight[resource]
            weight *= rise if state.over[resource] > 0 else fall
            state.weight[resource] = min(max(weight, least), 1e15 * least)
