"""From the LP's shares to a plan: by rounding, or by holding patterns and generating again."""

from collections import Counter
from math import inf

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.model.instance import Instance
from app.planning.matching.solver.patterns.generation import Generator
from app.planning.matching.solver.patterns.master import TOLERANCE, Master
from app.planning.matching.solver.patterns.pattern import Pattern, Selection
from app.planning.matching.solver.patterns.rows import Row
from app.planning.search.budget import Budget

_ROUNDS_A_STEP = 8
_HELD_A_STEP = 0.1


def rounded(instance: Instance, shares: dict[Pattern, float]) -> IntTable:
    """The patterns that fit, largest share first (Ladanyi, Forrest and Kalagnanam, section 3.3).

    No order is overfilled, but a complete or required one may be short.
    """
    wholes = [pattern for pattern, share in shares.items() for _ in range(int(share + TOLERANCE))]
    parts = {pattern: (share + TOLERANCE) % 1 for pattern, share in shares.items()}
    ranked = sorted((p for p in parts if parts[p] > 2 * TOLERANCE), key=lambda p: -parts[p])
    return Selection(instance, wholes + ranked).cuts()


def half_done(instance: Instance, shares: dict[Pattern, float]) -> dict[int, float]:
    """The complete orders that the shares start but leave short, with the part that is done."""
    orders, applied = instance.orders, Counter[int]()
    for pattern, share in shares.items():
        for order, _, weight in pattern.cuts:
            applied[order] += share * weight  # type: ignore[assignment]
    return {
        order: weight / orders.least[order]
        for order, weight in applied.items()
        if weight < orders.least[order] * (1 - TOLERANCE) and not orders.required[order]
    }


def dive(
    generator: Generator, shares: dict[Pattern, float], rng: np.random.Generator, budget: Budget
) -> IntTable:
    """Settle the complete orders, then hold the largest shares, until the LP is whole."""
    master = generator.master
    held, limits = Selection(master.instance), dict[Row, tuple[float, float]]()
    touched: list[Pattern] = []
    while True:
        short = half_done(master.instance, shares)
        if short := {o: done for o, done in short.items() if Row("pieces", -1, o) not in limits}:
            limits = limits | _decisions(master, short, rng)
            master.limit(limits)
        elif picks := _largest_shares(shares, held, rng):
            touched += picks
            for pattern in picks:
                _hold(master, held, pattern, shares[pattern])
        else:
            break
        if not (relaxation := generator.relax(budget, rounds=_ROUNDS_A_STEP, held=held)):
            break
        shares = relaxation.optimum.shares
    for pattern in touched:
        master.hold(pattern, 0)
    master.limit({})
    return rounded(master.instance, shares)


def _decisions(
    master: Master, short: dict[int, float], rng: np.random.Generator
) -> dict[Row, tuple[float, float]]:
    """For the clearest of the short orders: require it or leave it out."""
    leaning = {order: done - rng.uniform(0.4, 0.7) for order, done in short.items()}
    limits: dict[Row, tuple[float, float]] = {}
    for order in sorted(leaning, key=lambda order: -abs(leaning[order]))[: 1 + len(short) // 4]:
        limits |= master.requiring(order) if leaning[order] > 0 else master.barring(order)
    return limits


def _largest_shares(
    shares: dict[Pattern, float], held: Selection, rng: np.random.Generator
) -> list[Pattern]:
    open_shares = {
        pattern: (share - held.taken[pattern]) * rng.uniform(0.8, 1)
        for pattern, share in shares.items()
        if TOLERANCE < share % 1 < 1 - TOLERANCE
    }
    ranked = sorted(open_shares, key=lambda pattern: -open_shares[pattern])
    return ranked[: 1 + int(_HELD_A_STEP * len(ranked))]


def _hold(master: Master, held: Selection, pattern: Pattern, share: float) -> None:
    """Take more of the pattern or, where it no longer fits, rule out any more of it."""
    fits = all(held.take(pattern) for _ in range(max(round(share) - held.taken[pattern], 1)))
    master.hold(pattern, held.taken[pattern], inf if fits else held.taken[pattern])
