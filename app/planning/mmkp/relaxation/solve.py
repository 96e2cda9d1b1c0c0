"""Solve the LP relaxation: dual ascent first, then simplex where the model is small enough."""

from dataclasses import dataclass

import numpy as np

from app.planning.arrays import Floats
from app.planning.mmkp.floats import float_model
from app.planning.mmkp.model import MMKP
from app.planning.mmkp.params import PARAMS
from app.planning.mmkp.relaxation.lagrangian import Lagrangian
from app.planning.mmkp.relaxation.sifting import sift
from app.planning.mmkp.relaxation.smoothing import smoothed_duals
from app.planning.search.budget import Budget, search_step


@dataclass(frozen=True)
class Relaxation(Lagrangian):
    """The Lagrangian relaxation at near-optimal duals, and a fractional solution."""

    shares: Floats
    """Each option's share of its group."""
    infeasible: bool
    """Whether it is proved that the model has no solution."""


_ascend = search_step("dual-ascent")(smoothed_duals)


def relax(model: MMKP, budget: Budget) -> Relaxation:
    """The bound is true however early the budget ends. It is then only weaker."""
    floats, ascent = float_model(model), None
    is_small = model.options <= PARAMS.most_options_without_smoothing
    by_simplex = is_small or model.resources <= PARAMS.most_simplex_resources
    if not is_small:
        iterations = PARAMS.iterations_before_simplex if by_simplex else PARAMS.smoothing_iterations
        ascent = _ascend(floats, iterations, budget.share(0.7 if by_simplex else 1))
    duals, shares = ascent or smoothed_duals(floats, 1, budget)
    lagrangian = Lagrangian.at(floats, duals)
    if by_simplex and model.groups and np.any(floats.most_load > floats.capacity):
        lagrangian, exact = sift(model, floats, lagrangian, budget) or (lagrangian, None)
        shares = shares if exact is None else exact
    infeasible = lagrangian.proves_infeasible(floats)
    return Relaxation(**vars(lagrangian), shares=shares, infeasible=infeasible)
