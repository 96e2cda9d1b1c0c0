"""One page of a table, searched and sorted as the address says."""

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
_CLASSES = {int: "number", Decimal: "number", date: "date"}


def batch(ctx: PageContext) -> Paging:
    """Of a stored list that grows without end, a table takes this much at a time."""
    return Paging(1000, ctx.query.get("cursor"))


@dataclass(frozen=True)
class Column:
    heading: str
    field: str
    """What it is searched and sorted by: a key or an attribute of each row, or a dotted path."""
    cell: Callable[[Any], str] | None = None
    """Draws a row's cell, where that is more than the field's value."""

    def of(self, row: object) -> Any:
        for name in self.field.split("."):
            if row is not None:
                row = row.get(name) if isinstance(row, dict) else getattr(row, name)
        return row


class Table:
    """Its parameters are NAME_find, NAME_sort (a field, after `-` for falling) and NAME_page."""

    def __init__(
        self, name: str, rows: Sequence[Any], columns: list[Column], ctx: PageContext
    ) -> None:
        self.name, self._ctx = name, ctx
        self.find, self._sort = self._asked("find"), self._asked("sort")
        found = self._sorted(_found(rows, columns, self.find), columns)
        self.count, self.pages = len(found), max(ceil(len(found) / PAGE_ROWS), 1)
        asked = self._asked("page")[:9]
        self.page = min(max(int(asked), 1), self.pages) if asked.isdecimal() else 1
        self.skipped = (self.page - 1) * PAGE_ROWS
        self.rows = found[self.skipped : self.skipped + PAGE_ROWS]

    def class_of(self, column: Column) -> str | None:
        return next(filter(None, (_CLASSES.get(type(column.of(row))) for row in self.rows)), None)

    def direction(self, column: Column) -> str | None:
        return {column.field: "ascending", f"-{column.field}": "descending"}.get(self._sort)

    def sort_link(self, column: Column) -> str:
        sign = "-" if self._sort == column.field else ""
        return self.link(sort=sign + column.field, page=None)

    def link(self, **changes: object) -> str:
        own = {f"{self.name}_{what}": value for what, value in changes.items()}
        return f"{self._ctx.link(**own)}#{self.name}"

    def kept_by_search(self) -> dict[str, str]:
        replaced = f"{self.name}_find", f"{self.name}_page"
        return {name: value for name, value in self._ctx.query.items() if name not in replaced}

    def _asked(self, what: str) -> str:
        return self._ctx.query.get(f"{self.name}_{what}", "")

    def _sorted(self, rows: Sequence[Any], columns: list[Column]) -> Sequence[Any]:
        """Blank cells come last, in either direction."""
        if not (column := next(filter(self.direction, columns), None)):
            return rows
        rows = list(rows)  # They may be worked out at each reading.
        filled = [row for row in rows if column.of(row) is not None]
        filled.sort(key=lambda row: _rank(column.of(row)), reverse=self._sort.startswith("-"))
        return filled + [row for row in rows if column.of(row) is None]


def _found(rows: Sequence[Any], columns: list[Column], wanted: str) -> Sequence[Any]:
    """The rows that hold each of the words, in any column."""

    def holds_all(row: object) -> bool:
        cells = (column.of(row) for column in columns)
        text = " ".join(str(cell) for cell in cells if cell is not None).casefold()
        return all(word in text for word in words)

    words = wanted.casefold().split()
    return list(filter(holds_all, rows)) if words else rows


def _rank(value: object) -> tuple[int, Any]:
    """Numbers by size, and text as people count: SL-9 comes before SL-10."""
    if isinstance(value, int | Decimal):
        return 0, value
    parts = _DIGITS.split(str(value).casefold())
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)]
