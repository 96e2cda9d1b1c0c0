"""The solvers' arrays: their types, and how a flat one is cut into runs."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

# The number is the count of axes, which `kernel` reads.
Ints = Annotated[NDArray[np.int64], 1]
Floats = Annotated[NDArray[np.float64], 1]
Flags = Annotated[NDArray[np.bool_], 1]
IntTable = Annotated[NDArray[np.int64], 2]
FloatTable = Annotated[NDArray[np.float64], 2]


def starts_of(sorted_keys: Ints, count: int) -> Ints:
    """Offsets such that key `k` owns `sorted_keys[start[k]:start[k + 1]]`."""
    return np.searchsorted(sorted_keys, np.arange(count + 1))


def spans(first: Ints, length: Ints) -> Ints:
    """The ranges `first[k] .. first[k] + length[k]`, one after another."""
    ends = np.cumsum(length)
    shifts: Ints = np.repeat(first - (ends - length), length)
    return shifts + np.arange(len(shifts))


def offsets(sizes: Ints | Flags) -> Ints:
    """Where each of some runs of these sizes starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(sizes)))


def owners(first: Ints) -> Ints:
    """For each member, the run that it is in, by the offsets `first`."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def members(first: Ints, runs: Ints) -> Ints:
    """All that some runs hold, by the offsets `first`."""
    return spans(first[runs], first[runs + 1] - first[runs])


def flags(indices: Ints, size: int) -> Flags:
    marked = np.zeros(size, dtype=bool)
    marked[indices] = True
    return marked


def distinct(numbers: Ints) -> Ints:
    """As `np.unique`, whose hashing takes ten times as long on a million numbers."""
    rising = np.sort(numbers)
    return np.concatenate([rising[:1], rising[1:][rising[1:] != rising[:-1]]])


def totals(keys: Ints, amounts: Ints, count: int) -> Ints:
    """The exact sum of the amounts for each key."""
    sums = np.zeros(count, dtype=np.int64)
    np.add.at(sums, keys, amounts)
    return sums


def record(ints: str, floats: str = "") -> np.dtype[np.void]:
    """The type of a record with these whole and real fields, each list separated by spaces."""
    fields = [(name, "i8") for name in ints.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields)
