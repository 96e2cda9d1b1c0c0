"""The neighbourhood of matching's LNS: a few related slabs are cut again, and the others stay."""

import numpy as np
from numpy.random import Generator

from app.planning.arrays import Flags, Ints, IntTable, totals
from app.planning.matching.model.instance import (
    ORDER,
    PIECES,
    SLAB,
    UNLIMITED,
    WEIGHT,
    Instance,
    pairs_among,
    renumber,
    restrict,
    with_pairs,
)
from app.planning.matching.model.objective import MatchingIncumbent, Objective
from app.planning.matching.solver.params import PARAMS


def free_slabs(whole: MatchingIncumbent, rng: Generator, count: int) -> MatchingIncumbent | None:
    """The subproblem of up to `count` slabs of the best solution. It lifts its own solutions."""
    if (best := whole.best) is None:
        return None
    instance, cuts = whole.model.instance, best.solution
    slabs = _related_slabs(instance, cuts, count, rng)
    inside, every_order = np.isin(cuts[:, SLAB], slabs), np.arange(len(instance.orders.most))
    place = np.searchsorted(slabs, np.arange(len(instance.slabs.group)))
    start = renumber(cuts[inside], place, every_order)
    local = restrict(_residual(whole.model, cuts[~inside], slabs), slabs, every_order)
    return whole.model.on(with_pairs(local, _sample_pairs(local, start, rng))).incumbent(
        start=(start, best.found_by),
        parent=whole,
        lift=lambda found: np.concatenate([cuts[~inside], renumber(found, slabs, every_order)]),
    )


def _related_slabs(instance: Instance, cuts: IntTable, count: int, rng: Generator) -> Ints:
    """Related removal: start at a slab with unused weight, and add slabs that hold its orders."""
    group, groups = instance.slabs.group, instance.groups
    unused = groups.capacity[group] - totals(cuts[:, SLAB], cuts[:, WEIGHT], len(group))
    odds = unused + unused.mean() / 4 + 1
    chosen = [rng.choice(len(group), p=odds / odds.sum())]
    for _ in range(count - 1):
        own = group[rng.choice(chosen)]
        wanted = instance.pairs.order[groups.first_pair[own] : groups.first_pair[own + 1]]
        related = np.setdiff1d(cuts[np.isin(cuts[:, ORDER], wanted), SLAB], chosen)
        chosen.append(rng.choice(related if len(related) else len(group)))
    return np.unique(chosen)


def _sample_pairs(local: Instance, start: IntTable, rng: Generator) -> Flags:
    """The pairs that are in use, and a random sample of those whose order is still open."""
    pairs = local.pairs
    choices = np.diff(local.groups.first_pair)[pairs.group]
    drawn = rng.random(len(choices)) * choices < PARAMS.pairs_per_slab
    in_use = pairs_among(local, local.slabs.group[start[:, SLAB]], start[:, ORDER])
    return in_use | (drawn & (local.orders.max_pieces[pairs.order] > 0))


def _residual(objective: Objective, outside: IntTable, slabs: Ints) -> Instance:
    """The instance whose orders and `max_waste` are reduced by what the other slabs take."""
    orders, max_waste = objective.instance.orders, objective.instance.max_waste
    weight = totals(outside[:, ORDER], outside[:, WEIGHT], len(orders.most))
    pieces = totals(outside[:, ORDER], outside[:, PIECES], len(orders.most))
    least = np.maximum(orders.least - weight, 0)
    left = orders._replace(
        least=least,
        most=orders.most - weight,
        max_pieces=orders.max_pieces - pieces,
        required=(orders.required | (weight > 0)) & (least > 0),
    )
    if max_waste != UNLIMITED:
        _, wastes = objective.by_slab(outside)
        max_waste -= np.delete(wastes, slabs).sum()
    return objective.instance._replace(orders=left, max_waste=max_waste)
