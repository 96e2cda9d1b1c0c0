"""Lau and Lim's ant colony with a trail from request to date (section 4.3, scheme B).

The paper gives the heuristic value alone. We chose the usual max-min update for the trail, in which
only the best plan lays any, and all of the numbers.
"""

from itertools import count

import numpy as np

from app.planning.arrays import Floats, Ints
from app.planning.promising.solver.construct import BY_TIGHTNESS, construct
from app.planning.promising.solver.search import PromisingSearch

_ANTS = 5
_EVAPORATION = 0.1
_FAINTEST_TRAIL = 0.02
#: An option is drawn in proportion to its trail times this power of its heuristic value.
_HEURISTIC_POWER = 40
_IDLE_ROUNDS = 100


def run(search: PromisingSearch) -> None:
    gain, random = search.instance.gain, np.random.default_rng(search.budget.seed)
    trail = np.ones_like(gain)
    best = _walk(search, trail, random)
    search.offer(best, ["ant-colony"])
    search.bound_by_lp(0.3)
    improved = 0
    for turn in count():
        if turn - improved > _IDLE_ROUNDS:
            return
        for _ in range(_ANTS):
            if search.budget.spent:
                return
            found = _walk(search, trail, random)
            if gain[found].sum() > gain[best].sum():
                best, improved = found, turn
                search.offer(best, ["ant-colony"])
        trail *= 1 - _EVAPORATION
        trail[best] += _EVAPORATION
        trail = trail.clip(_FAINTEST_TRAIL)


def _walk(search: PromisingSearch, trail: Floats, random: np.random.Generator) -> Ints:
    """The greatest of some weights, each over an exponential draw, is a draw by those weights."""
    luck = trail / random.exponential(size=len(trail)).clip(1e-12)
    return construct(search.instance, BY_TIGHTNESS, luck ** (1 / _HEURISTIC_POWER), search.budget)
