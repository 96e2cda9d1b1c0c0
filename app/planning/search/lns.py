"""Large neighbourhood search (LNS): free a part of the best solution, and solve that part exactly.

See Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems".
"""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from app.planning.search.budget import Budget
from app.planning.search.incumbent import Incumbent

Sub = TypeVar("Sub", bound=Incumbent[Any, Any])


class LnsParams(NamedTuple):
    """The time for each neighbourhood, and how its size adapts to what the solver can prove."""

    seconds: float
    first_size: float
    smallest: float
    largest: float
    growth: float
    """The size is multiplied by this after a neighbourhood was solved to optimality."""
    shrinkage: float
    """The size is multiplied by this after the solver ran out of time."""


class NeighbourhoodSearch(Generic[Sub]):
    """The LNS driver of one thread.

    `destroy(size)` makes a subproblem around the best solution: an incumbent that lifts its
    improvements to the whole. It returns None while there is no best solution. `repair` solves it.
    """

    def __init__(
        self,
        destroy: Callable[[int], Sub | None],
        repair: Callable[[Sub, Budget], object],
        params: LnsParams,
    ) -> None:
        self._destroy, self._repair, self._params = destroy, repair, params
        self._size = params.first_size

    def step(self, budget: Budget) -> bool:
        """Solve one neighbourhood. The answer is false where there was none to solve."""
        params = self._params
        if (subproblem := self._destroy(round(self._size))) is None:
            return False
        self._repair(subproblem, budget.within(params.seconds))
        if subproblem.proved or not budget.spent:  # An interrupted solve says nothing of the size.
            self._size *= params.growth if subproblem.proved else params.shrinkage
            self._size = min(max(self._size, params.smallest), params.largest)
        return True
