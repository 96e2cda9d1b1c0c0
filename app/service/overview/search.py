"""Find orders, slabs and requests by id or customer, in the books, the plans and the holds."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from sqlalchemy import ColumnElement, Select, or_, select, tuple_
from sqlalchemy.orm import InstrumentedAttribute, Session

from app.db.bulk import among
from app.db.tables.books import BookRow, RecordRow
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import DrawRow, HoldRow
from app.planning.kinds import KINDS
from app.planning.schema.result import Answer
from app.service.books.kinds import INVENTORY, ORDER_BOOK, PLANT, REQUEST_BOOK, SUPPLY_PLAN
from app.service.books.storage import repository
from app.service.books.storage.holds import IS_HELD
from app.service.overview.holds import HoldSummary, summarize_holds
from app.service.overview.latest import HAS_PLAN, IS_REGULAR, latest_by_book
from app.service.overview.plans import PlanIndex, PlanStanding, RecordType

#: The type and the id of an order, a slab or a request.
_Name = tuple[RecordType, str]

#: The type of a book's records or, for a supply plan, of what is held on it.
_TYPES: dict[str, RecordType] = {
    ORDER_BOOK.name: "order",
    INVENTORY.name: "slab",
    REQUEST_BOOK.name: "request",
    SUPPLY_PLAN.name: "request",
}
#: A schedule has neither orders, nor slabs, nor requests.
_IS_SEARCHED = JobRow.kind != PLANT.problem


class BookStanding(Answer):
    """A record in one stored book."""

    book: str
    """`order_book`, `inventory` or `request_book`."""
    book_id: str
    weight_unit: str | None
    record: dict[str, Any]


class SearchMatch(Answer):
    """An order, a slab or a request, and where it stands."""

    type: RecordType
    id: str
    customer: str | None
    books: list[BookStanding]
    plans: list[PlanStanding]
    """The latest plan of each kind on its books, the newest first."""
    holds: list[HoldSummary]
    """Released holds are left out. For an order, these are the slabs that are still held for it."""


class SearchResult(Answer):
    """What a search has found."""

    items: list[SearchMatch]
    """An id that is the whole search text comes first. The others are ordered by id."""
    has_more: bool
    """Whether there are more matches than `limit`."""


def search(session: Session, text: str, limit: int) -> SearchResult:
    """Find the records whose id or customer contains a text, in upper or lower case."""
    pattern = re.compile("".join(map(_in_any_case, text.strip())))
    books = list(session.scalars(select(BookRow).where(among(BookRow.kind, _TYPES))))
    plans = {job.number: PlanIndex(session, job) for job in _last_of_each_kind(session)}
    found = {*_in_database(session, books, pattern.pattern, text.strip(), limit + 1)}
    for plan in plans.values():
        for name, record in plan.records.items():
            if pattern.search(record.id) or pattern.search(record.customer or ""):
                found.add(name)
    names = sorted(found, key=lambda name: (not pattern.fullmatch(name[1]), name[1], name[0]))
    matches = _Matches(session, books, names[:limit])
    matches.add_plans(plans)
    return SearchResult(items=list(map(matches.of, names[:limit])), has_more=len(names) > limit)


def _in_any_case(character: str) -> str:
    """A regular expression for Python and PostgreSQL, whose own case rules may cover only ASCII."""
    cases = {each for each in (character, character.lower(), character.upper()) if len(each) == 1}
    return f"[{''.join(sorted(cases))}]" if len(cases) > 1 else re.escape(character)


def _last_of_each_kind(session: Session) -> Iterator[JobRow]:
    """Their problems are searched too, because a job may state records that are in no book."""
    query = select(JobRow).where(IS_REGULAR, HAS_PLAN, _IS_SEARCHED).order_by(JobRow.number.desc())
    for kind in KINDS:
        yield from session.scalars(query.where(JobRow.kind == kind).limit(1)).all()


def _in_database(
    session: Session, books: list[BookRow], pattern: str, text: str, most: int
) -> Iterator[_Name]:
    """Yield the first matches among the records, among what is held, and among ended holds."""

    def first(
        id: InstrumentedAttribute[str], kinds: Collection[str], *conditions: ColumnElement[bool]
    ) -> list[str]:
        on_books = among(id.class_.book, (book.number for book in books if book.kind in kinds))
        query: Select[Any] = select(id).where(on_books, *conditions).group_by(id)
        order = ~id.regexp_match(f"^{pattern}$"), id.collate("C")
        return list(session.scalars(query.order_by(*order).limit(most)))

    def matches(*texts: Any) -> ColumnElement[bool]:
        return or_(*(each.regexp_match(pattern) for each in texts))

    key, subject = RecordRow.key, HoldRow.subject
    in_record = matches(key, RecordRow.body["customer"].as_string())
    in_promise = matches(subject, HoldRow.terms["request"]["customer"].astext)
    of_slabs, of_requests = (ORDER_BOOK.name, INVENTORY.name), (REQUEST_BOOK.name, SUPPLY_PLAN.name)
    has_ended = subject == text, HoldRow.status == "fulfilled"
    sources: list[tuple[RecordType, list[str]]] = [
        ("order", first(key, [ORDER_BOOK.name], in_record)),
        ("order", first(DrawRow.key, [ORDER_BOOK.name], matches(DrawRow.key))),
        ("slab", first(key, [INVENTORY.name], matches(key))),
        ("slab", first(subject, of_slabs, IS_HELD, matches(subject))),
        ("slab", first(subject, of_slabs, *has_ended)),
        ("request", first(key, [REQUEST_BOOK.name], in_record)),
        ("request", first(subject, of_requests, IS_HELD, in_promise)),
        ("request", first(subject, of_requests, *has_ended)),
    ]
    return ((type, id) for type, ids in sources for id in ids)


class _Matches:
    """Where some orders, slabs and requests stand."""

    def __init__(self, session: Session, books: list[BookRow], names: list[_Name]) -> None:
        self._session, self._names = session, set(names)
        self._books: dict[_Name, list[BookStanding]] = defaultdict(list)
        self._holds: dict[_Name, list[HoldSummary]] = defaultdict(list)
        self._plans: dict[_Name, list[PlanStanding]] = defaultdict(list)
        self._customers: dict[_Name, str | None] = {}
        self._on: dict[int, set[_Name]] = defaultdict(set)
        """The names that a book has as a record or as a hold, by the book's number."""
        for book in books:
            if book.kind != SUPPLY_PLAN.name:
                self._add_records(book, _TYPES[book.kind])
        self._add_holds(books)

    def of(self, name: _Name) -> SearchMatch:
        """Return all that was found about one record."""
        return SearchMatch(
            type=name[0],
            id=name[1],
            customer=self._customers.get(name),
            books=self._books[name],
            plans=self._plans[name],
            holds=self._holds[name],
        )

    def add_plans(self, last: dict[int, PlanIndex]) -> None:
        """Add the latest plans on the matches' books, and the `last` plans that have a match."""
        concerned = defaultdict(set, {n: self._names & last[n].records.keys() for n in last})
        for row in latest_by_book(self._session, HAS_PLAN, _IS_SEARCHED):
            concerned[row.number] |= self._on[row.BookRow.number]
        jobs = select(JobRow).where(among(JobRow.number, (n for n in concerned if concerned[n])))
        for job in self._session.scalars(jobs.order_by(JobRow.number.desc())).all():
            plan = last.get(job.number) or PlanIndex(self._session, job)
            for name in concerned[job.number]:
                self._plans[name].append(plan.standing(*name))
                if record := plan.records.get(name):
                    self._customers.setdefault(name, record.customer)

    def _ids(self, *types: RecordType) -> list[str]:
        return [id for type, id in self._names if type in types]

    def _add_records(self, book: BookRow, type: RecordType) -> None:
        about = {"book": book.kind, "book_id": book.id, "weight_unit": book.weight_unit}
        for id, record in repository.by_id(self._session, book, self._ids(type)).items():
            self._books[type, id].append(BookStanding(**about, record=record))
            self._customers.setdefault((type, id), record.get("customer"))
            self._on[book.number].add((type, id))

    def _add_holds(self, books: list[BookRow]) -> None:
        """An order is found through its draws, and has the holds of the slabs that serve it."""
        types = {book.number: _TYPES[book.kind] for book in books}
        order_books = among(DrawRow.book, (n for n, type in types.items() if type == "order"))
        drawn = select(DrawRow.reservation, DrawRow.subject).where(order_books)
        drawn = drawn.where(among(DrawRow.key, self._ids("order")))
        named = select(HoldRow.reservation, HoldRow.subject).where(among(HoldRow.book, types))
        named = named.where(among(HoldRow.subject, self._ids("slab", "request")))
        keys = tuple_(HoldRow.reservation, HoldRow.subject).in_(drawn.union(named))
        for hold, terms, numbers in summarize_holds(
            self._session, keys, among(HoldRow.book, types)
        ):
            served: dict[Any, Any] = {("order", c["order_id"]): c for c in terms.get("cuts", ())}
            served[hold.type, hold.id] = terms.get("request", {})
            for name in served.keys() & self._names if hold.status != "released" else ():
                self._holds[name].append(hold)
                self._customers.setdefault(name, served[name].get("customer"))
                for number in (n for n in numbers if types[n] == name[0]):
                    self._on[number].add(name)
