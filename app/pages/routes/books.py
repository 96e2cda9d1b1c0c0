"""The pages that list, show, upload, download and delete books."""

from collections import Counter
from enum import StrEnum
from typing import Annotated, Any

from fastapi import Query, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.responses import download
from app.db.tables.books import BookRow
from app.db.tables.reservations import HoldRow
from app.pages.context import PageContext, Planner, Viewer
from app.pages.errors import ErrorReport
from app.pages.forms.calendar import calendar_values
from app.pages.forms.posted import Form, Posted
from app.pages.render import render
from app.pages.routes.uploads import redirect_to_preview
from app.pages.routing import page_router, redirect
from app.pages.views.books import all_books
from app.pages.views.plants import plant_view
from app.planning.schema.fields import Text
from app.planning.schema.jsonio import read_own_json
from app.service import pending_uploads
from app.service.books import export
from app.service.books.hold_rules import risks
from app.service.books.kinds import (
    BOOK_KINDS,
    INVENTORY,
    PLANT,
    REQUEST_BOOK,
    SUPPLY_PLAN,
    BookKind,
)
from app.service.books.responses import Receipt
from app.service.books.storage import holds, repository
from app.service.books.uploads import store
from app.service.runner import Runner
from app.sheets.faults import refuse_file
from app.sheets.write import Format

router = page_router()

BookKindName = StrEnum("BookKindName", list(BOOK_KINDS))  # type: ignore[misc]
BookId = Annotated[Text, Query()]


@router.get("/books")
async def books_page(ctx: Viewer, runner: RunnerDep) -> Response:
    """The list of books, with an upload form for each kind."""
    return HTMLResponse(await runner.run(_books, ctx))


@router.post("/books/new/{kind}")
async def upload_book(
    ctx: Planner, runner: RunnerDep, kind: BookKindName, form: Posted
) -> Response:
    """Preview a file. The preview says which book it is stored as."""
    return await _preview_file(runner, ctx, kind.value, form, form.values)


@router.get("/books/{kind}")
async def book_page(
    ctx: Viewer, runner: RunnerDep, kind: BookKindName, id: BookId, upload: str = ""
) -> Response:
    """A book's records. With `upload`, the page also shows what that upload has done."""
    return HTMLResponse(await runner.run(_book_after_upload, ctx, BOOK_KINDS[kind], id, upload))


@router.post("/books/{kind}")
async def upload_version(
    ctx: Planner, runner: RunnerDep, kind: BookKindName, id: BookId, form: Posted
) -> Response:
    """Preview a file as the next version of this book."""
    return await _preview_file(runner, ctx, kind.value, form, form.values | {f"{kind}.id": id})


@router.get("/books/{kind}/download")
async def download_book(
    _: Viewer, runner: RunnerDep, kind: BookKindName, id: BookId, format: Format
) -> Response:
    """A book as a workbook or as CSV."""
    file = (await runner.run(export.export_book, BOOK_KINDS[kind], id, format))[1]
    return download(file, id, format)


@router.post("/books/{kind}/delete")
async def press_delete_book(
    ctx: Planner, runner: RunnerDep, kind: BookKindName, id: BookId, version: int
) -> Response:
    """Delete a book, if it is still at the version that the planner saw."""
    await runner.run(store.delete_book, store.Change(BOOK_KINDS[kind], id, ctx.who, str(version)))
    return redirect("/books")


async def _preview_file(
    runner: Runner, ctx: PageContext, slot: str, form: Form, values: dict[str, str]
) -> Response:
    file = form.files.get(slot) or refuse_file("Choose a file.")
    return await redirect_to_preview(runner, ctx.who, None, values, {slot: file})


def _books(session: Session, ctx: PageContext) -> bytes:
    return render("books.html", ctx, books=all_books(session))


def _book_after_upload(
    session: Session, ctx: PageContext, kind: BookKind, book_id: str, upload_id: str
) -> bytes:
    stored = pending_uploads.receipt_of(session, upload_id, ctx.who) if upload_id else None
    receipt = Receipt.model_validate(read_own_json(stored)) if stored else None
    return render_book(session, ctx, kind, book_id, receipt)


def render_book(
    session: Session,
    ctx: PageContext,
    kind: BookKind,
    book_id: str,
    receipt: Receipt | None,
    error_report: ErrorReport | None = None,
    values: dict[str, str] | None = None,
) -> bytes:
    """A book's page, with the outcome or the refusal of a change."""
    book, document = export.get_book(session, kind, book_id)
    row = repository.find(session, kind, book_id)
    if kind in (INVENTORY, REQUEST_BOOK):
        holders = holds.holders(session, row)
        for record in document[kind.parts[0]]:
            record["reservation"] = holders.get(record["id"])
    for part in kind.parts if kind == SUPPLY_PLAN else ():
        places = Counter[str]()  # An item may have several rows, so a link names the row too.
        for record in document[part]:
            record["at"] = places[record["item"]]
            places[record["item"]] += 1
    is_current = receipt and (receipt.id, receipt.version) == (book.id, book.version)
    return render(
        "book.html",
        ctx,
        kind=kind,
        book=book,
        parts={part: document[part] for part in kind.parts},
        length_unit=document.get("length_unit"),
        plant_id=document.get(PLANT.field),
        plant=plant_view(session, book_id) if kind == PLANT else None,
        risks=risks.on_book(session, row),
        receipt=receipt if is_current else None,
        error_report=error_report,
        values=values or {},
        **(_of_supply_plan(session, row, document, values) if kind == SUPPLY_PLAN else {}),
    )


def _of_supply_plan(
    session: Session, plan: BookRow, document: dict[str, Any], values: dict[str, str] | None
) -> dict[str, Any]:
    """The variables for a supply plan's calendar and its promises."""
    return {
        "calendar": values if values and "closed_dates" in values else calendar_values(document),
        "plant_ids": [book.id for book in export.all_books(session, PLANT)],
        "promise_count": holds.count(session, HoldRow.book == plan.number, holds.IS_HELD),
    }
