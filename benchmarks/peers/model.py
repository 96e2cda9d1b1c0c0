"""A mixed-integer linear program in exact decimals, independent of any solver."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

Number = Decimal | int
#: A linear expression, as pairs of a variable's index and its coefficient. An index may repeat.
Terms = list[tuple[int, Number]]


class Variable(NamedTuple):
    """A variable with the lower bound 0."""

    upper: Number
    resolution: Decimal | None
    """None for an integer. A continuous variable has an optimum at a multiple of its resolution,
    so CP-SAT can count it in that unit."""


class Constraint(NamedTuple):
    """lower <= terms <= upper, where None means no bound."""

    terms: Terms
    lower: Number | None
    upper: Number | None


@dataclass
class MipModel:
    """The objective, the variables and the constraints."""

    maximise: bool
    objective: Terms = field(default_factory=list)
    variables: list[Variable] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)

    def add_integer(self, upper: int = 1) -> int:
        """Add an integer variable, by default a binary one, and return its index."""
        self.variables.append(Variable(upper, None))
        return len(self.variables) - 1

    def add_continuous(self, upper: Number, resolution: Decimal) -> int:
        """Add a continuous variable, and return its index."""
        self.variables.append(Variable(upper, resolution))
        return len(self.variables) - 1

    def add_constraint(
        self, terms: Terms, *, lower: Number | None = None, upper: Number | None = None
    ) -> None:
        """Bound a linear expression from below, from above, or both."""
        self.constraints.append(Constraint(terms, lower, upper))

    def add_equality(self, terms: Terms, value: Number) -> None:
        """Fix a linear expression at a value."""
        self.add_constraint(terms, lower=value, upper=value)


def scaled(factor: Number, terms: Terms) -> Terms:
    """Multiply a linear expression by a constant."""
    return [(variable, factor * coefficient) for variable, coefficient in terms]


def resolution_of(numbers: Iterable[Number]) -> Decimal:
    """The largest power of ten, up to 1, of which all the numbers are multiples."""
    resolution = Decimal(1)
    for number in numbers:
        while number % resolution:
            resolution /= 10
    return resolution
