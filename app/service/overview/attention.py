"""What needs a planner's attention. Each list is short, so its size does not follow the data's."""

from collections import defaultdict
from typing import Literal
from uuid import UUID

from sqlalchemy import exists, func, or_, select
from sqlalchemy.orm import Session, aliased

from app.db.bulk import among
from app.db.tables.books import BookRow
from app.db.tables.jobs import JobRow
from app.db.tables.reservations import HoldRow, ReservationRow
from app.planning.schema.result import Answer
from app.service.books.kinds import PLANT, SUPPLY_PLAN
from app.service.books.storage.holds import IS_AT_RISK, IS_HELD
from app.service.jobs import Job, UtcDatetime
from app.service.overview.holds import HoldSummary, first_at_risk
from app.service.overview.latest import HAS_PLAN, ChangedBook, changed_books, latest_by_book

NextStep = Literal["repromise", "amend", "release"]

_MOST_LISTED = 5


class BookHolds(Answer):
    """A number of holds on one book."""

    book: str
    """`order_book`, `inventory`, `request_book`, `supply_plan` or `plant`."""
    book_id: str
    count: int


class BookAtRisk(BookHolds):
    """The holds that one book no longer allows."""

    next_step: NextStep
    """After a release, plan again."""
    holds: list[HoldSummary]
    """The first five, with their causes."""


class OutdatedPlan(Answer):
    """A job that is the latest on a book that has changed since."""

    job: Job
    books: list[ChangedBook]


class UnbookedReservation(Answer):
    """A reservation with holds that no upload has fulfilled yet."""

    reservation_id: UUID
    job: Job | None
    """Null for a live promise."""
    created_at: UtcDatetime
    books: list[BookHolds]


class Attention(Answer):
    """What needs a planner's attention."""

    at_risk: list[BookAtRisk]
    outdated_plans: list[OutdatedPlan]
    unbooked: list[UnbookedReservation]
    """The oldest five. Accepted plans come before live promises."""
    unbooked_count: int
    failed_jobs: list[Job]
    """The newest five of those that have no rerun."""
    failed_count: int


def attention(session: Session) -> Attention:
    """Collect what needs attention. This takes no lock, and reads no book's records."""
    is_held = ReservationRow.status == "held"
    rerun = aliased(JobRow)
    has_failed = JobRow.status == "failed", ~exists().where(rerun.parent_id == JobRow.id)
    failed = select(JobRow).where(*has_failed).order_by(JobRow.number.desc())
    return Attention(
        at_risk=_at_risk(session),
        outdated_plans=_outdated_plans(session),
        unbooked=_unbooked(session),
        unbooked_count=session.scalar(select(func.count()).where(is_held)),
        failed_jobs=list(map(Job.of, session.scalars(failed.limit(_MOST_LISTED)))),
        failed_count=session.scalar(select(func.count()).select_from(JobRow).where(*has_failed)),
    )


def _at_risk(session: Session) -> list[BookAtRisk]:
    counts = select(BookRow, func.count()).join(HoldRow).where(IS_AT_RISK).group_by(BookRow.number)
    return [
        BookAtRisk(
            book=book.kind,
            book_id=book.id,
            count=count,
            next_step=_next_step(book, holds),
            holds=holds,
        )
        for book, count in session.execute(counts.order_by(BookRow.number)).all()
        for holds in [first_at_risk(session, HoldRow.book == book.number, _MOST_LISTED)]
    ]


def _next_step(book: BookRow, holds: list[HoldSummary]) -> NextStep:
    """A promise whose own lot has lost its hours may get another lot in an amendment."""
    if book.kind == SUPPLY_PLAN.name:
        return "repromise"
    has_promises = all(hold.supply_plan_id for hold in holds)
    return "amend" if book.kind == PLANT.name and has_promises else "release"


def _outdated_plans(session: Session) -> list[OutdatedPlan]:
    """A job that has not ended counts as a plan, so that nobody starts a second one."""
    rows = latest_by_book(session, or_(HAS_PLAN, JobRow.finished_at.is_(None)))
    latest = {row.BookRow: row for row in rows}.values()
    numbers = {row.number for row in latest if row.planned_version < row.BookRow.version}
    query = select(JobRow).where(among(JobRow.number, numbers)).order_by(JobRow.number.desc())
    jobs = list(map(Job.of, session.scalars(query)))
    return [OutdatedPlan(job=job, books=changed_books(session, job)) for job in jobs]


def _unbooked(session: Session) -> list[UnbookedReservation]:
    number = ReservationRow.number
    oldest = session.execute(
        select(number, ReservationRow.id, ReservationRow.created_at, JobRow)
        .outerjoin(JobRow, JobRow.id == ReservationRow.live_job_id)
        .where(ReservationRow.status == "held")
        .order_by(ReservationRow.job_id.is_(None), number)
        .limit(_MOST_LISTED)
    ).all()
    counts = session.execute(
        select(HoldRow.reservation, BookRow.kind, BookRow.id, func.count())
        .join(BookRow)
        .where(among(HoldRow.reservation, (row.number for row in oldest)), IS_HELD)
        .group_by(HoldRow.reservation, BookRow.number)
        .order_by(BookRow.number)
    )
    books = defaultdict(list)
    for reservation, kind, book_id, count in counts:
        books[reservation].append(BookHolds(book=kind, book_id=book_id, count=count))
    return [
        UnbookedReservation(
            reservation_id=id, job=job and Job.of(job), created_at=created_at, books=books[number]
        )
        for number, id, created_at, job in oldest
    ]
