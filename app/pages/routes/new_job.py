"""A new job: from stored books, from files, or from a kind's example."""

from dataclasses import replace
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.responses import download
from app.api.routes.jobs import KindName
from app.db.tables.jobs import JobRow
from app.pages.context import PageContext, Planner, Viewer
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.fields import as_entered, fields_of
from app.pages.forms.jobs import WHOLE_PROBLEM, problem_from_file, problem_on_books
from app.pages.forms.posted import Form, Posted, as_upload, is_json, uncompressed
from app.pages.render import render
from app.pages.routes.jobs import redirect_to_job
from app.pages.routes.uploads import redirect_to_preview
from app.pages.routing import page_router
from app.pages.views.books import all_books
from app.pages.views.formatting import file_stem
from app.planning.kinds import KINDS
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.jsonio import write_json
from app.planning.schema.result import Finding
from app.service import jobs
from app.service.books.examples import as_of_today
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.snapshots.build import kinds_for
from app.service.books.snapshots.stated import stated_by
from app.service.errors import NotFound
from app.service.jobs import results
from app.service.jobs.problems import read_problem
from app.service.jobs.submit import submit
from app.service.overview.latest import last_job_on_books
from app.service.uploads import Upload
from app.sheets.write import write_example, write_template

router = page_router()

_DAILY = ("today", "frozen_periods")
#: The value of `like` that asks for an empty form.
_NOTHING = "nothing"


@router.get("/new/{kind}")
async def new_job_page(ctx: Planner, runner: RunnerDep, kind: KindName, like: str = "") -> Response:
    """The form of a new job, filled in from the job `like`, or else from the last one."""
    return HTMLResponse(await runner.run(_new_form, ctx, kind.value, like))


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
        if form.values.get("action") == "check":
            return HTMLResponse(await runner.run(_checked, ctx, kind.value, form.values, problem))
        job = await runner.run(submit, kind.value, problem, ctx.who, name=form.values.get("name"))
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


@router.get("/jobs/{job_id}/problem")
async def download_problem(_: Viewer, runner: RunnerDep, job_id: str) -> Response:
    """A job's problem, as the workbook that the form of a new job takes."""
    file = await runner.run(results.problem_workbook, job_id)
    return download(file, f"{file_stem(await runner.run(jobs.get, job_id))}-problem", "xlsx")


@router.get("/templates/{name}")
def download_template(_: Viewer, name: str, example: bool = False) -> Response:
    """The workbook for a kind of book or of problem: empty, or filled with the example."""
    kinds: dict[str, Any] = {**BOOK_KINDS, **KINDS}
    if not (kind := kinds.get(name)):
        raise NotFound("template_not_found", "There is no such template.")
    model = kind.document if isinstance(kind, BookKind) else kind.problem
    if not example:
        return download(write_template(model, "xlsx"), name, "xlsx")
    document = as_of_today(kind.example()) if isinstance(kind, BookKind) else kind.example()
    return download(write_example(model, document), f"example-{name}", "xlsx")


def _new_form(session: Session, ctx: PageContext, kind: str, like: str) -> bytes:
    if like:
        job = None if like == _NOTHING else jobs.find(session, like)
    else:
        named = {each.name: ctx.query.get(each.field, "") for each in kinds_for(kind)}
        job = last_job_on_books(session, kind, {name: id for name, id in named.items() if id})
    values = (
        _values_like(session, job) if job else as_entered(fields_of(kind), KINDS[kind].recommended)
    )
    like_job = replace(ctx, query={"like": str(job.id)} if job else {})
    return _form(session, like_job, kind, values | ctx.query)


def _checked(
    session: Session, ctx: PageContext, kind: str, values: dict[str, str], upload: Upload
) -> bytes:
    upload.offload_if_large(session)
    imported = upload.read(KINDS[kind].problem)
    problem, *_, warnings = read_problem(session, KINDS[kind], imported.data, upload.settings)
    return _form(session, ctx, kind, values, None, [*warnings, *KINDS[kind].warnings(problem)])


def _form(
    session: Session,
    ctx: PageContext,
    kind: str,
    values: dict[str, str],
    error_report: ErrorReport | None = None,
    warnings: list[Finding] | None = None,
) -> bytes:
    return render(
        "new_job.html",
        ctx,
        kind=kind,
        book_kinds=kinds_for(kind),
        books=all_books(session),
        values=values,
        like=jobs.get(session, like) if (like := ctx.query.get("like")) else None,
        error_report=error_report,
        warnings=warnings,
    )


def _values_like(session: Session, job: JobRow) -> dict[str, str]:
    """The form values of an earlier job, except those that change from day to day."""
    fields = [field for field in fields_of(job.kind) if field.path[-1] not in _DAILY]
    books = {BOOK_KINDS[kind].field: source["id"] for kind, source in job.sources.items()}
    return as_entered(fields, stated_by(session, job)) | books


def _refuse_books_beside_problem(kind: str, form: Form) -> None:
    refuse_any(
        Fault((book.noun.capitalize(),), "is given beside a whole problem; give one or the other")
        for book in kinds_for(kind)
        if book.name in form.files or form.values.get(book.field)
    )
