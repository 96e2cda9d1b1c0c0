"""From sheets of plain values to a file's bytes. No cell is, or can run as, a formula."""

import csv
import io
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import xlsxwriter

from app.planning.schema.jsonio import write_json
from app.sheets.cells.text import guarded
from app.sheets.export.rows import Sheet
from app.sheets.faults import Place
from app.sheets.layout import MOST_ROWS

_LONGEST_CELL = 32_767

_FIRST_DATE = date(1900, 3, 1)
_WIDEST_COLUMN = 80
_HEADER = {"bold": True, "bottom": 1, "num_format": "@"}


def save_csv(sheet: Sheet) -> bytes:
    """RFC 4180 in UTF-8, with decimal points and ISO dates."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_text, row) for row in (sheet.header, *sheet.rows))
    return text.getvalue().encode()


def _csv_text(value: Any) -> Any:
    if isinstance(value, str):
        return guarded(value, is_csv=True)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | dict):
        return write_json(value).decode()
    return f"{value:f}" if isinstance(value, Decimal) else value


def _in_words(values: list[Any]) -> str:
    """A plan's list of ids, as text that people can read."""
    return "; ".join("(none)" if value is None else str(value) for value in values)


def save_xlsx(sheets: Sequence[Sheet]) -> bytes:
    """A workbook with a filter on each header, and with real number and date cells."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(1980, 1, 1)})  # The same data has the same ETag.
        styles = {
            "header": book.add_format(_HEADER),
            "text": book.add_format({"num_format": "@"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
        }
        for unit in {unit for sheet in sheets for unit in sheet.displayed_units.values()}:
            styles[f"header{unit}"] = book.add_format(_HEADER | {"num_format": f'@" ({unit})"'})
        for sheet in sheets:
            _fill(book.add_worksheet(sheet.name), sheet, styles)
    return file.getvalue()


def _fill(page: Any, sheet: Sheet, styles: dict[str, Any]) -> None:
    if len(sheet.rows) > MOST_ROWS:
        Place(sheet.name).refuse("has more rows than a workbook can hold; ask for CSV or JSON")
    for at, name in enumerate(sheet.header):
        unit = sheet.displayed_units.get(at, "")
        texts = [f"{name} ({unit})" if unit else name, *(row[at] for row in sheet.rows[:100])]
        width = max(len(str(text or "")) for text in texts) + 4
        style = styles["text"] if at in sheet.text_columns else None
        page.set_column(at, at, min(width, _WIDEST_COLUMN), style)
        page.write_string(0, at, name, styles[f"header{unit}"])
    if sheet.is_for_print:
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)
        page.hide_gridlines(0)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.header) - 1)
    for row, values in enumerate(sheet.rows, 1):
        for at, held in enumerate(values):
            value = _in_words(held) or None if isinstance(held, list) else held
            if isinstance(value, str) and len(value) >= _LONGEST_CELL:
                place = Place(sheet.name, row + 1, sheet.header[at])
                place.refuse("is longer than a workbook's cell can be; ask for CSV or JSON")
            if value is not None:
                _write(page, row, at, value, styles["date"])


def _write(page: Any, row: int, column: int, value: Any, date_style: Any) -> None:
    if isinstance(value, bool):
        page.write_string(row, column, "yes" if value else "no")
    elif isinstance(value, Decimal | int | float):
        page.write_number(row, column, float(value))
    elif isinstance(value, date) and value >= _FIRST_DATE:
        page.write_datetime(row, column, value, date_style)
    else:
        text = value if isinstance(value, str) else str(value)
        page.write_string(row, column, guarded(text, is_csv=False))
