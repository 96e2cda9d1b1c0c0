"""The objective of matching: maximise the value, less the price of waste times the waste.

The *value* is the applied value, less the costs of the slabs that are cut or changed.
`_value` and `_waste` state the two parts, each as a `LinearForm`. Everything else is derived from
those forms: the exact figures of a solution, the coefficients of every solver, the grid to which
bounds are rounded, the simple bound, and the keys by which identical slabs and orders are merged.
A new term that fits a `LinearForm` therefore cannot give a false proof. The checker has its own
statement of the objective.
"""

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from math import gcd, inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Flags, Floats, FloatTable, Ints, IntTable, totals
from app.planning.backends.integers import BigInts, Resolution, millionths
from app.planning.matching.model.instance import (
    GROUP_TERMS,
    NO_CUTS,
    ORDER,
    ORDER_TERMS,
    SLAB,
    WEIGHT,
    Instance,
    Prices,
    applied_weights,
    found_in,
    gross_loads,
)
from app.planning.matching.model.remainders import in_hole
from app.planning.matching.schema.problem import MatchingProblem
from app.planning.matching.schema.records import Cast, Order, Rules, Slab
from app.planning.schema.decimals import DECIMALS
from app.planning.search.incumbent import Incumbent, ValueGrid

#: The columns of a table by group: the leftover of its slab is waste, or is returned as a remnant.
SCRAP, REMNANT = 0, 1

_MILLION: int = 10**DECIMALS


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
    per_kept: BigInts
    """By group: for a slab that has exactly its cuts of the baseline. It is never negative."""


def _value(instance: Instance) -> LinearForm:
    """The applied value, less the slabs' costs, plus the change costs that kept slabs save.

    The change cost of the whole baseline is a constant, which `MatchingSearch` subtracts.
    """
    prices, orders, groups = instance.prices, instance.orders.terms, instance.groups.terms
    priority = orders["priority"].astype(object) * orders["factor"]
    age_bonus = groups["age"].astype(object) * (prices.age_bonus * _MILLION)
    exact = LinearForm(
        per_weight=priority * prices.weight_unit,
        per_slab=age_bonus * groups["weight"] - groups["use_cost"].astype(object) * _MILLION**2,
        per_load=np.zeros(len(groups), dtype=object),
        per_remnant=-age_bonus * prices.weight_unit * (instance.groups.remnant_load >= 0),
        per_kept=groups["can_keep"].astype(object) * (prices.change * _MILLION**2),
    )
    return LinearForm._make(part // prices.value_unit for part in exact)


def _waste(instance: Instance) -> LinearForm:
    """The waste: the usable weight of each slab in use, less its load and less its remnant."""
    groups = instance.groups
    return LinearForm(
        per_weight=np.zeros(len(instance.orders.most), dtype=object),
        per_slab=groups.terms["usable"].astype(object),
        per_load=np.full(len(groups.capacity), -1, dtype=object),
        per_remnant=np.where(groups.remnant_load >= 0, -1, 0).astype(object),
        per_kept=np.zeros(len(groups.capacity), dtype=object),
    )


def _rule_prices(prices: Prices) -> tuple[int, int]:
    """The price of a unit of waste and that of a changed slab, in units of the objective."""
    waste, change = prices.waste * prices.weight_unit * _MILLION, prices.change * _MILLION**2
    return waste // prices.value_unit, change // prices.value_unit


def order_terms(orders: Sequence[Order], problem: MatchingProblem) -> NDArray[Any]:
    """The field `Orders.terms` for these orders."""
    terms, urgency, today = np.zeros(len(orders), ORDER_TERMS), problem.rules.urgency, problem.today
    terms["priority"], terms["factor"] = millionths(order.priority for order in orders), _MILLION
    if urgency and today:
        urgent = [bool(o.due and (o.due - today).days <= urgency.within_days) for o in orders]
        terms["factor"][np.flatnonzero(urgent)] = millionths([urgency.factor])
    return terms


def slab_terms(slabs: Sequence[Slab], problem: MatchingProblem) -> NDArray[Any]:
    """The field `Groups.terms` for these slabs and casts, without `usable` and `can_keep`."""
    terms = np.zeros(len(slabs), GROUP_TERMS)
    terms["use_cost"] = millionths(slab.use_cost for slab in slabs)
    terms["cast"] = [isinstance(slab, Cast) for slab in slabs]
    if problem.rules.age_bonus and (today := problem.today):
        days = [(today - (slab.available_from or today)).days for slab in slabs]
        terms["age"] = np.maximum(days, 0) * (1 - terms["cast"])
        terms["weight"] = millionths(slab.weight for slab in slabs)
    return terms


def with_prices(instance: Instance, rules: Rules, weight_unit: Resolution) -> Instance:
    """The instance with its prices, and the coarsest unit up to 1 in which all values are whole."""
    stated = millionths([rules.waste_weight, rules.age_bonus, rules.change_cost]).tolist()
    prices = Prices._make([*stated, weight_unit.millionths, 1])
    unit = _gcd(*_value(instance._replace(prices=prices)), _rule_prices(prices), [_MILLION**3])
    return instance._replace(prices=prices._replace(value_unit=unit))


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

    A slab in use adds `fixed + per_load * load + per_piece * pieces`. These tables have a row for
    each group, and the columns `SCRAP` and `REMNANT`. An unchanged slab also adds `kept`.
    """

    per_weight: Floats
    fixed: FloatTable
    per_load: FloatTable
    per_piece: FloatTable
    kept: Floats


class Objective:
    """The objective of one instance, as the model of an `Incumbent`.

    The trade-off passes its own `waste_price`. To keep all values whole at a fractional price, the
    objective is `value_weight * value - waste_weight * waste`, and the price is the weights' ratio.
    """

    def __init__(self, instance: Instance, waste_price: Fraction | None = None) -> None:
        self.instance = instance
        own_price, self.change_price = _rule_prices(instance.prices)
        self.waste_price = Fraction(own_price) if waste_price is None else waste_price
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
        """The objective's value, or None where `allows` rejects the solution."""
        point = self.point(cuts)
        return self.value_at(point) if self.allows(cuts, point) else None

    def allows(self, cuts: IntTable, point: Point) -> bool:
        """Test the limits that the LP's patterns do not keep: `max_waste` and the orders' holes."""
        instance, remainder = self.instance, self.instance.orders.remainder
        if (
            remainder["piece_max"].any()
            and in_hole(remainder, applied_weights(instance, cuts)).any()
        ):
            return False
        return point.waste <= instance.max_waste

    def value_at(self, point: Point) -> int:
        """The objective's value for this value and this waste."""
        return self.value_weight * point.value - self.waste_weight * point.waste

    def point(self, cuts: IntTable) -> Point:
        """The exact value and waste of a solution."""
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
        own, load, gross = group[used], load[used], gross_loads(instance, cuts)[used]
        remnant = (self._largest_remnant[own] - gross) * (
            gross <= instance.groups.remnant_load[own]
        )
        kept = np.flatnonzero(self._is_kept(cuts))

        def evaluate(form: LinearForm) -> BigInts:
            sums = np.zeros(len(group), dtype=object)
            sums[used] = form.per_slab[own] + form.per_load[own] * load
            sums[used] += form.per_remnant[own] * remnant
            sums[kept] += form.per_kept[group[kept]]
            np.add.at(sums, cuts[:, SLAB], form.per_weight[cuts[:, ORDER]] * cuts[:, WEIGHT])
            return sums

        return evaluate(self.value_form), evaluate(self.waste_form)

    def _is_kept(self, cuts: IntTable) -> Flags:
        """By slab: whether it saves the change cost."""
        groups, group = self.instance.groups, self.instance.slabs.group
        kept: Flags = (groups.terms["can_keep"] > 0)[group]
        if kept.any():
            same = found_in(
                np.column_stack([group[cuts[:, SLAB]], cuts[:, ORDER:]]), self.instance.kept
            )
            kept &= (
                np.bincount(cuts[:, SLAB], minlength=len(group))
                == np.diff(groups.first_kept)[group]
            )
            kept[cuts[~same, SLAB]] = False
        return kept

    @property
    def _largest_remnant(self) -> Ints:
        """By group: a remnant weighs this, less the gross load."""
        return self.instance.groups.capacity - self.instance.cut_loss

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
        return float(self.rates.max(initial=1.0)) + float(self.value_weight * self._slab_rate)

    @cached_property
    def highest_value_rate(self) -> int:
        """About the most that a unit of weight changes the value, before any weighting."""
        return int(self.value_form.per_weight.max(initial=0)) + self._slab_rate

    @cached_property
    def _slab_rate(self) -> int:
        """The most that a slab's own terms change the value, per unit of the largest capacity."""
        form, capacity = self.value_form, self.instance.groups.capacity
        sizes = abs(form.per_slab) + abs(form.per_remnant) * capacity + form.per_kept
        return -(-int(sizes.max(initial=0)) // int(capacity.max(initial=1)))

    @cached_property
    def least_loads(self) -> IntTable:
        """By group and kind of leftover: below this gross load, `coefficients` overstate the value.

        A slab with no cuts earns no bonus for its use, and a leftover that is large enough for a
        remnant earns no age bonus. Where the slab has no such bonus, the least load is 0.
        """
        groups, (fixed, _, _) = self.instance.groups, self._slab_terms(self.value_form)
        least: IntTable = ((fixed > 0) & ~groups.opened[:, None]).astype(np.int64)
        pays_to_scrap = (self.value_form.per_remnant < 0) & (groups.remnant_load >= 0)
        least[pays_to_scrap, SCRAP] = groups.remnant_load[pays_to_scrap] + 1
        return least

    def _in_floats(self, form: LinearForm) -> Coefficients:
        parts = form.per_weight, *self._slab_terms(form), form.per_kept
        return Coefficients._make(part.astype(np.float64) for part in parts)

    def _slab_terms(self, form: LinearForm) -> tuple[BigInts, BigInts, BigInts]:
        """The tables of `Coefficients`. They use that a remnant is linear in the gross load."""
        with_remnant = form.per_slab + form.per_remnant * self._largest_remnant
        return (
            np.column_stack([form.per_slab, with_remnant]),
            np.column_stack([form.per_load, form.per_load - form.per_remnant]),
            np.column_stack([0 * form.per_load, -form.per_remnant * self.instance.cut_loss]),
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
        own_terms = self._slab_extremes().max(axis=1) + self.form.per_kept
        return int(min(by_orders, by_slabs) + np.dot(own_terms, counts))

    def _lowest(self) -> int:
        """No solution has a lower value."""
        by_orders = np.dot(np.minimum(self.form.per_weight, 0), self.instance.orders.most)
        counts = np.diff(self.instance.groups.first_slab)
        return int(by_orders + np.dot(self._slab_extremes().min(axis=1), counts))

    def _slab_extremes(self) -> BigInts:
        """By group: a slab's own terms when it is not used, or is all waste, load or remnant."""
        form, usable = self.form, self.instance.groups.terms["usable"]
        corners = (form.per_slab + rate * usable for rate in (0, form.per_load, form.per_remnant))
        return np.column_stack([0 * form.per_slab, *corners])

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
            form.per_kept,
            form.per_remnant * self._largest_remnant,
            form.per_remnant * self.instance.cut_loss,
            [_gcd(form.per_load - common, form.per_remnant) * _gcd(unit)],
        )
        return ValueGrid(int(np.dot(rates[constant], orders.most[constant])), spacing or 1)


def _gcd(*lists: Iterable[int]) -> int:
    return gcd(*(gcd(*numbers) for numbers in lists))


MatchingIncumbent = Incumbent[Objective, IntTable]
