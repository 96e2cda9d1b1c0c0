"""Which sheets of a scheduling workbook are read, and with which columns.

Version 0.1.0 read only the periods and the items. A workbook that it could read keeps its meaning,
so there a sheet such as `Demand` or `Lines` is passed over unless it is clearly one of ours.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from pydantic import BaseModel

from app.sheets.cells.text import label
from app.sheets.faults import quoted
from app.sheets.files.grid import Grid
from app.sheets.headers.header import find_header, header_merit
from app.sheets.headers.names import Names, near_miss
from app.sheets.layout import Table, layout_of
from app.sheets.reading import Pair, Reading
from app.sheets.scheduling.tables import DEMAND_GRID, is_problem
from app.sheets.tables.table import SheetTable


class SheetChoice:
    """The `grids` to read, and the `names` of their columns."""

    def __init__(
        self,
        model: type[BaseModel],
        grids: Mapping[str, Grid],
        names: Mapping[str, Names],
        mapped: Sequence[Pair],
        reading: Reading,
    ) -> None:
        self.grids, self.names = dict(grids), dict(names)
        if is_problem(model):
            self._pass_over_foreign_sheets(model, reading)
        has_lines = "lines" in self.grids and self._has_records("lines")
        self._needs_hours = is_problem(model) and not has_lines
        self._is_released = self._needs_hours and not {"made_on", "firm_lots"} & set(self.grids)
        """Whether version 0.1.0 may have read this workbook."""
        for name in ("periods", "items"):
            self.names[name] = Names(self._adapted(names[name].table), mapped)
        if "demand" in self.grids and not self._has_demand_rows():
            self.names["demand"] = Names(DEMAND_GRID, mapped)
            if "item" not in self._fields_in("demand"):
                self.grids["demand"] = _with_corner(self.grids["demand"])

    def is_needed(self, name: str, sheets: Sequence[SheetTable], reading: Reading) -> bool:
        """The items are read before the demand, and they may already have all of it."""
        if name != "demand":
            return True
        if not self._has_records(name):
            return False
        items = [item for sheet in sheets if sheet.table.name == "items" for item in sheet.records]
        is_stated = all("demand" in item or "schedules" in item for item in items)
        if self._is_released and items and is_stated:
            self._note(reading, name, "every item already has its demand or its schedules")
            return False
        return True

    def _adapted(self, table: Table) -> Table:
        """Without lines, the periods need their hours. In a newer file, no column is lenient."""
        hours = ("capacity", "overtime_cost") if self._needs_hours else ()
        columns = (
            replace(
                c, required=c.required or c.name in hours, is_added=c.is_added and self._is_released
            )
            for c in table.columns
        )
        return replace(table, columns=tuple(columns))

    def _pass_over_foreign_sheets(self, model: type[BaseModel], reading: Reading) -> None:
        has_hours = "periods" in self.grids and "capacity" in self._fields_in("periods")
        for name in ("lots", "choices", *(["lines"] if has_hours else [])):
            if (grid := self.grids.get(name)) and not header_merit(grid, self.names[name]).is_exact:
                required = (each.name for each in self.names[name].table.columns if each.required)
                self._note(reading, name, f"it lacks some of the columns {', '.join(required)}")
                del self.grids[name]
        if rules := self.grids.get("rules"):
            known = [column.name for _, column in layout_of(model).settings]
            texts = (label(cell) for row in rules.rows for cell in row[:3])
            if not any(near_miss(text, known) for text in texts if text):
                self._note(reading, "rules", "it names no rule that millplan knows")
                del self.grids["rules"]

    def _has_records(self, name: str) -> bool:
        grid = self.grids[name]
        return bool(grid.rows) and find_header(grid, self.names[name]) + 1 < len(grid.rows)

    def _has_demand_rows(self) -> bool:
        """A grid of demand has no column of periods, of dates or of quantities."""
        fields = self._fields_in("demand")
        return not fields.isdisjoint(("period_id", "date", "quantity"))

    def _fields_in(self, name: str) -> set[str]:
        grid, names = self.grids[name], self.names[name]
        header = grid.rows[find_header(grid, names)] if grid.rows else ()
        return names.fields_in(map(label, header))

    def _note(self, reading: Reading, name: str, cause: str) -> None:
        note = f"The sheet {quoted(self.grids[name].sheet or '')} was not read, because {cause}."
        reading.note(None, note)


def _with_corner(grid: Grid) -> Grid:
    """A pivot table leaves the cell above its items blank. Give that column its header."""
    for at, (row, below) in enumerate(pairwise(grid.rows)):
        if row and below and not label(row[0]) and any(row[1:]) and label(below[0]):
            return replace(grid, rows=[*grid.rows[:at], ["item", *row[1:]], *grid.rows[at + 1 :]])
    return grid
