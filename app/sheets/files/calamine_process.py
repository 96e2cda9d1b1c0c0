"""A program that reads a workbook with python-calamine, in a process of its own.

The library allocates the whole rectangle of a sheet, and ends the process if it cannot. A small
file could so take the service down. Here it can only end this process, whose memory is limited.

The workbook comes on standard input, and the arguments are the limits on cells and on characters.
The answer is JSON on standard output. The program imports nothing of ours, to start quickly.
"""

import datetime
import io
import json
import sys
from contextlib import suppress
from typing import Any

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_BASE_BYTES = 300_000_000
_BYTES_PER_CELL = 150


def _limit_memory(most: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _cell(value: object) -> Any:
    """A date or a time is a list that holds its ISO text."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return [str(value).removesuffix(" 00:00:00")]
    return value


def _sheet(sheet: CalamineSheet) -> dict[str, Any]:
    rows = [list(map(_cell, row)) for row in sheet.to_python()] if sheet.start else []
    return {"start": sheet.start or (0, 0), "rows": rows, "merges": sheet.merged_cell_ranges or []}


def _read(raw: bytes, cells: int, characters: int) -> dict[str, Any]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    except PasswordError:
        return {"refused": "password"}
    sheets: dict[str, dict[str, Any]] = {}
    for about in (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        sheet = book.get_sheet_by_name(about.name)
        if (cells := cells - sheet.height * sheet.width) < 0:
            return {"refused": "cells"}
        sheets[about.name] = _sheet(sheet) | {"visible": about.visible == SheetVisibleEnum.Visible}
        rows = sheets[about.name]["rows"]
        characters -= sum(len(cell) for row in rows for cell in row if isinstance(cell, str))
        if characters < 0:
            return {"refused": "characters"}
    return {"sheets": sheets}


if __name__ == "__main__":
    most_cells, most_characters = map(int, sys.argv[1:])
    _limit_memory(_BASE_BYTES + _BYTES_PER_CELL * most_cells + 2 * most_characters)
    sys.stdout.write(json.dumps(_read(sys.stdin.buffer.read(), most_cells, most_characters)))
