"""A new job: from stored books, from files, or from a kind's example."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.responses import download
from app.api.routes.jobs import KindName
from app.pages.context import PageContext, Planner
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.fields import as_entered, fields_of, filled_in
from app.pages.forms.posted import File, Form, Posted
from app.pages.forms.uploads import Amended, store_book
from app.pages.render import render
from app.pages.routes.books import all_books
from app.pages.routes.jobs import redirect_to_job
from app.pages.routing import page_router
from app.planning.kinds import KINDS
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.jsonio import read_own_json, write_json
from app.service import jobs, results
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.responses import Receipt
from app.service.books.snapshots.build import kinds_for
from app.service.errors import NotFound
from app.service.jobs import Job
from app.service.reports import unparsed_fields
from app.service.runner import Runner
from app.service.submit import submit
from app.service.uploads import Upload
from app.sheets.write import write_example, write_template

router = page_router()


@dataclass
class Attempt:
    """The form as it was sent, and what has come of it so far."""

    values: dict[str, str]
    error_reports: list[ErrorReport] = field(default_factory=list)
    stored: list[str] = field(default_factory=list)
    """The names of the files that are now books."""
    notes: list[str] = field(default_factory=list)


@router.get("/new/{kind}")
async def new_job_page(ctx: Planner, runner: RunnerDep, kind: KindName, like: str = "") -> Response:
    values = await runner.run(_values_like, like) if like else ctx.query
    return HTMLResponse(await runner.run(_form, ctx, kind.value, Attempt(values)))


@router.post("/new/{kind}")
async def submit_form(
    request: Request, ctx: Planner, runner: RunnerDep, kind: KindName, form: Posted
) -> Response:
    attempt, whole = Attempt(dict(form.values)), form.files.get("problem")
    try:
        if whole:
            job = await _from_file(runner, kind.value, form, whole, ctx.who)
            return await redirect_to_job(request, job)
        await _store_books(runner, kind.value, form, attempt, ctx.who)
        if not attempt.error_reports:
            return await redirect_to_job(
                request, await _from_books(runner, kind.value, attempt, ctx.who)
            )
    except INPUT_ERRORS as error:
        attempt.error_reports.append(ErrorReport.of(error, whole.name if whole else "The job"))
    page = await runner.run(_form, ctx, kind.value, attempt)
    return HTMLResponse(page, attempt.error_reports[0].status)


@router.post("/examples/{kind}")
async def try_example(
    request: Request, ctx: Planner, runner: RunnerDep, kind: KindName
) -> Response:
    upload = Upload(write_json(KINDS[kind].example()), runner.settings)
    return await redirect_to_job(request, await runner.run(submit, kind.value, upload, ctx.who))


@router.get("/templates/{name}")
def download_template(_: Planner, name: str, example: bool = False) -> Response:
    """For a kind of book or of problem: its headers alone, or filled with the example."""
    kinds: dict[str, Any] = {**BOOK_KINDS, **KINDS}
    if not (kind := kinds.get(name)):
        raise NotFound("template_not_found", "There is no such template.")
    model = kind.document if isinstance(kind, BookKind) else kind.problem
    if not example:
        return download(write_template(model, "xlsx"), name, "xlsx")
    return download(write_example(model, kind.example()), f"example-{name}", "xlsx")


def _form(session: Session, ctx: PageContext, kind: str, attempt: Attempt) -> bytes:
    facts = {"kind": kind, "book_kinds": kinds_for(kind), "books": all_books(session)}
    return render("new_job.html", ctx, attempt=attempt, **facts)


def _values_like(session: Session, job_id: str) -> dict[str, str]:
    """An earlier job's books, rules and options. Its `today` is past."""
    job, parts = jobs.get(session, job_id), unparsed_fields(results.problem_json(session, job_id))
    fields = [field for field in fields_of(job.kind) if field.name != "today"]
    wanted = {field.path[0] for field in fields}.intersection(parts)
    values = as_entered(fields, {name: read_own_json(bytes(parts[name])) for name in wanted})
    return values | {BOOK_KINDS[kind].field: source.id for kind, source in job.sources.items()}


async def _from_file(runner: Runner, kind: str, form: Form, file: File, who: str) -> Job:
    refuse_any(
        Fault((book.noun.capitalize(),), "is given beside a whole problem; give one or the other")
        for book in kinds_for(kind)
        if book.name in form.files or form.values.get(book.field)
    )
    upload = Amended(
        **vars(await file.upload(runner)), changes=filled_in(fields_of(kind), form.values)
    )
    return await runner.run(submit, kind, upload, who, hints=form.hints("problem"))


async def _store_books(runner: Runner, kind: str, form: Form, attempt: Attempt, who: str) -> None:
    """Each file is stored or refused by itself, so that a good one need not be sent again."""
    for book in kinds_for(kind):
        if file := form.files.get(book.name):
            try:
                receipt = await store_book(runner, form, book, who)
            except INPUT_ERRORS as error:
                attempt.error_reports.append(ErrorReport.of(error, file.name))
            else:
                attempt.values[book.field] = receipt.id
                attempt.stored.append(file.name)
                attempt.notes += [f"{file.name}: {note}" for note in _notes(receipt)]


def _notes(receipt: Receipt) -> Iterator[str]:
    yield from (warning.message for warning in receipt.warnings)
    if receipt.at_risk:
        yield "It no longer allows all that is reserved on it. See Reservations."


async def _from_books(runner: Runner, kind: str, attempt: Attempt, who: str) -> Job:
    books = kinds_for(kind)
    refuse_any(() if books else [Fault(("Whole problem",), "Choose a file.")])
    refuse_any(
        Fault((book.noun.capitalize(),), "Choose a stored one, or upload a file.")
        for book in books
        if not attempt.values.get(book.field)
    )
    problem: dict[str, object] = {book.field: attempt.values[book.field] for book in books}
    if "today" in KINDS[kind].problem.model_fields:
        problem["today"] = date.today()
    changes = filled_in(fields_of(kind), attempt.values)
    upload = Amended(write_json(problem), runner.settings, changes=changes, notes=attempt.notes)
    return await runner.run(submit, kind, upload, who)
