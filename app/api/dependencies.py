"""FastAPI dependencies of the routes: the runner, the body, file hints and pagination."""

from inspect import Parameter, Signature
from typing import Annotated, Any

from anyio import to_thread
from fastapi import Depends, Query, Request
from starlette.requests import ClientDisconnect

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
    """Decompress a gzipped body on a worker thread, within the limit on its size."""
    return await to_thread.run_sync(gunzip, gzipped, runner.settings, limiter=runner.decompression)


async def read_body(request: Request, settings: Settings) -> bytes:
    """Read the request body. Stop as soon as it is known to exceed the size limit."""
    stated = request.headers.get("content-length", "")
    limit_body(int(stated) if stated.isdecimal() else 0, settings)
    parts, size = [], 0
    try:
        async for part in request.stream():
            parts.append(part)
            limit_body(size := size + len(part), settings)
    except ClientDisconnect:
        raise Malformed("body_cut_short", "The connection closed before the body ended.") from None
    return b"".join(parts)


async def _paging(
    limit: Annotated[int, Query(ge=1, le=1000, description="Items per page.")] = Paging.limit,
    cursor: Annotated[str | None, Query(description="A page's `next_cursor`.")] = None,
) -> Paging:
    return Paging(limit, cursor)


async def refuse_dry_run(request: Request) -> None:
    """For a route that has no dry run. If it ignored the parameter, it would make the change."""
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

FileHints = Annotated[Hints, Depends(_hints)]
Body = Annotated[Upload, Depends(_upload)]
Paged = Annotated[Paging, Depends(_paging)]
