"""What every request passes: an id, the check on where it comes from, a log line and a timing."""

import logging
import re
from collections.abc import Callable
from time import monotonic
from uuid import uuid4

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.access import refuse_foreign
from app.api.errors import problem_response, refusal_response
from app.api.metrics import Metrics
from app.logs import about
from app.service.errors import Forbidden
from app.settings import Settings

log = logging.getLogger(__name__)

_REQUEST_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_POLLED = ("/healthz", "/readyz", "/metrics")

#: An error's status and message as a page, if a browser is to get one.
PageFor = Callable[[Request, int, str], Response | None]


class Door:
    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics, page: PageFor) -> None:
        self._app, self._settings, self._metrics, self._page = app, settings, metrics, page

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        reply, started = _Reply(send, Headers(scope=scope).get("x-request-id", "")), monotonic()
        with about(request_id=reply.request_id):
            await self._answer(scope, receive, reply)
            self._record(scope, reply.status, monotonic() - started)

    async def _answer(self, scope: Scope, receive: Receive, reply: "_Reply") -> None:
        try:
            if not self._settings.api_keys:
                refuse_foreign(Headers(scope=scope))
            await self._app(scope, receive, reply)
        except Forbidden as refusal:
            page = self._page(Request(scope), 403, refusal.message)
            await (page or refusal_response(refusal))(scope, receive, reply)
        except Exception:
            log.exception("The request failed")
            if not reply.status:
                detail = f"This is our fault. The log has more, under request {reply.request_id}."
                page = self._page(Request(scope), 500, detail)
                answer = page or problem_response(500, "internal_error", detail)
                await answer(scope, receive, reply)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """The query and the headers are left out: they could hold a key."""
        self._metrics.count_request(getattr(scope.get("route"), "name", "other"), status, seconds)
        state = scope.get("state", {})
        fields = {
            "method": scope["method"],
            "path": scope["path"][:200],
            "status": status,
            "seconds": round(seconds, 4),
            "caller": state.get("caller"),
            "job_id": state.get("job_id") or scope.get("path_params", {}).get("job_id"),
        }
        log.log(
            logging.DEBUG if scope["path"] in _POLLED else logging.INFO, "Request", extra=fields
        )


class _Reply:
    """Sends an answer with its request's id, and keeps its status."""

    def __init__(self, send: Send, given_id: str) -> None:
        self._send, self.status = send, 0
        self.request_id = given_id if _REQUEST_ID.fullmatch(given_id) else uuid4().hex

    async def __call__(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status = message["status"]
            headers = MutableHeaders(scope=message)
            headers["X-Request-ID"] = self.request_id
            headers["X-Content-Type-Options"] = "nosniff"
        await self._send(message)
