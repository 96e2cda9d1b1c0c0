"""The restricted master problem: the LP over the patterns that have been generated so far.

See Ladanyi, Forrest and Kalagnanam, section 3. An order has a row for its pieces, and a row for its
weight where the first does not imply it. A row is created when it is first needed, because most
orders of a large book never appear in a pattern.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import fsum, inf

import numpy as np

from app.planning.arrays import Floats, starts_of
from app.planning.backends.lp import LinearProgram, LpSolution
from app.planning.backends.simplex import DualSimplex
from app.planning.matching.model.instance import UNLIMITED
from app.planning.matching.model.objective import Objective
from app.planning.matching.solver.params import PARAMS
from app.planning.matching.solver.patterns.multipliers import Multipliers
from app.planning.matching.solver.patterns.pattern import (
    PAIR_DUAL,
    BranchingDuals,
    Duals,
    Limits,
    Pattern,
    Row,
    least_pieces,
    rows_of,
    weight_limits_bind,
)
from app.planning.search.budget import Budget

#: A share that is nearer than this to a whole number counts as that number.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class MasterSolution:
    """An optimum of the master LP, in the units of the objective."""

    objective: float
    shares: dict[Pattern, float]
    """The LP's value of each pattern that it uses."""
    multipliers: Multipliers


class MasterProblem:
    """The master LP. Row 0 defines the waste, and the groups' rows follow it."""

    def __init__(self, objective: Objective) -> None:
        self.columns: dict[Pattern, int] = {}
        orders, groups = objective.instance.orders, objective.instance.groups
        # To scale the LP well, its unit of weight is the largest slab, and its unit of value is
        # that slab filled with the best order.
        self._slab = float(groups.capacity.max(initial=1))
        self._value_unit = self._slab * objective.highest_rate / objective.value_weight
        self._lp: DualSimplex | LinearProgram = DualSimplex([-inf], [0.0])
        self._patterns: dict[int, Pattern] = {}
        self._waste = self._lp.add_column(0.0, [(0, -1.0)])
        self._lp.add_column(-PARAMS.big_m, [(0, -1.0)])
        self._has_artificial = {0}
        self.set_objective(objective)
        self._rows: dict[Row, int] = {}
        self._lower, self._upper, self._scale = [0.0], [0.0], [self._slab]
        self._order_rows = {
            counts: np.full(len(orders.most), -1) for counts in ("pieces", "weight")
        }
        self._needs_weight_row = np.logical_or(*weight_limits_bind(orders))
        self._least_pieces = least_pieces(orders)
        self._limits: Limits = {}
        self._slabs = np.diff(groups.first_slab)
        self._completions: dict[int, dict[int, int]] = {}
        """By order and group, the rows that `add_completion_cuts` has added."""
        for group in range(len(groups.capacity)):
            self._row(Row("slabs", group))
        for order in np.flatnonzero(orders.required).tolist():
            self._row(Row("pieces", -1, order))
            self._row(Row("weight", -1, order))

    def set_objective(self, objective: Objective) -> None:
        """Change the price of waste and `max_waste`. The patterns stay."""
        self.objective, self.instance = objective, objective.instance
        self._lp.set_profit(self._waste, -objective.waste_price * self._slab / self._value_unit)
        most = self.instance.max_waste
        self._lp.set_column(self._waste, 0, inf if most == UNLIMITED else most / self._slab)

    def add(self, pattern: Pattern) -> bool:
        """Add a pattern as a column, and return whether it is new."""
        if pattern in self.columns:
            return False
        for order, _, _ in pattern.cuts:
            if self._order_rows["pieces"][order] < 0:
                self._row(Row("pieces", -1, order))
                if self._needs_weight_row[order]:
                    self._row(Row("weight", -1, order))
        uses = [(0, pattern.total(self.objective.waste_coefficients) / self._slab)] + [
            (at, amount / self._scale[at])
            for row, amount in rows_of(pattern)
            if (at := self._rows.get(row))
        ]
        uses += [
            (at, self._completion_use(group, order, pattern.group, pieces))
            for order, pieces, _ in pattern.cuts
            for group, at in self._completions.get(order, {}).items()
        ]
        value = pattern.total(self.objective.value_coefficients)
        most = self._most_copies(pattern)
        self.columns[pattern] = at = self._lp.add_column(value / self._value_unit, uses, most)
        self._patterns[at] = pattern
        return True

    def add_completion_cuts(self, shares: Mapping[Pattern, float]) -> bool:
        """Add the cutting planes that the shares violate, and return whether there were any.

        Each says: if a group cuts any of a complete order, the plan cuts enough pieces to fill it.
        """
        orders = self.instance.orders
        pieces_cut = defaultdict[int, float](float)
        started = defaultdict[tuple[int, int], float](float)
        for pattern, share in shares.items():
            for order, pieces, _ in pattern.cuts:
                if orders.least[order] > orders.piece_max[order]:
                    pieces_cut[order] += share * pieces
                    started[pattern.group, order] += share / self._slabs[pattern.group]
        violated = {
            (group, order)
            for (group, order), share in started.items()
            if share * self._least_pieces[order] > pieces_cut[order] + PARAMS.least_cut_violation
            and group not in self._completions.get(order, ())
        }
        cut_in = defaultdict(list)
        for pattern, column in self.columns.items() if violated else ():
            for order, pieces, _ in pattern.cuts:
                cut_in[order].append((column, pattern.group, pieces))
        for group, order in sorted(violated):
            uses = [(at, self._completion_use(group, order, *cut)) for at, *cut in cut_in[order]]
            self._completions.setdefault(order, {})[group] = row = self._new_row(1.0, uses)
            self._lp.add_column(-PARAMS.big_m, [(row, -1.0)])  # A dive's patterns may violate it.
        return bool(violated)

    def fix(self, pattern: Pattern, least: float, most: float = inf) -> None:
        """Limit the share of one pattern, for a dive."""
        self._lp.set_column(self.columns[pattern], least, min(most, self._most_copies(pattern)))

    def limit(self, limits: Limits) -> None:
        """Add these limits to the problem's own. They replace those of the last call."""
        before, self._limits = self._limits, limits
        for row in {**before, **limits}:
            if before.get(row) != limits.get(row):
                self._set(self._row(row), *self.range_of(row))

    def requiring(self, order: int) -> Limits:
        """The limits that make a complete order required."""
        least = {"pieces": self._least_pieces[order], "weight": self.instance.orders.least[order]}
        rows = Row("pieces", -1, order), Row("weight", -1, order)
        return {row: (float(least[row.counts]), inf) for row in rows}

    def excluding(self, order: int) -> Limits:
        """The limits that leave an order out."""
        return dict.fromkeys(self.requiring(order), (0.0, 0.0))

    def range_of(self, row: Row) -> tuple[float, float]:
        """The lower and the upper limit that a row has now."""
        orders, groups = self.instance.orders, self.instance.groups
        if row.counts == "slabs":
            least, most = groups.opened[row.group], self._slabs[row.group]
        elif row.counts not in self._order_rows:
            least, most = 0, self._slabs[row.group] + 1  # It is never reached, so it has no dual.
        else:
            least = self.requiring(row.order)[row][0] if orders.required[row.order] else 0.0
            most = (orders.max_pieces if row.counts == "pieces" else orders.most)[row.order]
        low, high = self._limits.get(row, (0.0, inf))
        return float(max(least, low)), float(min(most, high))

    def solve(self, budget: Budget) -> MasterSolution | None:
        """Return None where the time ran out or the LP solver failed."""
        if (found := self._solved(budget)) is None:
            return None
        unit, price = self._value_unit * self.objective.value_weight, self.objective.waste_weight
        lower, upper = np.array(self._lower), np.array(self._upper)
        duals = found.duals * unit / np.array(self._scale)
        duals[(duals < 0) & (lower <= 0)] = 0
        if self.instance.max_waste == UNLIMITED:
            duals[0] = price
        terms = duals * np.where(duals > 0, upper, lower)
        terms[0] = max(duals[0] - float(price), 0) * self.instance.max_waste
        groups, used = slice(1, 1 + len(self._slabs)), np.flatnonzero(found.values > TOLERANCE)
        shares = zip(used.tolist(), found.values[used].tolist(), strict=True)
        terms[groups], by_group = 0, (duals[groups], lower[groups], upper[groups])
        return MasterSolution(
            found.objective * unit,
            {self._patterns[at]: share for at, share in shares if at in self._patterns},
            Multipliers(
                *self._pricing_duals(duals), *by_group, fsum(terms.tolist()), np.abs(terms).sum()
            ),
        )

    def _most_copies(self, pattern: Pattern) -> float:
        """A limit just above what the rows allow. It shortens the dual simplex, and has no dual."""
        most = self.instance.orders.max_pieces
        copies = (most[order] / pieces for order, pieces, _ in pattern.cuts)
        return float(min(self._slabs[pattern.group], min(copies, default=inf)) + 0.1)

    def _solved(self, budget: Budget) -> LpSolution | None:
        """GLOP takes over for good once the LP has many rows, or our own simplex has failed."""
        if isinstance(self._lp, DualSimplex):
            found = self._lp.solve(budget) if self._lp.rows <= PARAMS.most_dense_rows else None
            if found or budget.spent:
                return found
            self._lp = self._lp.in_glop()
        return self._lp.solve(budget)

    def _commitment(self, group: int, order: int) -> float:
        return float(self._least_pieces[order] / self._slabs[group])

    def _completion_use(self, group: int, order: int, own_group: int, pieces: int) -> float:
        return (self._commitment(group, order) if own_group == group else 0.0) - pieces

    def _pricing_duals(self, duals: Floats) -> tuple[Duals, BranchingDuals]:
        """A row whose limit is 0 gets an infinite dual, so that no new pattern uses it."""
        padded = np.append(np.where(np.array(self._upper) == 0, inf, duals), 0.0)
        remnant, pairs = np.zeros(len(self.instance.groups.capacity)), []
        for row in self._limits:
            if row.counts == "cuts":
                pairs.append((row.group, row.order, row.pieces, padded[self._rows[row]]))
            elif row.counts == "remnants":
                remnant[row.group] = padded[self._rows[row]]
        weight, piece = (padded[self._order_rows[counts]] for counts in ("weight", "pieces"))
        for order, rows in self._completions.items():
            for group, at in rows.items():
                if duals[at]:
                    piece[order] -= duals[at]
                    pairs.append((group, order, 1, duals[at] * self._commitment(group, order)))
        by_group = np.array(sorted(pairs), dtype=PAIR_DUAL)
        first_pair = starts_of(by_group["group"], len(remnant))
        objective = self.objective.coefficients
        if self.instance.max_waste != UNLIMITED:
            objective = self.objective.with_waste_dual(duals[0])
        return Duals(objective, weight, piece), BranchingDuals(remnant, by_group, first_pair)

    def _new_row(self, scale: float, uses: list[tuple[int, float]]) -> int:
        """Add a row whose upper limit is 0."""
        self._lower.append(0.0)
        self._upper.append(0.0)
        self._scale.append(scale)
        return self._lp.add_row(-inf, 0.0, uses)

    def _row(self, row: Row) -> int:
        if row not in self._rows:
            scale = self._slab if row.counts == "weight" else 1.0
            uses = [(at, amount / scale) for at, amount in self._uses(row)]
            self._rows[row] = at = self._new_row(scale, uses)
            if row.counts in self._order_rows:
                self._order_rows[row.counts][row.order] = at
            self._set(at, *self.range_of(row))
        return self._rows[row]

    def _uses(self, row: Row) -> Iterator[tuple[int, int]]:
        """The coefficients of a new row. Only a row that branching creates has any yet."""
        if row in self._limits:
            for pattern, at in self.columns.items():
                if row.group in (-1, pattern.group):
                    yield from ((at, amount) for own, amount in rows_of(pattern) if own == row)

    def _set(self, at: int, least: float, most: float) -> None:
        self._lower[at], self._upper[at] = least, most
        self._lp.set_row(at, least / self._scale[at] if least else -inf, most / self._scale[at])
        if least and at not in self._has_artificial:
            self._has_artificial.add(at)
            self._lp.add_column(-PARAMS.big_m, [(at, 1.0)])
