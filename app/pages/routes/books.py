"""Stored books: listed, read, uploaded, downloaded and deleted."""

from dataclasses import replace
from enum import StrEnum
from typing import Annotated, Any

from fastapi import Query, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.responses import download
from app.pages.context import PageContext, Planner
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.posted import Posted
from app.pages.forms.shipments import read_shipments
from app.pages.forms.uploads import store_book
from app.pages.render import render
from app.pages.routing import page_router, redirect
from app.pages.views.tables import batch
from app.planning.schema.fields import Text
from app.service.books import export
from app.service.books.kinds import BOOK_KINDS, INVENTORY, REQUEST_BOOK, SUPPLY_PLAN, BookKind
from app.service.books.reservations import history
from app.service.books.responses import Receipt
from app.service.books.storage import holds, repository
from app.service.books.uploads import store
from app.service.paging import Paging
from app.service.uploads import Upload
from app.sheets.faults import refuse_file
from app.sheets.write import Format

router = page_router()

BookKindName = StrEnum("BookKindName", list(BOOK_KINDS))  # type: ignore[misc]
BookId = Annotated[Text, Query()]

_ALL = Paging(limit=10_000)


def all_books(session: Session) -> list[dict[str, Any]]:
    return [
        dict(book, kind=kind.name, noun=kind.noun)
        for kind in BOOK_KINDS.values()
        for book in export.list_books(session, kind, _ALL).items
    ]


@router.get("/books")
async def books_page(ctx: Planner, runner: RunnerDep) -> Response:
    return HTMLResponse(await runner.run(_books, ctx, {}, None))


@router.post("/books/new/{kind}")
async def upload_book(
    ctx: Planner, runner: RunnerDep, kind: BookKindName, form: Posted
) -> Response:
    try:
        receipt = await store_book(runner, form, BOOK_KINDS[kind], ctx.who)
    except INPUT_ERRORS as error:
        error_report = ErrorReport.of(
            error, file.name if (file := form.files.get(kind)) else "The upload"
        )
        page = await runner.run(_books, replace(ctx, path="/books"), form.values, error_report)
        return HTMLResponse(page, error_report.status)
    at_book = replace(ctx, path=f"/books/{kind}", query={"id": receipt.id})
    return HTMLResponse(await runner.run(_book, at_book, BOOK_KINDS[kind], receipt.id, receipt))


@router.get("/books/{kind}")
async def book_page(ctx: Planner, runner: RunnerDep, kind: BookKindName, id: BookId) -> Response:
    return HTMLResponse(await runner.run(_book, ctx, BOOK_KINDS[kind], id))


@router.post("/books/{kind}")
async def upload_version(
    ctx: Planner, runner: RunnerDep, kind: BookKindName, id: BookId, form: Posted
) -> Response:
    """It replaces only the version that the planner was looking at."""
    book, file = BOOK_KINDS[kind], form.files.get(kind)
    version, fulfils = form.values.get("version"), list(form.within("fulfils"))
    try:
        shipments = read_shipments(form) if book == SUPPLY_PLAN else []
        change = store.Change(book, id, ctx.who, version, fulfils, shipments)
        if shipments and not file and "without_file" in form.values:
            write, upload = store.patch_book, Upload(b"{}", runner.settings)
        else:
            write = store.put_book
            upload = await (file or refuse_file("Choose a file.")).upload(runner)
        receipt = await runner.run(write, change, upload, form.hints(kind))
    except INPUT_ERRORS as error:
        error_report = ErrorReport.of(error, file.name if file else "The upload")
        page = await runner.run(_book, ctx, book, id, error_report=error_report, values=form.values)
        return HTMLResponse(page, error_report.status)
    return HTMLResponse(await runner.run(_book, ctx, book, id, receipt))


@router.get("/books/{kind}/download")
async def download_book(
    _: Planner, runner: RunnerDep, kind: BookKindName, id: BookId, format: Format
) -> Response:
    file = (await runner.run(export.export_book, BOOK_KINDS[kind], id, format))[1]
    return download(file, id, format)


@router.post("/books/{kind}/delete")
async def press_delete_book(
    ctx: Planner, runner: RunnerDep, kind: BookKindName, id: BookId, version: int
) -> Response:
    await runner.run(store.delete_book, store.Change(BOOK_KINDS[kind], id, ctx.who, str(version)))
    return redirect("/books")


def _books(
    session: Session, ctx: PageContext, values: dict[str, str], error_report: ErrorReport | None
) -> bytes:
    return render(
        "books.html", ctx, books=all_books(session), values=values, error_report=error_report
    )


def _book(
    session: Session,
    ctx: PageContext,
    kind: BookKind,
    book_id: str,
    receipt: Receipt | None = None,
    error_report: ErrorReport | None = None,
    values: dict[str, str] | None = None,
) -> bytes:
    book, document = export.get_book(session, kind, book_id)
    if kind in (INVENTORY, REQUEST_BOOK):
        holders = holds.holders(session, repository.find(session, kind, book_id))
        for record in document[kind.parts[0]]:
            record["reservation"] = holders.get(record["id"])
    held = history.list_summaries(session, history.Filter(status="held"), batch(ctx)).items
    return render(
        "book.html",
        ctx,
        kind=kind,
        book=book,
        parts={part: (document[part], _fields(document[part])) for part in kind.parts},
        reservations=[each for each in held if getattr(each, kind.field) == book_id],
        receipt=receipt,
        error_report=error_report,
        values=values or {},
    )


def _fields(records: list[dict[str, Any]]) -> list[str]:
    """Those that some record fills, and the planner's own and ours last."""
    filled = {name: 0 for record in records for name, value in record.items() if value is not None}
    return sorted(filled, key=lambda name: name in ("meta", "reservation"))
