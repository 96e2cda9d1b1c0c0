"""Error responses in the format of RFC 9457 (`application/problem+json`), with stable codes."""

import logging
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any
from uuid import UUID

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict
from starlette.exceptions import HTTPException

from app.api.responses import Json
from app.db.engine import DatabaseDown
from app.db.tables.jobs import JobStatus
from app.planning.promising.schema.plan import Shortage
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.result import Finding
from app.service import errors
from app.service.file_reports import ColumnReading, column_readings
from app.sheets.report import RefusedFile

log = logging.getLogger(__name__)

PROBLEM_JSON = "application/problem+json"

STATUSES: dict[type[errors.Refusal], int] = {
    errors.Malformed: 400,
    errors.Unauthorized: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.Outdated: 412,
    errors.TooLarge: 413,
    errors.Unsupported: 415,
    errors.Unprocessable: 422,
    errors.Busy: 429,
    errors.Unavailable: 503,
}
#: The middleware adds these to every response with such a status, also to a page.
ERROR_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    415: {"Accept-Encoding": "gzip"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "2"},
}
_EXAMPLE: dict[str, Any] = {
    "type": "about:blank",
    "title": "Conflict",
    "status": 409,
    "code": "no_result",
    "detail": "The job has no result. It is queued.",
    "job_status": "queued",
}


class FaultDetail(BaseModel):
    """One fault in a request, and where it is."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    message: str
    pointer: str | None = None
    """An RFC 6901 JSON pointer into the body."""
    parameter: str | None = None
    """The header, or the parameter in the path or query."""
    sheet: str | None = None
    row: int | None = None
    column: str | None = None


class ProblemDetails(BaseModel):
    """An error, as in RFC 9457. The members after `detail` come with some codes only."""

    model_config = ConfigDict(
        use_attribute_docstrings=True, extra="allow", json_schema_extra={"examples": [_EXAMPLE]}
    )

    type: str
    title: str
    status: int
    code: str
    """A stable code for programs to act on."""
    detail: str
    errors: list[FaultDetail] | None = None
    """The first 200 faults of a 422."""
    error_count: int | None = None
    columns: list[ColumnReading] | None = None
    """With `invalid_input` for a file: how each column was read."""
    suggested_columns: str | None = None
    """With `invalid_input` for a file: a value for `columns` that answers its open questions."""
    conflicts: list[Finding] | None = None
    """With `plan_conflicts`: the conflicts that prevent accepting the plan."""
    short: list[Shortage] | None = None
    """With `cannot_be_met`: the items that are short."""
    reservation_id: UUID | None = None
    """With `request_reserved`: the reservation that holds the request."""
    reservation_ids: list[UUID] | None = None
    """With `book_reserved` and `job_reserved`: the reservations that need the book or job."""
    version: int | None = None
    """With `version_mismatch`: the current version of the book."""
    job_status: JobStatus | None = None
    """With `no_result`: the status of the job."""


def problem_response(status: int, code: str, detail: str, /, **facts: Any) -> Json:
    """Build an error response. `facts` become extension members of its body."""
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": status, "code": code}
    content = facts | body | {"detail": _printable(detail)}
    return Json(content, status, media_type=PROBLEM_JSON)


def status_of(refusal: errors.Refusal) -> int:
    """The HTTP status for a refusal of the service."""
    return next(status for kind, status in STATUSES.items() if isinstance(refusal, kind))


def refusal_response(refusal: errors.Refusal) -> Json:
    """Build the error response for a refusal of the service."""
    return problem_response(status_of(refusal), refusal.code, refusal.message, **refusal.facts)


def add_error_handlers(app: FastAPI) -> None:
    """Register the handlers that turn each expected exception into an error response."""

    @app.exception_handler(errors.Refusal)
    async def refused(_: Request, refusal: errors.Refusal) -> Json:
        return refusal_response(refusal)

    @app.exception_handler(InvalidInput)
    async def invalid_document(_: Request, error: InvalidInput) -> Json:
        error.shorten(errors.MAX_FAULTS)
        entries = [_entry(fault) for fault in error.faults]
        count = len(entries) + error.left_out
        return _invalid(entries, count, str(error.faults[0]), **_about_file(error))

    @app.exception_handler(RequestValidationError)
    async def invalid_parameters(_: Request, error: RequestValidationError) -> Json:
        entries = [_parameter_entry(detail) for detail in error.errors()]
        return _invalid(entries, len(entries), "{parameter}: {message}".format(**entries[0]))

    @app.exception_handler(DatabaseDown)
    async def database_down(_: Request, error: DatabaseDown) -> Json:
        log.warning("The database is not available: %s", error)
        return problem_response(503, "database_unavailable", "The database is not available.")

    @app.exception_handler(HTTPException)
    async def no_such_route(_: Request, error: HTTPException) -> Json:
        code = HTTPStatus(error.status_code).name.lower()
        response = problem_response(error.status_code, code, f"{error.detail}. See /docs.")
        response.headers.update(error.headers or {})
        return response


def _invalid(entries: Sequence[dict[str, Any]], count: int, first: str, **facts: Any) -> Json:
    detail = first if count == 1 else f"There are {count:,} faults. The first is: {first}"
    return problem_response(
        422, "invalid_input", detail, errors=entries, error_count=count, **facts
    )


def _about_file(error: InvalidInput) -> dict[str, Any]:
    if not isinstance(error, RefusedFile) or not error.report.tables:
        return {}
    report = error.report
    return {"columns": column_readings(report), "suggested_columns": report.suggested_columns}


def _entry(fault: Fault) -> dict[str, Any]:
    entry = {"message": fault.message, "pointer": fault.pointer, **getattr(fault, "place", {})}
    return {name: _printable(value) for name, value in entry.items()}


def _parameter_entry(detail: dict[str, Any]) -> dict[str, Any]:
    name = next((key for key in reversed(detail["loc"]) if isinstance(key, str)), "")
    message = detail["msg"].removeprefix("Value error, ")
    return {"message": _printable(message), "parameter": _printable(name)}


def _printable(value: Any) -> Any:
    """Make quoted input safe to send: it may be very long or hold an unpaired surrogate."""
    return value[:1000].encode(errors="replace").decode() if isinstance(value, str) else value
