"""Many rows or many keys in one statement."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import ARRAY, ColumnElement, any_, literal
from sqlalchemy.orm import InstrumentedAttribute, Session

from app.db.base import Base
from app.db.engine import driver_connection


def among(
    column: InstrumentedAttribute[Any] | ColumnElement[Any], values: Iterable[object]
) -> ColumnElement[bool]:
    """Like `IN`, with the values as one array: PostgreSQL takes only 65,535 parameters."""
    return column == any_(literal(list(values), ARRAY(column.type)))


def copy_rows(
    session: Session, table: type[Base], columns: str, rows: Iterable[Sequence[object]]
) -> None:
    """Insert with `COPY`. JSON is given as text."""
    statement = f"COPY {table.__tablename__} ({columns}) FROM STDIN"
    with driver_connection(session).cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)
