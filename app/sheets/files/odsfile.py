"""The text that an ods workbook shows in its cells, which python-calamine does not report.

The library gives the value 4711 where the sheet shows the id 0004711, and nothing for an error.
An ods file stores what each cell shows, so that is taken from its XML.
"""

from app.sheets.files.archive import Archive, Attributes, refusing_damage
from app.sheets.hints import Allowance

#: By sheet, row (from 1) and column (from 0): the text of each number and of each error.
ShownTexts = dict[tuple[str, int, int], str]

_CELLS = ("table-cell", "covered-table-cell")


def shown_texts(archive: Archive, cells: Allowance) -> ShownTexts:
    """What the cells with numbers and with errors show."""
    content = _Content(cells)
    with refusing_damage():
        archive.parse("content.xml", content.start, content.end)
    return content.shown


class _Content:
    """Takes the XML of a workbook, tag by tag."""

    def __init__(self, cells: Allowance) -> None:
        self.shown: ShownTexts = {}
        self._cells = cells
        self._sheet, self._text = "", ""
        self._rows, self._columns = range(1, 1), range(0)
        self._is_wanted = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            self._sheet, self._rows = attributes.get("table:name", ""), range(1, 1)
        elif tag == "table-row":
            self._rows = _next(self._rows, attributes.get("table:number-rows-repeated"))
            self._columns = range(0)
        elif tag in _CELLS:
            self._columns = _next(self._columns, attributes.get("table:number-columns-repeated"))
            is_error = attributes.get("calcext:value-type") == "error"
            self._is_wanted, self._text = is_error or "office:value" in attributes, ""

    def end(self, tag: str, text: str) -> None:
        if tag == "p":
            self._text = text
        elif tag in _CELLS and self._is_wanted:
            self._cells.spend(len(self._rows) * len(self._columns))
            places = ((self._sheet, row, column) for row in self._rows for column in self._columns)
            self.shown |= dict.fromkeys(places, self._text)


def _next(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + max(1, int(repeats or 1)))
