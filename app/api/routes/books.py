"""The routes that every kind of stored book has."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response
from pydantic import Field, create_model

from app.api.access import Planner, Viewer
from app.api.dependencies import NO_DRY_RUN, Body, FileHints, Paged, RunnerDep
from app.api.openapi import error_responses, file_responses, request_body, response_header
from app.api.responses import Json, download
from app.planning.schema.documents import did_you_mean
from app.planning.schema.faults import refuse_any
from app.planning.schema.fields import Text
from app.service.books import export
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.responses import BookSummary, Receipt
from app.service.books.storage import repository
from app.service.books.uploads import store
from app.service.books.uploads.conditions import matching_tag, version_tag
from app.service.errors import ParameterFault
from app.service.paging import Page
from app.sheets.hints import Hints
from app.sheets.write import MEDIA_TYPES, Format, write_template

router = APIRouter(prefix="/v1")

BookId = Annotated[Text, Path(description="A name of your own choosing.", examples=["main"])]
IfMatch = Annotated[
    str | None,
    Header(alias="If-Match", description="The book's expected `ETag`. Another is a 412."),
]
IfNoneMatch = Annotated[
    str | None,
    Header(
        alias="If-None-Match",
        description="An `ETag`, or `*` for any. If the book has it, a GET is a 304 and a change is "
        "a 412.",
    ),
]
Fulfils = Annotated[
    list[Annotated[str, Field(pattern=r"^[^\x00]*$")]],
    Query(
        default_factory=list,
        description="What this upload's figures already account for: a reservation's id, the id of "
        "a slab, request, lot or period, a period's end, or `RESERVATION:ID`. Repeat it, or put "
        "commas between.",
    ),
]
DryRun = Annotated[bool, Query(description="Store nothing, and report what the upload would do.")]

_CREATED: dict[str, Any] = {"model": Receipt, "description": "The book is new."}
_UNCHANGED: dict[str, Any] = {"description": "The book has the `ETag` of `If-None-Match`."}


class BookPage(Page[BookSummary]):
    """One page of a list of books."""


def _files(kind: BookKind) -> list[str]:
    return [MEDIA_TYPES[format] for format in kind.formats]


def _tagged(response: Response, version: int) -> Response:
    response.headers["ETag"] = version_tag(version)
    return response


def _refuse_unknown_parameters(request: Request) -> None:
    """If a misspelt `fulfils` were ignored, steel that the ERP has booked would stay reserved."""
    known = ["fulfils", "dry_run", *Hints.model_fields]
    refuse_any(
        ParameterFault((name,), f"is not a known parameter; {did_you_mean(name, known)}")
        for name in request.query_params
        if name not in known
    )


def _add_reading(kind: BookKind, books: APIRouter) -> None:
    about: dict[str, Any] = {
        name: (field.annotation, field)
        for name, field in BookSummary.model_fields.items()
        if name != "weight_unit"
    }
    stored = create_model(f"Stored{kind.document.__name__}", __base__=kind.document, **about)

    @books.get("", name=f"list_{kind.plural.replace('-', '_')}", response_model=BookPage)
    async def list_books(runner: RunnerDep, _: Viewer, paging: Paged) -> Json:
        """List the books of this kind, ordered by id."""
        return Json(await runner.run(export.list_books, kind, paging))

    @books.get(
        "/{id}",
        name=f"get_{kind.name}",
        response_model=stored,
        openapi_extra=response_header("ETag"),
        responses=file_responses(*_files(kind)) | {304: _UNCHANGED} | error_responses(404, 413),
    )
    async def get_book(
        runner: RunnerDep,
        _: Viewer,
        id: BookId,
        format: Literal["json", "csv", "xlsx"] = "json",
        if_none_match: IfNoneMatch = None,
    ) -> Response:
        """Return the book as it was uploaded, including what is reserved."""
        if if_none_match:  # This spares writing a large book that is not sent.
            book = await runner.run(repository.find, kind, id)
            if known := matching_tag(if_none_match, version_tag(book.version)):
                return Response(None, 304, {"ETag": known})
        file = None if format == "json" else format
        version, content = await runner.run(export.export_book, kind, id, file)
        return _tagged(download(content, id, file) if file else Json(content), version)


def _add_loading(kind: BookKind, books: APIRouter) -> None:
    example, whole = kind.example(), kind.document
    if kind.json_body:  # OpenAPI knows the body by the document's name
        whole = create_model(whole.__name__, __base__=kind.json_body, __doc__=whole.__doc__)

    async def read_change(
        request: Request,
        who: Planner,
        id: BookId,
        fulfils: Fulfils,
        if_match: IfMatch = None,
        if_none_match: IfNoneMatch = None,
        dry_run: DryRun = False,
    ) -> store.Change:
        _refuse_unknown_parameters(request)
        return store.Change(
            kind, id, who, if_match, fulfils, dry_run=dry_run, if_none_match=if_none_match
        )

    @books.put(
        "/{id}",
        name=f"put_{kind.name}",
        response_model=Receipt,
        openapi_extra=response_header("ETag"),
        responses={201: _CREATED}
        | request_body(whole, example, _files(kind))
        | error_responses(409, 412),
    )
    async def put_book(
        runner: RunnerDep,
        change: Annotated[store.Change, Depends(read_change)],
        body: Body,
        hints: FileHints,
    ) -> Response:
        """Store or replace the whole book, from JSON or a file. Its reservations stay."""
        receipt = await runner.run_in_turn(change.book_name, store.put_book, change, body, hints)
        status = 201 if receipt.created and not receipt.dry_run else 200
        return _tagged(Json(receipt, status), receipt.version)

    @books.patch(
        "/{id}",
        name=f"patch_{kind.name}",
        response_model=Receipt,
        openapi_extra=response_header("ETag"),
        responses=request_body(
            kind.patch, {"upsert": example[kind.parts[0]][:1], "remove": []}, _files(kind)
        )
        | error_responses(404, 409, 412),
    )
    async def patch_book(
        runner: RunnerDep,
        change: Annotated[store.Change, Depends(read_change)],
        body: Body,
        hints: FileHints,
    ) -> Response:
        """Add, replace and remove some records. The rows of a file are all upserted."""
        receipt = await runner.run_in_turn(change.book_name, store.patch_book, change, body, hints)
        return _tagged(Json(receipt), receipt.version)

    @books.delete(
        "/{id}",
        name=f"delete_{kind.name}",
        status_code=204,
        dependencies=NO_DRY_RUN,
        responses=error_responses(404, 409, 412),
    )
    async def delete_book(
        runner: RunnerDep,
        who: Planner,
        id: BookId,
        if_match: IfMatch = None,
        if_none_match: IfNoneMatch = None,
    ) -> None:
        """Delete the book. This is refused while any part of it is reserved."""
        change = store.Change(kind, id, who, if_match, if_none_match=if_none_match)
        await runner.run_in_turn(change.book_name, store.delete_book, change)


def _add_template(kind: BookKind) -> None:
    @router.get(
        f"/templates/{kind.plural}",
        name=f"get_{kind.name}_template",
        tags=[kind.plural],
        response_class=Response,
        responses=file_responses(*_files(kind)),
    )
    def get_template(_: Viewer, format: Format = "xlsx") -> Response:
        """Return an empty file that has every header."""
        return download(write_template(kind.document, format), kind.name, format)


for _kind in BOOK_KINDS.values():
    _books = APIRouter(prefix=f"/{_kind.plural}", tags=[_kind.plural])
    _add_reading(_kind, _books)
    _add_loading(_kind, _books)
    router.include_router(_books)
    _add_template(_kind)
