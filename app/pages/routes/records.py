"""The pages that edit, add, block and remove one record of a book."""

from dataclasses import replace
from typing import Annotated

from fastapi import Depends, Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.pages.context import PageContext, Planner
from app.pages.errors import INPUT_ERRORS, ErrorReport
from app.pages.forms.posted import Posted
from app.pages.forms.records import RecordForm
from app.pages.forms.uploads import store_patch
from app.pages.render import render
from app.pages.routes.books import BookId, BookKindName, render_book
from app.pages.routing import page_router
from app.planning.schema.faults import Fault, InvalidInput
from app.planning.schema.fields import Text
from app.service.books.kinds import BOOK_KINDS
from app.service.books.responses import Receipt
from app.service.books.uploads import store
from app.service.books.uploads.one_record import RecordAddress, StoredRecord, patch_for, read_record
from app.service.errors import NotFound, Outdated
from app.settings import Settings

router = page_router()


async def _address(
    kind: BookKindName, id: BookId, part: Text | None = None, key: Text | None = None, at: int = 0
) -> RecordAddress:
    return RecordAddress(BOOK_KINDS[kind], id, part or BOOK_KINDS[kind].parts[0], key, at)


Address = Annotated[RecordAddress, Depends(_address)]


@router.get("/books/{kind}/record")
async def record_page(ctx: Planner, runner: RunnerDep, address: Address) -> Response:
    """The form of one record or, without a `key`, of a new one."""
    return HTMLResponse(await runner.run(_record, ctx, address))


@router.post("/books/{kind}/record")
async def save_record(
    ctx: Planner,
    runner: RunnerDep,
    address: Address,
    version: int,
    form: Posted,
    remove: bool = False,
) -> Response:
    """Store or remove a record, if its book is still at the version that the planner saw."""
    values = None if remove else form.values
    try:
        receipt = await runner.run(_save, address, version, values, ctx.who, runner.settings)
    except INPUT_ERRORS as error:
        report = ErrorReport.of(error, "The change")
        page = await runner.run(_record, ctx, address, report, {version: form.values})
        return HTMLResponse(page, report.status)
    kind, book_id, part, key, _ = address
    shown = "" if remove else key or form.values.get(kind.key, "")
    at_book = replace(ctx, path=f"/books/{kind.name}", query={"id": book_id, f"{part}_find": shown})
    return HTMLResponse(await runner.run(render_book, at_book, kind, book_id, receipt))


def _form(address: RecordAddress, stored: StoredRecord) -> RecordForm:
    fixed = ["schedules", *([address.kind.key] if address.key else [])]
    return RecordForm(stored.model, stored.record, fixed, stored.periods)


def _record(
    session: Session,
    ctx: PageContext,
    address: RecordAddress,
    error_report: ErrorReport | None = None,
    entered: dict[int, dict[str, str]] | None = None,
) -> bytes:
    """What was `entered` for another version is dropped: it would undo the changes made since."""
    form = _form(address, stored := read_record(session, address))
    return render(
        "record.html",
        ctx,
        at=address,
        stored=stored,
        form=form,
        values=form.values | (entered or {}).get(stored.book.version, {}),
        error_report=error_report,
    )


def _save(
    session: Session,
    address: RecordAddress,
    version: int,
    values: dict[str, str] | None,
    who: str,
    settings: Settings,
) -> Receipt:
    form = _form(address, stored := read_record(session, address))
    if stored.book.version != version:
        message = (
            f"The {address.kind.noun} has changed since you opened this page. The form now shows "
            f"version {stored.book.version}. Please make your change again."
        )
        raise Outdated("version_mismatch", message)
    if values is None and not address.can_be_removed:
        raise NotFound("record_not_found", f"This {address.noun} cannot be removed.")
    record = None if values is None else form.changed(values)
    change = store.Change(address.kind, address.book_id, who, str(version))
    try:
        receipt = store_patch(session, change, patch_for(session, address, record), settings)
    except InvalidInput as error:
        raise InvalidInput([form.labelled(_in_record(each)) for each in error.faults]) from None
    # The planner has removed the item's last commitment on purpose.
    warnings = [each for each in receipt.warnings if each.code != "commitments_dropped"]
    return receipt.model_copy(update={"warnings": warnings})


def _in_record(fault: Fault) -> Fault:
    """A path in a patch leads to the record through the index of a list."""
    start = next((at + 1 for at, key in enumerate(fault.path) if isinstance(key, int)), 0)
    return Fault(fault.path[start:], fault.message)
