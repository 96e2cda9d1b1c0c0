"""The pages that list, show and release reservations."""

from collections import defaultdict

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.db.tables.reservations import HoldRow
from app.pages.context import PageContext, Planner, Sales, Viewer
from app.pages.forms.posted import Posted
from app.pages.forms.uploads import store_patch
from app.pages.render import render
from app.pages.routes.books import BookKindName
from app.pages.routing import page_router, redirect
from app.pages.views.books import all_books
from app.pages.views.tables import batch
from app.service.books.kinds import BOOK_KINDS, BookKind
from app.service.books.reservations import accept, history
from app.service.books.reservations.selection import Selection
from app.service.books.responses import ReservationSummary
from app.service.books.uploads import store
from app.service.overview.holds import first_at_risk
from app.settings import Settings

router = page_router()

#: One press releases at most this many holds, because a form's fields are limited.
_MOST_RELEASED = 1000
_VIEWS = {
    "held": history.Filter(status="held"),
    "at_risk": history.Filter(at_risk=True),
    "all": history.Filter(),
}


@router.get("/reservations")
async def reservations_page(ctx: Viewer, runner: RunnerDep, show: str = "held") -> Response:
    """The list of reservations: the held ones, those at risk, or all."""
    return HTMLResponse(await runner.run(_reservations, ctx, show if show in _VIEWS else "all"))


@router.get("/reservations/{id}")
async def reservation_page(ctx: Viewer, runner: RunnerDep, id: str) -> Response:
    """One reservation, with its holds and its history."""
    return HTMLResponse(await runner.run(_reservation, ctx, id))


@router.post("/reservations/{id}/release")
async def press_release(ctx: Sales, runner: RunnerDep, id: str, form: Posted) -> Response:
    """Release a whole reservation, or the slabs, requests, lots or periods that are named.

    The query names one, as in `slab_ids=A`. A form names several, as in `slab_ids.1=A`.
    """
    named = defaultdict(list)
    for name, subject in (ctx.query | form.values).items():
        named[name.partition(".")[0]].append(subject)
    await runner.run(_release, id, Selection.read(named), ctx)
    return redirect(f"/reservations/{id}")


@router.post("/reservations/{id}/fulfil")
async def press_mark_as_booked(
    ctx: Planner, runner: RunnerDep, id: str, kind: BookKindName, version: int, form: Posted
) -> Response:
    """End holds on one book without a file, because the stored version accounts for them."""
    only = form.values.get("subject", "").strip().replace("\0", "")
    await runner.run(_fulfil, id, BOOK_KINDS[kind], version, only, ctx.who, runner.settings)
    return redirect(f"/reservations/{id}")


def _reservations(session: Session, ctx: PageContext, view: str) -> bytes:
    page = history.list_summaries(session, _VIEWS[view], batch(ctx))
    rows = [dict(row, books=_book_ids(row)) for row in page.items]
    return render("reservations.html", ctx, page=page, rows=rows, views=list(_VIEWS), view=view)


def _book_ids(reservation: ReservationSummary) -> list[str]:
    return list(filter(None, (getattr(reservation, kind.field) for kind in BOOK_KINDS.values())))


def _reservation(session: Session, ctx: PageContext, reservation_id: str) -> bytes:
    reservation = history.get_reservation(session, reservation_id)
    held = {
        kind
        for part in (*reservation.assignments, *reservation.promises, *reservation.lots)
        for kind, status in part.holds.items()
        if status == "held"
    }
    books = [
        book
        for book in all_books(session)
        if book["kind"] in held and book["id"] == getattr(reservation, f"{book['kind']}_id")
    ]
    own = HoldRow.reservation == history.find(session, reservation.id).number
    at_risk = first_at_risk(session, own, _MOST_RELEASED)
    return render(
        "reservation.html", ctx, reservation=reservation, held_on=books, holds_at_risk=at_risk
    )


def _fulfil(
    session: Session,
    reservation_id: str,
    kind: BookKind,
    version: int,
    subject: str,
    who: str,
    settings: Settings,
) -> None:
    row = history.find(session, reservation_id)
    named = f"{row.id}:{subject}" if subject else str(row.id)
    change = store.Change(kind, row.books.get(kind.name, ""), who, str(version), [named])
    store_patch(session, change, {}, settings)


def _release(session: Session, reservation_id: str, selection: Selection, ctx: PageContext) -> None:
    """Release, and return nothing: the reservation may be large, and the next page reads it."""
    accept.release(session, reservation_id, selection, ctx.who, ctx.role)
