"""The duals of the master LP, in the form in which compiled code reads them."""

from typing import Annotated, Any, NamedTuple

from numpy.typing import NDArray

from app.planning.arrays import Floats, Ints, record
from app.planning.matching.model.objective import Coefficients

#: A dual that each pattern of a group pays if it has at least `pieces` pieces of an order.
PAIR_DUAL = record("group order pieces", "dual")


class Duals(NamedTuple):
    """The duals of the problem's own rows. They also guide the local search."""

    objective: Coefficients
    """The objective, in which the dual of waste takes the place of its price."""
    weight: Floats
    """By order: for a unit of weight."""
    piece: Floats
    """By order: for a piece."""


class BranchingDuals(NamedTuple):
    """The duals of the rows that branching and cutting planes have added."""

    remnant: Floats
    """By group: for a pattern that leaves a remnant."""
    pairs: Annotated[NDArray[Any], 1, PAIR_DUAL]
    first_pair: Ints
    """Group `g` has `pairs[first_pair[g]:first_pair[g + 1]]`."""
