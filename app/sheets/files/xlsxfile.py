"""From an xlsx workbook to the grids of its sheets.

Libraries drop what shows that a value is wrong: the format that pads an id with zeros, an error
cell, or a formula that was never calculated. Some also allocate the whole rectangle of a sheet.
So this module streams the cells itself, and keeps only those that are filled.
"""

import re
from functools import lru_cache
from math import isfinite

from xlsxwriter.utility import xl_cell_to_rowcol

from app.sheets.faults import quoted
from app.sheets.files import number_formats as formats
from app.sheets.files.archive import Archive, Attributes, refuse_damaged, refusing_damage
from app.sheets.files.grid import Cell, DateCell, Grid, GridBuilder, Number, Unreadable
from app.sheets.hints import Limits

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_SUM_OF_COLUMN = re.compile(
    r"(?:SUM\(|SUBTOTAL\(\d+,)\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)", re.IGNORECASE
)
_TRUE = ("1", "true")
_NO_RESULT = Unreadable(
    "is a formula with no saved result; open the workbook in a spreadsheet program and save it"
)


class XlsxBook:
    """An xlsx workbook. A sheet is read when it is asked for, and `notes` reports hidden rows."""

    def __init__(self, archive: Archive, limits: Limits, notes: list[str]) -> None:
        self._archive = archive
        self._cells, self._characters = limits.cell_allowance(), limits.text_allowance()
        self._notes = notes
        self._parts: dict[str, str] = {}
        self.visible: list[str] = []
        self.from_1904 = self.never_calculated = False
        with refusing_damage():
            root = dict(self._archive.links("").values())["officeDocument"]
            links = self._archive.links(root)
            self._read_contents(root, links)
            parts = {kind: part for kind, part in links.values() if part in archive}
            self.strings = self._read_strings(parts.get("sharedStrings"))
            self.formats = self._read_formats(parts.get("styles"))

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def grid(self, name: str) -> Grid:
        builder = GridBuilder(self._cells, self._characters)
        sheet = _Sheet(self, builder)
        with refusing_damage():
            self._archive.parse(self._parts[name], sheet.start, sheet.end)
            grid = builder.build(name)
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
                self._cells.check(len(strings))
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
    if not re.fullmatch(r"[A-Za-z]{1,3}\d{1,7}", reference):
        refuse_damaged()
    row, column = xl_cell_to_rowcol(reference.upper())
    return row + 1, column


class _Sheet:
    """Takes a worksheet's XML, tag by tag."""

    def __init__(self, book: XlsxBook, builder: GridBuilder) -> None:
        self.hidden_rows: set[int] = set()
        self._book, self._builder = book, builder
        self._runs = _Runs()
        self._row, self._column = 0, -1
        self._attributes: Attributes = {}
        self._value: str | None = None
        self._formula: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._attributes, self._value, self._formula = attributes, None, None
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = _column_number(letters) if letters else self._column + 1
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if attributes.get("hidden") in _TRUE:
                self.hidden_rows.add(self._row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self._builder.merge(*_position(first), *_position(last or first))

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self._value = text
        elif tag == "c":
            self._builder.put(self._row, self._column, self._cell())
        elif tag == "f":
            self._formula = text
        elif tag == "is":
            self._value = self._runs.take()
        else:
            self._runs.end(tag, text)

    def _cell(self) -> Cell:
        kind, value = self._attributes.get("t", "n"), self._value
        if self._formula is not None and self._lacks_result(kind):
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
            case "d":
                return DateCell(value)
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
        if formats.is_date(code) and 0 <= value <= formats.last_serial(self._book.from_1904):
            return DateCell(formats.date_text(value, self._book.from_1904))
        summed = _SUM_OF_COLUMN.fullmatch(self._formula) if self._formula else None
        return Number(value, code, bool(summed and _column_number(summed[1]) == self._column))
