"""The units of weight and length of a whole book, when an upload states other ones.

A whole book brings its own units, and a patch is converted to those of the book.
"""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow
from app.planning.schema.decimals import DECIMALS
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding, warning
from app.service.books.kinds import BOOK_KINDS, PLANT
from app.service.books.lengths import LENGTHS, length_unit_of, with_lengths_in
from app.service.books.storage import holds, needs
from app.service.books.storage.repository import Data, title
from app.service.books.units import DEFAULT_UNIT, converted, converted_item, convertible, in_unit
from app.service.errors import Conflict, Unprocessable

_ADVICE = "give it in the book's unit"


def unit_changes(
    book: BookRow, old_weight: str | None, old_length: str | None, document: Data
) -> Iterator[Finding]:
    """Warn of an upload that has given a book's weights or lengths another meaning."""
    if old_weight and old_weight != book.weight_unit:
        message = (
            f"This upload changes the weight unit of {title(book)} "
            f"from {old_weight} to {book.weight_unit}."
        )
        if "weight_unit" not in document:
            message += (
                f" JSON that states no `weight_unit` is in {DEFAULT_UNIT}."
                f" If these weights are in {old_weight}, state that and upload them again."
            )
        yield warning("weight_unit_changed", message, [book.id])
    if old_length and old_length != (new := length_unit_of(book)) and "in" in (old_length, new):
        change = f"from {old_length} to {new or 'none'}"
        message = f"This upload changes the length unit of {title(book)} {change}."
        yield warning("length_unit_changed", message, [book.id])


def require_convertible_holds(session: Session, book: BookRow, old_unit: str | None) -> None:
    """Refuse a change to or from lb while a reservation has a weight on the book."""
    if convertible(old_unit, book.weight_unit):
        return
    if holds.count(session, HoldRow.book == book.number, holds.IS_HELD):
        cause = "part of it is reserved"
    elif needs.by_order(session, book.number) or needs.of_orders(session, book):
        cause = "an accepted mill plan has `to_make` on it. Release that plan first"
    else:
        return
    change = f"from {old_unit} to {book.weight_unit}"
    message = f"The {BOOK_KINDS[book.kind].noun} cannot change {change} while {cause}."
    raise Conflict("book_reserved", message)


def unconverted_lengths(book: BookRow, patch: Data) -> Iterator[Finding]:
    """Warn of a patch in inches that cannot be converted, because its book states no unit."""
    if patch.get("length_unit") == "in" and not length_unit_of(book):
        message = (
            f"These lengths are in inches, and were stored as they are, because {title(book)} has "
            "no length unit. If its other lengths are in mm, store it with its `length_unit`."
        )
        yield warning("length_unit_assumed", message, [book.id])


def in_units_of(book: BookRow, patch: Data) -> Data:
    """Convert the records of a patch to the book's units, or refuse where that is not exact."""
    part = BOOK_KINDS[book.kind].parts[0]
    if length_unit := patch.get("length_unit"):
        patch = patch | {part: _with_exact_lengths(patch[part], length_unit, length_unit_of(book))}
    unit, target = patch.get("weight_unit") or book.weight_unit, book.weight_unit
    if unit == target:
        return patch
    if not convertible(unit, target):
        message = f"These weights are in {unit}, and {title(book)} is in {target}."
        raise Unprocessable("weight_unit", message)
    if book.kind != PLANT.name:
        return {part: in_unit(patch[part], unit, target, _ADVICE)}
    patch = patch | {part: [converted_item(item, unit, target) for item in patch.get(part, ())]}
    if firm_lots := (rules := patch.get("rules") or {}).get("firm_lots"):
        patch["rules"] = rules | {"firm_lots": [converted(lot, unit, target) for lot in firm_lots]}
    return patch


def _with_exact_lengths(records: list[Data], unit: str, target: str | None) -> list[Data]:
    results = [with_lengths_in(record, unit, target) for record in records]
    for record in results if unit != target else ():
        for name in LENGTHS:
            if (length := record.get(name)) and length != round(length, DECIMALS):
                cause = f"the {name} of {record['id']} has more than six decimals in {target}"
                raise InvalidInput([Fault(("length_unit",), f"{cause}; {_ADVICE}")])
    return results
