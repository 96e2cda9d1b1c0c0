"""Keyset pagination. A cursor names the last row seen, so new rows never shift a page."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import Select
from sqlalchemy.orm import QueryableAttribute, Session

from app.planning.schema.fields import read_text
from app.planning.schema.result import Answer
from app.service.errors import Unprocessable

T = TypeVar("T")
Row = TypeVar("Row")
Key = TypeVar("Key", int, str)


class Page(Answer, Generic[T]):
    """One page of a list."""

    items: list[T]
    next_cursor: str | None
    """Pass it as `cursor` to get the next page. It is null on the last page."""


@dataclass(frozen=True)
class Paging:
    """The page that a caller asks for: its size, and the cursor of the previous page."""

    limit: int = 50
    cursor: str | None = None

    def after(self, key_type: type[Key]) -> Key | None:
        """The key of the last row of the previous page, or None for the first page."""
        if not self.cursor:
            return None
        try:
            key = key_type(read_text(base64.urlsafe_b64decode(self.cursor + "==").decode()))
            if isinstance(key, str) or 0 <= key < 2**63:
                return key
        except ValueError:
            pass
        raise Unprocessable("invalid_cursor", "`cursor` must be a `next_cursor` of this list.")

    def newest_first(
        self, session: Session, query: Select[Row], number: QueryableAttribute[int]
    ) -> Sequence[Row]:
        """Fetch the rows to pass to `page`, in descending order of `number`."""
        if (last := self.after(int)) is not None:
            query = query.where(number < last)
        return session.scalars(query.order_by(number.desc()).limit(self.limit + 1)).all()

    def page(
        self, rows: Sequence[Row], key: Callable[[Row], int | str], item: Callable[[Row], Any]
    ) -> "Page[Any]":
        """Build the page. Fetch `limit` + 1 `rows`: the extra row shows that more follow."""
        shown, cursor = rows[: self.limit], None
        if len(rows) > self.limit:
            cursor = base64.urlsafe_b64encode(str(key(shown[-1])).encode()).decode().rstrip("=")
        return Page(items=[item(row) for row in shown], next_cursor=cursor)
