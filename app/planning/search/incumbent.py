"""The incumbent: the best solution and the best bound that a search has found so far.

Every model is a maximisation in exact numbers. A kind that minimises a cost maximises minus that
cost. A bound of minus infinity says that the model has no solution.
"""

from collections.abc import Callable, Iterable
from math import floor, inf
from threading import RLock
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from app.planning.search.statistics import credit_running_step

#: The value of a solution, which is an exact integer, or a bound, which may be a float.
Value = int | float

S = TypeVar("S")
S_contra = TypeVar("S_contra", contravariant=True)


class Model(Protocol[S_contra]):
    """A problem that can score its own solutions."""

    def value(self, solution: S_contra, /) -> Value | None:
        """The exact objective value, or None where the solution breaks a constraint."""


M = TypeVar("M", bound=Model[Any])


class Parent(Protocol[S_contra]):
    """What an incumbent passes its improvements to: an incumbent, a decomposition or an archive."""

    def offer(self, solution: S_contra, found_by: Iterable[str], /) -> bool: ...

    def tighten(self, bound: Value, /) -> None: ...

    def done(self) -> bool: ...


class SolutionsOnly(Generic[S_contra]):
    """The parent of a search with another objective, such as one for a point of the trade-off.

    It passes solutions on, but no bounds. The search goes on when the `parent` is done.
    """

    def __init__(self, parent: Parent[S_contra]) -> None:
        self.offer = parent.offer

    def tighten(self, bound: Value, /) -> None:
        pass

    def done(self) -> bool:
        return False


class ValueGrid(NamedTuple):
    """The values that an objective can take: `offset` plus a whole multiple of `spacing`."""

    offset: int = 0
    spacing: int = 1

    def round_down(self, value: Value) -> Value:
        """The highest value on the grid that is at most `value`."""
        if abs(value) == inf:
            return value
        return floor(value) - (floor(value) - self.offset) % self.spacing


_INTEGERS = ValueGrid()


class Found(NamedTuple, Generic[S]):
    """A feasible solution, its objective value, and the search steps that led to it."""

    solution: S
    value: Value
    found_by: tuple[str, ...]


def unchanged(value: S) -> S:
    """The `lift` or `lift_bound` of a model that is stated in the same terms as its parent."""
    return value


class Incumbent(Generic[M, S]):
    """The best solution and bound of one model. All steps and threads of a search share it.

    The model scores every offered solution again, so no search step has to be trusted. A solution
    must not change after it is offered.

    - `bound` is a first bound. No solution is worth less than `lowest`, so a bound below that
      proves that none exists. Bounds are rounded down to `grid`.
    - Of two solutions with equal values, the one with the larger `tie_break` wins.
    - `start` is a first solution and its steps. It is ignored if it is infeasible.
    - A subproblem passes each improvement to its `parent`. `lift` restates a solution in the
      parent's terms. `lift_bound` does so for a bound. Leave it out where the subproblem is a mere
      restriction, whose bounds say nothing about the parent.
    """

    def __init__(
        self,
        model: M,
        *,
        bound: Value = inf,
        lowest: Value = -inf,
        grid: ValueGrid = _INTEGERS,
        tie_break: Callable[[S], int] = lambda _: 0,
        start: tuple[S, Iterable[str]] | None = None,
        parent: Parent[Any] | None = None,
        lift: Callable[[S], Any] = unchanged,
        lift_bound: Callable[[Value], Value] | None = None,
    ) -> None:
        self.model, self.grid = model, grid
        self.best: Found[S] | None = None
        self.bound: Value = inf
        self._lowest, self._tie_break = lowest, tie_break
        self._parent, self._lift, self._lift_bound = parent, lift, lift_bound
        self._lock = RLock()
        if start and (value := model.value(start[0])) is not None:
            self.best = Found(start[0], value, tuple(start[1]))
        if self._lower_bound_to(bound) and parent and lift_bound:
            parent.tighten(lift_bound(self.bound))

    @property
    def value(self) -> Value:
        """The best solution's value, or minus infinity while there is none."""
        return best.value if (best := self.best) else -inf

    @property
    def found_by(self) -> tuple[str, ...]:
        return best.found_by if (best := self.best) else ()

    @property
    def cutoff(self) -> Value:
        """The least value of a better solution. A subproblem with a lower bound can be pruned."""
        best = self.best
        return self.grid.round_down(best.value) + self.grid.spacing if best else self._lowest

    @property
    def proved(self) -> bool:
        """Whether the best solution is proved optimal, or the model is proved infeasible."""
        return self.bound <= self.value

    @property
    def infeasible(self) -> bool:
        return self.bound == -inf

    def done(self) -> bool:
        """Whether this model, or a problem that it belongs to, needs no more work."""
        return self.proved or (self._parent is not None and self._parent.done())

    def offer(self, solution: S, found_by: Iterable[str]) -> bool:
        """Accept a solution if it is feasible and better than the best one."""
        if (value := self.model.value(solution)) is None or value < self.value:
            return False
        with self._lock:
            best, tie = self.best, self._tie_break
            if best and (value, tie(solution)) <= (best.value, tie(best.solution)):
                return False
            self.best = best = Found(solution, value, tuple(dict.fromkeys(found_by)))
        if self._parent is None:
            credit_running_step(solutions=1)
        else:
            self._parent.offer(self._lift(solution), best.found_by)
        return True

    def tighten(self, bound: Value) -> None:
        """Record that no solution which beats the best one is worth more than `bound`."""
        if not self._lower_bound_to(bound):
            return
        if self._parent is None:
            credit_running_step(bounds=1)
        elif self._lift_bound:
            self._parent.tighten(self._lift_bound(self.bound))

    def close(self) -> None:
        """Record that no solution beats the best one or, where there is none, that none exists."""
        self.tighten(-inf)

    def _lower_bound_to(self, bound: Value) -> bool:
        if not bound < self.bound:  # This also ignores a bound that is not a number.
            return False
        rounded = self.grid.round_down(bound)
        with self._lock:
            rounded = max(rounded if rounded >= self._lowest else -inf, self.value)
            improves, self.bound = rounded < self.bound, min(rounded, self.bound)
        return improves
