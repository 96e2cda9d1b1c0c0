"""The integer program over a pool of patterns, as a sparse matrix."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Self

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, vstack

from app.planning.arrays import Flags, Floats, Ints, owners
from app.planning.matching.model.instance import UNLIMITED
from app.planning.matching.model.objective import Objective
from app.planning.matching.solver.patterns.pattern import least_pieces, weight_limits_bind
from app.planning.matching.solver.pool.enumeration import PatternPool


@dataclass(frozen=True)
class PoolProgram:
    """Maximise `profit . x`, where the rows of `matrix @ x` and the columns are within limits.

    The first columns say whether each complete order is made, and the pool's patterns follow. The
    rows count the slabs of each group, then the orders' pieces, and then weights. The cuts are
    last. All numbers are scaled by powers of two, which is exact.
    """

    pool: PatternPool
    groups: int
    complete: Ints
    """The order of each of the first columns."""
    counted: Ints
    """The order of each row that counts pieces."""
    matrix: csr_array
    profit: Floats
    value_unit: float
    """What a profit of 1 is in units of the objective."""
    lower: Floats
    upper: Floats
    """By variable: first the limits of the rows, and then those of the columns."""
    whole: Flags
    """By row: its entries are integers, which are equal for the patterns of one family."""
    first_cut: int

    @property
    def rows(self) -> int:
        return len(self.whole)

    @cached_property
    def by_column(self) -> csc_array:
        return self.matrix.tocsc()

    @cached_property
    def family(self) -> Ints:
        """By column: a rising number that only the patterns of one family share."""
        first = len(self.complete)
        starts = np.diff(self.pool.patterns["family"], prepend=-1) != 0
        return np.concatenate([np.arange(first), first + np.cumsum(starts) - 1])

    def entries(self, row: int) -> tuple[Ints, Floats]:
        """The columns that have an entry in a row, and those entries."""
        own = slice(self.matrix.indptr[row], self.matrix.indptr[row + 1])
        return self.matrix.indices[own].astype(np.int64), self.matrix.data[own]

    def with_cuts(self, kept: Flags, cuts: csr_array, limits: Floats) -> Self:
        """The program with only the kept rows, and then the rows `cuts @ x <= limits`."""
        rows = self.rows

        def joined(old: Floats, new: Floats) -> Floats:
            return np.concatenate([old[:rows][kept], new, old[rows:]])

        return replace(
            self,
            matrix=vstack([self.matrix[kept], cuts], format="csr"),
            lower=joined(self.lower, np.full(len(limits), -inf)),
            upper=joined(self.upper, limits),
            whole=np.append(self.whole[kept], np.ones(len(limits), dtype=bool)),
        )

    def with_columns(self, kept: Flags) -> Self:
        """The program with only these columns. They must include those of the complete orders."""
        variables = np.append(np.ones(self.rows, dtype=bool), kept)
        return replace(
            self,
            pool=self.pool.subset(np.flatnonzero(kept[len(self.complete) :])),
            matrix=self.matrix[:, kept],
            profit=self.profit[kept],
            lower=self.lower[variables],
            upper=self.upper[variables],
        )


def pool_program(objective: Objective, pool: PatternPool) -> PoolProgram:
    """State the choice among the pool's patterns, with every limit of the instance."""
    instance, slabs = objective.instance, np.diff(objective.instance.groups.first_slab)
    orders, (order, pieces, weight) = instance.orders, pool.cuts.T
    served = (np.bincount(order, minlength=len(orders.most)) > 0) | orders.required
    is_complete = served & (orders.least > 0) & ~orders.required
    complete, fewest = np.flatnonzero(is_complete), least_pieces(orders)
    least_binds, most_binds = weight_limits_bind(orders)
    patterns = len(complete) + np.arange(len(pool.group))
    column, width = patterns[owners(pool.first_cut)], len(complete) + len(patterns)
    slab = _power_of_two(instance.groups.capacity.max(initial=1))

    def table(amount: Ints | Floats, row: Ints, column: Ints, rows: int) -> csr_array:
        return coo_array((amount.astype(float), (row, column)), shape=(rows, width)).tocsr()

    def order_rows(wanted: Flags, amount: Ints, least: Ints | None, most: Ints | None) -> _Rows:
        """A complete order has these limits if it is made, and otherwise the limit 0."""
        limit = most if least is None else least
        assert limit is not None
        own = np.flatnonzero(served & wanted)
        matrix = table(amount, order, column, len(served))
        matrix -= table(limit[complete], complete, np.arange(len(complete)), len(served))
        lower = np.full(len(own), -inf) if least is None else (least * ~is_complete)[own]
        upper = np.full(len(own), inf) if most is None else (most * ~is_complete)[own]
        return matrix[own], lower.astype(float), upper.astype(float)

    exact, every = fewest == orders.max_pieces, np.ones(len(patterns), np.int64)
    needs_more = fewest > 0
    counts = [
        (table(every, pool.group, patterns, len(slabs)), instance.groups.opened, slabs),
        order_rows(exact, pieces, fewest, fewest),
        order_rows(~exact, pieces, None, orders.max_pieces),
        order_rows(~exact & needs_more, pieces, fewest, None),
    ]
    counted = [np.flatnonzero(served & own) for own in (exact, ~exact, ~exact & needs_more)]
    weights = [
        order_rows(most_binds, weight, None, orders.most),
        order_rows(least_binds, weight, orders.least, None),
    ]
    if instance.max_waste != UNLIMITED:
        waste = table(pool.totals(objective.waste_coefficients), 0 * every, patterns, 1)
        weights.append((waste, np.array([-inf]), np.array([instance.max_waste])))
    blocks = counts + [
        (matrix / slab, lower / slab, upper / slab) for matrix, lower, upper in weights
    ]
    matrices, lowers, uppers = zip(*blocks, strict=True)
    most = slabs[pool.group].astype(float)
    np.minimum.at(most, column - len(complete), orders.max_pieces[order] // pieces)
    matrix, unit = vstack(matrices, format="csr"), _power_of_two(slab * objective.highest_rate)
    return PoolProgram(
        pool,
        len(slabs),
        complete,
        np.concatenate(counted),
        matrix,
        profit=np.append(np.zeros(len(complete)), pool.totals(objective.coefficients) / unit),
        value_unit=unit,
        lower=np.concatenate([*lowers, np.zeros(width)]),
        upper=np.concatenate([*uppers, np.ones(len(complete)), most]),
        whole=np.arange(matrix.shape[0]) < len(slabs) + sum(map(len, counted)),
        first_cut=matrix.shape[0],
    )


#: Some rows of the matrix, and their lower and upper limits.
_Rows = tuple[csr_array, Floats, Floats]


def _power_of_two(number: float) -> float:
    return float(2.0 ** np.round(np.log2(float(number))))
