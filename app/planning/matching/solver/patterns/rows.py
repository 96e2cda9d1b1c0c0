"""The rows of the master LP. Branching limits these same rows, so pricing keeps its form."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from app.planning.matching.solver.patterns.pattern import Pattern


class Row(NamedTuple):
    """What a row counts. `cuts` counts the slabs of a group with `pieces` or more of an order."""

    counts: Literal["pieces", "weight", "slabs", "remnants", "cuts"]
    group: int = -1
    order: int = -1
    pieces: int = 0


#: The lower and the upper limit of some rows.
Limits = Mapping[Row, tuple[float, float]]


def rows_of(pattern: Pattern) -> Iterator[tuple[Row, int]]:
    """Every row in which a pattern has a coefficient, and that coefficient."""
    yield Row("slabs", pattern.group), 1
    if pattern.remnant:
        yield Row("remnants", pattern.group), 1
    for order, pieces, weight in pattern.cuts:
        yield Row("pieces", -1, order), pieces
        yield Row("weight", -1, order), weight
        for least in range(1, pieces + 1):
            yield Row("cuts", pattern.group, order, least), 1
