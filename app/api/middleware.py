"""The middleware for every request: a request id, the origin check, HEAD, logging and metrics."""

import logging
import re
from collections.abc import Callable
from time import monotonic
from uuid import uuid4

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access import refuse_foreign_request
from app.api.errors import ERROR_HEADERS, problem_response, refusal_response, status_of
from app.api.metrics import Metrics
from app.logs import log_context
from app.service.errors import Refusal
from app.settings import Settings

log = logging.getLogger(__name__)

_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_LIST_HEADERS = (b"accept-encoding", b"if-match", b"if-none-match", b"prefer")
_POLLED_PATHS = ("/healthz", "/readyz", "/metrics")

#: Makes an HTML page from an error's status and message. It returns None if the client wants JSON.
ErrorPageFactory = Callable[[Request, int, str], Response | None]


class RequestMiddleware:
    """ASGI middleware that identifies, checks, logs and times each request.

    It also turns an unexpected exception into a 500 response.
    """

    def __init__(
        self, app: ASGIApp, settings: Settings, metrics: Metrics, page: ErrorPageFactory
    ) -> None:
        self._app, self._settings, self._metrics, self._page = app, settings, metrics, page

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = monotonic()
        sender = _ResponseSender(send, Headers(scope=scope).get("x-request-id", ""))
        # The server keeps its own scope, and so sends no body for HEAD.
        method, scope = scope["method"], {**scope, "headers": _joined(scope["headers"])}
        if method == "HEAD":
            scope["method"] = "GET"
        with log_context(request_id=sender.request_id):
            await self._handle(scope, receive, sender)
            self._record(scope, method, sender.status, monotonic() - started)

    async def _handle(self, scope: Scope, receive: Receive, sender: "_ResponseSender") -> None:
        try:
            if not self._settings.api_keys:
                refuse_foreign_request(Headers(scope=scope))
            await self._app(scope, receive, sender)
        except Refusal as refusal:
            page = self._page(Request(scope), status_of(refusal), refusal.message)
            await (page or refusal_response(refusal))(scope, receive, sender)
        except Exception:
            log.exception("The request failed")
            if not sender.status:
                detail = (
                    f"An internal error occurred. It is logged under request {sender.request_id}."
                )
                page = self._page(Request(scope), 500, detail)
                response = page or problem_response(500, "internal_error", detail)
                await response(scope, receive, sender)

    def _record(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        """Log and count the request. The query and headers are left out: they could hold a key."""
        self._metrics.count_request(getattr(scope.get("route"), "name", "other"), status, seconds)
        state = scope.get("state", {})
        fields = {
            "method": method,
            "path": scope["path"][:200],
            "status": status,
            "seconds": round(seconds, 4),
            "caller": state.get("caller"),
            "job_id": state.get("job_id") or scope.get("path_params", {}).get("job_id"),
        }
        log.log(
            logging.DEBUG if scope["path"] in _POLLED_PATHS else logging.INFO,
            "Request",
            extra=fields,
        )


def _joined(headers: list[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
    """A list may come in several lines (RFC 9110, 5.3), but a route reads only the first one."""
    joined = [line for line in headers if line[0] not in _LIST_HEADERS]
    for name in _LIST_HEADERS:
        if values := [value for key, value in headers if key == name]:
            joined.append((name, b", ".join(values)))
    return joined


class _ResponseSender:
    """An ASGI `send` that adds the headers that every response needs, and records its status."""

    def __init__(self, send: Send, given_id: str) -> None:
        self._send, self.status = send, 0
        self.request_id = given_id if _REQUEST_ID.fullmatch(given_id) else uuid4().hex

    async def __call__(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status = message["status"]
            headers = MutableHeaders(scope=message)
            headers["X-Request-ID"] = self.request_id
            headers["X-Content-Type-Options"] = "nosniff"
            headers.update(ERROR_HEADERS.get(self.status, {}))
        await self._send(message)
