"""The conflicts that the plans of several kinds have in common."""

from collections.abc import Iterable, Iterator, Mapping

from app.db.tables.books import BookRow
from app.planning.schema.result import Finding, violation
from app.service.books.storage.repository import title
from app.service.books.units import convertible


def already_held(noun: str, holders: Mapping[str, str]) -> Iterator[Finding]:
    """Report the slabs or requests that are held. `holders` has the reservation id of each."""
    for name, holder in holders.items():
        yield violation(f"{noun}_reserved", f"{name} is held by the reservation {holder}", name)


def inconvertible(books: Iterable[BookRow], unit: str) -> Iterator[Finding]:
    """Report the books whose unit of weight no longer converts to that of a plan."""
    for book in books:
        if book.stored and not convertible(book.weight_unit, unit):
            message = f"the plan is in {unit}, and {title(book)} is now in {book.weight_unit}"
            yield violation("weight_unit", message, book.id)
