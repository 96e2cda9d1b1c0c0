"""Large neighbourhood search among the options that the knapsack bound's solution favours.

It is a random form of Danna, Rothberg and Le Pape, "Exploring Relaxation Induced Neighborhoods to
Improve MIP Solutions". CP-SAT can exchange one request of a hundred lines for dozens of small ones,
which annealing almost never does.
"""

import numpy as np

from app.planning.arrays import Floats, flags
from app.planning.mmkp.exact.cpsat import WITH_CUTS, solve_by_cpsat
from app.planning.mmkp.model import MmkpIncumbent
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.reduction import Restriction, offer_changes
from app.planning.search.budget import Budget, search_step
from app.planning.search.incumbent import Incumbent


class Rins:
    """One thread's search. The neighbourhood grows while CP-SAT solves it, or else shrinks."""

    def __init__(self, incumbent: MmkpIncumbent, shares: Floats, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, model = incumbent, rng, incumbent.model
        self._odds = shares + PARAMS.rins_even_odds / np.diff(model.first_option)[model.group_of]
        self._size = float(PARAMS.rins_first_options)

    @search_step("rins")
    def step(self, budget: Budget) -> None:
        """Draw some options beside the best selection's, and choose among them exactly."""
        whole, model = self._incumbent, self._incumbent.model
        if not (best := whole.best):
            return
        turn = self._rng.exponential(size=model.options) / self._odds
        turn[best.solution] = 0.0
        drawn = np.argsort(turn)[: model.groups + int(self._size)]
        restriction = Restriction.to_options(model, flags(drawn, model.options))
        own = Incumbent(restriction.model, start=(restriction.project(best.solution), ()))
        before = own.value
        solve_by_cpsat(own, budget.within(PARAMS.rins_seconds), **WITH_CUTS)
        growth = PARAMS.rins_growth if own.proved else 1 / PARAMS.rins_growth
        self._size = min(max(self._size * growth, 2), model.options)
        if own.best and own.value > before:
            found = restriction.lift(own.best.solution, best.solution)
            offer_changes(whole, best.solution, found, "rins")
