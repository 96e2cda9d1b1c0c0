"""The page that quotes a request on a supply plan, and reserves it."""

from collections.abc import Mapping
from datetime import date
from itertools import count, takewhile
from typing import Any

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Sales
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.fields import QUOTE_FIELDS, document_from
from app.pages.forms.posted import Posted
from app.pages.render import render
from app.pages.routes.books import BookId
from app.pages.routing import page_router, redirect
from app.planning.schema.fields import Text
from app.planning.schema.jsonio import read_json, write_json
from app.service.books import export
from app.service.books.atp import availability, live, quotes
from app.service.books.kinds import SUPPLY_PLAN
from app.service.paging import Paging

router = page_router()

_MAX_CHARTS = 4
_MAX_SUGGESTIONS = 200


@router.get("/quote")
async def quote_page(ctx: Sales, runner: RunnerDep, plan: Text | None = None) -> Response:
    """The quote form and, once it is filled in, the quote."""
    try:
        return HTMLResponse(await runner.run(_quote_page, ctx, plan, None))
    except INPUT_ERRORS as error:
        error_report = ErrorReport.of(error, "The request")
        return HTMLResponse(
            await runner.run(_quote_page, ctx, plan, error_report), error_report.status
        )


@router.post("/quote")
async def press_reserve(ctx: Sales, runner: RunnerDep, plan: BookId, form: Posted) -> Response:
    """Reserve the quoted request.

    The form carries the quote, so that nothing later or smaller is reserved without being shown.
    """
    entered = {name: form.values.get(name, "").strip() for name in ("id", "customer")}
    terms = {name: value for name, value in entered.items() if value}
    terms |= _ticked(form.values, "keep_promise", "required")
    quoted = read_json(form.values.get("as_quoted", "{}").encode())
    asked = quotes.LiveRequest.read(_enquiry(ctx.query) | terms | {"as_quoted": quoted})
    reservation, _ = await runner.run(live.reserve, plan, asked, ctx.who)
    return redirect(f"/reservations/{reservation.id}")


def _lines(query: Mapping[str, str]) -> list[dict[str, str]]:
    """The lines of the form that are not blank."""
    numbers = takewhile(lambda number: f"item{number}" in query, count(1))
    lines = (
        {"item": query[f"item{n}"], "quantity": query.get(f"quantity{n}", "")}
        | ({"unit": unit} if (unit := query.get(f"unit{n}", "").strip()) else {})
        for n in numbers
    )
    return [line for line in lines if line["item"] or line["quantity"]]


def _enquiry(query: Mapping[str, str]) -> dict[str, Any]:
    terms = document_from(QUOTE_FIELDS, query) | _ticked(query, "make")
    if "late_penalty_per_day" in terms:  # It is refused without a profit, whose default is only 1.
        terms.setdefault("profit", "")
    return {"due": query.get("due"), "lines": _lines(query)} | terms


def _ticked(values: Mapping[str, str], *names: str) -> dict[str, Any]:
    return {name: True for name in names if values.get(name)}


def _quote_page(
    session: Session, ctx: PageContext, plan_id: str | None, error_report: ErrorReport | None
) -> bytes:
    plans = [book.id for book in export.all_books(session, SUPPLY_PLAN)]
    variables: dict[str, Any] = {"quote": None, "availability_rows": [], "suggestions": []}
    variables["today"] = date.today()
    if plans:
        listed = plan_id if plan_id and plan_id in plans else plans[0]
        rows = availability.availability(session, listed, Paging(_MAX_SUGGESTIONS)).items
        variables["suggestions"] = list(dict.fromkeys(row.item for row in rows))
    if plan_id and "due" in ctx.query and not error_report:
        variables |= _quote_variables(session, plan_id, quotes.Enquiry.read(_enquiry(ctx.query)))
    return render(
        "quote.html",
        ctx,
        plans=plans,
        lines=_lines(ctx.query),
        error_report=error_report,
        **variables,
    )


def _quote_variables(session: Session, plan_id: str, enquiry: quotes.Enquiry) -> dict[str, Any]:
    items = [line.item for line in enquiry.lines]
    availability_rows = availability.availability(
        session, plan_id, Paging(_MAX_CHARTS), items, enquiry.today, enquiry.ignore_overdue_supply
    ).items
    units = availability.units_of(session, plan_id, items)
    lines = [x.model_copy(update={"unit": x.unit or units.get(x.item)}) for x in enquiry.lines]
    quote = quotes.quote(session, plan_id, enquiry)
    return {
        "lines_with_units": lines if any(line.unit for line in lines) else [],
        "quote": quote,
        "today": enquiry.today,
        "as_quoted": write_json(quote.model_dump(include={"date", "deliveries"})).decode(),
        "availability_rows": availability_rows,
    }
