"""FastAPI dependencies of the routes: the runner, the body, file hints and pagination."""

import asyncio
import io
from collections.abc import AsyncIterator
from contextlib import aclosing
from inspect import Parameter, Signature
from typing import Annotated, Any

from anyio import to_thread
from fastapi import Depends, Query, Request
from starlette.requests import ClientDisconnect

from app.api import memory
from app.planning.schema.faults import InvalidInput
from app.service.errors import Malformed, ParameterFault, Unsupported
from app.service.paging import Paging
from app.service.runner import Runner
from app.service.uploads import GZIP_MARK, Upload, gunzip, limit_body
from app.settings import Settings
from app.sheets.hints import Hints

_FILE_TYPES = ("csv", "tab-separated", "excel", "spreadsheet")


async def _runner(request: Request) -> Runner:
    runner: Runner = request.app.state.runner
    return runner


RunnerDep = Annotated[Runner, Depends(_runner)]


async def _upload(request: Request, runner: RunnerDep) -> Upload:
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise Unsupported("unsupported_encoding", "`Content-Encoding` may only be gzip.")
    raw = await read_body(request, runner.settings)
    if encoding != "identity" or raw.startswith(GZIP_MARK):
        raw = await gunzip_in_thread(raw, runner)
    media_type = request.headers.get("content-type", "").lower()
    return Upload(raw, runner.settings, any(word in media_type for word in _FILE_TYPES))


async def gunzip_in_thread(gzipped: bytes, runner: Runner) -> bytes:
    """Decompress a gzipped body on a worker thread, within the limits on size and memory."""
    raw = await to_thread.run_sync(gunzip, gzipped, runner.settings, limiter=runner.decompression)
    memory.reserve_for_body.get()(len(raw) - len(gzipped))
    return raw


async def read_body(request: Request, settings: Settings) -> bytes:
    """Read the request body. Stop as soon as it is known to exceed a limit on size or memory."""
    header, reserve = request.headers.get("content-length", ""), memory.reserve_for_body.get()
    limit_body(reserved := int(header) if header.isdecimal() else 0, settings)
    reserve(reserved)
    async with aclosing(request.stream()) as parts:
        with io.BytesIO() as body:  # It grows in place, and hands over its content without a copy.
            while part := await _next_part(parts):
                limit_body(size := body.tell() + len(part), settings)
                if size > reserved:
                    reserve(size - reserved)
                    reserved = size
                body.write(part)
            return body.getvalue()


async def _next_part(parts: AsyncIterator[bytes]) -> bytes:
    try:
        async with asyncio.timeout(memory.CLIENT_SILENCE_SECONDS):
            return await anext(parts)
    except ClientDisconnect:
        message = "The connection closed before the body ended."
    except TimeoutError:
        message = f"No more of the body arrived for {memory.CLIENT_SILENCE_SECONDS:g} s."
    raise Malformed("body_cut_short", message)


async def _paging(
    limit: Annotated[int, Query(ge=1, le=1000, description="Items per page.")] = Paging.limit,
    cursor: Annotated[str | None, Query(description="A page's `next_cursor`.")] = None,
) -> Paging:
    return Paging(limit, cursor)


async def _refuse_dry_run(request: Request) -> None:
    if request.query_params.get("dry_run", "false").lower() != "false":
        raise InvalidInput([ParameterFault(("dry_run",), "is only for uploading a book")])


async def _hints(**given: Any) -> Hints:
    return Hints.read(given)


# This signature makes each hint a separate query parameter, even if a route has other parameters.
_hints.__signature__ = Signature(  # type: ignore[attr-defined]
    [
        Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[field.annotation, Query(description=field.description)],
        )
        for name, field in Hints.model_fields.items()
    ]
)

#: For a route that changes something and has no dry run. It must not ignore the parameter.
NO_DRY_RUN = [Depends(_refuse_dry_run)]

FileHints = Annotated[Hints, Depends(_hints)]
Body = Annotated[Upload, Depends(_upload)]
Paged = Annotated[Paging, Depends(_paging)]
