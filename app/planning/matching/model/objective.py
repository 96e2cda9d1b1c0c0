"""The objective of matching: maximise the applied value, less the price of waste times the waste.

`_value` and `_waste` state the two parts, each as a `LinearForm`. Everything else is derived from
those forms: the exact figures of a solution, the coefficients of every solver, the grid to which
bounds are rounded, the simple bound, and the keys by which identical slabs and orders are merged.
A new term that fits a `LinearForm` therefore cannot give a false proof. The checker has its own
statement of the objective.
"""

from collections.abc import Hashable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import gcd, inf
from typing import Any, NamedTuple

import numpy as np

from app.planning.arrays import Floats, FloatTable, Ints, IntTable, totals
from app.planning.backends.integers import BigInts, Resolution, millionths
from app.planning.matching.model.instance import NO_CUTS, ORDER, SLAB, WEIGHT, Instance
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.search.incumbent import Incumbent, ValueGrid

#: The columns of a table by group: the leftover of its slab is waste, or is returned as a remnant.
SCRAP, REMNANT = 0, 1


class LinearForm(NamedTuple):
    """A quantity that is linear in the cuts. Its coefficients are Python integers of any size."""

    per_weight: BigInts
    """By order: for each unit of weight that is applied to it."""
    per_slab: BigInts
    """By group: for each slab that is in use."""
    per_load: BigInts
    """By group: for each unit of weight that is cut from a slab."""
    per_remnant: BigInts
    """By group: for each unit of weight that is returned to stock as a remnant."""


def _value(instance: Instance) -> LinearForm:
    """The applied value: the priority of each order times its applied weight."""
    nothing = np.zeros(len(instance.groups.capacity), dtype=object)
    return LinearForm(instance.orders.priority.astype(object), nothing, nothing, nothing)


def _waste(instance: Instance) -> LinearForm:
    """The waste: the capacity of each slab in use, less its load and less its remnant."""
    capacity = instance.groups.capacity
    return LinearForm(
        per_weight=np.zeros(len(instance.orders.most), dtype=object),
        per_slab=capacity.astype(object),
        per_load=np.full(len(capacity), -1, dtype=object),
        per_remnant=np.where(capacity >= instance.min_remnant, -1, 0).astype(object),
    )


def integer_prices(problem: MatchingProblem) -> tuple[Ints, int, Resolution]:
    """The orders' priorities and the price of waste as integers, and the resolution of both."""
    prices = millionths([problem.rules.waste_weight, *(order.priority for order in problem.orders)])
    resolution = Resolution.of(prices)
    return resolution.count(prices[1:]), int(resolution.count(prices)[0]), resolution


def without_objective(problem: MatchingProblem) -> MatchingProblem:
    """The same problem with an objective of 0, so that the first plan that is found is optimal."""
    orders = [order.model_copy(update={"priority": Decimal()}) for order in problem.orders]
    rules = problem.rules.model_copy(update={"waste_weight": Decimal()})
    return problem.model_copy(update={"orders": orders, "rules": rules})


def slab_keys(instance: Instance) -> list[Hashable]:
    """A key for each group. The objective cannot tell the slabs of groups with equal keys apart."""
    return list(zip(*_value(instance)[1:], *_waste(instance)[1:], strict=True))


def order_keys(instance: Instance) -> list[Hashable]:
    """A key for each order. The objective cannot tell orders with equal keys apart."""
    return list(zip(_value(instance).per_weight, _waste(instance).per_weight, strict=True))


class Point(NamedTuple):
    """The two figures of a solution that the trade-off compares."""

    value: int
    waste: int


class Coefficients(NamedTuple):
    """A `LinearForm` in floats, for the LP and for compiled code.

    A slab in use adds `fixed + per_load * load`. Both tables have a row for each group, and the
    columns `SCRAP` and `REMNANT`.
    """

    per_weight: Floats
    fixed: FloatTable
    per_load: FloatTable


class Objective:
    """The objective of one instance, as the model of an `Incumbent`.

    The trade-off passes its own `waste_price`. To keep all values whole at a fractional price, the
    objective is `value_weight * value - waste_weight * waste`, and the price is the weights' ratio.
    """

    def __init__(self, instance: Instance, waste_price: Fraction | None = None) -> None:
        self.instance = instance
        self.waste_price = Fraction(instance.waste_price) if waste_price is None else waste_price
        self.waste_weight, self.value_weight = self.waste_price.as_integer_ratio()
        self.value_form, self.waste_form = _value(instance), _waste(instance)
        self.form = LinearForm._make(
            self.value_weight * value - self.waste_weight * waste
            for value, waste in zip(self.value_form, self.waste_form, strict=True)
        )

    def incumbent(self, **settings: Any) -> "MatchingIncumbent":
        """A new incumbent. Of two solutions with equal values, it keeps the one with less waste."""
        return Incumbent(
            self,
            bound=self.simple_bound(),
            lowest=self._lowest(),
            grid=self._grid(),
            tie_break=lambda cuts: -self.point(cuts).waste,
            **settings,
        )

    # The exact figures of a solution

    def value(self, cuts: IntTable) -> int | None:
        """The objective's value, or None where the waste is over `max_waste`."""
        point = self.point(cuts)
        return self.value_at(point) if point.waste <= self.instance.max_waste else None

    def value_at(self, point: Point) -> int:
        """The objective's value for this applied value and this waste."""
        return self.value_weight * point.value - self.waste_weight * point.waste

    def point(self, cuts: IntTable) -> Point:
        """The exact applied value and waste of a solution."""
        return Point._make(sum(figures.tolist()) for figures in self.by_slab(cuts))

    @cached_property
    def uncut(self) -> Point:
        """The figures of the solution with no cuts, in which only slabs with pins are in use."""
        return self.point(NO_CUTS)

    def by_slab(self, cuts: IntTable) -> tuple[BigInts, BigInts]:
        """The value and the waste of each slab."""
        instance, group = self.instance, self.instance.slabs.group
        load = totals(cuts[:, SLAB], cuts[:, WEIGHT], len(group))
        used = np.flatnonzero((load > 0) | instance.groups.opened[group])
        own, load = group[used], load[used]
        leftover = instance.groups.capacity[own] - load
        remnant = leftover * (leftover >= instance.min_remnant)

        def evaluate(form: LinearForm) -> BigInts:
            sums = np.zeros(len(group), dtype=object)
            sums[used] = form.per_slab[own] + form.per_load[own] * load
            sums[used] += form.per_remnant[own] * remnant
            np.add.at(sums, cuts[:, SLAB], form.per_weight[cuts[:, ORDER]] * cuts[:, WEIGHT])
            return sums

        return evaluate(self.value_form), evaluate(self.waste_form)

    def pinned_value(self, pins: IntTable) -> int:
        """What the pinned cuts add to the value of every solution."""
        return int(np.dot(self.form.per_weight[pins[:, ORDER]], pins[:, WEIGHT].astype(object)))

    # The coefficients for the LP and for compiled code

    @cached_property
    def coefficients(self) -> Coefficients:
        return self._in_floats(self.form)

    @cached_property
    def value_coefficients(self) -> Coefficients:
        return self._in_floats(self.value_form)

    @cached_property
    def waste_coefficients(self) -> Coefficients:
        return self._in_floats(self.waste_form)

    def with_waste_dual(self, dual: float) -> Coefficients:
        """The coefficients when the LP's dual of waste takes the place of `waste_weight`."""
        parts = zip(self.value_coefficients, self.waste_coefficients, strict=True)
        return Coefficients._make(float(self.value_weight) * a - dual * b for a, b in parts)

    @cached_property
    def rates(self) -> Floats:
        """By order: the most that a further unit of its weight gains on a slab that is in use."""
        per_load = self.coefficients.per_load
        return self.coefficients.per_weight + (per_load.max() if per_load.size else 0.0)

    @cached_property
    def highest_rate(self) -> float:
        """The scale for penalties and tolerances. It is at least 1."""
        return float(self.rates.max(initial=1.0))

    @cached_property
    def highest_value_rate(self) -> int:
        """The most that a unit of weight adds to the applied value, before any weighting."""
        return int(self.value_form.per_weight.max(initial=0))

    def _in_floats(self, form: LinearForm) -> Coefficients:
        tables = (table.astype(np.float64) for table in self._slab_terms(form))
        return Coefficients(form.per_weight.astype(np.float64), *tables)

    def _slab_terms(self, form: LinearForm) -> tuple[BigInts, BigInts]:
        """The tables `fixed` and `per_load`. They use that a remnant is capacity less load."""
        with_remnant = form.per_slab + form.per_remnant * self.instance.groups.capacity
        return (
            np.column_stack([form.per_slab, with_remnant]),
            np.column_stack([form.per_load, form.per_load - form.per_remnant]),
        )

    # What is known of all solutions without a search

    def simple_bound(self) -> int | float:
        """A bound from filling every order, or from filling every slab with its best order."""
        orders, groups, pairs = self.instance.orders, self.instance.groups, self.instance.pairs
        if np.delete(orders.required, pairs.order).any():
            return -inf  # A required order fits no slab.
        rates = np.maximum(self.form.per_weight, 0)
        best = np.zeros(len(groups.capacity), dtype=object)
        np.maximum.at(best, pairs.group, rates[pairs.order])
        served, counts = np.flatnonzero(np.bincount(pairs.order)), np.diff(groups.first_slab)
        by_orders = np.dot(rates[served], orders.most[served])
        by_slabs = np.dot(best * groups.capacity, counts)
        return int(min(by_orders, by_slabs) + np.dot(self._slab_extremes().max(axis=1), counts))

    def _lowest(self) -> int:
        """No solution has a lower value."""
        by_orders = np.dot(np.minimum(self.form.per_weight, 0), self.instance.orders.most)
        counts = np.diff(self.instance.groups.first_slab)
        return int(by_orders + np.dot(self._slab_extremes().min(axis=1), counts))

    def _slab_extremes(self) -> BigInts:
        """By group: a slab's own terms when it is not used, is empty, and is full."""
        fixed, per_load = self._slab_terms(self.form)
        full = fixed + per_load * self.instance.groups.capacity[:, None]
        return np.column_stack([np.zeros(len(fixed), dtype=object), fixed, full])

    def _grid(self) -> ValueGrid:
        """The values that solutions can have. A coarser grid lets a bound prove more."""
        orders, form = self.instance.orders, self.form
        # The applied weight of an order is a multiple of its `unit`.
        unit = np.where(orders.piece_min == orders.piece_max, orders.piece_min, 1).astype(object)
        # The first group's rate for load counts with the orders, and the others' differences apart.
        common = sum(form.per_load[:1])
        rates = form.per_weight + common
        constant = orders.required & (orders.least == orders.most)
        spacing = _gcd(
            (rates * unit)[~constant],
            form.per_slab,
            form.per_remnant * self.instance.groups.capacity,
            [_gcd(form.per_load - common, form.per_remnant) * _gcd(unit)],
        )
        return ValueGrid(int(np.dot(rates[constant], orders.most[constant])), spacing or 1)


def _gcd(*lists: Iterable[int]) -> int:
    return gcd(*(gcd(*numbers) for numbers in lists))


MatchingIncumbent = Incumbent[Objective, IntTable]
