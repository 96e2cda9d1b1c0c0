"""From a sheet's columns to a table's records, and from a record's field back to its cell."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from app.planning.schema.faults import Fault, Path
from app.sheets.faults import Place, quoted
from app.sheets.files.grid import Grid, Unreadable
from app.sheets.headers.header import Heading
from app.sheets.headers.names import Names
from app.sheets.hints import Hints
from app.sheets.tables.columns import SheetColumns

Record = dict[str, Any]


class SheetTable(SheetColumns):
    """A table's records as one sheet holds them."""

    def __init__(self, grid: Grid, names: Names, hints: Hints, periods: Sequence[str]) -> None:
        super().__init__(grid, names, hints, periods)
        self.table, self._periods = names.table, periods
        self._part_rows = self._rows_with(*self.at_level("part"))
        self._groups = self._group_rows()
        self.headings = [self._with_level(heading) for heading in self.headings]
        self.records = self._make_records()

    def at_level(self, level: str) -> list[Heading]:
        return [heading for heading in self.headings if heading.meaning.column.level == level]

    def place(self, record: int, path: Path) -> Place:
        """Where a record's field is, or would be."""
        rows, level = self._groups[record], "record"
        if path[1:] and path[0] == self.table.parts and isinstance(path[1], int):
            rows = [row for row in rows if row in self._part_rows][path[1] : path[1] + 1] or rows
            level, path = "part", path[2:]
        if heading := self._heading_for(level, path):
            given = (row for row in rows if self.values[heading.at][row] is not None)
            return self.cell_place(next(given, rows[0]), heading.text)
        names = (c.name for c in self.table.columns if (c.level, c.field) == (level, *path[:1]))
        return self.cell_place(rows[0], next(names, self.headings[0].text))

    def _heading_for(self, level: str, path: Path) -> Heading | None:
        headings = [
            each for each in self.at_level(level) if (each.meaning.column.field,) == path[:1]
        ]
        entry = path[1] if path[1:] else None
        if isinstance(entry, int) and entry < len(self._periods):
            entry = self._periods[entry]
        exact = (heading for heading in headings if heading.meaning.entry == entry)
        return next(exact, headings[0] if headings else None)

    def _rows_with(self, *headings: Heading) -> set[int]:
        blank = set(range(len(self.body)))
        for values in (self.values[heading.at] for heading in headings):
            blank = {row for row in blank if values[row] is None}
        return set(range(len(self.body))) - blank

    def _group_rows(self) -> list[list[int]]:
        """Each record's rows. Rows that share an id are one record, if each holds a part."""
        rows = sorted(self._rows_with(*self.at_level("record"), *self.at_level("part")))
        if not self.table.parts:
            return [[row] for row in rows]
        ids = self.values[next(h.at for h in self.headings if h.meaning.column.name == "id")]
        groups: dict[str | int, list[int]] = {}
        for row in rows:
            shares = isinstance(ids[row], str) and row in self._part_rows
            groups.setdefault(ids[row] if shares else row, []).append(row)
        return list(groups.values())

    def _with_level(self, heading: Heading) -> Heading:
        """An unknown column that differs within a record belongs to the parts."""
        if heading.is_known or not self.table.parts or not any(self._disagreements(heading)):
            return heading
        column = replace(heading.meaning.column, level="part")
        return replace(heading, meaning=replace(heading.meaning, column=column))

    def _disagreements(self, heading: Heading) -> Iterator[Fault]:
        values = self.values[heading.at]
        for group in (group for group in self._groups if len(group) > 1):
            rows = [row for row in group if not isinstance(values[row], Unreadable | None)]
            for row in (row for row in rows if values[row] != values[rows[0]]):
                yield self.cell_place(row, heading.text).fault(
                    f"{quoted(str(values[row]))} differs from row {self.cell_place(rows[0]).row}, "
                    "which has the same id"
                )

    def _make_records(self) -> list[Record]:
        records = self._fill(self.at_level("record"), self._groups)
        if self.table.parts:
            for heading in self.at_level("record"):
                self.faults += self._disagreements(heading)
            if any(heading.meaning.column.required for heading in self.at_level("part")):
                self._part_rows = {row for group in self._groups for row in group}
            parts = self._fill(self.at_level("part"), [[row] for row in range(len(self.body))])
            for record, group in zip(records, self._groups, strict=True):
                if own := [parts[row] for row in group if row in self._part_rows]:
                    record[self.table.parts] = own
        return records

    def _fill(self, headings: Sequence[Heading], groups: Sequence[Sequence[int]]) -> list[Record]:
        records: list[Record] = [{} for _ in groups]
        for heading in sorted(headings, key=lambda heading: heading.meaning.entry is not None):
            values = self.values[heading.at]
            if len(groups) != len(values):
                values = [
                    next((values[r] for r in g if values[r] is not None), None) for g in groups
                ]
            _set_field(records, values, heading)
        for field in {h.meaning.column.field for h in headings if _is_period(h)}:
            for record in (record for record in records if field in record):
                record[field] = [record[field].get(period, 0) for period in self._periods]
        return records


def _set_field(records: Sequence[Record], values: Sequence[Any], heading: Heading) -> None:
    field, entry = heading.meaning.column.field, heading.meaning.entry
    for record, value in zip(records, values, strict=True):
        if value is None:
            continue
        if entry is None:
            record[field] = value.copy() if type(value) is dict else value
        elif isinstance(entries := record.setdefault(field, {}), dict):
            entries[entry] = value


def _is_period(heading: Heading) -> bool:
    return heading.meaning.column.shape == "periods" and heading.meaning.entry is not None
