"""The bound and the duals of the linear relaxation."""

from dataclasses import dataclass

import numpy as np

from app.planning.arrays import Floats
from app.planning.choice.floats import view_of
from app.planning.choice.lagrange import Lagrangian
from app.planning.choice.model import Choice
from app.planning.choice.simplex import sift
from app.planning.choice.smoothing import smoothed_duals
from app.planning.search.budget import Budget

_FEW_OPTIONS = 300
_MOST_SIMPLEX_LIMITS = 1000


@dataclass(frozen=True)
class Relaxation(Lagrangian):
    shares: Floats
    """By option: its part of its group in the relaxed solution."""
    infeasible: bool
    """It is proved that no selection keeps the limits."""


def relax(choice: Choice, budget: Budget) -> Relaxation:
    """The bound is true however early the budget ends: it is only weaker."""
    view = view_of(choice)
    by_simplex = choice.limits <= _MOST_SIMPLEX_LIMITS
    steps = 1 if choice.options <= _FEW_OPTIONS else 150 if by_simplex else 250
    duals, shares = smoothed_duals(view, steps, budget.share(0.7 if by_simplex else 1))
    lagrangian = Lagrangian.at(view, duals)
    if (by_simplex or steps == 1) and choice.groups and np.any(view.most_load > view.capacity):
        lagrangian, exact = sift(choice, view, lagrangian, budget)
        shares = shares if exact is None else exact
    return Relaxation(**vars(lagrangian), shares=shares, infeasible=lagrangian.rules_out_all(view))
