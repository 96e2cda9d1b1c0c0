"""Simulated annealing, for hard limits of which each option uses few.

Each group in turn draws its option by the heat-bath rule. A limit may be overloaded at a weight,
which rises while it is and otherwise sinks back to the dual. While it is hot, every use is also
charged a part of its dual: giving up stock then pays about as well as overloading it costs, and
one request can replace another by either way.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.backends.jit import kernel, subroutine
from app.planning.choice.cooling import between, pace
from app.planning.choice.floats import View, expanded_uses, priced_uses, shift
from app.planning.choice.greedy import descend
from app.planning.choice.model import Choice, Selection
from app.planning.choice.smoothing import usual_prices
from app.planning.search.budget import Budget

#: At the start and at the end: the temperature as a multiple of `heat`, the charge as a share of
#: the dual, and what a sweep leaves of the weight of a limit that holds.
_SCHEDULE = np.array([(3.3, 1.0, 0.95), (1.0, 0.4, 0.997)])
_RISE = 1.08
_FREEZING_SWEEPS = 200
_USES_A_SLICE = 1_000_000


class State(NamedTuple):
    selection: Ints
    over: Floats
    """By limit: the load less the capacity."""
    weight: Floats
    least_weight: Floats
    noise: Floats
    """Gumbel draws: the best of some scores plus such noise is a heat-bath draw."""


def anneal(
    choice: Choice,
    view: View,
    duals: Floats,
    start: Selection,
    heat: float,
    sweeps: int,
    random: np.random.Generator,
    budget: Budget,
) -> Selection:
    """Cools faster where the budget asks for it. The selection may still break a limit."""
    least, costs = duals + 0.02 * usual_prices(view), priced_uses(view, duals)
    over, noise = choice.loads(start) - view.capacity, random.gumbel(size=choice.options + 4096)
    state = State(start.copy(), over.astype(float), 1.2 * least, least, noise)
    batch = max(min(_USES_A_SLICE // (expanded_uses(view) + 1), sweeps // 10), 1)
    for progress in pace(sweeps // batch, budget.share(0.8)):
        warmth, charge, fall = between(_SCHEDULE, progress)
        charged = view._replace(gain=view.gain - charge * costs)
        _sweep(charged, state, batch, heat * warmth, _RISE, fall, random)
    _freeze(view, state, heat, random, budget)
    return descend(choice, view, state.selection, np.argsort(-view.gain), budget)


def _freeze(
    view: View, state: State, temperature: float, random: np.random.Generator, budget: Budget
) -> None:
    """Weights now only rise, and ever faster, until every limit holds."""
    for done in range(_FREEZING_SWEEPS):
        if budget.spent or (state.over <= 0).all():
            return
        _sweep(view, state, 1, temperature * 0.95**done, _RISE + 0.003 * done, 1.0, random)


@subroutine
def _less_overload(view: View, state: State, option: int, score: float, needed: float) -> float:
    """The score less the weighted overload that the option adds, or else no more than `needed`."""
    for use in range(view.first_use[option], view.first_use[option + 1]):
        if score <= needed:
            break
        first, amount = view.use_limit[use], view.use_amount[use]
        for limit in range(first, view.chain_end[first]):
            score -= state.weight[limit] * min(max(state.over[limit] + amount, 0.0), amount)
    return score


@subroutine
def _redraw(view: View, state: State, group: int, temperature: float, first_noise: int) -> None:
    shift(view, state.over, state.selection[group], -1.0)
    highest = -inf
    for option in range(view.first_option[group], view.first_option[group + 1]):
        score = view.gain[option] + temperature * state.noise[first_noise + option]
        score = _less_overload(view, state, option, score, highest)
        if score > highest:
            highest, state.selection[group] = score, option
    shift(view, state.over, state.selection[group], 1.0)


@kernel
def _sweep(
    view: View,
    state: State,
    sweeps: int,
    temperature: float,
    rise: float,
    fall: float,
    random: np.random.Generator,
) -> None:
    for _ in range(sweeps):
        first_noise = int(random.random() * (len(state.noise) - len(view.gain)))
        for group in range(len(state.selection)):
            _redraw(view, state, group, temperature, first_noise)
        for limit in range(len(state.over)):
            weight, least = state.weight[limit], state.least_weight[limit]
            weight *= rise if state.over[limit] > 0 else fall
            state.weight[limit] = min(max(weight, least), 1e15 * least)
