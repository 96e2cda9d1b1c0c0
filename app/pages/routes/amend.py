"""The page that amends a held promise. It quotes the change first."""

import hashlib
from typing import Annotated

from fastapi import Query, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Sales
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.posted import Posted
from app.pages.forms.records import RecordForm
from app.pages.render import render
from app.pages.routes.books import BookId
from app.pages.routing import page_router, redirect
from app.planning.schema.faults import InvalidInput
from app.planning.schema.fields import Text
from app.planning.schema.jsonio import write_json
from app.service.books.atp import live, quotes
from app.service.books.kinds import SUPPLY_PLAN
from app.service.books.promise_text import schedule
from app.service.books.reservations import history
from app.service.books.responses import LiveReservation, Quote
from app.service.books.storage import promises, repository
from app.service.errors import Conflict, NotFound
from app.settings import Role

router = page_router()

RequestId = Annotated[Text, Query(alias="request")]
Values = dict[str, str]


@router.get("/promises/amend")
async def amend_page(ctx: Sales, runner: RunnerDep, plan: BookId, id: RequestId) -> Response:
    """The form of a held request."""
    return HTMLResponse(await runner.run(_page, ctx, plan, id, {}))


@router.post("/promises/amend")
async def submit_amendment(
    ctx: Sales, runner: RunnerDep, plan: BookId, id: RequestId, form: Posted
) -> Response:
    """Quote the changed request, or amend the promise if it is still as it was quoted."""
    try:
        if form.values.get("action") == "amend":
            reservation_id = await runner.run(_amend, plan, id, form.values, ctx)
            return redirect(f"/reservations/{reservation_id}")
        return HTMLResponse(await runner.run(_page, ctx, plan, id, form.values))
    except INPUT_ERRORS as error:
        report = ErrorReport.of(error, "The amendment")
        page = await runner.run(_page, ctx, plan, id, form.values, report)
        return HTMLResponse(page, report.status)


class _HeldPromise:
    """A held promise and its form. `digest` changes whenever the promise does."""

    def __init__(self, session: Session, plan_id: str, request_id: str, role: Role) -> None:
        plan = repository.find(session, SUPPLY_PLAN, plan_id)
        self.digest = promises.digests(session, plan, [request_id]).get(request_id)
        held = promises.latest(session, plan, [request_id]).get(request_id)
        if not (self.digest and held):
            message = f"No request {request_id!r} is held on {repository.title(plan)}."
            raise NotFound("request_not_held", message)
        history.require_right_to_change(held.reservation, role)
        self.held = held
        asked = held.terms.request.clean() | {"make": held.terms.make}
        self.form = RecordForm(quotes.Enquiry, asked, ["id", "today", "as_quoted"])

    def enquiry(self, values: Values) -> quotes.Enquiry:
        """Read the form, unless it was filled in for an earlier state of the promise."""
        if values.get("digest") != self.digest:
            message = (
                "The promise has changed since you opened this page. The form now shows it as it "
                "is. Please make your change again."
            )
            raise Conflict("quote_changed", message)
        try:
            return quotes.Enquiry.read(self.form.changed(values))
        except InvalidInput as error:
            raise InvalidInput(list(map(self.form.labelled, error.faults))) from None


def _page(
    session: Session,
    ctx: PageContext,
    plan_id: str,
    request_id: str,
    values: Values,
    error_report: ErrorReport | None = None,
) -> bytes:
    promise, quote, quoted = _HeldPromise(session, plan_id, request_id, ctx.role), None, None
    if values and not error_report:
        quote = quotes.quote(session, plan_id, enquiry := promise.enquiry(values))
        quoted = _fingerprint(enquiry, quote)
    return render(
        "amend.html",
        ctx,
        **vars(promise),
        schedule=schedule(promise.held.terms),
        values=promise.form.values | (values if values.get("digest") == promise.digest else {}),
        quote=quote,
        quoted=quoted,
        error_report=error_report,
    )


def _amend(
    session: Session, plan_id: str, request_id: str, values: Values, ctx: PageContext
) -> str:
    """The locks come first, so that nobody changes the promise after its digest is compared."""
    promises.lock(session, plan_id, [request_id])
    enquiry = _HeldPromise(session, plan_id, request_id, ctx.role).enquiry(values)
    amended = live.amend(session, plan_id, request_id, enquiry, ctx.who, ctx.role)
    if _fingerprint(enquiry, amended) != values.get("quoted"):
        message = "The request or its dates differ from the quote. Please quote the change again."
        raise Conflict("quote_changed", message)
    return str(amended.id)


def _fingerprint(enquiry: quotes.Enquiry, answer: Quote | LiveReservation) -> str:
    shown = [enquiry.clean(), answer.date, answer.deliveries]
    return hashlib.sha256(write_json(shown)).hexdigest()
