"""A new job: from stored books, from files, or from a kind's example."""

from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.responses import download
from app.api.routes.jobs import KindName
from app.pages.context import PageContext, Planner
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.fields import as_entered, fields_of
from app.pages.forms.jobs import WHOLE_PROBLEM, problem_from_file, problem_on_books
from app.pages.forms.posted import Form, Posted, as_upload, is_json, uncompressed
from app.pages.render import render
from app.pages.routes.jobs import redirect_to_job
from app.pages.routes.uploads import redirect_to_preview
from app.pages.routing import page_router
from app.pages.views.books import all_books
from app.planning.kinds import KINDS
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.jsonio import read_own_json, write_json
from app.service import jobs, results
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.snapshots.build import kinds_for
from app.service.errors import NotFound
from app.service.reports import unparsed_fields
from app.service.submit import submit
from app.service.uploads import Upload
from app.sheets.write import write_example, write_template

router = page_router()

_DAILY = ("today", "frozen_periods")


@router.get("/new/{kind}")
async def new_job_page(ctx: Planner, runner: RunnerDep, kind: KindName, like: str = "") -> Response:
    """The form of a new job. With `like`, it is filled in from that job."""
    preset = as_entered(fields_of(kind.value), KINDS[kind.value].recommended)
    values = await runner.run(_values_like, like) if like else preset | ctx.query
    return HTMLResponse(await runner.run(_form, ctx, kind.value, values))


@router.post("/new/{kind}")
async def submit_form(
    request: Request, ctx: Planner, runner: RunnerDep, kind: KindName, form: Posted
) -> Response:
    """Start the job or, if the form has files that need a preview, show that first."""
    slots = [WHOLE_PROBLEM, *(book.name for book in kinds_for(kind.value))]
    files = {slot: file for slot, file in form.files.items() if slot in slots}
    whole = files.get(WHOLE_PROBLEM)
    try:
        if whole:
            _refuse_books_beside_problem(kind.value, form)
        if whole and is_json(whole):  # It has no columns to map, and replaces nothing.
            file = as_upload((await uncompressed(files, runner))[WHOLE_PROBLEM], runner.settings)
            problem = problem_from_file(kind.value, file, form.values)
        elif files:
            return await redirect_to_preview(runner, ctx.who, kind.value, form.values, files)
        else:
            problem = problem_on_books(kind.value, form.values, runner.settings)
        job = await runner.run(submit, kind.value, problem, ctx.who)
    except INPUT_ERRORS as error:
        error_report = ErrorReport.of(error, whole.name if whole else "The job")
        page = await runner.run(_form, ctx, kind.value, form.values, error_report)
        return HTMLResponse(page, error_report.status)
    return await redirect_to_job(request, job)


@router.post("/examples/{kind}")
async def try_example(
    request: Request, ctx: Planner, runner: RunnerDep, kind: KindName
) -> Response:
    """Start a job on the kind's made-up example."""
    upload = Upload(write_json(KINDS[kind].example()), runner.settings)
    return await redirect_to_job(request, await runner.run(submit, kind.value, upload, ctx.who))


@router.get("/templates/{name}")
def download_template(_: Planner, name: str, example: bool = False) -> Response:
    """The workbook for a kind of book or of problem: empty, or filled with the example."""
    kinds: dict[str, Any] = {**BOOK_KINDS, **KINDS}
    if not (kind := kinds.get(name)):
        raise NotFound("template_not_found", "There is no such template.")
    model = kind.document if isinstance(kind, BookKind) else kind.problem
    if not example:
        return download(write_template(model, "xlsx"), name, "xlsx")
    return download(write_example(model, kind.example()), f"example-{name}", "xlsx")


def _form(
    session: Session,
    ctx: PageContext,
    kind: str,
    values: dict[str, str],
    error_report: ErrorReport | None = None,
) -> bytes:
    return render(
        "new_job.html",
        ctx,
        kind=kind,
        book_kinds=kinds_for(kind),
        books=all_books(session),
        values=values,
        error_report=error_report,
    )


def _values_like(session: Session, job_id: str) -> dict[str, str]:
    """The form values of an earlier job, except those that change from day to day."""
    job, parts = jobs.get(session, job_id), unparsed_fields(results.problem_json(session, job_id))
    fields = [field for field in fields_of(job.kind) if field.path[-1] not in _DAILY]
    wanted = {field.path[0] for field in fields}.intersection(parts)
    values = as_entered(fields, {name: read_own_json(bytes(parts[name])) for name in wanted})
    return values | {BOOK_KINDS[kind].field: source.id for kind, source in job.sources.items()}


def _refuse_books_beside_problem(kind: str, form: Form) -> None:
    refuse_any(
        Fault((book.noun.capitalize(),), "is given beside a whole problem; give one or the other")
        for book in kinds_for(kind)
        if book.name in form.files or form.values.get(book.field)
    )
