"""The solvers' array types, and helpers for ragged arrays in compressed (CSR) form.

A ragged array is one flat array and its offsets `first`: row `k` is `flat[first[k]:first[k + 1]]`.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

# The number is the count of axes, which `jit.kernel` reads.
Ints = Annotated[NDArray[np.int64], 1]
Floats = Annotated[NDArray[np.float64], 1]
Flags = Annotated[NDArray[np.bool_], 1]
IntTable = Annotated[NDArray[np.int64], 2]
FloatTable = Annotated[NDArray[np.float64], 2]


def starts_of(sorted_keys: Ints, count: int) -> Ints:
    """Offsets such that key `k` owns `sorted_keys[start[k]:start[k + 1]]`."""
    return np.searchsorted(sorted_keys, np.arange(count + 1))


def spans(first: Ints, length: Ints) -> Ints:
    """Concatenate the ranges that start at `first[k]` and have `length[k]` numbers."""
    ends = np.cumsum(length)
    shifts: Ints = np.repeat(first - (ends - length), length)
    return shifts + np.arange(len(shifts))


def offsets(sizes: Ints | Flags) -> Ints:
    """The offsets of rows that have these sizes."""
    return np.concatenate(([0], np.cumsum(sizes)))


def owners(first: Ints) -> Ints:
    """The row of each element of a ragged array."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def members(first: Ints, rows: Ints) -> Ints:
    """The flat indices of all elements in some rows of a ragged array."""
    return spans(first[rows], first[rows + 1] - first[rows])


def flags(indices: Ints, size: int) -> Flags:
    """A boolean mask that is true at these indices."""
    marked = np.zeros(size, dtype=bool)
    marked[indices] = True
    return marked


def distinct(numbers: Ints) -> Ints:
    """The same as `np.unique`, whose hashing takes ten times as long on a million numbers."""
    rising = np.sort(numbers)
    return np.concatenate([rising[:1], rising[1:][rising[1:] != rising[:-1]]])


def totals(keys: Ints, amounts: Ints, count: int) -> Ints:
    """The exact sum of the amounts for each key."""
    sums = np.zeros(count, dtype=np.int64)
    np.add.at(sums, keys, amounts)
    return sums


def record(ints: str, floats: str = "") -> np.dtype[np.void]:
    """The dtype of a record with these integer and float fields, each list separated by spaces."""
    fields = [(name, "i8") for name in ints.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields)
