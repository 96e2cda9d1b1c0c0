"""Jobs: listed, watched, stopped and deleted."""

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.long_polling import wait_for_job
from app.pages.context import PageContext, Planner
from app.pages.render import render
from app.pages.routing import page_router, redirect
from app.pages.views.result_summary import outcome_of
from app.pages.views.tables import batch
from app.service import health, jobs, results
from app.service.jobs import Job
from app.settings import Settings

router = page_router()

#: A job that ends this soon goes straight to its plan.
_GLANCE_SECONDS = 0.5


async def follow(request: Request, job: Job) -> Response:
    request.state.job_id = job.id
    await wait_for_job(request, job, _GLANCE_SECONDS)
    return redirect(f"/jobs/{job.id}")


@router.get("/jobs")
async def jobs_page(ctx: Planner, runner: RunnerDep) -> Response:
    return HTMLResponse(await runner.run(_jobs, ctx))


@router.get("/jobs/{job_id}")
async def job_page(ctx: Planner, runner: RunnerDep, job_id: str) -> Response:
    page = await runner.run(_job, ctx, job_id, runner.settings)
    return redirect(f"{ctx.path}/plans/{page}") if isinstance(page, int) else HTMLResponse(page)


@router.post("/jobs/{job_id}/stop")
async def press_stop(request: Request, _: Planner, runner: RunnerDep, job_id: str) -> Response:
    return await follow(request, await runner.run(jobs.stop, job_id))


@router.post("/jobs/{job_id}/delete")
async def press_delete(_: Planner, runner: RunnerDep, job_id: str) -> Response:
    await runner.run(jobs.remove, job_id)
    return redirect("/jobs")


def _jobs(session: Session, ctx: PageContext) -> bytes:
    return render("jobs.html", ctx, page=jobs.newest_first(session, batch(ctx)))


def _job(session: Session, ctx: PageContext, job_id: str, settings: Settings) -> bytes | int:
    """The page, or the number of the plan to show in its place."""
    job = jobs.get(session, job_id)
    succeeded = job.status == "succeeded"
    outcome = outcome_of(results.result_json(session, job_id)) if succeeded else None
    if outcome and outcome.recommended is not None:
        return outcome.recommended
    history, load = jobs.history(session, job_id), health.queue_status(session, settings)
    return render("job.html", ctx, job=job, outcome=outcome, history=history, load=load)
