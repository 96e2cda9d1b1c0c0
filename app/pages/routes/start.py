"""The start page."""

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.inputs import Work
from app.pages.guard import page_router
from app.pages.render import render
from app.pages.routes.books import all_books
from app.pages.visit import Planner, Visit
from app.service import jobs
from app.service.books.reservations import history
from app.service.paging import Paging

router = page_router()

_RECENT = Paging(limit=6)


@router.get("/")
async def start_page(visit: Planner, work: Work) -> Response:
    return HTMLResponse(await work.run(_start, visit))


def _start(session: Session, visit: Visit) -> bytes:
    return render(
        "start.html",
        visit,
        jobs=jobs.newest_first(session, _RECENT).items,
        books=all_books(session),
        at_risk=history.list_summaries(session, history.Filter(at_risk=True), _RECENT).items,
    )
