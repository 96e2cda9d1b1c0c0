"""From the columns of a sheet to a table's records, and from a record's field back to its cell."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from app.planning.schema.faults import Fault, InvalidInput, Path
from app.sheets.faults import Place, quoted
from app.sheets.files.grid import Grid, Unreadable, is_blank
from app.sheets.headers.names import Names
from app.sheets.headers.properties import SPECS
from app.sheets.reading import Reading
from app.sheets.tables import checks
from app.sheets.tables.columns import ReadColumn, SheetColumns
from app.sheets.tables.ids import complete_ids, question_repeated_ids
from app.sheets.tables.lengths import set_aside_unclear_column
from app.sheets.tables.measures import apply_units

Record = dict[str, Any]


class SheetTable(SheetColumns):
    """A table's records as one sheet holds them. Faults in its cells are collected in `faults`."""

    def __init__(self, grid: Grid, names: Names, reading: Reading, periods: Sequence[str]) -> None:
        super().__init__(grid, names, reading, periods)
        self._periods = periods
        self.records: list[Record] = []
        self.meta_columns: list[str] = []
        """The headers of the columns that fill no field."""
        try:
            self._read()
        finally:
            self.update_report()

    def _read(self) -> None:
        self.read_columns()
        checks.set_aside_unfit_columns(self)
        try:
            apply_units(self)
        except InvalidInput as error:  # One refusal names all that must be settled.
            raise InvalidInput([*error.faults, *checks.cell_faults(self)]) from None
        set_aside_unclear_column(self)
        checks.question_thousands(self)
        if not self.is_incomplete:
            complete_ids(self)
            question_repeated_ids(self)
        self.faults += checks.cell_faults(self)
        if self.is_incomplete:
            return
        checks.note_doubts(self)
        self._part_rows = self._rows_with(self.at_level("part"))
        self._groups = self._group_rows()
        self._add_meta_columns()
        self.records = self._make_records()

    def at_level(self, level: str) -> list[ReadColumn]:
        """The columns whose cells belong to the record, to its parts, or to the file."""
        return [column for column in self.columns if column.field.level == level]

    def place(self, record: int, path: Path) -> Place:
        """Where a record's field is, or would be."""
        rows, level = self._groups[record], "record"
        if path[1:] and path[0] == self.table.parts and isinstance(path[1], int):
            rows = [row for row in rows if row in self._part_rows][path[1] : path[1] + 1] or rows
            level, path = "part", path[2:]
        if column := self._column_for(level, path):
            given = (row for row in rows if column.values[row] is not None)
            return self.cell_place(next(given, rows[0]), column.header)
        names = (c.name for c in self.table.columns if (c.level, c.field) == (level, *path[:1]))
        first = min(self.columns, key=lambda column: column.heading.column.at)
        return self.cell_place(rows[0], next(names, first.header))

    def _column_for(self, level: str, path: Path) -> ReadColumn | None:
        columns = [each for each in self.at_level(level) if (each.field.field,) == path[:1]]
        entry = path[1] if path[1:] else None
        if path[2:] and path[0] == SPECS:
            entry = f"{entry}.{path[2]}"
        if isinstance(entry, int) and entry < len(self._periods):
            entry = self._periods[entry]
        exact = (column for column in columns if column.heading.meaning.entry == entry)
        return next(exact, columns[0] if columns else None)

    def _rows_with(self, columns: Sequence[ReadColumn]) -> set[int]:
        blank = set(range(len(self.rows)))
        for column in columns:
            blank = {row for row in blank if column.values[row] is None}
        return set(range(len(self.rows))) - blank

    def _group_rows(self) -> list[list[int]]:
        """Each record's rows. Rows that share an id are one record, if they hold its parts."""
        rows = sorted(self._rows_with(self.at_level("record")) | self._part_rows)
        if not self.table.parts:
            return [[row] for row in rows]
        ids = self.of("id")[0].values
        cells = self.cells(self.of("id")[0].heading.column)
        self._heads = {
            row - 1
            for row in self._part_rows
            if row and row - 1 not in self._part_rows and is_blank(cells[row]) and ids[row]
        }
        """The rows that only state a record's own fields, above the rows of its parts."""
        groups: dict[str | int, list[int]] = {}
        for row in rows:
            shares = isinstance(ids[row], str) and (row in self._part_rows or row in self._heads)
            groups.setdefault(ids[row] if shares else row, []).append(row)
        return list(groups.values())

    def _add_meta_columns(self) -> None:
        """Each column that fills no field goes to `meta`, and so does one for a newer field."""
        for column in self.at_level("record"):
            if column.heading.is_lenient and (fault := next(self._disagreements(column), None)):
                checks.set_aside(self, column, fault.message)
        mapping = self.mapping
        strict = {heading.column for heading in mapping.headings if not heading.is_lenient}
        lenient = {heading.column: heading for heading in mapping.headings if heading.is_lenient}
        for source in (each for each in mapping.columns if each.title and each not in strict):
            if source not in lenient:
                self.meta_columns.append(source.header)
            elif mapping.is_our_layout:
                continue
            elif source.sample:
                mapping.note(
                    f"The column {quoted(source.header)} is now read as "
                    f"`{lenient[source].meaning.name}`. It also stays in `meta`."
                )
            self.columns.append(self._with_level(self.read_as_meta(source)))
        usual = [
            each for each in mapping.headings if each.source == "usual" and not each.is_lenient
        ]
        if usual:
            pairs = (f"{quoted(each.column.header)} as `{each.meaning.name}`" for each in usual)
            mapping.note(f"These columns were read by their usual names: {', '.join(pairs)}.")

    def _with_level(self, column: ReadColumn) -> ReadColumn:
        """A column of `meta` that differs within a record belongs to the record's parts."""
        if self.table.parts and any(self._disagreements(column)):
            meaning = replace(column.heading.meaning, column=replace(column.field, level="part"))
            column.heading = replace(column.heading, meaning=meaning)
        return column

    def _disagreements(self, column: ReadColumn) -> Iterator[Fault]:
        values = column.values
        for group in (group for group in self._groups if self.table.parts and len(group) > 1):
            rows = [row for row in group if not isinstance(values[row], Unreadable | None)]
            for row in (row for row in rows if values[row] != values[rows[0]]):
                yield self.cell_place(row, column.header).fault(
                    f"{quoted(str(values[row]))} differs from row {self.cell_place(rows[0]).row}, "
                    "which has the same id"
                )

    def _make_records(self) -> list[Record]:
        records = self._fill(self.at_level("record"), self._groups)
        if self.table.parts:
            for column in self.at_level("record") if not self.reading.questions else ():
                self.faults += self._disagreements(column)
            if any(column.field.required for column in self.at_level("part")):
                self._part_rows = {row for group in self._groups for row in group} - self._heads
            parts = self._fill(self.at_level("part"), [[row] for row in range(len(self.rows))])
            for record, group in zip(records, self._groups, strict=True):
                if own := [parts[row] for row in group if row in self._part_rows]:
                    record[self.table.parts] = own
        return records

    def _fill(self, columns: Sequence[ReadColumn], groups: Sequence[Sequence[int]]) -> list[Record]:
        records: list[Record] = [{} for _ in groups]
        for column in sorted(columns, key=_order_of_fields):
            values = column.values
            if len(groups) != len(values):
                values = [
                    next((values[r] for r in g if values[r] is not None), None) for g in groups
                ]
            if column.field.may_vary and column.heading.meaning.entry is not None:
                _override_period(records, values, column, self._periods)
            else:
                _set_field(records, values, column)
        for field in {column.field.field for column in columns if _is_period(column)}:
            for record in (record for record in records if field in record):
                record[field] = [record[field].get(period, 0) for period in self._periods]
        return records


def _order_of_fields(column: ReadColumn) -> tuple[bool, int]:
    """A JSON object comes before the single entries that are added to it."""
    return column.heading.meaning.entry is not None, column.heading.column.at


def _set_field(records: Sequence[Record], values: Sequence[Any], column: ReadColumn) -> None:
    field, entry = column.field.field, column.heading.meaning.entry
    for record, value in zip(records, values, strict=True):
        if value is None:
            continue
        if entry is None:
            record[field] = value.copy() if type(value) is dict else value
        elif isinstance(entries := record.setdefault(field, {}), dict):
            name, _, end = entry.rpartition(".")
            if field != SPECS:
                entries[entry] = value
            elif isinstance(ends := entries.get(name, {}), dict):
                entries[name] = ends | {end: value}


def _override_period(
    records: Sequence[Record], values: Sequence[Any], column: ReadColumn, periods: Sequence[str]
) -> None:
    """The other periods keep the figure of the field's own column."""
    field, at = column.field.field, periods.index(str(column.heading.meaning.entry))
    for record, value in zip(records, values, strict=True):
        if value is not None:
            held = record.get(field)
            figures = held if isinstance(held, list) else [held] * len(periods)
            record[field] = [value if place == at else old for place, old in enumerate(figures)]


def _is_period(column: ReadColumn) -> bool:
    return column.field.shape == "periods" and column.heading.meaning.entry is not None
