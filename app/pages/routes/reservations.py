"""The pages that list, show and release reservations."""

from fastapi import Response
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from app.api.dependencies import RunnerDep
from app.api.responses import download
from app.pages.context import PageContext, Planner
from app.pages.render import render
from app.pages.routing import page_router, redirect
from app.pages.views.formatting import short
from app.pages.views.tables import batch
from app.service.books.kinds import BOOK_KINDS
from app.service.books.reservations import accept, history
from app.service.books.reservations.deliveries import deliveries_file
from app.service.books.reservations.selection import Selection
from app.service.books.responses import ReservationSummary
from app.sheets.write import Format

router = page_router()

_VIEWS = {
    "held": history.Filter(status="held"),
    "at_risk": history.Filter(at_risk=True),
    "all": history.Filter(),
}


@router.get("/reservations")
async def reservations_page(ctx: Planner, runner: RunnerDep, show: str = "held") -> Response:
    """The list of reservations: the held ones, those at risk, or all."""
    return HTMLResponse(await runner.run(_reservations, ctx, show if show in _VIEWS else "all"))


@router.get("/reservations/{id}")
async def reservation_page(ctx: Planner, runner: RunnerDep, id: str) -> Response:
    """One reservation, with its holds and its history."""
    return HTMLResponse(await runner.run(_reservation, ctx, id))


@router.get("/reservations/{id}/deliveries")
async def download_deliveries(_: Planner, runner: RunnerDep, id: str, format: Format) -> Response:
    """What a reservation has still to ship, as a workbook or as CSV."""
    file = await runner.run(deliveries_file, id, format)
    return download(file, f"deliveries-{short(id)}", format)


@router.post("/reservations/{id}/release")
async def press_release(ctx: Planner, runner: RunnerDep, id: str) -> Response:
    """Release a whole reservation, or the one slab, request, lot or period that the query names."""
    selection = Selection.read({name: [subject] for name, subject in ctx.query.items()})
    await runner.run(_release, id, selection, ctx.who)
    return redirect(f"/reservations/{id}")


def _reservations(session: Session, ctx: PageContext, view: str) -> bytes:
    page = history.list_summaries(session, _VIEWS[view], batch(ctx))
    rows = [dict(row, books=_book_ids(row)) for row in page.items]
    return render("reservations.html", ctx, page=page, rows=rows, views=list(_VIEWS), view=view)


def _book_ids(reservation: ReservationSummary) -> list[str]:
    return list(filter(None, (getattr(reservation, kind.field) for kind in BOOK_KINDS.values())))


def _reservation(session: Session, ctx: PageContext, reservation_id: str) -> bytes:
    reservation = history.get_reservation(session, reservation_id)
    return render("reservation.html", ctx, reservation=reservation)


def _release(session: Session, reservation_id: str, selection: Selection, who: str) -> None:
    """Release, and return nothing: the reservation may be large, and the next page reads it."""
    accept.release(session, reservation_id, selection, who)
