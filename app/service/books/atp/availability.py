"""The available-to-promise quantities of a stored supply plan, by item and date."""

from collections.abc import Iterator, Sequence
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.db.tables.books import RecordRow
from app.planning.promising.schema.plan import Available
from app.planning.promising.schema.stock import Stocks
from app.planning.promising.schema.units import ItemUnits
from app.service.books.kinds import PLANT, SUPPLY_PLAN
from app.service.books.production.plant_supply import flows
from app.service.books.storage import links, repository
from app.service.paging import Page, Paging


def availability(
    session: Session,
    plan_id: str,
    paging: Paging,
    items: Sequence[str] = (),
    today: date | None = None,
    ignore_overdue_supply: bool = False,
) -> Page[Available]:
    """Return a row per item for the first open day, and for each on which more can ship.

    An item's rows are never split between pages, so the page's limit counts items and not rows.
    """
    book, today = repository.find(session, SUPPLY_PLAN, plan_id), today or date.today()
    last = paging.after(str) or ""
    if items:
        names = sorted({item for item in items if item > last})
    else:
        listed = RecordRow.book == book.number
        if plant_id := links.plant_id_of(book):
            plant = repository.find(session, PLANT, plant_id)
            listed |= (RecordRow.book == plant.number) & (RecordRow.part == "items")
        query = select(RecordRow.key).where(listed, RecordRow.key > last)
        first = query.distinct().order_by(RecordRow.key).limit(paging.limit + 1)
        names = list(session.scalars(first))
    page = paging.page(names, str, str)
    found = flows(session, book, page.items)
    stocks = found.stocks(found.units(), today, ignore_overdue_supply)
    rows = [row for item in page.items for row in _rows(item, stocks, today)]
    return Page(items=rows, next_cursor=page.next_cursor)


def units_of(session: Session, plan_id: str, items: Sequence[str]) -> ItemUnits:
    """Return the unit that a line without a unit takes, for each of some items."""
    return flows(session, repository.find(session, SUPPLY_PLAN, plan_id), items).units()


def _rows(item: str, stocks: Stocks, today: date) -> Iterator[Available]:
    totals = [(today, stocks[item].available(today)), *stocks[item].rises()]
    by_open_day = {ships: total for day, total in totals if (ships := stocks.days.first_open(day))}
    for day, quantity in by_open_day.items():
        yield Available(item=item, date=day, quantity=quantity, unit=stocks.units.get(item))
