"""The cells of a sheet, in one form for every file format."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from xlsxwriter.utility import xl_col_to_name

from app.sheets.faults import Place
from app.sheets.hints import Allowance


class Number(NamedTuple):
    """A cell that a workbook stores as a number, and the format that it is shown in."""

    value: float
    format: str
    is_sum: bool = False
    """Whether it is the result of a formula that adds up other cells of its column."""


class DateCell(str):
    """A cell that a workbook stores as a date or a time, as ISO text."""

    __slots__ = ()


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a value that cannot be known."""

    cause: str


#: A workbook's booleans are the texts TRUE and FALSE.
Cell = str | Number | Unreadable


@dataclass(frozen=True)
class Grid:
    """The rows of a sheet that are not blank. They may differ in length."""

    sheet: str | None
    rows: Sequence[Sequence[Cell]]
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    """Counted from 0. A workbook's empty columns are left out."""
    separator: str | None = None
    """The character between the cells, if the file is text."""
    merged: frozenset[tuple[int, int]] = frozenset()
    """The row and column numbers of the cells that are merged with the cell above them."""

    def place(self, row: int, column: str | int | None = None) -> Place:
        """The place of one of `rows`. The column is a header, or an index if it has no header."""
        name = self.letter(column) if isinstance(column, int) else column
        return Place(self.sheet, self.row_numbers[row], name)

    def letter(self, column: int) -> str:
        """The name that a spreadsheet gives to the column with this index."""
        return str(xl_col_to_name(self.column_numbers[column]))


class Workbook(Protocol):
    """A file with named sheets."""

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def visible(self) -> Sequence[str]: ...

    def grid(self, name: str) -> Grid: ...


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty or holds only white space."""
    return isinstance(cell, str) and not cell.strip()


class GridBuilder:
    """Collects the filled cells of a sheet, so that a far-off cell does not cost a rectangle."""

    def __init__(self, cells: Allowance, characters: Allowance) -> None:
        self._cells, self._characters = cells, characters
        self._rows: dict[int, dict[int, Cell]] = defaultdict(dict)
        self._merges: list[tuple[int, int, int, int]] = []

    def put(self, row: int, column: int, cell: Cell) -> None:
        """Rows are counted from 1, and columns from 0."""
        if not is_blank(cell):
            self._cells.spend(1)
            self._rows[row][column] = cell

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        """Give the value of the top left cell to each cell of the table in this range."""
        self._merges.append((top, left, bottom, right))
        self._cells.check(len(self._merges))

    def build(self, name: str | None) -> Grid:
        rows = sorted(self._rows)
        columns = sorted(set().union(*self._rows.values()))
        self._cells.spend(len(rows) * len(columns) - sum(map(len, self._rows.values())))
        merged: set[tuple[int, int]] = set()
        for top, left, bottom, right in self._merges:
            if (cell := self._rows.get(top, {}).get(left)) is None:
                continue
            covered = columns[bisect_left(columns, left) : bisect_right(columns, right)]
            for row in rows[bisect_left(rows, top) : bisect_right(rows, bottom)]:
                self._cells.spend(len(covered))
                self._rows[row].update(dict.fromkeys(covered, cell))
                merged.update((row, column) for column in covered if row > top)
        cells = [[self._rows[row].get(column, "") for column in columns] for row in rows]
        # Shared strings and merged cells let a small file repeat a long text without end.
        self._characters.spend(sum(len(c) for row in cells for c in row if type(c) is str))
        return Grid(name, cells, rows, columns, merged=frozenset(merged))
