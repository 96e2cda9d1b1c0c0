"""The textbook model of a choice problem, in CP-SAT: one true variable in each group."""

from collections.abc import Iterator
from itertools import pairwise
from math import floor, isfinite
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel

from app.planning.arrays import Ints, starts_of
from app.planning.choice import digits
from app.planning.choice.best import Best
from app.planning.choice.digits import Term, add_at_most, new_amount, times
from app.planning.choice.model import Choice, Selection
from app.planning.common.cpsat import solve_model
from app.planning.search.budget import Budget

#: A longer sum is carried along its chain in a variable, not written out again for each limit.
_LONGEST_REPEAT = 100


def solve_compact(best: Best, budget: Budget, **parameters: Any) -> None:
    """Improve on `best` and its bound, until proof or the end of the budget.

    `parameters` are CP-SAT's own.
    """
    if budget.spent or best.done():
        return
    model = _Model(best.choice)
    for _ in model.build():
        if budget.spent or best.done():
            return
    if best.selection is not None:
        model.hint(best.selection)
    found_by = [*best.found_by, "cpsat"]

    def on_bound(bound: float | None) -> None:
        if bound is not None and isfinite(bound):
            best.tighten(model.exact_bound(bound))

    while not best.done():
        outcome = solve_model(
            model.cp,
            budget,
            on_solution=lambda values: best.offer(model.selection(values), found_by),
            on_bound=on_bound,
            until=best.done,
            **parameters,
        )
        if outcome.values is not None:
            best.offer(model.selection(outcome.values), found_by)
        on_bound(outcome.bound)
        if not outcome.proved:
            return
        if outcome.values is None:
            best.close()
        elif best.value is not None and not best.proved:
            model.demand_more_than(best.value)


class _Model:
    """Every constraint is exact. An objective that is too large is rounded up to a coarser unit;
    its optimum then proves nothing until no selection is left that is worth more, exactly.
    """

    def __init__(self, choice: Choice) -> None:
        self.cp = CpModel()
        self._choice = choice
        self._chosen: list[Any] = []
        self._objective: list[Term] = []
        self._allowance: list[Term] = []
        self._least_gain, self._unit = 0, 1

    def build(self) -> Iterator[None]:
        """Pauses often, since a large model takes seconds."""
        for gains in pairwise(self._choice.first_option.tolist()):
            self._add_group(self._choice.gain[slice(*gains)].tolist())
            yield
        for limit, load in self._loads():
            self._add_limit(limit, load)
            yield
        if self._choice.allowance:
            add_at_most(self.cp, self._allowance, self._choice.allowance.most)
        self._unit = digits.reach(self._objective) // digits.LARGEST_SUM + 1
        coarse = [term._replace(factor=-(-term.factor // self._unit)) for term in self._objective]
        self.cp.maximize(digits.total(coarse))

    def hint(self, selection: Selection) -> None:
        values = np.bincount(selection, minlength=self._choice.options)
        for variable, value in zip(self._chosen, values.tolist(), strict=True):
            self.cp.add_hint(variable, value)

    def demand_more_than(self, value: int) -> None:
        self.cp.clear_hints()  # type: ignore[no-untyped-call]
        add_at_most(self.cp, times(-1, self._objective), self._least_gain - value - 1)

    def selection(self, values: Ints) -> Selection:
        return np.flatnonzero(values[: self._choice.options])

    def exact_bound(self, bound: float) -> int:
        return self._least_gain + self._unit * floor(bound + 0.5)

    def _add_group(self, gains: list[int]) -> None:
        chosen, least = [self.cp.new_bool_var("") for _ in gains], min(gains)
        self.cp.add_exactly_one(chosen)
        self._chosen += chosen
        self._least_gain += least
        self._objective += [Term(gain - least, x) for gain, x in zip(gains, chosen, strict=True)]

    def _loads(self) -> Iterator[tuple[int, list[Term]]]:
        choice = self._choice
        uses = np.argsort(choice.use_limit, kind="stable")
        first = starts_of(choice.use_limit[uses], choice.limits)
        for begin, end in pairwise(choice.first_limit.tolist()):
            load: list[Term] = []
            for limit in range(begin, end):
                own = uses[first[limit] : first[limit + 1]]
                chosen = [self._chosen[option] for option in choice.option_of[own].tolist()]
                load = [*load, *map(Term, choice.use_amount[own].tolist(), chosen)]
                if len(load) > _LONGEST_REPEAT and limit + 1 < end:
                    load = self._in_one_amount(load)
                yield limit, load

    def _in_one_amount(self, terms: list[Term]) -> list[Term]:
        amount = new_amount(self.cp, digits.reach(terms))
        add_at_most(self.cp, terms + times(-1, amount), 0)
        return amount

    def _add_limit(self, limit: int, load: list[Term]) -> None:
        choice, capacity = self._choice, int(self._choice.capacity[limit])
        most = min(int(choice.max_excess[limit]), max(digits.reach(load) - capacity, 0))
        excess = new_amount(self.cp, most)
        add_at_most(self.cp, load + times(-1, excess), capacity)
        self._objective += times(-int(choice.excess_price[limit]), excess)
        if choice.allowance:
            self._allowance += times(int(choice.allowance.weight[limit]), excess)
