"""From a grid to the values of its columns, and what is wrong with its rows and cells."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice, zip_longest

from app.planning.schema.faults import Fault, InvalidInput
from app.sheets.cells.spellings import Ambiguous
from app.sheets.cells.text import TOTAL, label
from app.sheets.cells.units import weight_unit
from app.sheets.cells.values import read_cells
from app.sheets.faults import MOST_FAULTS, Place
from app.sheets.files.grid import Cell, Grid, Number, Unreadable, is_blank
from app.sheets.files.number_formats import literal_text
from app.sheets.headers.header import Heading, find_header, read_header
from app.sheets.headers.names import Names
from app.sheets.hints import Hints


class SheetColumns:
    """A faulty header, or a row that is no record, is raised; faulty cells are in `faults`.

    Rows are counted from the one below the header, and without the blank ones.
    """

    def __init__(self, grid: Grid, names: Names, hints: Hints, periods: Sequence[str]) -> None:
        self.grid = grid
        self._top = find_header(grid, names)
        self.headings = read_header(grid, self._top, names, periods)
        self.body = grid.rows[self._top + 1 :]
        self._cells = list(zip_longest(*self.body, fillvalue=""))
        self._cells += [("",) * len(self.body)] * (len(grid.rows[self._top]) - len(self._cells))
        hints = hints.model_copy(update={"decimal": hints.decimal or grid.decimal})
        self.values = {
            heading.at: read_cells(self._cells[heading.at], heading.meaning.cells, hints)
            for heading in self.headings
        }
        if strays := list(islice(self._rows_of_no_record(), MOST_FAULTS)):
            raise InvalidInput(strays)
        found = chain(self._data_above_header(), self._stray_cells(), self._unreadable_cells())
        self.faults: list[Fault] = list(islice(found, MOST_FAULTS))

    @property
    def titles(self) -> Iterator[tuple[str, Place]]:
        """The text of each row above the header."""
        for at, row in enumerate(self.grid.rows[: self._top]):
            yield " ".join(map(label, row)), self.grid.place(at)

    def units_shown(self, heading: Heading) -> list[str]:
        """The units of weight that a column's number formats put beside its figures."""
        cells = self._cells[heading.at] if self.grid.sheet else ()
        codes = {cell.format for cell in cells if isinstance(cell, Number)}
        return sorted(filter(None, (weight_unit(literal_text(code)) for code in codes)))

    def cell_place(self, row: int, column: str | int | None = None) -> Place:
        """Row -1 is the header."""
        return self.grid.place(self._top + 1 + row, column)

    def _data_above_header(self) -> Iterator[Fault]:
        required = [each for each in self.headings if each.meaning.column.required]
        numeric = [each.at for each in required if each.meaning.column.type == "number"]
        for at, row in enumerate(self.grid.rows[: self._top]):
            filled = all(row[each.at :] and not is_blank(row[each.at]) for each in required)
            if numeric and filled and all(_is_figure(row[column]) for column in numeric):
                yield self.grid.place(at, required[0].text).fault("holds data above the header")

    def _rows_of_no_record(self) -> Iterator[Fault]:
        """Totals, which could pass for a record, and units below the header."""
        key = next(each for each in self.headings if each.meaning.column.required)
        for at, cell in enumerate(self._cells[key.at]):
            place = partial(self.cell_place, at, key.text)
            texts = self.body[at] if is_blank(cell) else (cell,)
            if any(isinstance(text, str) and TOTAL.fullmatch(text.strip()) for text in texts):
                fix = "remove it, or if it is a record, put an apostrophe before the word"
                yield place().fault(f"looks like a row of totals; {fix}")
            elif at == 0 and is_blank(cell) and self._holds_units(self.body[at]):
                yield place().fault(
                    "looks like a row of units; put them in the header: Weight (kg)"
                )

    def _holds_units(self, row: Sequence[Cell]) -> bool:
        numeric = (each.at for each in self.headings if each.meaning.column.type == "number")
        texts = [label(row[at]) for at in numeric if row[at:] and not is_blank(row[at])]
        return bool(texts) and not any(map(str.isdigit, "".join(texts)))

    def _stray_cells(self) -> Iterator[Fault]:
        """Cells under no header: the sign of a separator that was meant as part of a value."""
        fix = "name the column, or quote the value that holds a separator"
        for column in sorted(set(range(len(self._cells))) - set(self.values)):
            filled = (at for at, cell in enumerate(self._cells[column]) if not is_blank(cell))
            if (row := next(filled, None)) is not None:
                yield self.cell_place(row, column).fault(f"has a value but no header; {fix}")
                return
        width = max(len(self.grid.rows[self._top]), min(map(len, self.body), default=0))
        for row in (at for at, cells in enumerate(self.body) if len(cells) > width):
            yield self.cell_place(row, width).fault(f"has more cells than the header; {fix}")

    def _unreadable_cells(self) -> Iterator[Fault]:
        for heading in self.headings:
            if {Unreadable, Ambiguous}.isdisjoint(map(type, self.values[heading.at])):
                continue
            told_ambiguity = False
            for row, value in enumerate(self.values[heading.at]):
                if isinstance(value, Unreadable):
                    if not (told_ambiguity and isinstance(value, Ambiguous)):
                        yield self.cell_place(row, heading.text).fault(value.cause)
                    told_ambiguity |= isinstance(value, Ambiguous)


def _is_figure(cell: Cell) -> bool:
    digits = label(cell).replace(".", "", 1).replace(",", "", 1)
    return isinstance(cell, Number) or digits.isdigit()
