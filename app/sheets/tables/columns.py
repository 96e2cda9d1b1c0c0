"""From a grid to the values of its columns, without the rows that hold no record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from app.planning.schema.faults import Fault, InvalidInput
from app.sheets.cells.conventions import Conventions, Evidence, find_conventions
from app.sheets.cells.spellings import Ambiguous
from app.sheets.cells.text import label
from app.sheets.cells.values import read_cells
from app.sheets.faults import Place
from app.sheets.files.grid import Cell, Grid, Unreadable, is_blank
from app.sheets.headers.header import FileColumn, file_columns, find_header
from app.sheets.headers.lookalikes import question_lookalikes
from app.sheets.headers.mapping import Heading, Mapping
from app.sheets.headers.names import Meaning, Names
from app.sheets.headers.periods import map_periods
from app.sheets.headers.properties import suggested_name
from app.sheets.headers.recognition import UNIT_FIELDS, map_unit_column, map_usual_headers
from app.sheets.headers.unit_row import read_row_of_units
from app.sheets.layout import Column
from app.sheets.reading import Reading
from app.sheets.report import FIRST_VALUES, META, ColumnReport, TableReport
from app.sheets.tables.body import amount_column
from app.sheets.tables.skipped import skip_rows

_META = Column(META, META, "free", "named")
#: Totals and page headers may come on top of the records, up to this many rows per record.
_ROWS_PER_RECORD = 3
_UNUSED_EVIDENCE = 2000


@dataclass(eq=False)
class ReadColumn:
    """A heading, and its value in each row that is kept."""

    heading: Heading
    values: list[Any]

    @property
    def header(self) -> str:
        return self.heading.column.header

    @property
    def field(self) -> Column:
        return self.heading.meaning.column


class SheetColumns:
    """The columns of one table. Rows are counted among those that are kept, from 0."""

    def __init__(self, grid: Grid, names: Names, reading: Reading, periods: Sequence[str]) -> None:
        self.grid, self.table, self.reading = grid, names.table, reading
        self.top = find_header(grid, names)
        self.rows: Sequence[int] = range(len(grid.rows) - self.top - 1)
        """The index of each row that is kept, among all the rows below the header."""
        self._limit_rows(_ROWS_PER_RECORD)
        self.mapping = Mapping(file_columns(grid, self.top), names, reading, grid.place(self.top))
        self.faults: list[Fault] = []
        self.columns: list[ReadColumn] = []
        self.remarks: list[tuple[str, Place]] = [
            (" ".join(map(label, row)), grid.place(at))
            for at, row in enumerate(grid.rows[: self.top])
        ]
        """The titles, headings, footers and labels of totals, which may name a unit."""
        self.states_weight_unit = False
        self._report = len(reading.report.tables)
        reading.report.tables.append(self._describe())
        self._map(periods)

    def read_columns(self) -> None:
        """Skip the rows that hold no record, and read the cells of the others."""
        mapping = self.mapping
        if mapping.faults:
            raise InvalidInput(mapping.faults)
        self.conventions = self._find_conventions()
        column = amount_column(mapping)
        amount = next((each for each in mapping.headings if each.column is column), None)
        amounts = self.read(amount).values if amount else [None] * len(self.rows)
        if not self.is_incomplete:
            self._skip_rows(amounts)
        self._limit_rows(1)
        if len(amounts) != len(self.rows):
            amounts = [amounts[row] for row in self.rows]
        # A skipped row may have made the other rows unreadable, so those are read again.
        is_read = {Unreadable, Ambiguous}.isdisjoint(map(type, amounts))
        self.columns = [
            ReadColumn(each, amounts) if each is amount and is_read else self.read(each)
            for each in mapping.headings
        ]

    @property
    def is_incomplete(self) -> bool:
        """Whether a required column is missing, with no column to suggest for it."""
        return any(field.required for field in self.mapping.absent)

    def of(self, *names: str) -> list[ReadColumn]:
        """The columns that are read as the fields with these names."""
        return [column for column in self.columns if column.field.name in names]

    def cells(self, column: FileColumn) -> Sequence[Cell]:
        """A column's cells in the rows that are kept."""
        is_whole = len(self.rows) == len(column.cells)
        return column.cells if is_whole else [column.cells[row] for row in self.rows]

    def read(self, heading: Heading) -> ReadColumn:
        field = heading.meaning.cells
        if field.name in UNIT_FIELDS:  # The rules for units need their text as it is.
            field = replace(field, type="text")
        return ReadColumn(heading, read_cells(self.cells(heading.column), field, self.conventions))

    def read_as_meta(self, column: FileColumn) -> ReadColumn:
        read = self.read(Heading(column, Meaning(_META, column.header), "own"))
        if any("\0" in text for text in set(read.values) if text):
            read.values = [text and text.replace("\0", "") for text in read.values]
        return read

    def drop(self, column: ReadColumn) -> None:
        """Do not read this column as its field after all."""
        self.columns.remove(column)
        self.mapping.headings.remove(column.heading)

    def cell_place(self, row: int, column: str | int | None = None) -> Place:
        """Row -1 is the header."""
        return self.grid.place(self.top + 1 + self.rows[row] if row >= 0 else self.top, column)

    def update_report(self) -> None:
        self.reading.report.tables[self._report] = self._describe()

    def _map(self, periods: Sequence[str]) -> None:
        map_usual_headers(self.mapping)
        question_lookalikes(self.mapping)
        map_periods(self.mapping, periods)
        read_row_of_units(self.mapping)
        map_unit_column(self.mapping)

    def _find_conventions(self) -> Conventions:
        def distinct(kind: str) -> list[dict[Cell, None]]:
            return [
                dict.fromkeys(heading.column.cells)
                for heading in self.mapping.headings
                if (heading.meaning.cells.type, heading.meaning.cells.shape) == (kind, "one")
                # A column that may go to meta must not change how the others are read.
                and (kind == "date" or not heading.is_lenient)
            ]

        used = {heading.column for heading in self.mapping.headings if not heading.is_lenient}
        unused = [
            [cell for cell in dict.fromkeys(column.cells[:_UNUSED_EVIDENCE]) if not is_blank(cell)]
            for column in self.mapping.columns
            if column not in used
        ]
        reading, evidence = self.reading, Evidence(distinct("number"), distinct("date"), unused)
        is_comma_separated = self.grid.separator == ","
        found = find_conventions(evidence, is_comma_separated, reading.hints, reading.remembered)
        reading.learned |= found.learned
        for note in found.notes:
            self.mapping.note(note)
        return found

    def _skip_rows(self, amounts: Sequence[Any]) -> None:
        skipped = skip_rows(self.grid, self.top, self.mapping, amounts)
        self.reading.report.skipped += skipped.values()
        self.remarks += [
            (each.text, Place(each.sheet, each.row))
            for each in skipped.values()
            if each.cause in ("heading", "footer")
        ]
        self.remarks += [
            (each.text.partition(" | ")[0], Place(each.sheet, each.row))
            for each in skipped.values()
            if each.cause == "total"
        ]
        if skipped:
            self.rows = [row for row in self.rows if row not in skipped]

    def _limit_rows(self, per_record: int) -> None:
        if len(self.rows) > per_record * (most := self.table.most_rows):
            self.cell_place(most).refuse(f"is past the limit of {most:,} rows")

    def _describe(self) -> TableReport:
        fields = [field for field in self.table.columns if field.field != META]
        names = [field.name for field in fields if field.shape != "named"]
        entries = [h.meaning.name for h in self.mapping.headings if h.meaning.column in fields]
        entries += filter(
            None, (suggested_name(c.title, self.table.columns) for c in self.mapping.unused)
        )
        choices = [*dict.fromkeys([*names, *entries]), META]
        required = [field.name for field in fields if field.required]
        columns = list(self._describe_columns())
        return TableReport(self.table.name, self.grid.sheet, columns, choices, required)

    def _describe_columns(self) -> Iterator[ColumnReport]:
        questions = {
            header: question.cause
            for question in self.reading.questions
            if question.place.sheet == self.grid.sheet
            for header, _ in question.answer
        }
        fields = {
            heading.column: heading.meaning.name
            for heading in reversed(self.mapping.headings)
            if heading.meaning.column.field != META
        }
        for column in self.mapping.columns:
            if column.title or column.sample:
                values = [label(column.cells[row])[:100] for row in self.rows[:FIRST_VALUES]]
                field, question = fields.get(column, META), questions.get(column.header)
                is_suggested_id = field == "id" and question is not None
                is_whole = is_suggested_id and len(set(self.cells(column))) == len(self.rows)
                yield ColumnReport(column.header, values, field, question, is_whole)
