"""Jobs: listed, watched, stopped and deleted."""

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.inputs import Work
from app.api.waiting import wait_for
from app.pages.guard import go_to, page_router
from app.pages.outcome import outcome_of
from app.pages.render import render
from app.pages.tables import batch
from app.pages.visit import Planner, Visit
from app.service import health, jobs, results
from app.service.jobs import Job
from app.settings import Settings

router = page_router()

#: A job that ends this soon goes straight to its plan.
_GLANCE_SECONDS = 0.5


async def follow(request: Request, job: Job) -> Response:
    request.state.job_id = job.id
    await wait_for(request, job, _GLANCE_SECONDS)
    return go_to(f"/jobs/{job.id}")


@router.get("/jobs")
async def jobs_page(visit: Planner, work: Work) -> Response:
    return HTMLResponse(await work.run(_jobs, visit))


@router.get("/jobs/{job_id}")
async def job_page(visit: Planner, work: Work, job_id: str) -> Response:
    page = await work.run(_job, visit, job_id, work.settings)
    return go_to(f"{visit.path}/plans/{page}") if isinstance(page, int) else HTMLResponse(page)


@router.post("/jobs/{job_id}/stop")
async def press_stop(request: Request, _: Planner, work: Work, job_id: str) -> Response:
    return await follow(request, await work.run(jobs.stop, job_id))


@router.post("/jobs/{job_id}/delete")
async def press_delete(_: Planner, work: Work, job_id: str) -> Response:
    await work.run(jobs.remove, job_id)
    return go_to("/jobs")


def _jobs(session: Session, visit: Visit) -> bytes:
    return render("jobs.html", visit, page=jobs.newest_first(session, batch(visit)))


def _job(session: Session, visit: Visit, job_id: str, settings: Settings) -> bytes | int:
    """The page, or the number of the plan to show in its place."""
    job = jobs.get(session, job_id)
    succeeded = job.status == "succeeded"
    outcome = outcome_of(results.result_json(session, job_id)) if succeeded else None
    if outcome and outcome.recommended is not None:
        return outcome.recommended
    history, load = jobs.history(session, job_id), health.load(session, settings)
    return render("job.html", visit, job=job, outcome=outcome, history=history, load=load)
