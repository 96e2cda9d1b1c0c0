"""The LP over the patterns found so far (Ladanyi, Forrest and Kalagnanam, section 3).

An order has a row for its pieces and, where that does not imply it, a row for its weight. Rows
come into being when first needed, since most orders of a large book are never in a pattern.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf

import numpy as np

from app.planning.arrays import Floats, Ints, starts_of
from app.planning.backends.lp import LinearProgram
from app.planning.matching.model.instance import UNLIMITED, Instance
from app.planning.matching.solver.patterns.pattern import Pattern
from app.planning.matching.solver.patterns.pricing import TOLL, Prices
from app.planning.matching.solver.patterns.rows import Limits, Row, rows_of
from app.planning.search.budget import Budget

#: A row may be missed at this price, in full slabs, so that the LP always has a solution.
_FINE = 1e3
#: A share nearer than this to a whole number is taken as that number.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Optimum:
    objective: float
    shares: dict[Pattern, float]
    missed: bool
    """The shares miss a row's limit."""
    prices: Prices
    floors: Floats
    """By group: a pattern that is worth more at these prices would improve the LP."""
    limits_worth: float
    """What the limits of all rows but the groups' are worth at these prices."""


class Master:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.columns: dict[Pattern, int] = {}
        orders, groups = instance.orders, instance.groups
        # The LP counts weight in large slabs, and value in such slabs full of the dearest order.
        self._slab = float(groups.capacity.max(initial=1))
        self._worth = self._slab * float(orders.priority.max(initial=0) + instance.waste_price or 1)
        self._lp = LinearProgram([-inf], [0.0])
        self._waste = self._lp.add_column(0.0, [(0, -1.0)])
        self._fines = {0: self._lp.add_column(-_FINE, [(0, -1.0)])}
        self._rows: dict[Row, int] = {}
        self._lower, self._upper, self._scale = [0.0], [0.0], [self._slab]
        self._order_rows = {
            counts: np.full(len(orders.most), -1) for counts in ("pieces", "weight")
        }
        self._weighed = orders.piece_max > orders.most // np.maximum(orders.max_pieces, 1)
        self._weighed |= orders.least > self._least_pieces(slice(None)) * orders.piece_min
        self._limits: Limits = {}
        self._slabs = np.diff(groups.first_slab)
        self._completions: dict[int, dict[int, int]] = {}
        """By order and group, the rows that `complete` has added."""
        self.aim(instance.waste_price, instance.max_waste)
        for group in range(len(groups.capacity)):
            self._row(Row("slabs", group))
        for order in np.flatnonzero(orders.required).tolist():
            self._row(Row("pieces", -1, order))
            self._row(Row("weight", -1, order))

    def aim(self, waste_price: float, max_waste: int) -> None:
        """Change the price of waste and its budget. The patterns stay."""
        self.instance = self.instance._replace(waste_price=waste_price, max_waste=max_waste)
        self._lp.set_gain(self._waste, -waste_price * self._slab / self._worth)
        most = inf if max_waste == UNLIMITED else max_waste / self._slab
        self._lp.set_column(self._waste, 0, most)

    def add(self, pattern: Pattern) -> bool:
        """Whether the pattern is new."""
        if pattern in self.columns:
            return False
        value = 0.0
        for order, _, weight in pattern.cuts:
            value += float(self.instance.orders.priority[order]) * weight
            if self._order_rows["pieces"][order] < 0:
                self._row(Row("pieces", -1, order))
                if self._weighed[order]:
                    self._row(Row("weight", -1, order))
        leftover = self.instance.groups.capacity[pattern.group] - pattern.load
        waste = 0 if pattern.remnant else leftover
        uses = [(0, float(waste) / self._slab)] + [
            (at, amount / self._scale[at])
            for row, amount in rows_of(pattern)
            if (at := self._rows.get(row))
        ]
        uses += [
            (at, self._completion_use(group, order, pattern.group, pieces))
            for order, pieces, _ in pattern.cuts
            for group, at in self._completions.get(order, {}).items()
        ]
        self.columns[pattern] = self._lp.add_column(value / self._worth, uses)
        return True

    def complete(self, shares: Mapping[Pattern, float]) -> bool:
        """Add the rows that the shares break, of this kind, and say whether there were any:

        a slab that starts a complete order commits the plan to the fewest pieces that finish it.
        """
        orders = self.instance.orders
        pieces_cut = defaultdict[int, float](float)
        started = defaultdict[tuple[int, int], float](float)
        for pattern, share in shares.items():
            for order, pieces, _ in pattern.cuts:
                if orders.least[order] > orders.piece_max[order]:
                    pieces_cut[order] += share * pieces
                    started[pattern.group, order] += share / self._slabs[pattern.group]
        broken = {
            (group, order)
            for (group, order), share in started.items()
            if share * self._least_pieces(order) > pieces_cut[order] + 0.05
            and group not in self._completions.get(order, ())
        }
        cut_in = defaultdict(list)
        for pattern, column in self.columns.items() if broken else ():
            for order, pieces, _ in pattern.cuts:
                cut_in[order].append((column, pattern.group, pieces))
        for group, order in sorted(broken):
            uses = [(at, self._completion_use(group, order, *cut)) for at, *cut in cut_in[order]]
            self._completions.setdefault(order, {})[group] = self._new_row(1.0, uses)
        return bool(broken)

    def hold(self, pattern: Pattern, least: float, most: float = inf) -> None:
        self._lp.set_column(self.columns[pattern], least, most)

    def limit(self, limits: Limits) -> None:
        """Put these limits in force on top of the problem's own, in place of earlier ones."""
        before, self._limits = self._limits, limits
        for row in {**before, **limits}:
            if before.get(row) != limits.get(row):
                self._set(self._row(row), *self.range_of(row))

    def requiring(self, order: int) -> Limits:
        """The limits that make a complete order required."""
        least = {"pieces": self._least_pieces(order), "weight": self.instance.orders.least[order]}
        rows = Row("pieces", -1, order), Row("weight", -1, order)
        return {row: (float(least[row.counts]), inf) for row in rows}

    def barring(self, order: int) -> Limits:
        return dict.fromkeys(self.requiring(order), (0.0, 0.0))

    def range_of(self, row: Row) -> tuple[float, float]:
        orders, groups = self.instance.orders, self.instance.groups
        if row.counts == "slabs":
            least, most = groups.opened[row.group], self._slabs[row.group]
        elif row.counts not in self._order_rows:
            least, most = 0, self._slabs[row.group] + 1  # never reached, so it gets no price
        else:
            least = self.requiring(row.order)[row][0] if orders.required[row.order] else 0.0
            most = (orders.max_pieces if row.counts == "pieces" else orders.most)[row.order]
        low, high = self._limits.get(row, (0.0, inf))
        return float(max(least, low)), float(min(most, high))

    def slab_ranges(self) -> tuple[Floats, Floats]:
        """By group: the fewest and the most slabs that may be used."""
        own = slice(1, 1 + len(self.instance.groups.capacity))
        return np.array(self._lower[own]), np.array(self._upper[own])

    def solve(self, budget: Budget) -> Optimum | None:
        found = self._lp.solve(budget)
        if found is None:
            return None
        lower, upper = np.array(self._lower), np.array(self._upper)
        duals = found.duals * self._worth / np.array(self._scale)
        duals[(duals < 0) & (lower <= 0)] = 0
        if self.instance.max_waste == UNLIMITED:
            duals[0] = self.instance.waste_price
        groups = len(self.instance.groups.capacity)
        worth = duals * np.where(duals > 0, upper, lower)
        budget_worth = max(duals[0] - self.instance.waste_price, 0) * self.instance.max_waste
        shares = found.values.tolist()
        return Optimum(
            objective=found.objective * self._worth,
            shares={p: shares[at] for p, at in self.columns.items() if shares[at] > TOLERANCE},
            missed=any(shares[at] > TOLERANCE for at in self._fines.values()),
            prices=self._prices(duals),
            floors=duals[1 : 1 + groups],
            limits_worth=float(worth[1 + groups :].sum() + budget_worth),
        )

    def _least_pieces(self, order: int | slice) -> Ints:
        return -(-self.instance.orders.least[order] // self.instance.orders.piece_max[order])

    def _commitment(self, group: int, order: int) -> float:
        return float(self._least_pieces(order) / self._slabs[group])

    def _completion_use(self, group: int, order: int, own_group: int, pieces: int) -> float:
        return (self._commitment(group, order) if own_group == group else 0.0) - pieces

    def _prices(self, duals: Floats) -> Prices:
        """What a limit of zero rules out is priced beyond reach."""
        padded = np.append(np.where(np.array(self._upper) == 0, inf, duals), 0.0)
        remnant, tolls = np.zeros(len(self.instance.groups.capacity)), []
        for row in self._limits:
            if row.counts == "cuts":
                tolls.append((row.group, row.order, row.pieces, padded[self._rows[row]]))
            elif row.counts == "remnants":
                remnant[row.group] = padded[self._rows[row]]
        weight, piece = (padded[self._order_rows[counts]] for counts in ("weight", "pieces"))
        for order, rows in self._completions.items():
            for group, at in rows.items():
                if duals[at]:
                    piece[order] -= duals[at]
                    tolls.append((group, order, 1, duals[at] * self._commitment(group, order)))
        by_group = np.array(sorted(tolls), dtype=TOLL)
        first_toll = starts_of(by_group["group"], len(remnant))
        return Prices(weight, piece, remnant, by_group, first_toll, float(duals[0]))

    def _new_row(self, scale: float, uses: list[tuple[int, float]]) -> int:
        """A row that must not be above zero."""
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
        """A row that patterns do not call into being themselves may have patterns already."""
        if row in self._limits:
            for pattern, at in self.columns.items():
                if row.group in (-1, pattern.group):
                    yield from ((at, amount) for own, amount in rows_of(pattern) if own == row)

    def _set(self, at: int, least: float, most: float) -> None:
        self._lower[at], self._upper[at] = least, most
        self._lp.set_row(at, least / self._scale[at] if least else -inf, most / self._scale[at])
        if least and at not in self._fines:
            self._fines[at] = self._lp.add_column(-_FINE, [(at, 1.0)])
