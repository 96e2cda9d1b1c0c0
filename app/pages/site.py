"""Add the pages to the web application."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from app.pages.errors import ErrorReport
from app.pages.routes import (
    amend,
    books,
    jobs,
    new_job,
    own_plans,
    plans,
    quotes,
    records,
    reruns,
    reservations,
    sign_in,
    start,
    supply_plans,
    uploads,
    work_lists,
)
from app.pages.routing import error_page

ROUTERS = [
    pages.router
    for pages in (
        *(start, sign_in, new_job, jobs, plans, reruns, own_plans, work_lists),
        *(books, supply_plans, records, uploads, quotes, amend, reservations),
    )
]


def add_pages(app: FastAPI) -> None:
    """Add the pages. Call this after the API's error handlers are added: it wraps one of them."""
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(packages=[("app.pages", "static")]), name="static")
    api_error_handler: Any = app.exception_handlers[HTTPException]

    @app.exception_handler(HTTPException)
    async def no_such_page(request: Request, error: HTTPException) -> Any:
        page = page_for_browser(request, error.status_code, "There is no page here.")
        return page or await api_error_handler(request, error)


def page_for_browser(request: Request, status: int, message: str) -> Response | None:
    """An error page for a browser, or None if the client is a program or the path is the API's."""
    is_browsing = "text/html" in request.headers.get("accept", "")
    if not is_browsing or request.url.path.startswith("/v1/"):
        return None
    return error_page(request, ErrorReport(status, message))
