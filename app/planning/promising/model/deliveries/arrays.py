"""A problem with part deliveries in arrays. A solution holds the quantity sent for each entry."""

from typing import NamedTuple

from app.planning.arrays import Flags, Floats, Ints


class DeliveryArrays(NamedTuple):
    """The arrays that compiled code reads. The `first_*` arrays are offsets (see `arrays.py`).

    A request has options, which are its possible dates in rising order, and lines. It has one entry
    for each line and option, line after line. Quantities are counted in steps of their item, and
    money in millionths. The floats only guide a search: plans are scored in integers.

    An item has a resource for each day from which its stock can run short. An entry consumes the
    resource of its day and all later ones of its item.
    """

    first_option: Ints
    first_line: Ints
    first_entry: Ints
    most_deliveries: Ints
    partial: Flags
    required: Flags
    can_keep: Flags
    """Whether the request has an earlier promise that its options can keep."""
    must_keep: Flags
    keep_bonus: Floats
    """What keeping the earlier promise is worth."""
    serve_bonus: Floats
    """What any delivery at all is worth, beside its profit."""
    size: Floats
    """The size of the whole request. A delivery's share is its size divided by this."""
    least_size: Floats
    profit: Floats
    """What the whole request earns, for each option."""
    item: Ints
    need: Ints
    step_size: Floats
    """The size of one step, for each line."""
    resource: Ints
    """The first resource that an entry consumes. If it has none, that is past its item's last."""
    owed: Ints
    """The total of an entry's line that must have shipped by its day, to keep the promise."""
    first_resource: Ints
    capacity: Ints
