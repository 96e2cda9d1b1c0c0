"""Join two solutions in time, between periods at whose ends both have the same stocks.

Such stretches do not affect each other, so each can be taken from the solution that is better
there. This is the partition crossover of genetic algorithms.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from app.planning.arrays import Flags
from app.planning.scheduling.model.split import SplitSolution
from app.planning.scheduling.solver.split.plant import FloatPlant, rank, stocks


def differing_stretches(
    plant: FloatPlant, ours: SplitSolution, theirs: SplitSolution
) -> Iterator[Flags]:
    """The periods of each stretch in which the lots differ."""
    periods = np.arange(plant.need.shape[1])
    same = np.flatnonzero((stocks(plant, ours) == stocks(plant, theirs)).all(axis=0))
    differs = (ours.made != theirs.made).any(axis=0)
    for first, last in pairwise([-1, *same.tolist(), len(periods)]):
        if differs[taken := (first < periods) & (periods <= last)].any():
            yield taken


def with_better_stretches(
    plant: FloatPlant, ours: SplitSolution, theirs: SplitSolution
) -> SplitSolution:
    """Our solution, with each stretch of theirs that improves it. Both must meet all demand."""
    best = rank(plant, ours)
    for taken in differing_stretches(plant, ours, theirs):
        joined = ours._replace(made=np.where(taken, theirs.made, ours.made))
        if (new := rank(plant, joined)) < best:
            ours, best = joined, new
    return ours
