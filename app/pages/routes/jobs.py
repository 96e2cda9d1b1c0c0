"""The pages that list, show, stop and delete jobs."""

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.long_polling import wait_for_job
from app.pages.context import PageContext, Planner, Viewer, address
from app.pages.render import render
from app.pages.routing import page_or_redirect, page_router, redirect
from app.pages.views.result_summary import summarize_result
from app.pages.views.tables import batch
from app.service import health, jobs
from app.service.jobs import Job, results
from app.settings import Settings

router = page_router()

#: A job that ends this soon goes straight to its plan.
_QUICK_JOB_SECONDS = 0.5
#: With this value of the parameter `then`, a job opens on its changes, and not on its plan.
CHANGES = "changes"


async def redirect_to_job(request: Request, job: Job, then: str | None = None) -> Response:
    """Wait a moment for the job to end, and then redirect to its page."""
    request.state.job_id = job.id
    await wait_for_job(request, job, _QUICK_JOB_SECONDS)
    return redirect(f"/jobs/{job.id}", then=then)


@router.get("/jobs")
async def jobs_page(ctx: Viewer, runner: RunnerDep) -> Response:
    """The list of jobs."""
    return HTMLResponse(await runner.run(_jobs, ctx))


@router.get("/jobs/{job_id}")
async def job_page(ctx: Viewer, runner: RunnerDep, job_id: str) -> Response:
    """A job's status, or a redirect to its recommended plan once it has one."""
    return page_or_redirect(await runner.run(_job, ctx, job_id, runner.settings))


@router.post("/jobs/{job_id}/stop")
async def press_stop(request: Request, ctx: Planner, runner: RunnerDep, job_id: str) -> Response:
    """Stop a job, and show it."""
    return await redirect_to_job(
        request, await runner.run(jobs.stop, job_id), ctx.query.get("then")
    )


@router.post("/jobs/{job_id}/delete")
async def press_delete(_: Planner, runner: RunnerDep, job_id: str) -> Response:
    """Delete a job, and show the list of jobs."""
    await runner.run(jobs.remove, job_id)
    return redirect("/jobs")


def _jobs(session: Session, ctx: PageContext) -> bytes:
    return render("jobs.html", ctx, page=jobs.newest_first(session, batch(ctx)))


def _job(session: Session, ctx: PageContext, job_id: str, settings: Settings) -> bytes | str:
    """The job's page, or the address of its recommended plan."""
    job = jobs.get(session, job_id)
    succeeded = job.status == "succeeded"
    if succeeded and (best := results.recommended_of(session, job.id)) is not None:
        plan = f"/jobs/{job.id}/plans/{best}"
        return _changes_address(job, plan) if ctx.query.get("then") == CHANGES else plan
    outcome = summarize_result(results.result_json(session, job_id)) if succeeded else None
    history, queue = jobs.history(session, job_id), health.queue_status(session, settings)
    return render("job.html", ctx, job=job, outcome=outcome, history=history, queue=queue)


def _changes_address(job: Job, plan: str) -> str:
    """A re-promise has the held promises as its baseline, so its earlier plan must be named."""
    earlier = job.earlier_plan if job.is_repromise else None
    return address(f"{plan}/changes", against=earlier and f"{earlier.job_id}:{earlier.plan}")
