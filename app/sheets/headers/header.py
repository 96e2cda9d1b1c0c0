"""Finding a table's header among the title rows, and cutting the rows below it into columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

from app.planning.schema.fields import LONGEST_TEXT
from app.sheets.cells.text import label
from app.sheets.cells.values import is_null
from app.sheets.faults import Place
from app.sheets.files.grid import Cell, Grid, Unreadable
from app.sheets.headers.names import Merit, Names

MOST_COLUMNS = 2000

_MOST_TITLE_ROWS = 30
_SAMPLE = 60


@dataclass(frozen=True, eq=False)
class FileColumn:
    """A column as the file has it, with every row below the header."""

    at: int
    title: str
    """The header's text, which may be empty or may be repeated."""
    header: str
    """A name that no other column has: the title, `Unit #2` or `Column D`."""
    cells: Sequence[Cell]

    @cached_property
    def sample(self) -> list[Cell]:
        """The first cells that hold a value, without repeated headers and ruled lines."""
        filled = (
            cell
            for cell in filter(None, self.cells)
            if not (is_null(cell) or isinstance(cell, Unreadable))
            and label(cell) != self.title
            and label(cell).strip("-=_")
        )
        return list(islice(filled, _SAMPLE))


def find_header(grid: Grid, names: Names) -> int:
    """The first of the top rows that names the most fields. Among equals, the fullest wins."""
    rows = [list(map(label, row[:MOST_COLUMNS])) for row in grid.rows[:_MOST_TITLE_ROWS]]
    if not rows:
        Place(grid.sheet, 1).refuse("there is no header; even an empty table needs its first row")
    merits = [(*names.merit(row), len({*row} - {""})) for row in rows]
    return merits.index(max(merits))


def header_merit(grid: Grid, names: Names) -> Merit:
    """The merit of the row that would be a grid's header."""
    row = grid.rows[find_header(grid, names)] if grid.rows else []
    return names.merit(map(label, row[:MOST_COLUMNS]))


def file_columns(grid: Grid, top: int) -> list[FileColumn]:
    """The columns below the header in row `top`."""
    if len(grid.column_numbers) > MOST_COLUMNS:
        grid.place(top).refuse(f"has more than the limit of {MOST_COLUMNS:,} columns")
    seen: Counter[str] = Counter()
    columns = []
    for at, (first, *cells) in enumerate(zip_longest(*grid.rows[top:], fillvalue="")):
        title = label(first)
        header = title[: LONGEST_TEXT - 10] if len(title) > LONGEST_TEXT else title
        header = header or f"Column {grid.letter(at)}"
        seen[header] += 1
        unique = header if seen[header] == 1 else f"{header} #{seen[header]}"
        columns.append(FileColumn(at, title, unique, cells))
    return columns
