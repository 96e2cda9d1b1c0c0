"""Convert widths and thicknesses between inches and millimetres."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from app.db.tables.books import BookRow
from app.planning.schema.decimals import DECIMALS, tidy
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import read_decimal
from app.planning.schema.result import Finding
from app.service.books.storage.repository import Data, title

_MM_PER_INCH = Decimal("25.4")
_LENGTHS = tuple(name + end for name in ("width", "thickness") for end in ("", "_min", "_max"))


def length_unit_of(book: BookRow | None) -> str | None:
    """Return the unit that an order book or an inventory states, if it states one."""
    return book.settings.get("length_unit") if book else None


def length_unit_change(book: BookRow, old: str | None) -> Iterator[Finding]:
    """Warn of an upload that gives a book's lengths another meaning."""
    if old and old != (new := length_unit_of(book)) and "in" in (old, new):
        message = (
            f"This upload changes the length unit of {title(book)} from {old} to {new or 'none'}."
        )
        yield Finding(code="length_unit_changed", message=message, ids=[book.id])


def unconverted_patch(book: BookRow, unit: str | None) -> Iterator[Finding]:
    """Warn of a patch in inches that cannot be converted, because its book states no unit."""
    if unit == "in" and not length_unit_of(book):
        message = (
            f"These lengths are in inches, and were stored as they are, because {title(book)} has "
            "no length unit. If its other lengths are in mm, store it with its `length_unit`."
        )
        yield Finding(code="length_unit_assumed", message=message, ids=[book.id])


def with_lengths_in(record: Any, unit: str | None, target: str | None) -> Any:
    """Convert an order, a slab or a cast. Where a unit is not stated, it is taken to be the other.

    Inches convert exactly. From mm, a length keeps 28 digits, so it still compares as it did. What
    is no length in a raw record is left for its validation to refuse.
    """
    if not (unit and target and unit != target and isinstance(record, dict)):
        return record
    lengths = {}
    for name in _LENGTHS:
        try:
            length = read_decimal(record.get(name))
        except ValueError:
            continue
        if length.is_finite() and length.adjusted() < 20:
            lengths[name] = tidy(length * _MM_PER_INCH if unit == "in" else length / _MM_PER_INCH)
    return record | lengths


def exactly_in(records: list[Data], unit: str | None, target: str | None) -> list[Data]:
    """Convert valid records, or refuse where a length would have to be rounded."""
    results = [with_lengths_in(record, unit, target) for record in records]
    for record in results if unit != target else ():
        for name in _LENGTHS:
            if (length := record.get(name)) and length != round(length, DECIMALS):
                cause = f"the {name} of {record['id']} has more than six decimals in {target}"
                raise InvalidInput(
                    [Fault(("length_unit",), f"{cause}; give it in the book's unit")]
                )
    return results
