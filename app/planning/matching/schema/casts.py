"""The names of the copies of a cast: `ID#1`, `ID#2` and so on."""

import re
from collections.abc import Collection, Iterator
from itertools import count

_COPY = re.compile(r"(.+)#([1-9][0-9]{0,9})", re.DOTALL)
#: The characters that `#` and a copy's number may add to the id of a cast.
LONGEST_SUFFIX = 11


def split_copy(name: str) -> tuple[str, int] | None:
    """The cast's id and the copy's number, if the name has the form of a copy's name."""
    found = _COPY.fullmatch(name)
    return (found[1], int(found[2])) if found else None


def copy_name(cast_id: str, number: int) -> str:
    """The name of one copy."""
    return f"{cast_id}#{number}"


def copy_names(cast_id: str, first: int, taken: Collection[str] = ()) -> Iterator[str]:
    """Endless names for new copies, numbered from `first`, without those that are `taken`."""
    names = (copy_name(cast_id, number) for number in count(first))
    return (name for name in names if name not in taken)
