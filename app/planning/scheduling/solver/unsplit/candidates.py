"""State some or all of a model's candidate schedules as an MMKP, for the MMKP solver."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from app.planning.arrays import Ints, starts_of
from app.planning.backends.integers import BigInts
from app.planning.mmkp.model import MMKP, ExcessBudget, MmkpIncumbent, Selection
from app.planning.scheduling.model.unsplit import Solution, UnsplitIncumbent, UnsplitModel
from app.planning.search.incumbent import Incumbent, unchanged


class Candidates(Protocol):
    """An MMKP whose first groups are the listed items, and whose first resources the periods."""

    @property
    def mmkp(self) -> MMKP: ...

    def solution(self, selection: Selection) -> Solution:
        """The solution that a selection stands for. It costs no more than the selection."""

    def selection(self, solution: Solution) -> Selection | None:
        """The selection for a solution, or None where it is not among these candidates."""


class Listed:
    """All candidates of a model that has no items given by demand."""

    def __init__(self, model: UnsplitModel) -> None:
        self.mmkp, self._made = model.listed, model.lot_for_lot

    def solution(self, selection: Selection) -> Solution:
        return Solution(selection, self._made)

    def selection(self, solution: Solution) -> Selection:
        return solution.picks


def subproblem(whole: UnsplitIncumbent, candidates: Candidates, *, complete: bool) -> MmkpIncumbent:
    """An incumbent over some candidates, which lifts its solutions to the `whole`.

    It also lifts its bounds where the candidates are `complete`: they hold every better solution.
    """
    start = None
    if (best := whole.best) and (selection := candidates.selection(best.solution)) is not None:
        start = selection, best.found_by
    return Incumbent(
        candidates.mmkp,
        start=start,
        parent=whole,
        lift=candidates.solution,
        lift_bound=unchanged if complete else None,
    )


def with_groups(
    mmkp: MMKP, group: Ints, profit: BigInts, entries: tuple[Ints, Ints, BigInts]
) -> MMKP:
    """Add options, each with a `group` and a `profit`. An entry is (option, resource, consumption).

    All arrays are sorted, and they count the new groups and options from 0.
    """
    option, resource, consumption = (
        part[np.asarray(entries[2] > 0, dtype=bool)] for part in entries
    )
    first_option = starts_of(group, int(group.max(initial=-1)) + 1)
    return replace(
        mmkp,
        first_option=np.append(mmkp.first_option[:-1], mmkp.options + first_option),
        profit=np.append(mmkp.profit, profit),
        first_entry=np.append(
            mmkp.first_entry[:-1], mmkp.first_entry[-1] + starts_of(option, len(profit))
        ),
        entry_resource=np.append(mmkp.entry_resource, resource),
        consumption=np.append(mmkp.consumption, consumption),
    )


def with_unit_resources(mmkp: MMKP, count: int) -> MMKP:
    """Add resources, each with a capacity of 1 that cannot be exceeded."""
    zeros, excess_budget = np.zeros(count, dtype=np.int64), mmkp.excess_budget
    return replace(
        mmkp,
        first_resource=np.arange(mmkp.resources + count + 1),
        capacity=np.append(mmkp.capacity, zeros + 1),
        max_excess=np.append(mmkp.max_excess, zeros),
        excess_price=np.append(mmkp.excess_price, zeros),
        excess_budget=excess_budget
        and ExcessBudget(np.append(excess_budget.weight, zeros), excess_budget.most),
    )
