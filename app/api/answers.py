"""The middleware that finishes and sends each answer: `Allow`, `ETag`, 304 and gzip (RFC 9110)."""

import asyncio
import gzip
import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPMethod
from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from starlette.datastructures import Headers, MutableHeaders
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api import memory
from app.service.books.uploads.conditions import matching_tag
from app.service.errors import Unavailable
from app.settings import Settings

T = TypeVar("T")

#: A smaller answer fits into the first packets of a connection, so gzip would save no time.
_GZIP_BYTES = 10_000
#: Compressing this much takes under a millisecond. More is compressed and hashed on a thread.
_THREAD_BYTES = 50_000
_CHUNK_BYTES = 256_000
_TEXT = re.compile(r"text/|json|javascript|\+xml")
_CODING = re.compile(r"\s*(?:x-)?(gzip|\*)\s*(?:;\s*q=([01](?:\.\d*)?)\s*)?", re.IGNORECASE)


@dataclass
class _Answer:
    """An ASGI `send` that keeps the response."""

    status: int = 0
    headers: MutableHeaders = field(default_factory=MutableHeaders)
    body: bytes = b""

    async def __call__(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status, self.headers = message["status"], MutableHeaders(scope=message)
        else:
            self.body += message.get("body", b"")


class AnswerMiddleware:
    """Sends an answer once its route has returned, so that a slow reader holds nothing else.

    Uploads and answers have separate limits on their memory, so that neither stops the other.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._threads = app, CapacityLimiter(4)
        self._uploads = memory.MemoryLimit(settings.max_buffered_bytes, "uploads")
        self._answers = memory.MemoryLimit(settings.max_buffered_bytes, "answers")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        answer, asked, is_read = _Answer(), Headers(scope=scope), scope["method"] == "GET"
        with self._uploads.share() as reserve:
            memory.reserve_for_body.set(reserve)
            await self._app(scope, receive, answer)
        if answer.status == 405 and (methods := _allowed_methods(scope)):
            answer.headers["Allow"] = ", ".join(methods)
        if is_read and answer.status == 200:
            await self._apply_condition(answer, asked)
        answer.headers.add_vary_header("Accept-Encoding")
        answer.headers.setdefault("Cache-Control", "private, no-cache")
        with self._answers.share() as reserve:
            try:
                reserve(min(len(answer.body), self._answers.limit_bytes))
            except Unavailable:
                if is_read:  # Any other request may have changed something, and needs its answer.
                    raise
            await self._compress(answer, asked)
            with suppress(TimeoutError):
                await _send(answer, send)

    async def _apply_condition(self, answer: _Answer, asked: Headers) -> None:
        """Give the answer an `ETag`, and make it a 304 if the client has that one."""
        headers = answer.headers
        if headers.get("cache-control") == "no-store":
            return
        if "etag" not in headers:
            headers["ETag"] = await self._compute(_content_tag, answer.body)
        if known := matching_tag(asked.get("if-none-match", ""), headers["etag"]):
            answer.status, answer.body = 304, b""
            answer.headers = MutableHeaders({"ETag": known})

    async def _compress(self, answer: _Answer, asked: Headers) -> None:
        headers = answer.headers
        if (
            len(answer.body) < _GZIP_BYTES
            or answer.status == 206
            or not _TEXT.search(headers.get("content-type", ""))
            or not _accepts_gzip(asked)
        ):
            return
        answer.body = await self._compute(_gzipped, answer.body)
        headers.update({"Content-Encoding": "gzip", "Content-Length": str(len(answer.body))})
        # A strong tag promises the same bytes. But clients read a book's tag as its version.
        if (tag := headers.get("etag")) and not tag.strip('"').isdecimal():
            headers["ETag"] = f"W/{tag}"

    async def _compute(self, function: Callable[[bytes], T], body: bytes) -> T:
        if len(body) < _THREAD_BYTES:
            return function(body)
        return await to_thread.run_sync(function, body, limiter=self._threads)


def _content_tag(body: bytes) -> str:
    return f'"{hashlib.sha256(body).hexdigest()[:32]}"'


def _gzipped(body: bytes) -> bytes:
    """The fastest level already shrinks JSON to about a sixth."""
    return gzip.compress(body, compresslevel=1, mtime=0)


def _accepts_gzip(asked: Headers) -> bool:
    codings = map(_CODING.fullmatch, asked.get("accept-encoding", "").split(","))
    weights = {coding[1].lower(): float(coding[2] or 1) for coding in codings if coding}
    return weights.get("gzip", weights.get("*", 0)) > 0


def _allowed_methods(scope: Scope) -> list[str]:
    """The methods of all routes with this path. The router names only those of the first one."""

    def is_routed(method: str) -> bool:
        request = {"type": "http", "path": scope["path"], "headers": [], "method": method}
        return any(route.matches(dict(request))[0] == Match.FULL for route in scope["app"].routes)

    if is_routed(scope["method"]):  # A mounted application has answered, and knows its methods.
        return []
    return [method for method in HTTPMethod if is_routed("GET" if method == "HEAD" else method)]


async def _send(answer: _Answer, send: Send) -> None:
    """The server copies all that it is given, and waits for the client only between chunks."""
    body = answer.body
    await send(
        {"type": "http.response.start", "status": answer.status, "headers": answer.headers.raw}
    )
    for start in range(0, len(body) or 1, _CHUNK_BYTES):
        end = start + _CHUNK_BYTES
        chunk = {"body": body[start:end], "more_body": end < len(body)}
        async with asyncio.timeout(memory.CLIENT_SILENCE_SECONDS):
            await send({"type": "http.response.body"} | chunk)
