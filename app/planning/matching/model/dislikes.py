"""The planner's tie-breaks: what to minimise between solutions with the same value and waste."""

from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints, IntTable, totals
from app.planning.matching.model.instance import (
    SLAB,
    WEIGHT,
    applied_weights,
    found_in,
    gross_loads,
)
from app.planning.matching.model.presolve import Presolved


class Dislikes(NamedTuple):
    """The criteria, the most important first. Each has a number for every slab or every order."""

    lost_cuts: Ints
    """By slab: its valid cuts of the baseline that it no longer has."""
    changed: Ints
    """By slab: 1 if it could have exactly its cuts of the baseline, and does not."""
    cast_weight: Ints
    """By slab: its load, if it is a copy of a cast."""
    over_delivery: Ints
    """By order: what it gets above its `weight`."""
    remnants: Ints
    """By slab: 1 if it leaves a remnant."""

    @property
    def key(self) -> tuple[int, ...]:
        """The totals. Of two solutions, a planner picks the one with the smaller key."""
        return tuple(sum(figures[figures != 0].tolist()) for figures in self)


def dislikes_of(presolved: Presolved, cuts: IntTable) -> Dislikes:
    """Measure a solution."""
    instance, baseline = presolved.instance, presolved.baseline
    groups, group = instance.groups, instance.slabs.group

    def count(rows: IntTable) -> Ints:
        return np.bincount(rows[:, SLAB], minlength=len(group))

    lost = count(baseline.cuts[~found_in(baseline.cuts, cuts)])
    changed, gross = np.zeros_like(lost), gross_loads(instance, cuts)
    changed[baseline.whole] = ((lost > 0) | (count(cuts) != count(baseline.cuts)))[baseline.whole]
    leaves_remnant = ((gross > 0) | groups.opened[group]) & (gross <= groups.remnant_load[group])
    return Dislikes(
        lost,
        changed,
        totals(cuts[:, SLAB], cuts[:, WEIGHT], len(group)) * groups.terms["cast"][group],
        np.maximum(applied_weights(instance, cuts) - presolved.ordered, 0),
        leaves_remnant.astype(np.int64),
    )


def can_differ(presolved: Presolved) -> bool:
    """Whether two solutions of the problem could differ in their dislikes."""
    orders, groups = presolved.instance.orders, presolved.instance.groups
    return bool(
        len(presolved.baseline.cuts)
        or len(presolved.baseline.whole)
        or groups.terms["cast"].any()
        or (orders.most > presolved.ordered).any()
        or (groups.remnant_load >= 0).any()
    )
