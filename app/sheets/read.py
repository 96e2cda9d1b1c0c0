"""The reader of files: a CSV file or a workbook goes in, and any document's data comes out."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Generic

from app.planning.schema.faults import Fault, InvalidInput, Path
from app.planning.schema.garbage import collector_paused
from app.sheets.answers import idle_pairs, question_faults, settings_used, suggested_columns
from app.sheets.cells.text import slug
from app.sheets.cells.units import PER_WEIGHT, WEIGHT, is_weight, measure_of, weight_unit
from app.sheets.export.rows import value_at
from app.sheets.faults import MOST_FAULTS, CellFault, Place, quoted
from app.sheets.files.grid import Grid, Unreadable
from app.sheets.headers.names import Names
from app.sheets.hints import Hints, Limits
from app.sheets.imported import D, Imported
from app.sheets.layout import PLANT, PLANT_TABLES, ROW_TYPE, ROW_TYPES, Table, layout_of
from app.sheets.promising import join_deliveries, with_deliveries
from app.sheets.reading import Reading
from app.sheets.released import NEWER_WEIGHT_SETTINGS
from app.sheets.report import FileReport, RefusedFile
from app.sheets.scheduling.choice import SheetChoice
from app.sheets.scheduling.join import join_sheets
from app.sheets.scheduling.tables import is_scheduling, workbook_layout
from app.sheets.sources import find_grids
from app.sheets.tables.checks import note_unlikely_weights, unfit_note
from app.sheets.tables.lengths import LENGTH_UNIT, length_unit_of
from app.sheets.tables.measures import in_weight_unit
from app.sheets.tables.settings import Setting, read_settings
from app.sheets.tables.table import SheetTable

_UNIT_IN_TITLE = re.compile(r"\b(kgs?|kilograms?|lbs?|pounds)\b", re.IGNORECASE)
_UNIT_SETTINGS = ("weight_unit", LENGTH_UNIT)
_NO_HINTS, _DEFAULT_LIMITS = Hints(), Limits()


def read_file(
    model: type[D],
    raw: bytes,
    hints: Hints = _NO_HINTS,
    limits: Limits = _DEFAULT_LIMITS,
    remembered: Hints = _NO_HINTS,
) -> Imported[D]:
    """Read a book from a table in any format, or a whole problem from a workbook.

    `remembered` holds the settings of the book's previous file. They apply only where neither
    `hints` nor the file itself says otherwise. A faulty file raises `RefusedFile`.
    """
    if faults := list(hints.faults()):
        raise InvalidInput(faults)
    layout = with_deliveries(workbook_layout(model))
    reading = Reading(hints, remembered, FileReport(settings=hints), [])
    mapped = [*remembered.column_pairs(), *hints.column_pairs()]
    names = {t.name: Names(layout.with_file_columns(t), mapped) for t in layout.tables}
    try:
        with collector_paused():
            grids = find_grids(raw, layout, names, limits, reading)
            choice = None
            if is_scheduling(layout):
                choice = SheetChoice(model, grids, names, mapped, reading)
                grids, names = choice.grids, choice.names
            notes = list(reading.notes)
            reader = _Reader(model, reading, choice)
            imported = reader.read(grids, names)
            if not (invalid := reader.invalid_newer_columns()):
                return imported
            notes += invalid.values()
            reading = replace(
                Reading(hints, remembered, FileReport(), notes), kept_aside=frozenset(invalid)
            )
            return _Reader(model, reading, choice).read(grids, names)
    except InvalidInput as error:
        raise RefusedFile(error.faults, reading.report) from None


class _Reader(Generic[D]):
    """Puts the tables and settings of a file's grids together as one document's data."""

    def __init__(self, model: type[D], reading: Reading, choice: SheetChoice | None) -> None:
        self._choice = choice
        self._imported = Imported(model, notes=reading.notes, report=reading.report)
        self._layout, self._reading, self._units = layout_of(model), reading, reading.units
        self._nullable = {each.field for _, each in self._layout.settings if each.null_counts}
        self._sheets: list[SheetTable] = []
        self._settings: dict[Path, Setting] = {}
        self._faults: list[Fault] = []
        self._is_whole = True
        """Whether every sheet could be read, so that validating the data finds more faults."""

    def read(self, grids: Mapping[str, Grid], names: Mapping[str, Names]) -> Imported[D]:
        reading = self._reading
        for name in sorted(grids, key=self._turn):
            if self._choice and not self._choice.is_needed(name, self._sheets, reading):
                continue
            with self._gathering_faults():
                if name in names:
                    self._read_table(grids[name], names[name])
                else:
                    self._read_settings(grids[name])
        for table in self._layout.tables:
            self._put_table(table)
        if self._choice and self._is_whole and not reading.questions:
            with self._gathering_faults():
                sheets = [sheet for sheet in self._sheets if sheet.table.name in PLANT_TABLES]
                self._faults += join_sheets(self._imported, sheets, self._plant_reading)
        if self._is_whole:
            self._faults += join_deliveries(self._imported, self._sheets)
        with self._gathering_faults():
            self._put_weight_settings()
        self._put_weight_unit()
        with self._gathering_faults():
            self._put_length_unit()
        if self._is_whole:
            self._faults += idle_pairs(reading, [sheet.mapping for sheet in self._sheets])
        reading.report.settings = settings_used(reading, self._imported.data.get("weight_unit"))
        if reading.questions:
            reading.report.suggested_columns = suggested_columns(reading)
            self._faults += question_faults(reading)
            self._is_whole = False
        if self._faults:
            raise InvalidInput(sorted(self._all_faults(), key=_order)[:MOST_FAULTS])
        return self._imported

    def invalid_newer_columns(self) -> dict[tuple[str | None, str], str]:
        """The columns for newer fields in which validation finds a fault, each with its note.

        A column of units is never among them: quantities without their units would be misread.
        """
        lenient = {
            (sheet.grid.sheet, column.header): column.field.name
            for sheet in self._sheets
            for column in sheet.columns
            if column.heading.is_lenient and column.field.name != "unit"
            if not sheet.mapping.is_our_layout and column.heading.column.sample
        }
        try:
            if lenient:
                self._imported.document()
        except InvalidInput as error:
            return {
                key: unfit_note(key[1], lenient[key], f"in row {fault.row}, it {fault.message}")
                for fault in reversed(error.faults)
                if isinstance(fault, CellFault)
                and (key := (fault.sheet, fault.column or "")) in lenient
            }
        return {}

    def _turn(self, name: str) -> tuple[bool, ...]:
        """A mill's plant comes after the settings, which may give it a unit of its own."""
        is_in_mill = name in PLANT_TABLES and PLANT in self._imported.model.model_fields
        return is_in_mill, name != "periods", name == "demand"

    @cached_property
    def _plant_reading(self) -> Reading:
        """What the plant's sheets are read with. They share the workbook's unit by default."""
        unit = value_at(self._imported.data, (PLANT, "weight_unit"))
        if not isinstance(unit, str):
            return self._reading
        return replace(
            self._reading, hints=self._reading.hints.model_copy(update={"weight_unit": unit})
        )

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
        periods = [s.records for s in self._sheets if s.table.name == "periods"]
        ids = [str(period.get("id", "")) for records in periods for period in records]
        reading = self._plant_reading if names.table.name in PLANT_TABLES else self._reading
        reading.periods_by_end = {
            str(each["end"]): str(each.get("id"))
            for own in periods
            for each in own
            if "end" in each
        }
        sheet = SheetTable(grid, names, reading, ids)
        self._sheets.append(sheet)
        self._faults += sheet.faults
        known = self._imported.meta_columns
        if sheet.table.name != "demand":
            known += [header for header in sheet.meta_columns if header not in known]
        for column in sheet.at_level("file"):
            path = (column.field.field,)
            for row, value in enumerate(column.values if path[0] not in _UNIT_SETTINGS else ()):
                first = self._settings.get(path)
                if not isinstance(value, Unreadable | None) and (not first or first.value != value):
                    self._put_setting(Setting(path, value, sheet.cell_place(row, column.header)))

    def _read_settings(self, grid: Grid) -> None:
        for setting in read_settings(grid, self._layout, self._reading.hints):
            if isinstance(setting.value, Unreadable):
                self._faults.append(setting.place.fault(setting.value.cause, setting.path))
            elif setting.value is not None or setting.path[-1] in self._nullable:
                self._put_setting(setting)

    def _put_setting(self, setting: Setting) -> None:
        path, value, place, unit = setting
        first = self._settings.setdefault(path, setting)
        if first.value != value:
            place.refuse(f"differs from the {quoted(str(first.value))} in row {first.place.row}")
        if unit and (measure := measure_of(path[-1])) and measure not in (WEIGHT, PER_WEIGHT):
            self._units.state(measure, unit, place)
        if path == ("weight_unit",):
            self._units.state(WEIGHT, value, place)
        self._imported.put(path, value, lambda _: place)

    def _put_table(self, table: Table) -> None:
        own = [sheet for sheet in self._sheets if sheet.table.name == table.name]
        sources = [
            (sheet, at)
            for sheet in self._sheets
            if sheet in own or ROW_TYPE in sheet.table.columns
            for at in _records_for(table, sheet)
        ]
        if not sources and (not own or table.in_optional_object):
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

    def _put_weight_settings(self) -> None:
        """Convert the settings that have a unit of weight. Tables with no unit take theirs."""
        units = self._units
        for path, value, place, text in self._settings.values():
            if not text or (measure := measure_of(path[-1])) not in (WEIGHT, PER_WEIGHT):
                continue
            if measure == PER_WEIGHT:  # It may be given in `EUR per t and day`, or just in `EUR`.
                text = next(filter(is_weight, slug(text).split("_")), None)
            if not text:
                continue
            unit = units.require_weight(text, place)
            if not units.of_weight and unit != "t" and path[-1] in NEWER_WEIGHT_SETTINGS:
                place.refuse(f"is given for {unit}, but the tables have no unit; set weight_unit")
            units.state(WEIGHT, units.of_weight or unit, place)
            number = in_weight_unit(value, unit, units.of_weight or unit, measure or WEIGHT)
            if isinstance(number, Unreadable):
                place.refuse(number.cause)
            self._imported.put(path, number, partial(_same_place, place))

    def _put_length_unit(self) -> None:
        if LENGTH_UNIT in self._imported.model.model_fields:
            setting = self._settings.get((LENGTH_UNIT,))
            if unit := length_unit_of(self._sheets, self._units, setting):
                self._imported.data[LENGTH_UNIT] = unit

    def _put_weight_unit(self) -> None:
        """A title or a skipped row may name a unit, but not say which figures are in it."""
        field = self._imported.model.model_fields.get("weight_unit")
        has_weights = field is not None and field.default is not None
        stated, remembered = self._units.of_weight, self._units.remembered
        if field and (stated or remembered):
            self._imported.data["weight_unit"] = stated or remembered
        for sheet in self._sheets if not self._units.given else ():
            note_unlikely_weights(sheet, stated or remembered)
        for sheet in self._sheets if not stated else ():
            for text, place in sheet.remarks:
                named = _UNIT_IN_TITLE.search(text)
                if not named or _is_company(named) or weight_unit(named[0]) == remembered:
                    continue
                cause = f"speaks of {named[0]}, but no header gives a unit"
                fix = "say which with weight_unit=t, kg or lb"
                if has_weights:
                    self._faults.append(place.fault(f"{cause}; {fix}"))
                elif not sheet.of("unit"):
                    self._reading.note(place.sheet, f"Row {place.row} {cause}; {fix}.")
                return

    def _all_faults(self) -> Iterable[Fault]:
        """The faults of cells, and with them what validation finds in the other cells."""
        yield from self._faults
        columns = (column.values for sheet in self._sheets for column in sheet.columns)
        unreadable = sum(isinstance(value, Unreadable) for values in columns for value in values)
        if self._is_whole and unreadable < MOST_FAULTS:
            try:
                self._imported.document()
            except InvalidInput as error:
                data = self._imported.data
                yield from (f for f in error.faults if not _is_unreadable(data, f.path))


def _is_company(named: re.Match[str]) -> bool:
    """KG is also the legal form of many German companies."""
    return named[0] == "KG" and bool(re.search(r"\bCo\.? ?$", named.string[: named.start()][-6:]))


def _records_for(table: Table, sheet: SheetTable) -> Iterable[int]:
    """Which of a sheet's records belong to a table: all of its own, unless they have a type."""
    if ROW_TYPE not in sheet.table.columns:
        return range(len(sheet.records))
    types = enumerate(record.get(ROW_TYPE.field, "") for record in sheet.records)
    return [at for at, name in types if ROW_TYPES.get(name, sheet.table.name) == table.name]


def _same_place(place: Place, _: Path) -> Place:
    return place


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
