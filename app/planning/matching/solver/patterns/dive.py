"""From the LP's shares to a solution: by rounding, or by diving.

A dive fixes some patterns and generates columns again, until the LP's solution is whole. See
Sadykov and others, "Primal Heuristics for Branch and Price: The Assets of Diving Methods".
"""

from collections import defaultdict
from math import inf

import numpy as np

from app.planning.arrays import IntTable
from app.planning.matching.model.instance import Instance
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.generation import ColumnGeneration
from app.planning.matching.solver.patterns.master import TOLERANCE, MasterProblem
from app.planning.matching.solver.patterns.pattern import Limits, Pattern, PatternSelection, Row
from app.planning.search.budget import Budget


def rounded(instance: Instance, shares: dict[Pattern, float]) -> IntTable:
    """The patterns that fit, largest share first (Ladanyi, Forrest and Kalagnanam, section 3.3).

    No order is overfilled, but a complete or required one may be short.
    """
    wholes = [pattern for pattern, share in shares.items() for _ in range(int(share + TOLERANCE))]
    parts = {pattern: (share + TOLERANCE) % 1 for pattern, share in shares.items()}
    ranked = sorted((p for p in parts if parts[p] > 2 * TOLERANCE), key=lambda p: -parts[p])
    return PatternSelection(instance, wholes + ranked).cuts()


def partly_made(instance: Instance, shares: dict[Pattern, float]) -> dict[int, float]:
    """The complete orders that the shares start but leave short, and the share that is made."""
    orders, applied = instance.orders, defaultdict[int, float](float)
    for pattern, share in shares.items():
        for order, _, weight in pattern.cuts:
            applied[order] += share * weight
    return {
        order: weight / orders.least[order]
        for order, weight in applied.items()
        if weight < orders.least[order] * (1 - TOLERANCE) and not orders.required[order]
    }


def dive(
    generation: ColumnGeneration,
    shares: dict[Pattern, float],
    rng: np.random.Generator,
    budget: Budget,
) -> IntTable:
    """Decide the complete orders first, and then fix the patterns with the largest shares."""
    master = generation.master
    fixed, limits = PatternSelection(master.instance), dict[Row, tuple[float, float]]()
    touched: list[Pattern] = []
    while True:
        short = partly_made(master.instance, shares)
        if short := {o: done for o, done in short.items() if Row("pieces", -1, o) not in limits}:
            limits = {**limits, **_decisions(master, short, fixed, rng)}
            master.limit(limits)
        elif picks := _largest_shares(shares, fixed, rng):
            touched += picks
            for pattern in picks:
                _fix(master, fixed, pattern, shares[pattern])
        else:
            break
        relaxation = generation.relax(budget, iterations=PARAMS.dive_iterations, fixed=fixed)
        if relaxation is None:
            break
        shares = relaxation.lp.shares
    for pattern in touched:
        master.fix(pattern, 0)
    master.limit({})
    return rounded(master.instance, shares)


def _decisions(
    master: MasterProblem,
    short: dict[int, float],
    fixed: PatternSelection,
    rng: np.random.Generator,
) -> Limits:
    """Require or exclude the short orders about which the LP is most decided."""
    leaning = {
        order: done - rng.uniform(*PARAMS.dive_order_threshold) for order, done in short.items()
    }
    limits: dict[Row, tuple[float, float]] = {}
    clearest = sorted(leaning, key=lambda order: -abs(leaning[order]))
    for order in clearest[: 1 + int(PARAMS.dive_order_share * len(short))]:
        started = fixed.pieces_left[order] < master.instance.orders.max_pieces[order]
        limits |= (
            master.requiring(order) if started or leaning[order] > 0 else master.excluding(order)
        )
    return limits


def _largest_shares(
    shares: dict[Pattern, float], fixed: PatternSelection, rng: np.random.Generator
) -> list[Pattern]:
    open_shares = {
        pattern: (share - fixed.taken[pattern]) * rng.uniform(*PARAMS.dive_share_noise)
        for pattern, share in shares.items()
        if TOLERANCE < share % 1 < 1 - TOLERANCE
    }
    ranked = sorted(open_shares, key=lambda pattern: -open_shares[pattern])
    return ranked[: 1 + int(PARAMS.dive_pattern_share * len(ranked))]


def _fix(master: MasterProblem, fixed: PatternSelection, pattern: Pattern, share: float) -> None:
    """Take more of the pattern or, if it no longer fits, forbid any more of it."""
    fits = all(fixed.take(pattern) for _ in range(max(round(share) - fixed.taken[pattern], 1)))
    master.fix(pattern, fixed.taken[pattern], inf if fits else fixed.taken[pattern])
