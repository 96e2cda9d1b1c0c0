"""The rows below a header, as the rules that tell records from other rows need to see them."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from app.sheets.cells.numbers import is_number
from app.sheets.cells.text import label
from app.sheets.cells.values import is_null
from app.sheets.files.grid import Cell, is_blank
from app.sheets.headers.header import FileColumn
from app.sheets.headers.mapping import Mapping
from app.sheets.headers.recognition import AMOUNT_FIELDS, UNIT_FIELDS
from app.sheets.report import SkipCause

_DIGITS, _LETTERS, _WORDS = re.compile(r"\d+"), re.compile(r"[^\W\d_]+"), re.compile(r"A( A)+")
_SAMPLE = 500


class Skip(NamedTuple):
    """Why a row is no record."""

    cause: SkipCause
    message: str


def amount_column(mapping: Mapping) -> FileColumn | None:
    """The column that a total adds up: the weight, the quantity, or another required number."""
    numbers = [
        heading
        for heading in mapping.headings
        if heading.meaning.column.required and heading.meaning.column.type == "number"
    ]
    return next((each.column for each in [*mapping.of(*AMOUNT_FIELDS), *numbers]), None)


def shape(text: str) -> str:
    """The form of an id: `SL-0042` and `B-7` are both `A-9`."""
    return _WORDS.sub("A A", _LETTERS.sub("A", _DIGITS.sub("9", text[:100])))


class Body:
    """Rows are counted from the one below the header. The table has all its required columns."""

    def __init__(self, mapping: Mapping, figures: Sequence[float | None]) -> None:
        self.mapping, self.columns, self.figures = mapping, mapping.columns, figures
        """`figures` holds each row's amount, or None where that is no number."""
        self.fields = {heading.column: heading.meaning.column for heading in mapping.headings}
        self.amount = amount_column(mapping)
        first = next(field for field in mapping.table.columns if field.required)
        self.keys = [heading.column for heading in mapping.of(first.name)]
        self.key = self.keys[0]
        self.has_ids = first.name != "item"
        """False for supply, in which several rows may have the same item."""
        self.required = [c for c, field in self.fields.items() if field.required]
        lines = [
            c for c in self.required if c is not self.amount and self.fields[c].level == "part"
        ]
        self.line = next(iter([*lines, *self.keys[:0:-1]]), None)
        """A row with this column filled and no key may continue the record above."""

    def __len__(self) -> int:
        return len(self.figures)

    def text(self, row: int, column: FileColumn | None = None) -> str:
        """A cell's text; by default, that of the row's key."""
        return label((column or self.key).cells[row])

    def filled(self, row: int) -> list[FileColumn]:
        return [column for column in self.columns if not is_blank(column.cells[row])]

    def texts(self, row: int) -> list[str]:
        """The texts of the cells that are filled."""
        return [self.text(row, column) for column in self.filled(row)]

    def is_line(self, row: int) -> bool:
        """Whether the row holds a line of a request or of an order."""
        return self.line is not None and not is_null(self.line.cells[row])

    def is_incomplete(self, row: int) -> bool:
        """Whether a required cell is blank, although the row is not a further line of a record."""
        return not self.is_line(row) and any(is_null(each.cells[row]) for each in self.required)

    def lacking(self, row: int, other: int) -> list[FileColumn]:
        """The columns that have no value in a row, but have one in another."""
        return [c for c in self.columns if self.lacks(row, c) and not self.lacks(other, c)]

    def lacks(self, row: int, column: FileColumn) -> bool:
        """Whether a cell is blank or NULL, or holds a label that is merged with the key's cell."""
        cell = column.cells[row]
        is_merged = column is not self.key and type(cell) is str and cell == self.key.cells[row]
        return is_null(cell) or (is_merged and not is_number(cell))

    def describing(self, row: int, other: int) -> list[FileColumn]:
        """The filled columns that describe a record, as a grade does. A total has few of them.

        A number in an unused column may be a sum. It counts only if the other row repeats it.
        """
        return [
            column
            for column in self.columns
            if not self.lacks(row, column)
            and column is not self.key
            and column is not self.amount
            and not self._is_unit(column)
            and (
                not is_number(cell := column.cells[row])
                or cell == column.cells[other]
                or (column in self.fields and self.fields[column].field in _NEVER_SUMMED)
            )
        ]

    @cached_property
    def key_sample(self) -> list[str]:
        """The keys of the first and the last rows that have an amount."""
        rows = [row for row, figure in enumerate(self.figures) if figure is not None]
        rows = rows if self.amount else list(range(len(self)))
        rows = rows if len(rows) <= 2 * _SAMPLE else [*rows[:_SAMPLE], *rows[-_SAMPLE:]]
        return list(filter(None, map(self.text, rows)))

    def _is_unit(self, column: FileColumn) -> bool:
        return column in self.fields and self.fields[column].name in UNIT_FIELDS


_NEVER_SUMMED = ("grade", "route", "width", "thickness", "date", "due", "item")


def same_text(cell: Cell, other: Cell) -> bool:
    """Whether two cells show the same text."""
    return cell == other or label(cell) == label(other)
