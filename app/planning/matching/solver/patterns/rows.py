"""What the master's rows count, which is also all that a branch can limit."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from app.planning.matching.solver.patterns.pattern import Pattern


class Row(NamedTuple):
    """`cuts` counts a group's slabs that have `pieces` or more of an order."""

    counts: Literal["pieces", "weight", "slabs", "remnants", "cuts"]
    group: int = -1
    order: int = -1
    pieces: int = 0


Limits = Mapping[Row, tuple[float, float]]


def rows_of(pattern: Pattern) -> Iterator[tuple[Row, int]]:
    """Every row that a pattern would count in, and by how much."""
    yield Row("slabs", pattern.group), 1
    if pattern.remnant:
        yield Row("remnants", pattern.group), 1
    for order, pieces, weight in pattern.cuts:
        yield Row("pieces", -1, order), pieces
        yield Row("weight", -1, order), weight
        for least in range(1, pieces + 1):
            yield Row("cuts", pattern.group, order, least), 1
