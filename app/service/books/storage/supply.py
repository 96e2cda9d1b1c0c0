"""Read a supply plan's rows for some items, together with what is reserved of them."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from sqlalchemy import (
    ARRAY,
    Date,
    Executable,
    Numeric,
    Text,
    any_,
    bindparam,
    cast,
    func,
    literal_column,
    select,
    union_all,
)
from sqlalchemy.orm import Session

from app.db.tables.books import BookRow, RecordRow
from app.db.tables.reservations import DrawRow
from app.planning.promising.schema.stock import Dated, Stocks
from app.service.runner import offload_if_large

_BYTES_PER_ROW = 20
_BOOK, _ITEMS = bindparam("book", type_=RecordRow.book.type), bindparam("items", type_=ARRAY(Text))

# A single statement reads one snapshot. It needs no lock to see an upload whole or not at all.
_FLOWS: Executable = union_all(
    select(
        RecordRow.part,
        RecordRow.key.label("item"),
        cast(RecordRow.body["date"].as_string(), Date).label("date"),
        cast(RecordRow.body["quantity"].as_string(), Numeric).label("quantity"),
    ).where(RecordRow.book == _BOOK, RecordRow.key == any_(_ITEMS)),
    select(literal_column("'reserved'"), DrawRow.key, DrawRow.date, func.sum(DrawRow.quantity))
    .where(DrawRow.book == _BOOK, DrawRow.key == any_(_ITEMS))
    .where(DrawRow.subject != bindparam("excluded"))
    .group_by(DrawRow.key, DrawRow.date),
)


class Flows(NamedTuple):
    """The quantities that arrive, that the ERP has committed, and that reservations hold."""

    supply: list[Dated]
    commitments: list[Dated]
    reserved: list[Dated]

    def stocks(self, today: date | None, ignore_overdue_supply: bool = False) -> Stocks:
        """Return what is left for new promises."""
        return Stocks(self.supply, self.commitments + self.reserved, today, ignore_overdue_supply)


def flows(session: Session, book: BookRow, items: Iterable[str], excluded: str = "") -> Flows:
    """Read the rows of these items only, so the time does not grow with the rest of the plan.

    `excluded` is the id of a request whose own hold is left out of what is reserved.
    """
    parts: dict[str, list[Dated]] = {name: [] for name in Flows._fields}
    values = {"book": book.number, "items": list(items), "excluded": excluded}
    rows = session.connection().execute(_FLOWS, values).all()
    offload_if_large(session, len(rows) * _BYTES_PER_ROW)
    for row in rows:
        parts[row[0]].append(row)
    return Flows(**parts)
