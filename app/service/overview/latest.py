"""The latest job on each book, and the books that have changed since a job."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Row, and_, func, select, true, tuple_
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Session
from sqlalchemy.sql import column

from app.db.tables.books import BookRow
from app.db.tables.jobs import JobRow
from app.planning.schema.result import Answer
from app.service.jobs import Job, UtcDatetime

#: A what-if plans on data that the books do not have, and a re-promise only moves what is held.
IS_REGULAR: ColumnElement[bool] = and_(JobRow.repromised.is_(None), JobRow.what_if == [])
HAS_PLAN = and_(JobRow.status == "succeeded", JobRow.progress["objective"].astext.is_not(None))


class ChangedBook(Answer):
    """A book that has a newer version than the one from which a job's problem was made."""

    book: str
    """`order_book`, `inventory`, `request_book`, `supply_plan` or `plant`."""
    book_id: str
    planned_version: int
    version: int | None
    """Null if the book has been deleted."""
    updated_at: UtcDatetime
    updated_by: str


def changed_books(session: Session, job: Job) -> list[ChangedBook]:
    """Return those of a job's books that have changed since its problem was made."""
    names = [(kind, source.id) for kind, source in job.sources.items()]
    query = select(BookRow).where(tuple_(BookRow.kind, BookRow.id).in_(names))
    return [
        ChangedBook(
            book=book.kind,
            book_id=book.id,
            planned_version=job.sources[book.kind].version,
            version=book.version if book.stored else None,
            updated_at=book.updated_at,
            updated_by=book.updated_by,
        )
        for book in session.scalars(query.order_by(BookRow.number))
        if book.version != job.sources[book.kind].version
    ]


def latest_by_book(session: Session, *conditions: ColumnElement[bool]) -> list[Row[Any]]:
    """For each stored book and each kind of job: the regular job on the book's newest version.

    A row has the `BookRow`, the `planned_version` and the job's `number`. They are ordered by
    these two, so that the last row of a book is its latest job of any kind.
    """
    source = func.jsonb_each(JobRow.sources).table_valued("key", column("value", JSONB)).lateral()
    group = source.c.key, source.c.value["id"].astext.label("book_id"), JobRow.kind
    version = source.c.value["version"].astext.cast(BigInteger).label("planned_version")
    newest = version.desc(), JobRow.number.desc()
    rank = func.row_number().over(partition_by=group, order_by=newest).label("rank")
    query = select(*group, version, JobRow.number, rank).join_from(JobRow, source, true())
    found = query.where(IS_REGULAR, *conditions).subquery().c
    return list(
        session.execute(
            select(BookRow, found.planned_version, found.number)
            .where(BookRow.kind == found.key, BookRow.id == found.book_id, BookRow.stored)
            .where(found.rank == 1)
            .order_by(found.planned_version, found.number)
        )
    )


def last_job_on_books(session: Session, kind: str, books: Mapping[str, str]) -> JobRow | None:
    """Return the last regular job of a kind on stored books. One on these `books` comes first."""
    ids = {name: {"id": id} for name, id in books.items() if "\0" not in id}
    named = JobRow.sources.contains(ids)
    query = select(JobRow).where(JobRow.kind == kind, JobRow.sources != {}, IS_REGULAR)
    query = query.where(JobRow.parent_id.is_(None))
    return session.scalar(query.order_by(named.desc(), JobRow.number.desc()).limit(1))
