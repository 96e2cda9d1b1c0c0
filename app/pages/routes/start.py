"""The start page."""

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Planner
from app.pages.render import render
from app.pages.routing import page_router
from app.pages.views.books import all_books
from app.service import jobs
from app.service.books.reservations import history
from app.service.paging import Paging

router = page_router()

_RECENT = Paging(limit=6)


@router.get("/")
async def start_page(ctx: Planner, runner: RunnerDep) -> Response:
    """The kinds of job, the recent jobs and the stored books."""
    return HTMLResponse(await runner.run(_start, ctx))


def _start(session: Session, ctx: PageContext) -> bytes:
    return render(
        "start.html",
        ctx,
        jobs=jobs.newest_first(session, _RECENT).items,
        books=all_books(session),
        at_risk=history.list_summaries(session, history.Filter(at_risk=True), _RECENT).items,
    )
