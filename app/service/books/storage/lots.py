"""The lots that are held on a plant.

A lot is made on one line in one period, after one setup. Several holds may share it: each later
plan that makes the lot larger holds only what it adds.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, Self
from uuid import UUID

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    ColumnElement,
    Executable,
    Text,
    any_,
    bindparam,
    cast,
    func,
    select,
    update,
)
from sqlalchemy.orm import Session

from app.db.bulk import among
from app.db.tables.books import BookRow, RecordRow
from app.db.tables.reservations import EventRow, HoldRow, ReservationRow
from app.planning.scheduling.schema.plant import Plant
from app.planning.schema.decimals import tidy
from app.planning.schema.jsonio import read_own_json, write_json
from app.service.books.kinds import PLANT
from app.service.books.storage import repository
from app.service.books.storage.holds import IS_AT_RISK, IS_HELD, Claim, HoldKey
from app.service.books.storage.repository import Data
from app.service.books.units import convertible, weight_factor
from app.service.runner import offload_if_large

LOT = HoldRow.terms["lot"]
#: The period of a hold's lot, as its plan named it.
PERIOD_ID = LOT["period_id"].astext
#: The end of that period, as an ISO date.
PERIOD_END = LOT["end"].astext
#: The request of a lot that is made for one promise alone. It is null in every other hold.
REQUEST_ID = LOT["request_id"].astext
IS_PROMISED = REQUEST_ID.is_not(None)
#: In the `meta` of a job's firm lot: how much of it the plant itself states as firm.
IN_PLANT = "in_plant"

_ITEM_ID = LOT["item_id"].astext
#: An item, with its figures by period, is about as large as this many orders or slabs.
_RECORDS_PER_ITEM = 5
#: The key in a fulfilled hold's terms for the version of the plant that fulfilled it.
_FULFILLED_IN = "fulfilled_in"

_RECORDS = select(repository.BODIES).where(
    RecordRow.book == bindparam("book"),
    bindparam("is_whole", type_=Boolean)
    | (RecordRow.part != "items")
    | (RecordRow.key == any_(bindparam("items", type_=ARRAY(Text)))),
)
#: A plant's row and its lists. It is built once, because every quote on the plant needs it.
_WITH_RECORDS: Executable = (
    select(BookRow, *(_RECORDS.where(RecordRow.part == x).scalar_subquery() for x in PLANT.parts))
    .where(BookRow.number == bindparam("book"))
    .execution_options(populate_existing=True)
)

_UNIT = func.coalesce(LOT["unit"].astext, ReservationRow.basis["weight_unit"].astext)
_TERMS = cast(HoldRow.terms, Text)  # It is parsed only once the number of holds is known.
_LOTS = (
    select(HoldRow.reservation, HoldRow.subject, ReservationRow.id, _TERMS, _UNIT, REQUEST_ID)
    .join(ReservationRow)
    .where(HoldRow.book == bindparam("book"))
    .order_by(HoldRow.reservation, HoldRow.subject)
)
# Quotes need the following statements too, and building one takes as long as running it.
_IDS = any_(bindparam("ids", type_=ARRAY(Text)))
_SAFE = _LOTS.where(IS_HELD, ~IS_AT_RISK, ~IS_PROMISED, _ITEM_ID == _IDS)
_ON_LINES = ~IS_PROMISED, bindparam("is_whole", type_=Boolean) | (LOT["line_id"].astext == _IDS)
_HELD = _LOTS.where(IS_HELD, *_ON_LINES)
_FULFILLED_LATER = _LOTS.where(
    HoldRow.status == "fulfilled", *_ON_LINES, HoldRow.reservation > bindparam("after")
)


class Place(NamedTuple):
    """What identifies a lot: its item, its line and its period."""

    item_id: str
    line_id: str | None
    period_id: str
    end: date | None

    @classmethod
    def read(cls, lot: Data) -> Self:
        """Read a place in its stored form."""
        end = date.fromisoformat(lot["end"]) if lot["end"] else None
        return cls(lot["item_id"], lot["line_id"], lot["period_id"], end)

    @property
    def id(self) -> str:
        """ITEM/LINE/PERIOD, or ITEM/PERIOD. A slash or backslash in a part is escaped."""
        parts = filter(None, (self.item_id, self.line_id, self.period_id))
        return "/".join(part.replace("\\", "\\\\").replace("/", "\\/") for part in parts)

    def __str__(self) -> str:
        line = f" on line {self.line_id}" if self.line_id else ""
        return f"the lot of {self.item_id}{line} in {self.period_id}"


@dataclass(frozen=True)
class LotTerms:
    """What one hold takes of a lot. It is stored in the hold's `terms`, in its plan's unit."""

    place: Place
    """The place as the plan had it. The plant may name that period differently by now."""
    quantity: Decimal
    """What the hold adds to the lot."""
    lot_size: Decimal
    """The size of the whole lot in the plan, including what was held or firm before."""

    @classmethod
    def read(cls, terms: Data) -> Self:
        """Read the `terms` of a hold."""
        lot = terms["lot"]
        return cls(Place.read(lot), Decimal(lot["quantity"]), Decimal(lot["lot_size"]))

    def claim(self) -> Claim:
        """Return the terms in their stored form."""
        sizes = {"quantity": self.quantity, "lot_size": self.lot_size}
        return Claim(self.place.id, {"lot": self.place._asdict() | sizes}, {}, [PLANT.name])

    def converted(self, unit: str | None, target: str | None) -> Self:
        """Return the terms in another unit. Nothing is rounded."""
        if unit == target:
            return self
        factor = weight_factor(unit, target)
        quantity, lot_size = tidy(self.quantity * factor), tidy(self.lot_size * factor)
        return replace(self, quantity=quantity, lot_size=lot_size)


class HeldLot(NamedTuple):
    """A hold on a plant, with its terms in the plant's present unit."""

    key: HoldKey
    reservation_id: UUID
    terms: LotTerms
    request_id: str | None = None
    """The promise that it is made for. It is None for a lot of a plan."""


def read_plant(session: Session, book: BookRow) -> Plant:
    """Return a stored plant. One that was deleted has no periods and no items."""
    return Plant.model_validate(plant_document(session, book))


def plant_document(session: Session, book: BookRow) -> Data:
    """Return a stored plant as plain data, without its `meta`."""
    repository.offload_for_records(session, _RECORDS_PER_ITEM * book.size)
    lists = {part: repository.records(session, book, part) for part in PLANT.parts}
    return lists | book.settings | {"weight_unit": book.weight_unit}


def read_some(
    session: Session, plant_id: str, items: Collection[str] | None
) -> tuple[BookRow, Plant]:
    """Return a plant with these items only, or with all. It has no baseline and no options.

    One statement reads it, so it needs no lock to see an upload whole or not at all.
    """
    # With the book's number as a value, PostgreSQL uses the index even beside far larger books.
    number = session.scalar(select(BookRow.number).filter_by(kind=PLANT.name, id=plant_id))
    values = {"book": number, "items": list(items or ()), "is_whole": items is None}
    book, *texts = session.execute(_WITH_RECORDS, values).one()
    offload_if_large(session, sum(len(text or "") for text in texts))
    rules = book.settings.get("rules", {})
    firm = [lot for lot in rules.get("firm_lots", ()) if items is None or lot["item_id"] in items]
    settings = {"rules": rules | {"firm_lots": firm}, "weight_unit": book.weight_unit}
    return book, _validated(tuple(texts), write_json(settings))


@lru_cache(maxsize=16)
def _validated(lists: tuple[str | None, ...], settings: bytes) -> Plant:
    """The key is the stored text and not the book's version, which a dry run raises and undoes."""
    texts = zip(PLANT.parts, lists, strict=True)
    parts = {part: read_own_json(f"[{text or ''}]") for part, text in texts}
    return Plant.model_validate(parts | read_own_json(settings))


def held_lots(session: Session, book: BookRow, line_ids: Collection[str] = ()) -> list[HeldLot]:
    """Return the lots of plans that are held on a plant, or on some of its lines, the oldest first.

    Where a later hold has made a lot larger and is fulfilled, the earlier holds take over its
    `lot_size`. That part may now be the plant's own firm lot, and they must still add to it.
    """
    lines = {"ids": list(line_ids), "is_whole": not line_ids}
    if not (held := _lots(session, book, _HELD, **lines)):
        return []
    grown: dict[Hashable, list[HeldLot]] = defaultdict(list)
    for each in _lots(session, book, _FULFILLED_LATER, after=held[0].key[0], **lines):
        grown[_lot_key(each)].append(each)

    def with_growth(own: HeldLot) -> HeldLot:
        sizes = (each.terms.lot_size for each in grown[_lot_key(own)] if each.key > own.key)
        lot_size = max((own.terms.lot_size, *sizes))
        return own._replace(terms=replace(own.terms, lot_size=lot_size))

    return list(map(with_growth, held)) if grown else held


def safe_lots(session: Session, book: BookRow, items: Iterable[str]) -> list[HeldLot]:
    """Return the held lots of plans for some items, without those that are at risk."""
    return _lots(session, book, _SAFE, ids=list(items))


def promised_lots(
    session: Session, book: BookRow, *conditions: ColumnElement[bool], only_safe: bool = False
) -> list[HeldLot]:
    """Return the lots that are held for promises, the oldest first."""
    query = _LOTS.where(IS_HELD, IS_PROMISED, *conditions, *[~IS_AT_RISK] * only_safe)
    return _lots(session, book, query)


def held_for_items(session: Session, book: BookRow, items: Iterable[str]) -> list[HeldLot]:
    """Return the held lots of some items, of plans and of promises, that are not at risk."""
    return _lots(session, book, _LOTS.where(IS_HELD, ~IS_AT_RISK, among(_ITEM_ID, items)))


def items_fulfilled_since(session: Session, book: BookRow, moment: datetime) -> set[str]:
    """Return the items of which an upload of the plant has fulfilled a lot after a moment."""
    query = select(_ITEM_ID).join_from(HoldRow, ReservationRow).join(EventRow).distinct()
    own = HoldRow.book == book.number, EventRow.subjects.has_key(HoldRow.subject)
    # The condition on the reservation only lets PostgreSQL use an index.
    recent = EventRow.done_at > moment, ReservationRow.changed_at > moment
    return set(session.scalars(query.where(*own, *recent, EventRow.action == "fulfilled")))


def _lot_key(lot: HeldLot) -> Hashable:
    place = lot.terms.place
    return place.item_id, place.line_id, place.end or place.period_id


def fulfilled_lots(session: Session, book: BookRow, after_version: int) -> list[HeldLot]:
    """Return the lots that uploads have fulfilled since a version of the plant."""
    version = cast(HoldRow.terms[_FULFILLED_IN].astext, BigInteger)
    query = _LOTS.where(HoldRow.status == "fulfilled", ~IS_PROMISED, version > after_version)
    return _lots(session, book, query)


def places_held_elsewhere(session: Session, book: BookRow) -> list[Place]:
    """Return the places of the lots that are held on all other plants."""
    others = BookRow.kind == PLANT.name, BookRow.number != book.number
    found = session.scalars(
        select(HoldRow.terms).join(BookRow).where(*others, IS_HELD, ~IS_PROMISED)
    )
    return [LotTerms.read(terms).place for terms in found]


def note_fulfilment(session: Session, book: BookRow, ended: Mapping[int, Iterable[str]]) -> None:
    """Record that the plant's present version has fulfilled these lots of these reservations."""
    terms = HoldRow.terms.concat({_FULFILLED_IN: book.version})
    for reservation, ids in ended.items():
        own = HoldRow.book == book.number, HoldRow.reservation == reservation
        change = update(HoldRow).where(*own, among(HoldRow.subject, ids)).values(terms=terms)
        session.execute(change, execution_options={"synchronize_session": False})


def _lots(session: Session, book: BookRow, query: Executable, **values: object) -> list[HeldLot]:
    """A lot in lb is left out of a plant in t or kg. Only a fulfilled one can be such a lot."""
    rows = session.execute(query, {"book": book.number, **values}).all()
    repository.offload_for_records(session, 2 * len(rows))
    return [
        HeldLot((number, subject), id, terms.converted(held_in, book.weight_unit), request_id)
        for number, subject, id, stored, held_in, request_id in rows
        if convertible(held_in, book.weight_unit)
        for terms in [LotTerms.read(read_own_json(stored))]
    ]
