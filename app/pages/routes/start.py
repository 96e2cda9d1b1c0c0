"""The start page, and the search that every page offers."""

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Viewer
from app.pages.render import render
from app.pages.routing import page_router
from app.pages.views.books import all_books
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import read_text
from app.service import jobs
from app.service.overview.attention import attention
from app.service.overview.search import search
from app.service.paging import Paging

router = page_router()

_RECENT = Paging(limit=6)
_MOST_MATCHES = 250


@router.get("/")
async def start_page(ctx: Viewer, runner: RunnerDep) -> Response:
    """What needs attention, the kinds of job, the recent jobs and the stored books."""
    return HTMLResponse(await runner.run(_start, ctx))


@router.get("/search")
async def search_page(ctx: Viewer, runner: RunnerDep, q: str = "") -> Response:
    """Where the orders, slabs and requests stand that a text finds."""
    try:
        text = q.strip() and read_text(q.strip())
    except ValueError as error:
        raise InvalidInput([Fault(("Search text",), str(error))]) from None
    return HTMLResponse(await runner.run(_search, ctx, text))


def _start(session: Session, ctx: PageContext) -> bytes:
    recent, books = jobs.newest_first(session, _RECENT).items, all_books(session)
    return render("start.html", ctx, jobs=recent, books=books, attention=attention(session))


def _search(session: Session, ctx: PageContext, text: str) -> bytes:
    found = search(session, text, _MOST_MATCHES) if text else None
    return render("search.html", ctx, text=text, found=found)
