"""A promising problem in arrays. Each request chooses one option: a date, or to be declined."""

from typing import NamedTuple

from app.planning.arrays import Flags, Floats, Ints

#: The day of a decline, which comes after every date. Other days are the ordinals of dates.
NEVER = 2**22 - 1


class Instance(NamedTuple):
    """The arrays that compiled code reads. The `first_*` arrays are offsets (see `arrays.py`).

    A request's options are sorted by day, and their profit never rises. So its first option earns
    the most, and its last takes the least stock. A selection holds one option per request.

    An item has one resource for each day on which more of it becomes available to promise. A line
    consumes the resource of its shipping day, and all later resources of its item.
    """

    first_option: Ints
    day: Ints
    profit: Floats
    """The rounded profit of each option. It only guides a search: plans are scored in integers."""
    undominated: Flags
    """Whether an option earns more than the next one. The others only serve to ship earlier."""
    first_line: Ints
    item: Ints
    quantity: Ints
    first_entry: Ints
    """An option has one entry for each line of its request."""
    entry_resource: Ints
    """The first resource that an entry consumes. For a decline, it is past the item's last."""
    first_resource: Ints
    capacity: Ints
