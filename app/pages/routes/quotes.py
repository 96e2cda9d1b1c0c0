"""The sales desk: what a supply plan has left, a quote on it, and reserving that quote."""

from collections.abc import Mapping
from datetime import date
from itertools import count, takewhile
from typing import Any

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Planner
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.posted import Posted
from app.pages.render import render
from app.pages.routes.books import BookId, all_books
from app.pages.routing import page_router, redirect
from app.planning.schema.fields import Text
from app.service.books.atp import availability, live, quotes
from app.service.books.kinds import SUPPLY_PLAN
from app.service.paging import Paging

router = page_router()

_MOST_CHARTS = 4
_MOST_SUGGESTIONS = 200


@router.get("/quote")
async def quote_page(ctx: Planner, runner: RunnerDep, plan: Text | None = None) -> Response:
    try:
        return HTMLResponse(await runner.run(_desk, ctx, plan, None))
    except INPUT_ERRORS as error:
        error_report = ErrorReport.of(error, "The request")
        return HTMLResponse(await runner.run(_desk, ctx, plan, error_report), error_report.status)


@router.post("/quote")
async def press_reserve(ctx: Planner, runner: RunnerDep, plan: BookId, form: Posted) -> Response:
    """The form's `max_days_late` is the quote's, so that no later date is held unseen."""
    terms = {name: form.values.get(name, "").strip() for name in ("id", "max_days_late")}
    asked = quotes.LiveRequest.read(_enquiry(ctx.query) | terms)
    reservation, _ = await runner.run(live.reserve, plan, asked, ctx.who)
    return redirect(f"/reservations/{reservation.id}")


def _lines(query: Mapping[str, str]) -> list[dict[str, str]]:
    """The lines of the form that are not blank."""
    numbers = takewhile(lambda number: f"item{number}" in query, count(1))
    lines = (
        {"item": query[f"item{n}"], "quantity": query.get(f"quantity{n}", "")} for n in numbers
    )
    return [line for line in lines if any(line.values())]


def _enquiry(query: Mapping[str, str]) -> dict[str, Any]:
    earnings = {name: query[name] for name in ("profit", "late_penalty_per_day") if query.get(name)}
    if (
        earnings
    ):  # A penalty without a profit is then refused, and not set against the default of 1.
        earnings.setdefault("profit", "")
    return {"due": query.get("due"), "lines": _lines(query)} | earnings


def _desk(
    session: Session, ctx: PageContext, plan_id: str | None, error_report: ErrorReport | None
) -> bytes:
    plans = [book["id"] for book in all_books(session) if book["kind"] == SUPPLY_PLAN.name]
    facts: dict[str, Any] = {"quote": None, "rises": [], "suggestions": []}
    if plans:
        listed = plan_id if plan_id and plan_id in plans else plans[0]
        rows = availability.availability(session, listed, Paging(_MOST_SUGGESTIONS)).items
        facts["suggestions"] = list(dict.fromkeys(row.item for row in rows))
    if plan_id and "due" in ctx.query and not error_report:
        facts |= _answer(session, plan_id, quotes.Enquiry.read(_enquiry(ctx.query)))
    lines, today = _lines(ctx.query), date.today()
    return render(
        "quote.html", ctx, plans=plans, lines=lines, today=today, error_report=error_report, **facts
    )


def _answer(session: Session, plan_id: str, enquiry: quotes.Enquiry) -> dict[str, Any]:
    items = [line.item for line in enquiry.lines]
    rises = availability.availability(session, plan_id, Paging(_MOST_CHARTS), items).items
    return {"quote": quotes.quote(session, plan_id, enquiry), "rises": rises}
