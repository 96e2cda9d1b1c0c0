"""From an xlsx workbook to the grids of its sheets.

Ready-made readers drop what tells a wrong value from a right one: the format that pads an id,
an error cell, a formula that was never worked out. Some also allocate a sheet's whole rectangle.
So the cells are streamed here, and only those that hold something are kept.
"""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from math import isfinite

from xlsxwriter.utility import xl_cell_to_rowcol

from app.planning.schema.faults import InvalidInput
from app.sheets.faults import quoted
from app.sheets.files import number_formats as formats
from app.sheets.files.archive import DAMAGE, Archive, Attributes, refuse_damaged
from app.sheets.files.grid import Cell, Grid, Number, Unreadable, is_blank
from app.sheets.hints import Allowance, Limits

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TRUE = ("1", "true")
_NO_RESULT = Unreadable(
    "is a formula with no saved result; open the workbook in a spreadsheet program and save it"
)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InvalidInput:
        raise
    except DAMAGE:
        refuse_damaged()


class Workbook:
    """Sheets are read when they are asked for. What is hidden in them is told in `notes`."""

    def __init__(self, raw: bytes, limits: Limits, notes: list[str]) -> None:
        self.cells = Allowance(limits.cells, "cells")
        self._characters = Allowance(limits.unzipped_bytes, "characters of text")
        self._notes = notes
        self._parts: dict[str, str] = {}
        self.visible: list[str] = []
        self.from_1904 = self.never_calculated = False
        with _refusing_damage():
            self._archive = Archive(raw, Allowance(limits.unzipped_bytes, "bytes once unzipped"))
            root = dict(self._archive.links("").values())["officeDocument"]
            links = self._archive.links(root)
            self._read_contents(root, links)
            self.strings = self._read_strings(dict(links.values()).get("sharedStrings"))
            self.formats = self._read_formats(dict(links.values()).get("styles"))

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def grid(self, name: str) -> Grid:
        sheet = _Sheet(self)
        with _refusing_damage():
            self._archive.parse(self._parts[name], sheet.start, sheet.end)
            grid = sheet.grid(name)
        # Shared strings and merged cells let a small file repeat a long text without end.
        self._characters.spend(sum(len(c) for row in grid.rows for c in row if type(c) is str))
        if hidden := len(sheet.hidden_rows.intersection(grid.row_numbers)):
            self._notes.append(f"The sheet {quoted(name)} has {hidden} hidden row(s), all read.")
        return grid

    def _read_contents(self, root: str, links: dict[str, tuple[str, str]]) -> None:
        for tag, element in self._archive.elements(root, "sheet", "workbookPr", "calcPr"):
            self.from_1904 |= element.get("date1904") in _TRUE
            self.never_calculated |= element.get("fullCalcOnLoad") in _TRUE
            if tag == "sheet" and links.get(element["id"], [""])[0] == "worksheet":
                self._parts[element["name"]] = links[element["id"]][1]
                if element.get("state", "visible") == "visible":
                    self.visible.append(element["name"])

    def _read_strings(self, part: str | None) -> list[str]:
        strings: list[str] = []
        runs = _Runs()

        def end(tag: str, text: str) -> None:
            if tag == "si":
                strings.append(runs.take())
                self.cells.check(len(strings))
            else:
                runs.end(tag, text)

        if part:
            self._archive.parse(part, lambda *_: None, end)
        return strings

    def _read_formats(self, part: str | None) -> list[str]:
        """The number format of each cell style."""
        tags = ("numFmt", "xf", "cellXfs", "cellStyleXfs", "dxfs")
        codes, styles, section = dict(formats.BUILT_IN), [], ""
        for tag, element in self._archive.elements(part, *tags) if part else ():
            if tag == "numFmt" and not section:
                codes[int(element["numFmtId"])] = element["formatCode"]
            elif tag == "xf" and section == "cellXfs":
                styles.append(codes.get(int(element.get("numFmtId", 0)), formats.GENERAL))
            elif tag not in ("numFmt", "xf"):
                section = tag
        return styles


class _Runs:
    """Gathers a string from its runs of text, without the phonetic guides among them."""

    def __init__(self) -> None:
        self._texts: list[str] = []

    def end(self, tag: str, text: str) -> None:
        if tag == "t":
            self._texts.append(text)
        elif tag == "rPh":
            self._texts.pop()

    def take(self) -> str:
        text, self._texts = "".join(self._texts), []
        return _unescaped(text)


def _unescaped(text: str) -> str:
    """Characters that XML cannot hold are stored as UTF-16 code units, such as _x000D_."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    return _position(f"{letters}1")[1]


def _position(reference: str) -> tuple[int, int]:
    """A cell's row, counted from 1, and its column, counted from 0."""
    if not re.fullmatch(r"[A-Z]{1,3}\d{1,7}", reference):
        refuse_damaged()
    row, column = xl_cell_to_rowcol(reference)
    return row + 1, column


class _Sheet:
    """Takes a worksheet's XML, tag by tag."""

    def __init__(self, book: Workbook) -> None:
        self.hidden_rows: set[int] = set()
        self._book = book
        self._rows: dict[int, dict[int, Cell]] = defaultdict(dict)
        self._merges: list[str] = []
        self._runs = _Runs()
        self._row, self._column = 0, -1
        self._attributes: Attributes = {}
        self._value: str | None = None
        self._is_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._attributes, self._value, self._is_formula = attributes, None, False
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = _column_number(letters) if letters else self._column + 1
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if attributes.get("hidden") in _TRUE:
                self.hidden_rows.add(self._row)
        elif tag == "mergeCell":
            self._merges.append(attributes["ref"])

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self._value = text
        elif tag == "c":
            if not is_blank(cell := self._cell()):
                self._book.cells.spend(1)
                self._rows[self._row][self._column] = cell
        elif tag == "f":
            self._is_formula = True
        elif tag == "is":
            self._value = self._runs.take()
        else:
            self._runs.end(tag, text)

    def grid(self, name: str) -> Grid:
        rows = sorted(self._rows)
        columns = sorted(set().union(*self._rows.values()))
        self._book.cells.spend(len(rows) * len(columns) - sum(map(len, self._rows.values())))
        for merge in self._merges:
            self._spread(merge, rows, columns)
        cells = [[self._rows[row].get(column, "") for column in columns] for row in rows]
        return Grid(name, cells, rows, columns)

    def _cell(self) -> Cell:
        kind, value = self._attributes.get("t", "n"), self._value
        if self._is_formula and self._lacks_result(kind):
            return _NO_RESULT
        if not value:
            return ""
        match kind:
            case "n":
                return self._number(float(value))
            case "s":
                return self._book.strings[int(value)]
            case "b":
                return "TRUE" if value in _TRUE else "FALSE"
            case "e":
                return Unreadable(f"holds the spreadsheet error {quoted(value)}")
        return _unescaped(value) if kind == "str" else value

    def _lacks_result(self, kind: str) -> bool:
        """Programs that write formulas save no result, or 0 and a request to calculate."""
        if self._value == "0":
            return self._book.never_calculated
        return self._value is None or (not self._value and kind != "str")

    def _number(self, value: float) -> Cell:
        if not isfinite(value):
            return Unreadable("must be a finite number")
        styles, style = self._book.formats, int(self._attributes.get("s", 0))
        code = styles[style] if style < len(styles) else formats.GENERAL
        if formats.is_date(code) and 0 <= value < 2_900_000:
            return formats.date_text(value, self._book.from_1904)
        return Number(value, code)

    def _spread(self, merge: str, rows: list[int], columns: list[int]) -> None:
        """A merged cell gives its value to each of the table's cells that it covers."""
        first, _, last = merge.partition(":")
        (top, left), (bottom, right) = _position(first), _position(last or first)
        if (cell := self._rows.get(top, {}).get(left)) is None:
            return
        covered = columns[bisect_left(columns, left) : bisect_right(columns, right)]
        for row in rows[bisect_left(rows, top) : bisect_right(rows, bottom)]:
            self._book.cells.spend(len(covered) or 1)
            self._rows[row].update(dict.fromkeys(covered, cell))
