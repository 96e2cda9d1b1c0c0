"""State some or all of a model's candidate schedules as an MMKP, for the MMKP solver."""

from typing import Protocol

from app.planning.mmkp.model import MMKP, MmkpIncumbent, Selection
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
