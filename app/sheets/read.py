"""The one reader: a CSV file or a workbook in, any document's data out."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Generic

from app.planning.schema.faults import Fault, InvalidInput, Path
from app.planning.schema.garbage import collector_paused
from app.sheets.cells.units import WEIGHT, Units, measure_of
from app.sheets.faults import MOST_FAULTS, CellFault, Place, quoted
from app.sheets.files.grid import Grid, Unreadable
from app.sheets.headers.header import describe_table
from app.sheets.headers.names import Names
from app.sheets.hints import Hints, Limits
from app.sheets.imported import D, Imported
from app.sheets.layout import ROW_TYPE, ROW_TYPES, Table, layout_of
from app.sheets.report import RefusedFile
from app.sheets.sources import find_grids
from app.sheets.tables.settings import Setting, read_settings
from app.sheets.tables.table import SheetTable

_UNIT_IN_TITLE = re.compile(r"\b(kgs?|kilograms?|lbs?|pounds)\b", re.IGNORECASE)
_NO_HINTS, _DEFAULT_LIMITS = Hints(), Limits()


def read_file(
    model: type[D],
    raw: bytes,
    hints: Hints = _NO_HINTS,
    limits: Limits = _DEFAULT_LIMITS,
    remembered: Hints = _NO_HINTS,
) -> Imported[D]:
    """Read a book from CSV or xlsx, or a whole problem from xlsx, or raise `InvalidInput`."""
    if faults := list(hints.faults()):
        raise InvalidInput(faults)
    with collector_paused():
        reader = _Reader(model, hints if hints.clean() else remembered)
        try:
            return reader.read(raw, limits)
        except InvalidInput as error:
            raise RefusedFile(error.faults, reader.report) from None


class _Reader(Generic[D]):
    def __init__(self, model: type[D], hints: Hints) -> None:
        self._imported = Imported(model)
        self.report = self._imported.report
        self.report.settings = hints
        self._layout, self._hints = layout_of(model), hints
        self._units = Units(hints.weight_unit)
        self._sheets: list[SheetTable] = []
        self._settings: dict[Path, Setting] = {}
        self._faults: list[Fault] = []
        self._is_whole = True
        """Whether every sheet could be read, so that validating the data tells more."""

    def read(self, raw: bytes, limits: Limits) -> Imported[D]:
        layout, renames = self._layout, self._hints.renames()
        names = {t.name: Names(layout.with_file_columns(t), renames) for t in layout.tables}
        grids = find_grids(raw, layout, names, self._hints, limits, self._imported.notes)
        for name in sorted(grids, key=lambda name: name != "periods"):
            with self._gathering_faults():
                if name in names:
                    self._read_table(grids[name], names[name])
                else:
                    self._read_settings(grids[name])
        for table in layout.tables:
            self._put_table(table)
        self._put_weight_unit()
        if self._is_whole:
            self._faults += self._idle_renames(names)
        if self._faults:
            raise InvalidInput(sorted(self._all_faults(), key=_order)[:MOST_FAULTS])
        return self._imported

    @contextmanager
    def _gathering_faults(self) -> Iterator[None]:
        try:
            yield
        except InvalidInput as error:
            self._faults += error.faults
            self._is_whole = False

    def _read_table(self, grid: Grid, names: Names) -> None:
        if not grid.rows and not names.table.required and self._sheets:
            return
        self.report.tables.append(describe_table(grid, names))
        periods = [s.records for s in self._sheets if s.table.name == "periods"]
        ids = [str(period.get("id", "")) for records in periods for period in records]
        sheet = SheetTable(grid, names, self._hints, ids)
        self._sheets.append(sheet)
        self._faults += sheet.faults
        for heading in sheet.headings:
            if not heading.is_known and heading.text not in self._imported.meta_columns:
                self._imported.meta_columns.append(heading.text)
            field, unit = heading.meaning.column.field, heading.meaning.unit
            for each in filter(None, (unit, *sheet.units_shown(heading))):
                self._state_unit(field, each, sheet.cell_place(-1, heading.text))
        for heading in sheet.at_level("file"):
            path = (heading.meaning.column.field,)
            for row, value in enumerate(sheet.values[heading.at]):
                known = self._settings.get(path)
                if not isinstance(value, Unreadable | None) and (not known or known.value != value):
                    self._put_setting(Setting(path, value, sheet.cell_place(row, heading.text)))

    def _read_settings(self, grid: Grid) -> None:
        for setting in read_settings(grid, self._layout, self._hints):
            if isinstance(setting.value, Unreadable):
                self._faults.append(setting.place.fault(setting.value.cause, setting.path))
            else:
                self._put_setting(setting)

    def _put_setting(self, setting: Setting) -> None:
        path, value, place, unit = setting
        first = self._settings.setdefault(path, setting)
        if first.value != value:
            place.refuse(f"differs from the {quoted(str(first.value))} in row {first.place.row}")
        self._state_unit(path[-1], unit, place)
        if path == ("weight_unit",):
            self._units.state(WEIGHT, value, place)
        self._imported.put(path, value, lambda _: place)

    def _state_unit(self, field: str, unit: str | None, place: Place) -> None:
        if unit and (measure := measure_of(field)):
            self._units.state(measure, unit, place)

    def _put_table(self, table: Table) -> None:
        own = [sheet for sheet in self._sheets if sheet.table.name == table.name]
        sources = [
            (sheet, at)
            for sheet in self._sheets
            if sheet in own or ROW_TYPE in sheet.table.columns
            for at in _records_for(table, sheet)
        ]
        if not (own or sources):
            return
        head = (own[0] if own else sources[0][0]).cell_place(-1)
        records = [sheet.records[at] for sheet, at in sources]
        if table.is_mapping:
            self._put_mapping(table, own[0])
        else:
            if table.name in ROW_TYPES.values():
                records = [{k: v for k, v in r.items() if k != ROW_TYPE.field} for r in records]
            self._imported.put(table.path, records, partial(_record_place, sources, head))

    def _put_mapping(self, table: Table, sheet: SheetTable) -> None:
        """Rows that share a key add to its list."""
        key, entries = (column.field for column in table.columns)
        mapping: dict[Any, list[Any]] = {}
        firsts: dict[Any, int] = {}
        for at, record in enumerate(sheet.records):
            for field in (field for field in (key, entries) if field not in record):
                self._faults.append(sheet.place(at, (field,)).fault("is required"))
            if isinstance(record.get(key), str) and isinstance(record.get(entries), list):
                mapping.setdefault(record[key], []).extend(record[entries])
                firsts.setdefault(record[key], at)

        def place(path: Path) -> Place:
            if path and path[0] in firsts:
                return sheet.place(firsts[path[0]], (entries if path[1:] else key,))
            return sheet.cell_place(-1)

        self._imported.put(table.path, mapping, place)

    def _put_weight_unit(self) -> None:
        if "weight_unit" not in self._imported.model.model_fields:
            return
        if unit := self._units.of_weight:
            self._imported.data["weight_unit"] = unit
            return
        for title, place in (title for sheet in self._sheets for title in sheet.titles):
            if named := _UNIT_IN_TITLE.search(title):
                cause = f"the title speaks of {named[0]}, but no header gives a unit"
                self._faults.append(place.fault(f"{cause}; say which with weight_unit=t, kg or lb"))

    def _idle_renames(self, names: Mapping[str, Names]) -> Iterator[Fault]:
        """A slip in `columns` must not drop a column that the caller believes to be read."""
        present = {heading.meaning.column for sheet in self._sheets for heading in sheet.headings}
        for header, name in self._hints.renames().items():
            meanings = filter(None, (each.meaning(header) for each in names.values()))
            if (meant := {meaning.column for meaning in meanings}) and not meant & present:
                cause = f"the file has no column {quoted(header)} to read as {quoted(name)}"
                yield Fault(("columns",), cause)

    def _all_faults(self) -> Iterable[Fault]:
        """The faults of cells, and with them what validation finds in the other cells."""
        yield from self._faults
        columns = (values for sheet in self._sheets for values in sheet.values.values())
        unreadable = sum(isinstance(value, Unreadable) for values in columns for value in values)
        if self._is_whole and unreadable < MOST_FAULTS:
            try:
                self._imported.document()
            except InvalidInput as error:
                data = self._imported.data
                yield from (f for f in error.faults if not _is_unreadable(data, f.path))


def _records_for(table: Table, sheet: SheetTable) -> Iterable[int]:
    """Which of a sheet's records belong to a table: all of its own, unless they have a type."""
    if ROW_TYPE not in sheet.table.columns:
        return range(len(sheet.records))
    types = enumerate(record.get(ROW_TYPE.field, "") for record in sheet.records)
    return [at for at, name in types if ROW_TYPES.get(name, sheet.table.name) == table.name]


def _record_place(sources: list[tuple[SheetTable, int]], head: Place, path: Path) -> Place:
    if path and isinstance(path[0], int) and path[0] < len(sources):
        sheet, at = sources[path[0]]
        return sheet.place(at, path[1:])
    return head


def _is_unreadable(value: Any, path: Path) -> bool:
    for key in path:
        try:
            value = value[key]
        except (LookupError, TypeError):
            break
    return isinstance(value, Unreadable)


def _order(fault: Fault) -> tuple[str, int]:
    return (fault.sheet or "", fault.row or 0) if isinstance(fault, CellFault) else ("", 0)
