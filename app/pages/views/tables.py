"""One page of a table, searched and sorted according to the URL's query."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import ceil
from typing import Any

from app.pages.context import PageContext
from app.service.paging import Paging

PAGE_ROWS = 25

_DIGITS = re.compile(r"(\d{1,200})")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CLASSES = {int: "number", Decimal: "number", date: "date"}


def batch(ctx: PageContext) -> Paging:
    """The rows that a table loads at a time from a stored list that may grow without limit."""
    return Paging(1000, ctx.query.get("cursor"))


def page_number(requested: str, pages: int) -> int:
    """The page that a query asks for, from 1, or the nearest one that exists."""
    return min(max(int(requested[:9]), 1), pages) if requested[:9].isdecimal() else 1


@dataclass(frozen=True)
class Column:
    """A column of a table."""

    heading: str
    field: str
    """The key, attribute or dotted path of each row by which it is searched and sorted."""
    cell: Callable[[Any], str] | None = None
    """Renders a row's cell, if the cell shows more than the field's value."""
    optional: bool = False
    """Whether the column is left out if it is blank or zero in every row."""

    def of(self, row: object) -> Any:
        """The value of this column in a row."""
        for name in self.field.split("."):
            if row is not None:
                row = row.get(name) if isinstance(row, dict) else getattr(row, name)
        return row


class Table:
    """The rows of a table that one page shows.

    Its query parameters are NAME_find, NAME_page and NAME_sort, which is a field with `-` before it
    for descending order. NAME_id keeps only the rows that have exactly this first cell.
    """

    def __init__(
        self, name: str, rows: Sequence[Any], columns: list[Column], ctx: PageContext
    ) -> None:
        self.name, self._ctx = name, ctx
        self.columns = columns = [x for x in columns if not x.optional or any(map(x.of, rows))]
        self.find, self._sort = self._parameter("find"), self._parameter("sort")
        self.only = self._parameter("id")
        if self.only:
            rows = [row for row in rows if columns[0].of(row) == self.only]
        found = self._sorted(_search(rows, columns, self.find), columns)
        self.count, self.pages = len(found), max(ceil(len(found) / PAGE_ROWS), 1)
        self.page = page_number(self._parameter("page"), self.pages)
        self.skipped = (self.page - 1) * PAGE_ROWS
        self.rows = found[self.skipped : self.skipped + PAGE_ROWS]

    def class_of(self, column: Column) -> str | None:
        """The CSS class that aligns a column of numbers or dates."""
        return next(filter(None, (_class_of(column.of(row)) for row in self.rows)), None)

    def direction(self, column: Column) -> str | None:
        """The column's `aria-sort` value, or None if the table is not sorted by it."""
        return {column.field: "ascending", f"-{column.field}": "descending"}.get(self._sort)

    def sort_link(self, column: Column) -> str:
        """The link that sorts by a column, or that reverses the order if it already does."""
        sign = "-" if self._sort == column.field else ""
        return self.link(sort=sign + column.field, page=None)

    def link(self, **changes: object) -> str:
        """The current address with some of this table's parameters changed."""
        own = {f"{self.name}_{what}": value for what, value in changes.items()}
        return f"{self._ctx.link(**own)}#{self.name}"

    def kept_by_search(self) -> dict[str, str]:
        """The query parameters that the search form must carry over."""
        replaced = [f"{self.name}_{what}" for what in ("find", "page", "id")]
        return {name: value for name, value in self._ctx.query.items() if name not in replaced}

    def _parameter(self, what: str) -> str:
        return self._ctx.query.get(f"{self.name}_{what}", "")

    def _sorted(self, rows: Sequence[Any], columns: list[Column]) -> Sequence[Any]:
        """Blank cells come last, in either direction."""
        if not (column := next(filter(self.direction, columns), None)):
            return rows
        rows = list(rows)  # A lazy sequence would compute its rows on every pass.
        filled = [row for row in rows if column.of(row) is not None]
        filled.sort(key=lambda row: _sort_key(column.of(row)), reverse=self._sort.startswith("-"))
        return filled + [row for row in rows if column.of(row) is None]


def _search(rows: Sequence[Any], columns: list[Column], wanted: str) -> Sequence[Any]:
    """The rows that contain every word of the search, in any column."""

    def matches(row: object) -> bool:
        cells = (column.of(row) for column in columns)
        text = " ".join(str(cell) for cell in cells if cell is not None).casefold()
        return all(word in text for word in words)

    words = wanted.casefold().split()
    return list(filter(matches, rows)) if words else rows


def _sort_key(value: object) -> tuple[int, Any]:
    """Sort numbers by size, and text in natural order: SL-9 comes before SL-10."""
    if isinstance(value, int | Decimal):
        return 0, value
    parts = _DIGITS.split(str(value).casefold())
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _class_of(value: object) -> str | None:
    """The records of a stored book have their dates as text."""
    is_date = isinstance(value, str) and _ISO_DATE.fullmatch(value)
    return _CLASSES.get(date if is_date else type(value))
