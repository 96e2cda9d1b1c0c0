"""Convert widths and thicknesses between inches and millimetres."""

from decimal import Decimal
from typing import Any

from app.db.tables.books import BookRow
from app.planning.schema.decimals import tidy
from app.planning.schema.fields import read_decimal

_MM_PER_INCH = Decimal("25.4")
LENGTHS = tuple(name + end for name in ("width", "thickness") for end in ("", "_min", "_max"))


def length_unit_of(book: BookRow | None) -> str | None:
    """Return the unit that an order book or an inventory states, if it states one."""
    return book.settings.get("length_unit") if book else None


def with_lengths_in(record: Any, unit: str | None, target: str | None) -> Any:
    """Convert an order, a slab or a cast. Where a unit is not stated, it is taken to be the other.

    Inches convert exactly. From mm, a length keeps 28 digits, so it still compares as it did. What
    is no length in a raw record is left for its validation to refuse.
    """
    if not (unit and target and unit != target and isinstance(record, dict)):
        return record
    lengths = {}
    for name in LENGTHS:
        try:
            length = read_decimal(record.get(name))
        except ValueError:
            continue
        if length.is_finite() and length.adjusted() < 20:
            lengths[name] = tidy(length * _MM_PER_INCH if unit == "in" else length / _MM_PER_INCH)
    return record | lengths
