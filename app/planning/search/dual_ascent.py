"""Find near-optimal Lagrangian duals without an LP solver, by a projected subgradient method.

The steps are those of Kingma and Ba, "Adam: A Method for Stochastic Optimization". They scale each
dual on its own, which suits constraints in very different units.
"""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Floats
from app.planning.search.budget import Budget
from app.planning.search.schedule import GeometricSchedule, pace


class AscentParams(NamedTuple):
    """The step size and the two smoothing rates of Adam."""

    step_size: GeometricSchedule
    """As a share of the dual plus its typical size."""
    mean_rate: float
    """The weight of the latest subgradient in the running mean."""
    square_rate: float
    """The weight of its square in the running mean square."""
    least_slope: float = 1e-9
    """A subgradient that stays far below this size makes only a small step."""


def dual_ascent(
    violation: Callable[[Floats, float], Floats],
    project: Callable[[Floats, Floats], Floats],
    typical: Floats,
    iterations: int,
    params: AscentParams,
    budget: Budget,
    start: Floats | None = None,
) -> Floats:
    """Start from `start` or from zero, and return the last duals. One iteration is always made.

    `violation(duals, progress)` solves the relaxation, and returns by how much its solution exceeds
    each constraint: a subgradient. `project(old, new)` moves new duals back into their domain.
    `typical` is the order of magnitude of each dual.
    """
    mean, square = np.zeros((2, len(typical)))
    duals = np.zeros(len(typical)) if start is None else start
    for done, progress in enumerate(chain([0.0], pace(iterations - 1, budget)), start=1):
        slope = violation(duals, progress)
        mean += params.mean_rate * (slope - mean)
        square += max(params.square_rate, 1 / done) * (slope**2 - square)
        direction = mean / (np.sqrt(square) + params.least_slope)
        duals = project(
            duals, duals + params.step_size.at(progress) * (duals + typical) * direction
        )
    return duals
