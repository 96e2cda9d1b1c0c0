"""The routes that promise single requests on a stored supply plan, and that re-promise it."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request
from sqlalchemy.orm import Session

from app.api.access import Planner, Sales, Viewer
from app.api.dependencies import NO_DRY_RUN, Body, Paged, RunnerDep
from app.api.long_polling import WaitSeconds
from app.api.openapi import Responses, error_responses, request_body, response_header
from app.api.responses import Json
from app.api.routes.books import BookId
from app.api.routes.kinds import ENDED, IdempotencyKey, JobName, submitted
from app.planning.promising.schema.plan import Available
from app.planning.schema.fields import Day, Text
from app.service.books.atp import live, quotes
from app.service.books.atp.availability import availability
from app.service.books.atp.quotes import Enquiry, LiveRequest
from app.service.books.documents import Repromise
from app.service.books.examples import EXAMPLE_DAY
from app.service.books.responses import LiveReservation, Quote
from app.service.jobs import Job
from app.service.jobs.submit import submit_repromise
from app.service.paging import Page
from app.service.runner import Runner
from app.service.uploads import Upload
from app.sheets.imported import D

router = APIRouter(
    prefix="/v1/supply-plans/{id}", tags=["live promising"], responses=error_responses(404)
)

RequestId = Annotated[Text, Path(description="The `id` of the request that is held.")]
Items = Annotated[list[Text], Query(default_factory=list, description="By default, every item.")]
Today = Annotated[Day | None, Query(description="By default, the server's date.")]

_SMALL_BYTES = 10_000
_TODAY = {"today": EXAMPLE_DAY}
_ENQUIRY = _TODAY | {"due": "2027-01-05", "lines": [{"item": "HRC-2.0", "quantity": 20}]}
_REPEATED: Responses = {200: {"model": LiveReservation, "description": "It was reserved before."}}


class AvailabilityPage(Page[Available]):
    """One page of available-to-promise quantities."""


async def _read(runner: Runner, model: type[D], body: Upload) -> D:
    """Validate a small body at once, because handing it to a thread would take longer."""
    if len(body.raw) < _SMALL_BYTES:
        return model.read(body.json())
    return await runner.run(_read_large, model, body)


def _read_large(session: Session, model: type[D], body: Upload) -> D:
    body.offload_if_large(session)
    return model.read(body.json())


@router.post("/quotes", response_model=Quote, responses=request_body(Enquiry, _ENQUIRY))
async def quote_request(runner: RunnerDep, _: Sales, id: BookId, body: Body) -> Json:
    """Quote as much as the request allows, as early as possible. A quote holds nothing.

    If the supply plan already holds a request with this `id`, the answer is that of an amendment.
    """
    return Json(await runner.run(quotes.quote, id, await _read(runner, Enquiry, body)))


@router.post(
    "/reservations",
    status_code=201,
    dependencies=NO_DRY_RUN,
    openapi_extra=response_header("Location"),
    response_model=LiveReservation,
    responses=_REPEATED
    | request_body(LiveRequest, {"id": "R-100"} | _ENQUIRY)
    | error_responses(409),
)
async def reserve_request(runner: RunnerDep, who: Sales, id: BookId, body: Body) -> Json:
    """Promise one request as a quote would, and hold the stock."""
    request = await _read(runner, LiveRequest, body)
    held, is_new = await runner.run_in_turn(("promises", id), live.reserve, id, request, who)
    return Json(held, 201 if is_new else 200, {"Location": f"/v1/reservations/{held.id}"})


@router.put(
    "/reservations/{request_id:path}",
    dependencies=NO_DRY_RUN,
    response_model=LiveReservation,
    responses=request_body(Enquiry, _ENQUIRY) | error_responses(409),
)
async def amend_request(
    runner: RunnerDep, who: Sales, id: BookId, request_id: RequestId, body: Body
) -> Json:
    """Amend a held request. After a 409, the old promise stands.

    A promise that is not at risk gets no later date, unless it asks for more or for a later date.
    Only a planner may amend a promise of an accepted plan.
    """
    request, role = await _read(runner, Enquiry, body), runner.settings.role_of(who)
    held = await runner.run_in_turn(
        ("promises", id), live.amend, id, request_id, request, who, role
    )
    return Json(held)


@router.post(
    "/repromise",
    status_code=202,
    dependencies=NO_DRY_RUN,
    response_model=Job,
    response_description="The job.",
    openapi_extra=response_header("Location"),
    responses={200: ENDED}
    | request_body(Repromise, _TODAY | {"options": {"time_limit": 10}}, required=False)
    | error_responses(429),
)
async def repromise_supply_plan(
    request: Request,
    runner: RunnerDep,
    who: Planner,
    id: BookId,
    body: Body,
    wait: WaitSeconds,
    key: IdempotencyKey = None,
    name: JobName = None,
) -> Json:
    """Queue a promising job on all held promises, with their dates as the baseline.

    The plan's `moves` list who moves, and why. Nothing changes until that plan is accepted.
    """
    job = await runner.run(submit_repromise, id, body, who, key, name)
    return await submitted(request, job, wait)


@router.get("/availability", response_model=AvailabilityPage)
async def get_availability(
    runner: RunnerDep,
    _: Viewer,
    id: BookId,
    paging: Paged,
    item: Items,
    today: Today = None,
    ignore_overdue_supply: bool = False,
) -> Json:
    """List what is available to promise from each date on. `limit` counts items, not rows."""
    return Json(await runner.run(availability, id, paging, item, today, ignore_overdue_supply))
