"""Accept a plan, and list and release reservations."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from fastapi import APIRouter, Query, Response
from sqlalchemy.orm import Session

from app.api.access import Planner, Sales, Viewer
from app.api.dependencies import NO_DRY_RUN, Body, Paged, RunnerDep
from app.api.openapi import (
    Responses,
    error_responses,
    file_responses,
    request_body,
    response_header,
)
from app.api.responses import Json, download
from app.api.routes.jobs import ListChoice, PlanIndex
from app.db.tables.reservations import HoldStatus
from app.planning.schema.jsonio import write_json
from app.service.books.reservations import accept, history
from app.service.books.reservations.selection import Selection
from app.service.books.responses import Reservation
from app.service.paging import Page
from app.service.uploads import Upload
from app.service.work_lists.documents import WorkLists
from app.service.work_lists.files import Source, deliveries_file, lists_file
from app.sheets.write import MEDIA_TYPES, Format

router = APIRouter(prefix="/v1", tags=["reservations"])

ChangedSince = Annotated[
    datetime | None, Query(description="Made or changed at this time or later; UTC by default.")
]

_REPEATED: Responses = {200: {"model": Reservation, "description": "It was accepted before."}}
_SELECTION = request_body(Selection, {}, required=False)


class ReservationPage(Page[Reservation]):
    """One page of a list of reservations."""


# A reservation may have tens of thousands of parts. These functions therefore parse and write its
# JSON inside the runner, which can offload them to another process.


def _selection(session: Session, body: Upload) -> Selection:
    body.offload_if_large(session)
    return Selection.read(body.optional_json())


def _accept(
    session: Session, job_id: str, n: int, body: Upload, who: str
) -> tuple[bytes, UUID, bool]:
    reservation, is_new = accept.accept(session, job_id, n, _selection(session, body), who)
    return write_json(reservation), reservation.id, is_new


def _release(session: Session, reservation_id: str, body: Upload, who: str) -> bytes:
    selection, role = _selection(session, body), body.settings.role_of(who)
    return write_json(accept.release(session, reservation_id, selection, who, role))


def _as_json(session: Session, read: Callable[..., object], *args: Any) -> bytes:
    return write_json(read(session, *args))


@router.post(
    "/jobs/{job_id}/plans/{n}/accept",
    status_code=201,
    dependencies=NO_DRY_RUN,
    openapi_extra=response_header("Location"),
    response_model=Reservation,
    responses=_REPEATED | _SELECTION | error_responses(404, 409),
)
async def accept_plan(
    runner: RunnerDep, who: Planner, job_id: str, n: PlanIndex, body: Body
) -> Json:
    """Reserve a plan of an ended job on stored data, whole or in part.

    The plan is checked against the current data, and a 409 lists its `conflicts`. After a success,
    everything that was asked for is held or fulfilled.
    """
    content, reservation_id, is_new = await runner.run_in_turn(
        ("job", job_id), _accept, job_id, n, body, who
    )
    return Json(content, 201 if is_new else 200, {"Location": f"/v1/reservations/{reservation_id}"})


@router.get("/reservations", response_model=ReservationPage, responses=error_responses(413))
async def list_reservations(
    runner: RunnerDep,
    _: Viewer,
    paging: Paged,
    changed_since: ChangedSince = None,
    status: HoldStatus | None = None,
    at_risk: bool | None = None,
    job_id: UUID | None = None,
) -> Json:
    """List reservations, the newest first. Ended ones are included."""
    only = history.Filter(changed_since, status, at_risk, job_id)
    return Json(await runner.run(_as_json, history.list_reservations, only, paging))


@router.get("/reservations/{id}", response_model=Reservation, responses=error_responses(404))
async def get_reservation(runner: RunnerDep, _: Viewer, id: str) -> Json:
    """Return a reservation with its holds, its risks and its history."""
    return Json(await runner.run(_as_json, history.get_reservation, id))


@router.get(
    "/reservations/{id}/lists",
    response_model=WorkLists,
    responses=file_responses(*MEDIA_TYPES.values()) | error_responses(404, 413),
)
async def get_reservation_lists(
    runner: RunnerDep,
    _: Viewer,
    id: str,
    format: Literal["json", "csv", "xlsx"] = "json",
    table: ListChoice = None,
) -> Response:
    """Return the cut list, the production list or the shipping list of what is still held."""
    content = await runner.run(lists_file, Source(id), format, table)
    return Json(content) if format == "json" else download(content, f"lists-{id}", format)


@router.get(
    "/reservations/{id}/deliveries",
    response_class=Response,
    responses=file_responses(*MEDIA_TYPES.values()) | error_responses(404),
)
async def get_deliveries(runner: RunnerDep, _: Viewer, id: str, format: Format = "csv") -> Response:
    """Return what a reservation's promises have still to ship, with a row per date and item."""
    return download(await runner.run(deliveries_file, id, format), "deliveries", format)


@router.post(
    "/reservations/{id}/release",
    dependencies=NO_DRY_RUN,
    response_model=Reservation,
    responses=_SELECTION | error_responses(404),
)
async def release_reservation(runner: RunnerDep, who: Sales, id: str, body: Body) -> Json:
    """Release everything that the reservation still holds, or the selected part of it.

    Only a planner may release an accepted plan.
    """
    return Json(await runner.run_in_turn(("reservation", id), _release, id, body, who))
