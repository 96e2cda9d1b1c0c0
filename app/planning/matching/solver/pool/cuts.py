"""Cutting planes for a pool's program. Each holds for every solution that consists of its patterns.

Most are zero-half cuts: half the sum of some rows, with every number rounded down. See Caprara and
Fischetti, "{0, 1/2}-Chvátal-Gomory cuts". They are found by Gaussian elimination modulo 2, as in
Koster, Zymolka and Kutschka, "Algorithms to Separate {0, 1/2}-Chvátal-Gomory Cuts".
"""

from collections import defaultdict
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, vstack

from app.planning.arrays import Floats, Ints, owners
from app.planning.backends.jit import kernel
from app.planning.matching.model.instance import Instance
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.pool.program import PoolProgram
from app.planning.matching.solver.pool.relaxation import PoolSolution

Bits = Annotated[NDArray[np.uint8], 2]
#: The rows `matrix @ x <= limits`.
Inequalities = tuple[csr_array, Floats]


def violated_cuts(
    instance: Instance, program: PoolProgram, lp: PoolSolution, rng: np.random.Generator
) -> Inequalities:
    """Some cuts that the LP's solution violates."""
    matrices, limits = zip(_links(instance, program, lp), _zero_half(program, lp, rng), strict=True)
    return vstack(matrices, format="csr"), np.concatenate(limits)


def _links(instance: Instance, program: PoolProgram, lp: PoolSolution) -> Inequalities:
    """A single slab cuts a complete order only if that order is made."""
    pool, first, slabs = program.pool, len(program.complete), np.diff(instance.groups.first_slab)
    made = dict.fromkeys(program.complete.tolist(), 0.0)
    started = defaultdict[tuple[int, int], float](float)
    for column, share in zip(lp.columns.tolist(), lp.shares.tolist(), strict=True):
        if column < first:
            made[program.complete[column]] = share
        elif slabs[(pattern := pool.pattern(column - first)).group] == 1:
            for order, _, _ in pattern.cuts:
                started[pattern.group, order] += share
    least = PARAMS.least_cut_violation
    pairs = sorted(pair for pair, share in started.items() if share > made.get(pair[1], 1) + least)
    groups, orders = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    owner, count = owners(pool.first_cut), len(instance.orders.most)
    codes, wanted = pool.group[owner] * count + pool.cuts[:, 0], groups * count + orders
    hit = np.flatnonzero(np.isin(codes, wanted))
    rows = np.append(np.searchsorted(wanted, codes[hit]), np.arange(len(pairs)))
    columns = np.append(first + owner[hit], np.searchsorted(program.complete, orders))
    entries = np.repeat([1.0, -1.0], [len(hit), len(pairs)])
    shape = len(pairs), len(program.profit)
    return csr_array((entries, (rows, columns)), shape=shape), np.zeros(len(pairs))


def _zero_half(program: PoolProgram, lp: PoolSolution, rng: np.random.Generator) -> Inequalities:
    """A sum of rows gives a violated cut if its limit is odd, and its *loss* is less than 1.

    The loss is the rows' slack, plus the shares of the columns whose summed entry is odd.
    """
    first, rows = len(program.complete), np.flatnonzero(program.whole)
    matrix = vstack([program.matrix[rows], eye_array(first, len(program.profit))], format="csr")
    lower = np.append(program.lower[rows], np.full(first, -np.inf))
    upper = np.append(program.upper[rows], np.ones(first))
    support = matrix[:, lp.columns].toarray()
    level = (support * lp.shares).sum(axis=1)
    # A lower limit of 0 on a count says nothing that the columns' own limits do not.
    sign = np.where((upper - level <= level - lower) | (lower == 0) & np.isfinite(upper), 1, -1)
    limit = np.where(sign > 0, upper, -lower)
    slack = np.maximum(limit - sign * level, 0)
    near = np.flatnonzero((slack < 1 - 2 * PARAMS.least_cut_violation) & support.any(axis=1))
    bits = np.column_stack([support[near] % 2, np.eye(len(near)), limit[near] % 2]).astype(np.uint8)
    losses, sums = np.append(lp.shares, slack[near]), {}
    for _ in range(PARAMS.eliminations):
        reduced, loss = bits.copy(), np.empty(len(bits))
        order = np.argsort(-(losses + 1e-6) * rng.uniform(*PARAMS.elimination_noise, len(losses)))
        _eliminate(reduced, order, losses, loss)
        for at in np.flatnonzero(
            (reduced[:, -1] > 0) & (loss < 1 - 2 * PARAMS.least_cut_violation)
        ):
            members = reduced[at, len(lp.shares) : -1]
            sums[members.tobytes()] = (1 - loss[at]) / np.sqrt(np.count_nonzero(members))
    best = sorted(sums, key=lambda key: -sums[key])[: PARAMS.cuts_per_round]
    chosen = np.frombuffer(b"".join(best), np.uint8).reshape(len(best), len(near)) * sign[near]
    cuts = csr_array(chosen.astype(float)) @ matrix[near]
    cuts.data //= 2
    cuts.eliminate_zeros()
    return cuts, (chosen * limit[near]).sum(axis=1) // 2


@kernel
def _eliminate(bits: Bits, columns: Ints, losses: Floats, loss: Floats) -> None:
    """Clear these columns in turn, each but for one row, by adding rows. Sum each row's losses."""
    loss.fill(0.0)  # During the elimination, it marks the rows that have been pivots.
    for column in columns:
        for pivot in range(len(bits)):
            if bits[pivot, column] and not loss[pivot]:
                loss[pivot], own = 1.0, bits[pivot]
                for row in range(len(bits)):
                    if row != pivot and bits[row, column]:
                        other = bits[row]
                        for at in range(len(own)):
                            other[at] ^= own[at]
                break
    for row in range(len(bits)):
        total = 0.0
        for at in range(len(losses) * bits[row, -1]):
            total += losses[at] * bits[row, at]
        loss[row] = total
