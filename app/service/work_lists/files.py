"""Find the work lists of a plan or a reservation, and write them as JSON or as a file."""

from typing import Literal, NamedTuple

from sqlalchemy.orm import Session

from app.planning.schema.fields import Day, Figure
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Answer
from app.service import jobs
from app.service.jobs import results
from app.service.work_lists.documents import WorkLists
from app.service.work_lists.held import reservation_lists
from app.service.work_lists.rows import lists_of
from app.sheets.write import Format, write_lists, write_plan


class Source(NamedTuple):
    """A job with the index of one of its plans, or else a reservation."""

    id: str
    plan: int | None = None


def lists_in(session: Session, source: Source) -> WorkLists:
    """The lists of a whole plan, or of what a reservation still holds."""
    if source.plan is None:
        return reservation_lists(session, source.id)
    job = jobs.find(session, source.id)
    plan = results.plan_of(session, job, source.plan)
    return lists_of(results.problem_of(session, job), plan)


def lists_file(
    session: Session, source: Source, format: Format | Literal["json"], table: str | None = None
) -> bytes:
    """All lists as JSON. A file has only the list `table`, if that is given."""
    lists = lists_in(session, source)
    return write_json(lists) if format == "json" else write_lists(list(lists.each()), format, table)


class _Delivery(Answer):
    """The columns of the file of deliveries. Unlike those of a list, they never change."""

    date: Day
    request_id: str
    customer: str | None
    item: str
    quantity: Figure
    unit: str | None
    at_risk: bool


class _Deliveries(Answer):
    reservation_id: str
    deliveries: list[_Delivery]


def deliveries_file(session: Session, reservation_id: str, format: Format) -> bytes:
    """A row for each item of each delivery that has still to ship, by rising date."""
    rows = reservation_lists(session, reservation_id).shipping_list or ()
    deliveries = [_Delivery(**vars(row)) for row in rows]
    return write_plan(_Deliveries(reservation_id=reservation_id, deliveries=deliveries), format)
