"""Split a model into components that share no constraint, and add up their solutions and bounds."""

from collections.abc import Callable, Iterable
from math import inf
from typing import Any, Generic, Self, TypeVar

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from app.planning.arrays import Ints, starts_of
from app.planning.search.incumbent import Incumbent, Parent, Value
from app.planning.search.statistics import credit_running_step
from app.planning.search.throttle import Throttle

S = TypeVar("S")

#: The left and the right nodes of a bipartite graph's component, each in rising order.
Component = tuple[Ints, Ints]

_SECONDS_BETWEEN_MERGES = 0.01


def components(left: Ints, right: Ints, lefts: int, rights: int) -> list[Component]:
    """The connected components of a bipartite graph.

    Edge `k` joins `left[k]` and `right[k]`. A node with no edge is a component of its own.
    """
    size = lefts + rights
    edges = coo_array((np.ones(len(left), dtype=bool), (left, right + lefts)), shape=(size, size))
    count, label = connected_components(edges, directed=False)
    sides = _members(label[:lefts], count), _members(label[lefts:], count)
    return list(zip(*sides, strict=True))


def bundled(
    parts: Iterable[Component], size: Callable[[Component], int], bundle_size: float
) -> list[Component]:
    """Join small components into bundles, because setting one up takes longer than solving it.

    A component that is larger than `bundle_size` mostly stays alone. Those of size 0 make a bundle.
    """
    bundles: dict[float, list[Component]] = {}
    total = 0
    for part in sorted(parts, key=size):
        total += size(part)
        bundles.setdefault(-(-total // bundle_size), []).append(part)
    sides = (zip(*bundle, strict=True) for bundle in bundles.values())
    return [(np.sort(np.hstack(left)), np.sort(np.hstack(right))) for left, right in sides]


def _members(label: Ints, count: int) -> list[Ints]:
    nodes = np.argsort(label, kind="stable")
    start = starts_of(label[nodes], count)
    return [nodes[start[at] : start[at + 1]] for at in range(count)]


class Decomposition(Generic[S]):
    """The parent of the components' incumbents. It passes their sum on to the `whole`.

    Make each component's incumbent with this `parent` and with `lift_bound=unchanged`, and put it
    into `incumbents`. That may wait until the component is first needed. `merge` joins the best
    solutions of `incumbents` into one of the whole, or returns None where it has none to offer.
    `steps` are the search steps that made the solution from which the components start.
    Use the decomposition in a `with` block, whose end passes on the last improvements.
    """

    def __init__(
        self, whole: Parent[S], count: int, merge: Callable[[], S | None], steps: Iterable[str] = ()
    ) -> None:
        self.incumbents: list[Incumbent[Any, Any] | None] = [None] * count
        self._whole, self._merge, self._first_steps = whole, merge, tuple(steps)
        self._infeasible = False
        self._merges = Throttle(self._pass_on, _SECONDS_BETWEEN_MERGES)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.flush()
        self._merges.close()

    def offer(self, _solution: object, _found_by: Iterable[str], /) -> bool:
        credit_running_step(solutions=1)
        self._merges.request()
        return True

    def tighten(self, bound: Value, /) -> None:
        credit_running_step(bounds=1)
        self._infeasible |= bound == -inf
        self._merges.request()

    def done(self) -> bool:
        """Whether the whole needs no more work, or a component is proved infeasible."""
        return self._infeasible or self._whole.done()

    def flush(self) -> None:
        """Pass on the components' solutions and bounds now."""
        self._merges.run_now()

    def _pass_on(self) -> None:
        known = [incumbent for incumbent in self.incumbents if incumbent]
        bounds = [incumbent.bound for incumbent in known]
        if (solution := self._merge()) is not None:
            steps = (step for incumbent in known for step in incumbent.found_by)
            self._whole.offer(solution, dict.fromkeys([*self._first_steps, *steps]))
        if self._infeasible:
            self._whole.tighten(-inf)
        elif len(known) == len(self.incumbents):
            self._whole.tighten(sum(bounds))
