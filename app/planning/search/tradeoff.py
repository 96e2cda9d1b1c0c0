"""Search for the Pareto front of two integer objectives, both minimised.

Weighted sums find the corners of the front's convex hull (Aneja and Nair, "Bicriteria
Transportation Problem"). Caps on the secondary objective find the points between the corners, and
prove that none is missing (the epsilon-constraint method). Both take the widest gap first, so that
the front is evenly spread whenever the time ends.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from app.planning.search.budget import Budget
from app.planning.search.pareto import Front

#: Minimise `primary + price * secondary`, and add what is found to the front.
AtPrice = Callable[[Fraction, Budget], object]
#: Minimise the primary objective with a cap on the secondary one (None: no cap), and add what is
#: found to the front. Return whether the front is then proved to hold the optimum under that cap.
Within = Callable[[int | None, Budget], bool]


class _Gap(NamedTuple):
    """A box between two neighbouring points, in which a further point could lie."""

    ceiling: float
    """Such a point has a smaller primary objective than this."""
    low: float
    high: float
    """Its secondary objective is from `low` to `high`."""
    height: float


def find_corners(
    front: Front[Any], at_price: AtPrice, steepest: Fraction, solves: int, budget: Budget
) -> None:
    """Try up to `solves` prices, with equal time. `steepest` is the first of them."""
    tried: set[Fraction] = set()
    while len(tried) < solves and not budget.spent:
        fresh = (p for p in (steepest, Fraction(0), *_slopes(front)) if p not in tried)
        if (price := next(fresh, None)) is None:
            return
        at_price(price, budget.share(1 / (solves - len(tried))))
        tried.add(price)


def fill_gaps(front: Front[Any], within: Within, seconds: float, budget: Budget) -> bool:
    """Search until the front is proved complete (True) or the budget is spent (False).

    A solve gets `seconds` at first. That time doubles whenever all open gaps have been tried.
    """
    proofs: Front[None] = Front()  # Its points are negated, so `covers` finds a larger proved box.
    while True:
        tried: set[float] = set()
        while gaps := [gap for gap in _gaps(front) if not proofs.covers(-gap.ceiling, -gap.high)]:
            if budget.spent:
                return False
            if (cap := _next_cap(gaps, tried)) is None:
                break
            tried.add(cap)
            if within(None if cap == inf else int(cap), budget.within(seconds)):
                points = zip(front.primary, front.secondary, strict=True)
                proofs.add(-min((p for p, s in points if s <= cap), default=inf), -cap, None)
        else:
            return True
        seconds *= 2


def _slopes(front: Front[Any]) -> list[Fraction]:
    """The prices at which neighbouring corners tie, for the corners farthest apart first."""
    hull: list[tuple[int, int]] = []
    for point in zip(map(int, front.secondary), map(int, front.primary), strict=True):
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    edges = sorted(pairwise(hull), key=lambda e: (e[1][0] - e[0][0]) * (e[1][1] - e[0][1]))
    return [_slope(*edge) for edge in edges]


def _slope(left: tuple[int, int], right: tuple[int, int]) -> Fraction:
    return Fraction(left[1] - right[1], right[0] - left[0])


def _gaps(front: Front[Any]) -> Iterator[_Gap]:
    primary: list[float] = [inf, *map(int, front.primary), -inf]
    secondary: list[float] = [0, *map(int, front.secondary), inf]
    for (upper, lower), (left, right) in zip(pairwise(primary), pairwise(secondary), strict=True):
        if right > 0:
            yield _Gap(upper, left, right - 1, upper - lower)


def _next_cap(gaps: list[_Gap], tried: set[float]) -> float | None:
    """The middle of the largest gap or, on the second visit, its far end, whose proof closes it."""
    untried = [gap for gap in gaps if gap.high not in tried]
    if not untried:
        return None
    _, low, high, height = max(untried, key=lambda gap: (gap.high - gap.low + 1) * gap.height)
    visited = any(low <= cap <= high for cap in tried)
    return high if visited or height == inf else (low + high) // 2
