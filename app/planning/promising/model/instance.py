"""A promising problem in arrays: each request chooses one option, a date or to be declined."""

from typing import NamedTuple

from app.planning.arrays import Flags, Floats, Ints

#: The day of a decline, after every date in the calendar. Other days are dates' ordinals.
NEVER = 2**22 - 1


class Instance(NamedTuple):
    """A `first_*` array holds offsets, and a selection holds each request's option.

    A request's options come by rising day and never rise in gain, so its first is the best and its
    last takes the least stock. An item has a limit for each day on which more of it is available
    to promise. A line counts on the limit of its day and on all of the item's later ones.
    """

    first_option: Ints
    day: Ints
    gain: Floats
    """Rounded, to guide a search. Plans are scored in whole numbers."""
    useful: Flags
    """By option: it gains more than the next. The others only serve to ship early."""
    first_line: Ints
    item: Ints
    amount: Ints
    first_use: Ints
    """By option, which has a use for each line of its request."""
    use_limit: Ints
    """For a decline: the end of the item's limits, so that it counts on none."""
    first_limit: Ints
    capacity: Ints
