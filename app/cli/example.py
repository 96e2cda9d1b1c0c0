"""The made-up examples of `serve --example`. A later start shows the same jobs again."""

from typing import Any

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow
from app.db.tables.jobs import JobRow
from app.planning.kinds import KINDS
from app.planning.schema.jsonio import write_json
from app.service.books.examples import as_of_today
from app.service.books.kinds import INVENTORY, MILL, ORDER_BOOK, PLANT, SUPPLY_PLAN
from app.service.books.uploads.store import Change, put_book
from app.service.jobs import Job
from app.service.jobs.submit import submit
from app.service.uploads import Upload
from app.settings import Settings
from app.sheets.hints import Hints

BOOK_IDS = {
    ORDER_BOOK: "example-orders",
    INVENTORY: "example-slabs",
    PLANT: "example-plant",
    SUPPLY_PLAN: "example-supply",
}

_CALLER = "example"


def matching_job(session: Session, settings: Settings) -> Job:
    """Return the job for the matching example, and submit it if there is none."""
    problem = KINDS["matching"].example()
    return _earlier(session, "matching") or _submit(session, "matching", problem, settings)


def mill_job(session: Session, settings: Settings) -> Job | None:
    """Store the mill's books and submit a job on them, unless a book has had one of their ids.

    In that case, return the earlier job if it has not been deleted.
    """
    if session.scalar(select(exists().where(BookRow.id.in_(BOOK_IDS.values())))):
        return _earlier(session, MILL)
    problem = as_of_today(KINDS[MILL].example())
    units = {name: problem[name] for name in ("weight_unit", "length_unit") if name in problem}
    plant = {"weight_unit": units.get("weight_unit", "t")} | problem.pop("plant")
    on_hand = [
        {"item": item["id"], "quantity": item.get("initial_stock", 0), "unit": plant["weight_unit"]}
        for item in plant["items"]
    ]
    for kind, book in (
        (ORDER_BOOK, {"orders": problem.pop("orders")} | units),
        (INVENTORY, {"slabs": problem.pop("slabs")} | units),
        (PLANT, plant),
        (SUPPLY_PLAN, {"supply": on_hand, PLANT.field: BOOK_IDS[PLANT]}),
    ):
        upload = Upload(write_json(book), settings)
        put_book(session, Change(kind, BOOK_IDS[kind], _CALLER), upload, Hints())
    named = {kind.field: BOOK_IDS[kind] for kind in (ORDER_BOOK, INVENTORY, PLANT)}
    return _submit(session, MILL, problem | named, settings)


def _earlier(session: Session, kind: str) -> Job | None:
    row = session.scalar(select(JobRow).filter_by(submitted_by=_CALLER, idempotency_key=kind))
    return Job.of(row) if row else None


def _submit(session: Session, kind: str, problem: dict[str, Any], settings: Settings) -> Job:
    upload = Upload(write_json(problem), settings)
    return submit(session, kind, upload, _CALLER, key=kind, name=f"Made-up {kind} example")
