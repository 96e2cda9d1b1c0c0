"""What the user stated of a job's problem, without anything that its snapshot added."""

from datetime import date

from sqlalchemy.orm import Session

from app.db.tables.jobs import JobRow
from app.planning.schema.jsonio import read_own_json, write_json
from app.service import jobs
from app.service.books.documents import Repromise
from app.service.books.kinds import BOOK_KINDS
from app.service.books.storage.repository import Data
from app.service.jobs import results
from app.service.runner import offload_if_large


def remember(job: JobRow, stated: Data) -> None:
    """Store the stated part with a new job. Without books, the job's problem is that part."""
    job.stated = write_json(_lasting(stated, date.today())) if job.sources else None


def stated_by(session: Session, job: JobRow) -> Data:
    """Return the ids of a job's books, its rules, its options and its own lists, as raw data.

    Of a re-promise, return the body of its request.
    """
    if stored := jobs.find(session, job.id, documents=[JobRow.stated]).stated:
        offload_if_large(session, len(stored))
        stated: Data = read_own_json(stored)
        return stated
    problem = results.problem_data(session, job)
    if not job.sources:
        return _without(problem, "baseline")
    return _lasting(_derived(job, problem), job.created_at.astimezone().date())


def _derived(job: JobRow, problem: Data) -> Data:
    """Version 0.1.0 stored only the snapshot."""
    if job.is_repromise:
        return {name: problem[name] for name in Repromise.model_fields if name in problem}
    books = {BOOK_KINDS[kind]: source["id"] for kind, source in job.sources.items()}
    filled = (name for book in books for name in (*book.parts, *book.settings))
    return _without(problem, *filled) | {book.field: id for book, id in books.items()}


def _lasting(stated: Data, submitted: date) -> Data:
    """Leave out the baseline, and a `today` that only names the day of submission."""
    is_for_that_day = str(stated.get("today")).startswith(str(submitted))
    return _without(stated, "baseline", *["today"] * is_for_that_day)


def _without(document: Data, *names: str) -> Data:
    return {name: value for name, value in document.items() if name not in names}
