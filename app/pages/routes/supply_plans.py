"""What only a supply plan has: its availability, calendar, plant, shipments and re-promise."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Planner, Viewer
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.calendar import read_calendar
from app.pages.forms.fields import AS_OF_FIELDS, REPROMISE_FIELDS, document_from
from app.pages.forms.posted import Form, Posted
from app.pages.forms.shipments import read_shipments
from app.pages.forms.uploads import store_patch
from app.pages.render import render
from app.pages.routes.books import BookId, render_book
from app.pages.routes.jobs import redirect_to_job
from app.pages.routing import page_router
from app.pages.views.tables import batch
from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault, refuse_any
from app.planning.schema.fields import Day
from app.planning.schema.jsonio import write_json
from app.service.books.atp.availability import availability
from app.service.books.kinds import PLANT, SUPPLY_PLAN
from app.service.books.storage import repository
from app.service.books.uploads import store
from app.service.jobs.submit import submit_repromise
from app.service.runner import Runner
from app.service.uploads import Upload

router = page_router()


class _AsOf(Document):
    today: Day | None = None
    ignore_overdue_supply: bool = False


@router.get("/books/supply_plan/availability")
async def availability_page(ctx: Viewer, runner: RunnerDep, id: BookId) -> Response:
    """What is available to promise of each item, from each date on."""
    return HTMLResponse(await runner.run(_availability, ctx, id))


@router.post("/books/supply_plan/calendar")
async def save_calendar(
    ctx: Planner, runner: RunnerDep, id: BookId, version: int, form: Posted
) -> Response:
    """Set the closed days and the handling days."""
    return await _save(ctx, runner, id, version, form, "The calendar", read_calendar)


@router.post("/books/supply_plan/plant")
async def save_plant(
    ctx: Planner, runner: RunnerDep, id: BookId, version: int, form: Posted
) -> Response:
    """Set the plant that supplies the plan, or remove it."""
    return await _save(ctx, runner, id, version, form, "The plant", _plant)


@router.post("/books/supply_plan/shipments")
async def book_shipments(
    ctx: Planner, runner: RunnerDep, id: BookId, version: int, form: Posted
) -> Response:
    """Book part shipments without a file."""
    return await _save(ctx, runner, id, version, form, "The shipment", _shipments)


@router.post("/repromise")
async def press_repromise(
    request: Request, ctx: Planner, runner: RunnerDep, plan: BookId, form: Posted
) -> Response:
    """Start a re-promise of all that a supply plan holds, with the form's options."""
    upload = Upload(write_json(document_from(REPROMISE_FIELDS, form.values)), runner.settings)
    job = await runner.run(submit_repromise, plan, upload, ctx.who, name=form.values.get("name"))
    return await redirect_to_job(request, job)


def _availability(session: Session, ctx: PageContext, plan_id: str) -> bytes:
    repository.offload_for_records(session, repository.find(session, SUPPLY_PLAN, plan_id).size)
    as_of = _AsOf.read(document_from(AS_OF_FIELDS, ctx.query))
    page = availability(session, plan_id, batch(ctx), (), as_of.today, as_of.ignore_overdue_supply)
    return render("availability.html", ctx, plan_id=plan_id, page=page)


def _plant(values: Mapping[str, str]) -> dict[str, Any]:
    return {PLANT.field: values.get(PLANT.field) or None}


def _shipments(values: Mapping[str, str]) -> dict[str, Any]:
    shipments = read_shipments(values)
    refuse_any(() if shipments else [Fault(("Shipment 1",), "is required")])
    return {"shipped": shipments}


async def _save(
    ctx: PageContext,
    runner: Runner,
    id: str,
    version: int,
    form: Form,
    subject: str,
    read_patch: Callable[[Mapping[str, str]], dict[str, Any]],
) -> Response:
    """Patch the version that the planner saw, and show the plan with the outcome or the refusal."""
    at_book = replace(ctx, path=f"/books/{SUPPLY_PLAN.name}", query={"id": id})
    try:
        patch = read_patch(form.values)
        shipments = patch.pop("shipped", ())  # As JSON, they would lose their rounding warnings.
        change = store.Change(SUPPLY_PLAN, id, ctx.who, str(version), shipments=shipments)
        receipt = await runner.run(store_patch, change, patch, runner.settings)
    except INPUT_ERRORS as error:
        report = ErrorReport.of(error, subject)
        page = await runner.run(render_book, at_book, SUPPLY_PLAN, id, None, report, form.values)
        return HTMLResponse(page, report.status)
    return HTMLResponse(await runner.run(render_book, at_book, SUPPLY_PLAN, id, receipt))
