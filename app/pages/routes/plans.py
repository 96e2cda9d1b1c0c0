"""The pages that show, download and accept a plan."""

from typing import Any

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.responses import download
from app.db.tables.jobs import JobRow
from app.pages.context import PageContext, Planner, Viewer
from app.pages.forms.accept import selection_in
from app.pages.forms.posted import Posted
from app.pages.render import render
from app.pages.routing import page_router, redirect
from app.pages.views.formatting import file_stem
from app.pages.views.plans import VIEWS
from app.pages.views.result_summary import summarize_result
from app.pages.views.tables import batch
from app.planning.schema.garbage import collector_paused
from app.planning.schema.result import Plan
from app.service import jobs
from app.service.books.reservations import accept, history
from app.service.books.reservations.selection import Selection
from app.service.jobs import Job, results
from app.service.overview.latest import changed_books
from app.settings import allows
from app.sheets.write import Format

router = page_router()

#: What Accept holds of a plan. A mill plan without cuts or lots still gives stock to its orders.
_HELD_PARTS = {"matching": "assignments", "scheduling": "lots", "promising": "promises"}


@router.get("/jobs/{job_id}/plans/{n}")
async def plan_page(ctx: Viewer, runner: RunnerDep, job_id: str, n: int) -> Response:
    """One plan of a finished job."""
    page = await runner.run(_plan, ctx, job_id, n)
    return HTMLResponse(page) if page else redirect(f"/jobs/{job_id}")


@router.get("/jobs/{job_id}/plans/{n}/download")
async def download_plan(
    _: Viewer, runner: RunnerDep, job_id: str, n: int, format: Format
) -> Response:
    """A plan as a workbook or as CSV."""
    file = await runner.run(results.plan_file, job_id, n, format)
    return download(file, f"{file_stem(await runner.run(jobs.get, job_id))}-plan-{n + 1}", format)


@router.post("/jobs/{job_id}/plans/{n}/accept")
async def press_accept(
    ctx: Planner, runner: RunnerDep, job_id: str, n: int, form: Posted
) -> Response:
    """Accept a plan, or the part of it that is chosen, and show the reservation."""
    selection = selection_in(form)
    return redirect(f"/reservations/{await runner.run(_accept, job_id, n, selection, ctx.who)}")


def _accept(session: Session, job_id: str, number: int, selection: Selection, who: str) -> str:
    return str(accept.accept(session, job_id, number, selection, who)[0].id)


def _acceptance(
    session: Session, ctx: PageContext, job: JobRow, number: int, plan: Plan
) -> dict[str, Any]:
    """What is accepted of the plan, and whether the page offers to accept it or some of it."""
    made = history.list_summaries(session, history.Filter(job_id=job.id), batch(ctx)).items
    held = [each for each in made if each.status == "held" or job.is_repromise]
    is_partly_accepted = accept.is_partly_accepted(session, job, number, plan)
    is_open = is_partly_accepted or all(each.plan != number for each in held)
    may_accept = bool(job.sources) and allows(ctx.role, "planner")
    is_empty = job.kind in _HELD_PARTS and not getattr(plan, _HELD_PARTS[job.kind])
    can_accept = may_accept and is_open and (job.is_repromise or not is_empty)
    return {
        "reservations": held,
        "reservation_count": len(made),
        "accepted": history.accepted_ids(session, job.id, number),
        "is_partly_accepted": is_partly_accepted,
        "can_accept": can_accept,
        "can_tick": can_accept and not job.is_repromise,
    }


@collector_paused()
def _plan(session: Session, ctx: PageContext, job_id: str, number: int) -> bytes | None:
    """The plan's page, or None until the job has succeeded: indexes change while it runs."""
    row = jobs.find(session, job_id)
    if (job := Job.of(row)).status != "succeeded":
        return None
    problem = results.problem_of(session, row)
    result = results.result_json(session, job_id)
    plan = results.plan_in(session, job.kind, result, number)
    return render(
        f"{job.kind}.html",
        ctx,
        job=job,
        outcome=summarize_result(result),
        history=jobs.history(session, job_id),
        problem=problem,
        number=number,
        changed_books=changed_books(session, job),
        **_acceptance(session, ctx, row, number, plan),
        **VIEWS[job.kind](problem, plan, ctx),
    )
