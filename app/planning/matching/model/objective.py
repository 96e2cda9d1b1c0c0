"""Bounds on the objective that need no search."""

from math import ceil, gcd

import numpy as np

from app.planning.matching.model.instance import UNLIMITED, Instance


def simple_bound(instance: Instance) -> int:
    """The lesser of every order filled, and every slab filled with its most valuable order."""
    orders, groups, pairs = instance.orders, instance.groups, instance.pairs
    served = np.flatnonzero(np.bincount(pairs.order))
    best = np.zeros(len(groups.capacity), dtype=np.int64)
    np.maximum.at(best, pairs.group, orders.priority[pairs.order])
    stock = groups.capacity.astype(object) * np.diff(groups.first_slab)
    wanted = np.dot(orders.priority[served].astype(object), orders.most[served])
    return int(min(wanted, np.dot(best.astype(object), stock)))


def least_objective(instance: Instance) -> int:
    """No plan is worth less."""
    stock = instance.groups.capacity[instance.slabs.group].tolist()
    return -ceil(instance.waste_price) * sum(stock)


def objective_grid(instance: Instance) -> tuple[int, int]:
    """An offset and a grain: at a whole price of waste, objectives are `offset + n * grain`."""
    orders, price = instance.orders, int(instance.waste_price)
    unit = np.where(orders.piece_min == orders.piece_max, orders.piece_min, 1).astype(object)
    worth = orders.priority.astype(object) + price
    slabs = price * int(np.gcd.reduce(instance.groups.capacity))
    if instance.min_remnant != UNLIMITED:
        return 0, gcd(slabs, *(worth * unit), *(price * unit)) or 1
    certain = orders.required & (orders.least == orders.most)
    offset = np.dot(worth[certain], orders.most[certain])
    return int(offset), gcd(slabs, *(worth * unit)[~certain]) or 1
