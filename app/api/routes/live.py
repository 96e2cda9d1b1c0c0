"""Promising on a stored supply plan, with no job."""

from asyncio import Lock
from typing import Annotated
from weakref import WeakValueDictionary

from fastapi import APIRouter, Path, Query
from sqlalchemy.orm import Session

from app.api.access import Caller
from app.api.answers import Json
from app.api.inputs import Body, Paged, Work
from app.api.openapi import Responses, refuses, sends, takes
from app.api.routes.books import BookId
from app.planning.common.fields import Day, Text
from app.planning.promising.plan import Available
from app.service.books.atp import live
from app.service.books.atp.availability import availability
from app.service.books.atp.live import Enquiry, LiveRequest
from app.service.books.responses import LiveReservation, Quote
from app.service.paging import Page
from app.service.runner import Runner
from app.service.uploads import Upload
from app.sheets.imported import D

router = APIRouter(prefix="/v1/supply-plans/{id}", tags=["live promising"], responses=refuses(404))

RequestId = Annotated[Text, Path(description="The `id` of the request that is held.")]
Items = Annotated[list[Text], Query(default_factory=list, description="By default, every item.")]
Today = Annotated[Day | None, Query(description="By default, the server's date.")]

_TURNS: WeakValueDictionary[tuple[Runner, str], Lock] = WeakValueDictionary()
_SMALL_BYTES = 10_000
_ENQUIRY = {"due": "2027-01-05", "lines": [{"item": "HRC-2.0", "quantity": 20}]}
_REPEATED: Responses = {200: {"model": LiveReservation, "description": "It was reserved before."}}


class AvailabilityPage(Page[Available]):
    pass


def _turn(work: Runner, plan_id: str) -> Lock:
    """Promises on one plan queue here, or they would use up the connections that quotes need.

    This only spares connections: it is the database's lock that keeps the promises right.
    """
    return _TURNS.setdefault((work, plan_id), Lock())


async def _read(work: Runner, model: type[D], body: Upload) -> D:
    """A request is small as a rule, and then not worth a second trip to a thread."""
    if len(body.raw) < _SMALL_BYTES:
        return model.read(body.json())
    return await work.run(_read_large, model, body)


def _read_large(session: Session, model: type[D], body: Upload) -> D:
    body.weigh(session)
    return model.read(body.json())


@router.post("/quotes", response_model=Quote, responses=takes(Enquiry, _ENQUIRY))
async def quote_request(work: Work, id: BookId, body: Body) -> Json:
    """The earliest date on which the lines can ship together. It holds nothing."""
    return Json(await work.run(live.quote, id, await _read(work, Enquiry, body)))


@router.post(
    "/reservations",
    status_code=201,
    openapi_extra=sends("Location"),
    response_model=LiveReservation,
    responses=_REPEATED | takes(LiveRequest, {"id": "R-100"} | _ENQUIRY) | refuses(409),
)
async def reserve_request(work: Work, who: Caller, id: BookId, body: Body) -> Json:
    """Promise one request for its earliest date, and hold the stock."""
    request = await _read(work, LiveRequest, body)
    async with _turn(work, id):
        held, is_new = await work.run(live.reserve, id, request, who)
    return Json(held, 201 if is_new else 200, {"Location": f"/v1/reservations/{held.id}"})


@router.put(
    "/reservations/{request_id:path}",
    response_model=LiveReservation,
    responses=takes(Enquiry, _ENQUIRY) | refuses(409),
)
async def amend_request(
    work: Work, who: Caller, id: BookId, request_id: RequestId, body: Body
) -> Json:
    """Promise a held request anew. On a 409, the old promise stands."""
    request = await _read(work, Enquiry, body)
    async with _turn(work, id):
        return Json(await work.run(live.amend, id, request_id, request, who))


@router.get("/availability", response_model=AvailabilityPage)
async def get_availability(
    work: Work,
    id: BookId,
    paging: Paged,
    item: Items,
    today: Today = None,
    ignore_overdue_supply: bool = False,
) -> Json:
    """Available-to-promise from each date on. `limit` counts items, each with all of its rows."""
    return Json(await work.run(availability, id, paging, item, today, ignore_overdue_supply))
