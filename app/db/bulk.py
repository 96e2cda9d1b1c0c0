"""Statements that handle many rows or many keys at once."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import ARRAY, ColumnElement, any_, literal
from sqlalchemy.orm import InstrumentedAttribute, Session

from app.db.base import Base
from app.db.engine import driver_connection


def among(
    column: InstrumentedAttribute[Any] | ColumnElement[Any], values: Iterable[object]
) -> ColumnElement[bool]:
    """Like `IN`, but sends the values as one array, because parameters are limited to 65,535."""
    return column == any_(literal(list(values), ARRAY(column.type)))


def copy_rows(
    session: Session, table: type[Base], columns: str, rows: Iterable[Sequence[object]]
) -> None:
    """Insert rows with `COPY`. JSON values must be given as text."""
    statement = f"COPY {table.__tablename__} ({columns}) FROM STDIN"
    with driver_connection(session).cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)
