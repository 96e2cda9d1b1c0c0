"""A dive in a pool's program, with limited backtracking.

It rounds up the families with the largest shares, until the LP's solution is whole. Where the LP
falls below the cutoff, it goes back some steps and rounds that step's family down instead.
"""

from math import ceil, floor
from typing import NamedTuple

import numpy as np

from app.planning.arrays import Ints
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.pool.branching import WHOLE, Branch
from app.planning.matching.solver.pool.program import PoolProgram
from app.planning.matching.solver.pool.relaxation import NodeLimits, PoolRelaxation, PoolSolution
from app.planning.search.budget import Budget


class _Step(NamedTuple):
    """What is needed to go back to a step, and to take its other branch."""

    limits: NodeLimits
    basis: Ints
    down: Branch


def dive(
    relaxation: PoolRelaxation,
    limits: NodeLimits,
    cutoff: float,
    rng: np.random.Generator,
    budget: Budget,
) -> PoolSolution | None:
    """A whole solution that reaches `cutoff`, or else the LP's solution at the deepest step."""
    steps: list[_Step] = []
    deepest, most_steps, failures, in_a_row = None, -1, 0, 0
    while lp := relaxation.solve(limits, cutoff, budget):
        if lp.bound >= cutoff:
            if not (roundings := _roundings(relaxation.program, lp, rng)):
                return lp
            if len(steps) > most_steps:
                deepest, most_steps = lp, len(steps)
            relaxation.fix_useless(lp, limits, cutoff)
            steps.append(_Step(limits.copy(), relaxation.basis, roundings[0][0]))
            # Shortly after a failure, one family at a time is safer.
            for _, up in roundings[: 1 if in_a_row else None]:
                up.apply(limits)
            in_a_row = max(in_a_row - 1, 0)
        elif steps and failures < PARAMS.pool_dive_failures:
            back = int(rng.integers(len(steps)) * PARAMS.pool_backjump_share) if in_a_row > 1 else 0
            del steps[len(steps) - back :]
            limits, basis, down = steps.pop()
            down.apply(limits)
            relaxation.load(basis)
            failures, in_a_row = failures + 1, 2
        else:
            break
    return deepest


def _roundings(
    program: PoolProgram, lp: PoolSolution, rng: np.random.Generator
) -> list[tuple[Branch, Branch]]:
    """The branches, down and up, of the fractional families that are to be rounded up next."""
    families, family_of = np.unique(program.family[lp.columns], return_inverse=True)
    parts = (np.bincount(family_of, lp.shares) + WHOLE) % 1 - WHOLE
    fractional = np.flatnonzero(parts > WHOLE)
    noise = rng.uniform(*PARAMS.dive_share_noise, len(fractional))
    ranked = fractional[np.argsort(-parts[fractional] * noise)].tolist()
    # Two patterns that each have more than a half seldom exclude each other.
    more = [
        at for at in ranked[1 : int(PARAMS.dive_pattern_share * len(ranked))] if parts[at] > 0.55
    ]
    roundings = []
    for at in ranked[:1] + more:
        own = np.flatnonzero(family_of == at)
        largest = own[np.argmax((lp.shares[own] + WHOLE) % 1)]
        roundings.append(_branches(program, families[at], lp.columns[largest], lp.shares[largest]))
    return roundings


def _branches(
    program: PoolProgram, family: int, column: int, share: float
) -> tuple[Branch, Branch]:
    """A single slab gets the whole family, so that the LP can still choose the weights."""
    rows, (first, end) = program.rows, np.searchsorted(program.family, [family, family + 1])
    if (
        end > first + 1
        and program.upper[group := program.pool.group[first - len(program.complete)]] == 1
    ):
        own = program.entries(group)[0]
        others = rows + own[(own < first) | (own >= end)]
        return Branch(group, forbidden=rows + np.arange(first, end)), Branch(
            group, 1, forbidden=others
        )
    return Branch(rows + column, upper=floor(share)), Branch(rows + column, lower=ceil(share))
