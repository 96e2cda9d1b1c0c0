"""The Pareto front of the solutions that one solution gives when some slabs are left uncut."""

from collections.abc import Iterator

import numpy as np

from app.planning.arrays import Flags, Ints, IntTable
from app.planning.matching.model.instance import ORDER, SLAB, Instance
from app.planning.matching.model.objective import Objective, Point
from app.planning.search.decomposition import components
from app.planning.search.pareto import Front, combine


def subsets(objective: Objective, cuts: IntTable, most: int) -> Iterator[tuple[Point, Flags]]:
    """Up to `most` points, each with a mask of the cuts that it keeps."""
    instance, (values, wastes) = objective.instance, objective.by_slab(cuts)
    units = [slabs for slabs in _droppable(instance, cuts) if wastes[slabs].any()]
    unit_of = np.full(len(wastes), len(units))
    savings = np.zeros((len(units), 2), dtype=object)
    choices: list[Front[None]] = []
    for at, slabs in enumerate(units):
        unit_of[slabs] = at
        savings[at] = values[slabs].sum(), wastes[slabs].sum()
        choices.append(Front())
        choices[-1].add(savings[at, 0], -savings[at, 1], None)  # Entry 0 leaves them uncut.
        choices[-1].add(0, 0, None)
    kept = np.pad(combine(choices, most)[0] > 0, ((0, 0), (0, 1)), constant_values=True)
    points = np.array([values.sum(), wastes.sum()], dtype=object) - ~kept[:, :-1] @ savings
    for point, keeps in zip(points.tolist(), kept, strict=True):
        yield Point(*point), keeps[unit_of[cuts[:, SLAB]]]


def _droppable(instance: Instance, cuts: IntTable) -> Iterator[Ints]:
    """The sets of slabs that can be left uncut. Slabs that share a complete order form one set."""
    orders, opened = instance.orders, instance.groups.opened[instance.slabs.group]
    ties = cuts[orders.least[cuts[:, ORDER]] > 0]
    tied, tie = np.unique(ties[:, ORDER], return_inverse=True)
    for slabs, shared in components(ties[:, SLAB], tie, len(opened), len(tied)):
        if not (opened[slabs].any() or orders.required[tied[shared]].any()):
            yield slabs
