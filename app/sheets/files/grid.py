"""A sheet's cells, the same whether they came from CSV or from xlsx."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from app.sheets.faults import Place


class Number(NamedTuple):
    """A cell that a workbook stores as a number, and the format that it is shown in."""

    value: float
    format: str


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a value that cannot be known."""

    cause: str


#: A workbook's dates come as ISO text, and its booleans as TRUE and FALSE.
Cell = str | Number | Unreadable


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank. They may differ in length."""

    sheet: str | None
    rows: Sequence[Sequence[Cell]]
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    """Counted from 0. A workbook's empty columns are left out."""
    decimal: str | None = None
    """The decimal mark, where the kind of file implies one."""

    def place(self, row: int, column: str | int | None = None) -> Place:
        """Where one of `rows` is, and in it a header or a column that has none."""
        name = xl_col_to_name(self.column_numbers[column]) if isinstance(column, int) else column
        return Place(self.sheet, self.row_numbers[row], name)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()
