"""The compact integer program of an MMKP in CP-SAT: exactly one true variable per group."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import IntVar

from app.planning.arrays import Ints, flags, starts_of
from app.planning.backends.cpsat import IntegerProgram, Term, Terms, magnitude, times
from app.planning.mmkp.model import MMKP, MmkpIncumbent, Selection
from app.planning.mmkp.params import PARAMS
from app.planning.search.budget import Budget

#: With these parameters CP-SAT adds cutting planes, which close much of a sparse model's gap.
WITH_CUTS = {"linearization_level": 2}


def solve_by_cpsat(incumbent: MmkpIncumbent, budget: Budget, **parameters: Any) -> None:
    """Improve the incumbent until it is done or the budget is spent. `parameters` are CP-SAT's."""
    model, budget = incumbent.model, budget.until(incumbent.done)
    compact = _CompactProgram(model)
    for _ in compact.build():
        if budget.spent:
            return
    if best := incumbent.best:
        chosen = flags(best.solution, model.options).tolist()
        for variable, value in zip(compact.chosen, chosen, strict=True):
            compact.program.cp.add_hint(variable, value)

    def read(values: Ints) -> Selection:
        return np.flatnonzero(values[: model.options])

    compact.program.improve(incumbent, read, [*incumbent.found_by, "cpsat"], budget, **parameters)


class _CompactProgram:
    def __init__(self, model: MMKP) -> None:
        self.program = IntegerProgram()
        self.chosen: list[IntVar] = []
        self._model = model
        self._objective: Terms = []
        self._drawn: Terms = []
        self._least_profit = 0

    def build(self) -> Iterator[None]:
        """Yield often, so that the caller can check the clock. A large model takes seconds."""
        model = self._model
        for begin, end in pairwise(model.first_option.tolist()):
            self._add_group(model.profit[begin:end].tolist())
            yield
        for resource, load in self._loads():
            self._add_resource(resource, load)
            yield
        if model.excess_budget:
            self.program.at_most(self._drawn, model.excess_budget.most)
        self.program.maximise(self._objective, self._least_profit)

    def _add_group(self, profits: list[int]) -> None:
        chosen, least = [self.program.cp.new_bool_var("") for _ in profits], min(profits)
        self.program.cp.add_exactly_one(chosen)
        self.chosen += chosen
        self._least_profit += least
        self._objective += [Term(p - least, x) for p, x in zip(profits, chosen, strict=True)]

    def _loads(self) -> Iterator[tuple[int, Terms]]:
        model = self._model
        entries = np.argsort(model.entry_resource, kind="stable")
        first = starts_of(model.entry_resource[entries], model.resources)
        for begin, end in pairwise(model.first_resource.tolist()):
            load: Terms = []
            for resource in range(begin, end):
                own = entries[first[resource] : first[resource + 1]]
                chosen = [self.chosen[option] for option in model.entry_option[own].tolist()]
                load = [*load, *map(Term, model.consumption[own].tolist(), chosen)]
                if len(load) > PARAMS.longest_repeated_sum and resource + 1 < end:
                    total = self.program.integer(magnitude(load))
                    self.program.at_most(load + times(-1, total), 0)
                    load = total
                yield resource, load

    def _add_resource(self, resource: int, load: Terms) -> None:
        model, capacity = self._model, int(self._model.capacity[resource])
        most = min(int(model.max_excess[resource]), max(magnitude(load) - capacity, 0))
        excess = self.program.integer(most)
        self.program.at_most(load + times(-1, excess), capacity)
        self._objective += times(-int(model.excess_price[resource]), excess)
        if model.excess_budget:
            self._drawn += times(int(model.excess_budget.weight[resource]), excess)
