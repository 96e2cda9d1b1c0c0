"""The LP relaxation with part deliveries: a bound on the objective, and prices for the stock.

The LP chooses the share of each line that ships on each date. That is the continuous relaxation in
section 3.1 of Lau and Lim's paper, for any number of items. It ignores the steps, and it
limits the number and size of deliveries only on average. The bound is the Lagrangian bound at the
LP's duals, so it is true however inexact they are.
"""

from math import floor, fsum, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from app.planning.arrays import Flags, Floats, Ints, spans
from app.planning.backends.pdlp import approximate
from app.planning.backends.safe_bounds import rounding_margin
from app.planning.promising.model.deliveries.model import DeliveryModel
from app.planning.search.budget import Budget, search_step


class Relaxation(NamedTuple):
    """What the LP says of a model."""

    bound: int
    price: Floats
    """What one step of each entry costs the other requests."""
    duals: Floats
    """The part of that price that each resource causes."""
    shares: Floats
    """The share of its line that each entry ships in the LP's solution."""


@search_step("lagrangian-bound")
def relax(model: DeliveryModel, budget: Budget) -> Relaxation | None:
    """Return None where the LP solver has no duals in time."""
    if not model.entries:
        return Relaxation(
            model.profit_bound, np.zeros(0), np.zeros(len(model.arrays.capacity)), np.zeros(0)
        )
    lp = _Formulation(model)
    rows, scale = lp.matrix(), max(float(np.abs(lp.profit).mean()), 1.0)
    if not (found := approximate(lp.profit / scale, lp.most, rows, lp.lower, lp.upper, budget)):
        return None
    values, duals = found[0], lp.repaired(found[1] * scale, rows)
    limits = np.where(duals > 0, lp.upper, np.where(duals < 0, lp.lower, 0.0))
    gains = np.maximum(lp.profit - rows.T @ duals, 0.0) * lp.most
    size = (
        np.abs(duals) @ np.abs(lp.upper)
        + (np.abs(lp.profit) + abs(rows).T @ np.abs(duals)) @ lp.most
    )
    margin = rounding_margin(size, int(rows.getnnz(axis=0).max(initial=0)))
    bound = floor(fsum([*(duals * limits), *gains, margin])) - model.change_cost * int(
        model.owes.sum()
    )
    per_step = np.append(duals[lp.stock] / lp.unit, 0.0)
    price = per_step[np.where(model.consumes, model.arrays.resource, -1)]
    is_last = np.diff(model.resource_item, append=-1) != 0
    own = per_step[:-1] - np.where(is_last, 0.0, per_step[1:])
    return Relaxation(bound, price, own.clip(0), values[lp.column])


class _Formulation:
    """A request that ships only whole has a column per option, and another has one per entry."""

    def __init__(self, model: DeliveryModel) -> None:
        self._model, arrays = model, model.arrays
        self.profit, self.most, self.lower, self.upper = (np.zeros(0),) * 4
        self._terms: list[tuple[Ints, Ints, Floats]] = []
        self._choices: list[tuple[Ints, Ints]] = []
        self.column = np.zeros(model.entries, dtype=np.int64)
        self._add_whole_requests(~model.is_divisible)
        self._add_divisible_requests(model.is_divisible)
        # An item is counted in its mean need, so that the rows are of like size.
        lines = np.maximum(np.bincount(arrays.item), 1)
        self.unit = (np.bincount(arrays.item, arrays.need) / lines)[model.resource_item]
        self.stock = self._add_stock()

    def matrix(self) -> csr_matrix:
        """Return the coefficients of the rows."""
        rows, columns, factors = map(np.concatenate, zip(*self._terms, strict=True))
        return csr_matrix((factors, (rows, columns)), shape=(len(self.lower), len(self.most)))

    def repaired(self, duals: Floats, rows: csr_matrix) -> Floats:
        """Give the duals their proper signs, and make those of the choices the best possible."""
        duals = np.where(self.lower == -inf, np.maximum(duals, 0.0), duals)
        price, item = np.maximum(duals[self.stock], 0.0), self._model.resource_item
        # Stock carries forward, so its price never rises. The shift by item separates the chains.
        levels, rank = np.unique(price, return_inverse=True)
        shift = item * len(levels)
        duals[self.stock] = levels[np.maximum.accumulate((rank - shift)[::-1])[::-1] + shift]
        for choice, columns in self._choices:
            duals[choice] = 0.0
            best = np.where(self.lower == -inf, 0.0, -inf)
            reduced = np.where(self.most > 0, self.profit - rows.T @ duals, -inf)
            np.maximum.at(best, choice, reduced[columns])
            duals[choice] = np.where(best > -inf, best, 0.0)[choice]
        return duals

    def _columns(self, profit: Floats, most: ArrayLike = 1.0) -> Ints:
        first = len(self.most)
        self.profit = np.append(self.profit, profit)
        self.most = np.append(self.most, np.broadcast_to(most, len(profit)))
        return np.arange(first, len(self.most))

    def _rows(self, count: int, upper: ArrayLike, is_equation: ArrayLike = False) -> Ints:
        first, limits = len(self.upper), np.broadcast_to(upper, count).astype(float)
        self.upper = np.append(self.upper, limits)
        self.lower = np.append(self.lower, np.where(is_equation, limits, -inf))
        return np.arange(first, len(self.upper))

    def _add(self, rows: Ints, columns: Ints, factors: ArrayLike = 1.0) -> None:
        self._terms.append((rows, columns, np.broadcast_to(factors, len(rows)).astype(float)))

    def _add_choice(self, rows: Ints, columns: Ints) -> None:
        self._add(rows, columns)
        self._choices.append((rows, columns))

    def _add_whole_requests(self, chosen: Flags) -> None:
        model, arrays = self._model, self._model.arrays
        options = np.flatnonzero(chosen[model.option_request])
        request, keeps = model.option_request[options], model.option_keeps[options]
        profit = arrays.profit[options] + model.change_cost * keeps
        columns = self._columns(profit, keeps | ~arrays.must_keep[request])
        rows = self._rows(int(chosen.sum()), 1.0, (arrays.required | arrays.must_keep)[chosen])
        self._add_choice(rows[np.cumsum(chosen)[request] - 1], columns)
        entries = chosen[model.entry_request]
        self.column[entries] = columns[np.searchsorted(options, model.entry_option[entries])]

    def _add_divisible_requests(self, chosen: Flags) -> None:
        model, arrays = self._model, self._model.arrays
        entries = np.flatnonzero(chosen[model.entry_request])
        line, request = model.entry_line[entries], model.entry_request[entries]
        share = arrays.need[line] * arrays.step_size[line] / arrays.size[request]
        self.column[entries] = self._columns(arrays.profit[model.entry_option[entries]] * share)
        # The lines of a request that is not partial all ship the same share: that of `accepted`.
        lines = np.flatnonzero(chosen[model.line_request])
        owner = model.line_request[lines]
        is_tied = ~arrays.partial[owner] & ~arrays.required[owner]
        rows = self._rows(len(lines), ~is_tied, ~arrays.partial[owner])
        self._add_choice(rows[np.searchsorted(lines, line)], self.column[entries])
        tied, place = np.unique(owner[is_tied], return_inverse=True)
        self._add(rows[is_tied], self._columns(np.zeros(len(tied)))[place], -1.0)
        self._add_keeping(chosen & arrays.can_keep)
        # With a single line or a single date, the limits on deliveries cut nothing off.
        counts = np.minimum(np.diff(arrays.first_line), np.diff(arrays.first_option))
        is_limited = (arrays.most_deliveries < counts) | ((counts > 1) & (arrays.least_size > 1))
        self._add_delivery_limits(chosen & is_limited)

    def _add_keeping(self, chosen: Flags) -> None:
        """By each date on which more is owed, a line has shipped that times the share kept."""
        model, arrays = self._model, self._model.arrays
        may_break = chosen & ~arrays.must_keep
        kept = self._columns(np.full(int(chosen.sum()), float(model.change_cost)))
        dues = np.flatnonzero((model.increments(arrays.owed) > 0) & chosen[model.entry_request])
        request, owed = model.entry_request[dues], arrays.owed[dues] / model.entry_need[dues]
        rows = self._rows(len(dues), np.where(may_break[request], 0.0, -owed))
        self._add(rows, kept[np.cumsum(chosen)[request] - 1], owed * may_break[request])
        first = model.line_entries[model.entry_line[dues]]
        self._add(
            np.repeat(rows, dues - first + 1), self.column[spans(first, dues - first + 1)], -1.0
        )

    def _add_delivery_limits(self, chosen: Flags) -> None:
        """An option is used at least as far as any line, which takes a delivery of some size."""
        model, arrays = self._model, self._model.arrays
        options = np.flatnonzero(chosen[model.option_request])
        entries = np.flatnonzero(chosen[model.entry_request])
        used, rows = self._columns(np.zeros(len(options))), self._rows(len(entries), 0.0)
        self._add(rows, self.column[entries])
        option, line = (
            np.searchsorted(options, model.entry_option[entries]),
            model.entry_line[entries],
        )
        self._add(rows, used[option], -1.0)
        sizes, request = self._rows(len(options), 0.0), model.option_request[options]
        self._add(sizes, used, (model.least_size[request] / model.size[request]).astype(float))
        shares = arrays.need[line] * arrays.step_size[line] / arrays.size[request[option]]
        self._add(sizes[option], self.column[entries], -shares)
        limits = self._rows(int(chosen.sum()), arrays.most_deliveries[chosen])
        self._add(limits[np.cumsum(chosen)[request] - 1], used)

    def _add_stock(self) -> Ints:
        """What ships and what is carried on is at most what arrives and what was carried in."""
        model, arrays = self._model, self._model.arrays
        follows = np.diff(model.resource_item, prepend=-1) == 0
        arrives = arrays.capacity - np.where(follows, np.roll(arrays.capacity, 1), 0)
        rows = self._rows(len(arrives), arrives / self.unit)
        before = np.flatnonzero(follows) - 1
        carried = self._columns(np.zeros(len(before)), (arrays.capacity / self.unit)[before])
        self._add(rows[before], carried)
        self._add(rows[follows], carried, -1.0)
        resource = arrays.resource[model.consumes]
        amounts = model.entry_need[model.consumes] / self.unit[resource]
        self._add(rows[resource], self.column[model.consumes], amounts)
        return rows
