"""The route class of all pages: security headers, CSRF protection, and errors as pages."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute

from app.api.access import is_own_origin
from app.pages.context import PageContext, address
from app.pages.errors import PAGE_ERRORS, ErrorReport
from app.pages.render import render
from app.service.errors import Forbidden, Unauthorized

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    # A stricter policy would make browsers send `Origin: null` with our own forms.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def page_router() -> APIRouter:
    """A router whose routes are pages. They are not part of the OpenAPI document."""
    return APIRouter(route_class=_PageRoute, include_in_schema=False)


def redirect(path: str, **query: object) -> Response:
    """Redirect the browser with 303, so that it follows with a GET."""
    return RedirectResponse(address(path, **query), 303)


def page_or_redirect(page_or_address: bytes | str, status: int = 200) -> Response:
    """Send a rendered page, or redirect the browser to an address."""
    if isinstance(page_or_address, str):
        return RedirectResponse(page_or_address, 303)
    return HTMLResponse(page_or_address, status)


def error_page(request: Request, error_report: ErrorReport) -> Response:
    """A page that shows only an error."""
    page = render("error.html", PageContext.of(request), error_report=error_report)
    return HTMLResponse(page, error_report.status, _HEADERS)


class _PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            try:
                _refuse_other_sites(request)
                response = await handle(request)
            except Unauthorized:
                wanted = PageContext.of(request).link() if request.method == "GET" else None
                response = redirect("/sign-in", then=wanted)
            except PAGE_ERRORS as error:
                response = error_page(request, ErrorReport.of(error))
            response.headers.update(_HEADERS)
            return response

        return guarded


def _refuse_other_sites(request: Request) -> None:
    """Refuse a cross-site form. Browsers name its source in `Sec-Fetch-Site` or else `Origin`."""
    site = request.headers.get("sec-fetch-site")
    is_ours = site in ("same-origin", "none") if site else is_own_origin(request.headers)
    if request.method != "GET" and not is_ours:
        raise Forbidden("foreign_form", "The form came from another site, and was not processed.")
