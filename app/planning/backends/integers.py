"""Convert the users' decimals to the exact integers that the solvers count in."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from math import gcd
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.planning.arrays import Ints
from app.planning.schema.decimals import DECIMALS, FINEST, tidy

#: Integers of any size: int64 where their sum fits in it, or else Python's own (dtype object).
BigInts = NDArray[Any]

_MILLION = Decimal(10**DECIMALS)


def big_ints(numbers: Iterable[int]) -> BigInts:
    """Make an array of which no sum can overflow."""
    array = numbers if isinstance(numbers, np.ndarray) else np.array(list(numbers), dtype=object)
    fits = np.abs(array.astype(np.float64)).sum() < 2.0**61
    return array.astype(np.int64 if fits else object, copy=False)


def millionths(numbers: Iterable[Decimal]) -> Ints:
    """Convert input numbers to whole millionths. This is exact, as input keeps six decimals."""
    return np.array([int(number * _MILLION) for number in numbers], dtype=np.int64)


@dataclass(frozen=True)
class Resolution:
    """The amount that one integer unit of a model stands for, such as 0.001 t."""

    millionths: int

    @classmethod
    def of(cls, *amounts: Ints) -> Self:
        """The coarsest resolution that states some arrays of `millionths` exactly."""
        return cls(gcd(*(int(np.gcd.reduce(part, axis=None)) for part in amounts)) or 1)

    @property
    def size(self) -> Decimal:
        return self.amount(1)

    def count(self, amounts: Ints) -> Ints:
        """Convert `millionths` to whole units, rounding down."""
        return amounts // self.millionths

    def amount(self, units: int) -> Decimal:
        """Convert whole units back to the users' decimal."""
        return tidy(int(units) * self.millionths * FINEST)
