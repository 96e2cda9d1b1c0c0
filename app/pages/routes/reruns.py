"""The pages that solve a job again, try a what-if, and compare two plans.

Without a plan's index in its path, a rerun starts from the recommended plan, if there is one.
"""

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Planner, Viewer
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.posted import Form, Posted
from app.pages.forms.rerun import solve_again
from app.pages.forms.what_if import WhatIf
from app.pages.render import render
from app.pages.routes.jobs import CHANGES, redirect_to_job
from app.pages.routing import page_router, redirect
from app.pages.views import changes
from app.pages.views.tables import batch
from app.planning.schema.garbage import collector_paused
from app.service import jobs
from app.service.changes.compare import compare
from app.service.errors import Conflict
from app.service.jobs import Job
from app.service.reruns.origin import Origin
from app.settings import Settings

router = page_router()


@router.post("/jobs/{job_id}/again")
@router.post("/jobs/{job_id}/plans/{n}/again")
async def press_solve_again(
    request: Request,
    ctx: Planner,
    runner: RunnerDep,
    job_id: str,
    form: Posted,
    n: int | None = None,
) -> Response:
    """Start a rerun, with the planner's pinned and forbidden cuts."""
    job = await runner.run(solve_again, job_id, n, form, ctx.who, runner.settings)
    return await redirect_to_job(request, job, form.values.get("then"))


@router.get("/jobs/{job_id}/what-if")
@router.get("/jobs/{job_id}/plans/{n}/what-if")
async def what_if_page(
    ctx: Planner, runner: RunnerDep, job_id: str, n: int | None = None
) -> Response:
    """The search for a record, the chosen record, and the rules."""
    return HTMLResponse(await runner.run(_what_if, ctx, job_id, n))


@router.post("/jobs/{job_id}/what-if")
@router.post("/jobs/{job_id}/plans/{n}/what-if")
async def press_what_if(
    request: Request,
    ctx: Planner,
    runner: RunnerDep,
    job_id: str,
    form: Posted,
    n: int | None = None,
) -> Response:
    """Start the what-if, which then opens on its changes."""
    try:
        job = await runner.run(_submit, ctx, job_id, n, form, runner.settings)
    except INPUT_ERRORS as error:
        report = ErrorReport.of(error, "The what-if")
        page = await runner.run(_what_if, ctx, job_id, n, report, form.values)
        return HTMLResponse(page, report.status)
    return await redirect_to_job(request, job, CHANGES)


@router.get("/jobs/{job_id}/plans/{n}/changes")
async def changes_page(
    ctx: Viewer, runner: RunnerDep, job_id: str, n: int, job: str = "", plan: str = ""
) -> Response:
    """A plan beside another. The page's own form gives a `job`, and a `plan` that counts from 1."""
    if job:
        index = f":{max(int(plan[:9]) - 1, 0)}" if plan.isdecimal() else ""
        return redirect(ctx.path, against=job + index)
    page, status = await runner.run(_changes, ctx, job_id, n)
    return HTMLResponse(page, status)


@collector_paused()
def _what_if(
    session: Session,
    ctx: PageContext,
    job_id: str,
    number: int | None,
    error_report: ErrorReport | None = None,
    entered: dict[str, str] | None = None,
) -> bytes:
    form = WhatIf(Origin.read(session, job_id, number), ctx.query)
    values = form.values | (entered or {})
    variables = {"job": form.job, "number": number, "error_report": error_report}
    return render("what_if.html", ctx, form=form, values=values, **variables)


@collector_paused()
def _submit(
    session: Session,
    ctx: PageContext,
    job_id: str,
    number: int | None,
    form: Form,
    settings: Settings,
) -> Job:
    what_if = WhatIf(Origin.read(session, job_id, number), ctx.query)
    return what_if.submit(session, number, form, ctx.who, settings)


def _changes(session: Session, ctx: PageContext, job_id: str, number: int) -> tuple[bytes, int]:
    """Without a baseline, or after a wrong choice, the page only offers the other plans."""
    job, comparison, report = jobs.get(session, job_id), None, None
    try:
        comparison = compare(session, job_id, number, ctx.query.get("against"))
    except INPUT_ERRORS as error:
        if not (isinstance(error, Conflict) and error.code == "no_baseline"):
            report = ErrorReport.of(error, "The comparison")
    listed = jobs.newest_first(session, batch(ctx), job.kind, "succeeded").items
    others = {x.id: x for x in listed if x.progress and x.progress.objective is not None}
    if comparison and (against := comparison.against):
        others[against.job_id] = jobs.get(session, against.job_id)
    variables = {"comparison": comparison, "others": others, "error_report": report}
    page = render("changes.html", ctx, job=job, number=number, view=changes, **variables)
    return page, report.status if report else 200
