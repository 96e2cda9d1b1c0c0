"""The pages that print a cut list, a production list or a shipping list."""

from datetime import date

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.responses import download
from app.pages.context import PageContext, Viewer
from app.pages.render import render
from app.pages.routing import page_router
from app.pages.views.formatting import file_stem
from app.pages.views.tables import batch
from app.pages.views.work_lists import list_view
from app.service import jobs
from app.service.books.reservations import history
from app.service.runner import Runner
from app.service.work_lists.files import Source, lists_file, lists_in
from app.sheets.write import Format

router = page_router()


@router.get("/jobs/{job_id}/plans/{n}/lists/{name}")
async def plan_list_page(
    ctx: Viewer, runner: RunnerDep, job_id: str, n: int, name: str, format: Format | None = None
) -> Response:
    """One list of a whole plan, as a page or as a file."""
    return await _page_or_file(ctx, runner, Source(job_id, n), name, format)


@router.get("/reservations/{id}/lists/{name}")
async def reservation_list_page(
    ctx: Viewer, runner: RunnerDep, id: str, name: str, format: Format | None = None
) -> Response:
    """One list of what a reservation still holds, as a page or as a file."""
    return await _page_or_file(ctx, runner, Source(id), name, format)


async def _page_or_file(
    ctx: PageContext, runner: Runner, source: Source, name: str, format: Format | None
) -> Response:
    if format is None:
        return HTMLResponse(await runner.run(_page, ctx, source, name))
    file = await runner.run(lists_file, source, format, name)
    return download(file, await runner.run(_file_name, source, name.replace("_", "-")), format)


def _file_name(session: Session, source: Source, list_name: str) -> str:
    """A reservation's list shrinks as its work is booked, so its name has today's date."""
    if source.plan is None:
        return f"{file_stem(history.get_summary(session, source.id))}-{list_name}-{date.today()}"
    return f"{file_stem(jobs.get(session, source.id))}-plan-{source.plan + 1}-{list_name}"


def _page(session: Session, ctx: PageContext, source: Source, name: str) -> bytes:
    view = list_view(lists_in(session, source), name, ctx)
    job, held = None, []
    if source.plan is not None:
        job = jobs.get(session, source.id)
        found = history.list_summaries(session, history.Filter(job_id=job.id), batch(ctx)).items
        held = [each for each in found if each.plan == source.plan and each.status != "released"]
    return render("work_list.html", ctx, source=source, job=job, reservations=held, **view)
