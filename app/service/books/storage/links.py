"""The links between books. A change to one book can put promises on a linked book at risk.

A supply plan names a plant, and a plant's accepted mill plans name their order books. A link is
made only while both of its books are locked.
"""

from collections.abc import Collection, Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.reservations import ReservationRow
from app.service.books.kinds import ORDER_BOOK, PLANT, SUPPLY_PLAN

#: The name of a book's kind, and the book's id.
Name = tuple[str, str]


def plant_id_of(book: BookRow) -> str | None:
    """Return the id of the plant that a supply plan names."""
    return book.settings.get(PLANT.field)


def supply_plans_naming(session: Session, plant_ids: Collection[str]) -> list[BookRow]:
    """Return the supply plans that name one of these plants."""
    if not plant_ids:
        return []
    names = among(BookRow.settings[PLANT.field].astext, plant_ids)
    return list(session.scalars(select(BookRow).where(BookRow.kind == SUPPLY_PLAN.name, names)))


def affected_supply_plans(session: Session, books: Collection[BookRow]) -> list[BookRow]:
    """Return the supply plans whose supply or commitments depend on these other books."""
    return supply_plans_naming(session, _plants_among_or_behind(session, books))


def linked(session: Session, books: Collection[BookRow]) -> set[Name]:
    """Return the books that must be locked together with these."""
    named = set(filter(None, map(plant_id_of, books)))
    plants = _plants_among_or_behind(session, books)
    plans = supply_plans_naming(session, plants - named)
    return {(PLANT.name, id) for id in plants | named} | {(plan.kind, plan.id) for plan in plans}


def _plants_among_or_behind(session: Session, books: Collection[BookRow]) -> set[str]:
    """Return the plants among some books, and those that make the orders of the order books."""
    plants = set(_ids(books, PLANT.name))
    if order_books := list(_ids(books, ORDER_BOOK.name)):
        query = select(BookRow.id).join(ReservationRow, ReservationRow.needs_on == BookRow.number)
        of_orders = among(ReservationRow.books[ORDER_BOOK.name].astext, order_books)
        plants.update(session.scalars(query.where(of_orders).distinct()))
    return plants


def _ids(books: Iterable[BookRow], kind: str) -> Iterable[str]:
    return (book.id for book in books if book.kind == kind)
