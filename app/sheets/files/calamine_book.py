"""From an xls, xlsb or ods workbook to the grids of its sheets, through python-calamine."""

import json
import subprocess
import sys
from math import isfinite
from pathlib import Path
from typing import Any, NoReturn

from app.sheets.faults import quoted, refuse_file
from app.sheets.files.grid import Cell, DateCell, Grid, GridBuilder, Number, Unreadable
from app.sheets.files.number_formats import UNKNOWN, format_showing
from app.sheets.files.odsfile import ShownTexts
from app.sheets.hints import Limits

_PROGRAM = Path(__file__).with_name("calamine_process.py")
_MOST_SECONDS = 60


class CalamineBook:
    """A workbook whose values the library reads. Only an ods file has `shown` texts."""

    def __init__(
        self, raw: bytes, suffix: str, limits: Limits, shown: ShownTexts | None = None
    ) -> None:
        self._shown = shown or {}
        self._cells, self._characters = limits.cell_allowance(), limits.text_allowance()
        answer = _run(raw, suffix, limits)
        match answer.get("refused"):
            case "password":
                refuse_password()
            case "cells":
                self._cells.refuse()
            case "characters":
                self._characters.refuse()
        self._sheets: dict[str, Any] = answer["sheets"]
        self.names = list(self._sheets)
        self.visible = [name for name, sheet in self._sheets.items() if sheet["visible"]]

    def grid(self, name: str) -> Grid:
        sheet, builder = self._sheets[name], GridBuilder(self._cells, self._characters)
        first_row, first_column = sheet["start"]
        for row, values in enumerate(sheet["rows"], first_row + 1):
            for column, value in enumerate(values, first_column):
                builder.put(row, column, _cell(value, self._shown.get((name, row, column))))
        for (top, left), (bottom, right) in sheet["merges"]:
            builder.merge(top + 1, left, bottom + 1, right)
        return builder.build(name)


def refuse_password() -> NoReturn:
    """Refuse a workbook that is encrypted."""
    refuse_file("the workbook is protected by a password; save it without one")


def _run(raw: bytes, suffix: str, limits: Limits) -> dict[str, Any]:
    command = [sys.executable, "-P", str(_PROGRAM), str(limits.cells), str(limits.unzipped_bytes)]
    try:
        ran = subprocess.run(
            command, input=raw, capture_output=True, timeout=_MOST_SECONDS, check=True
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        refuse_file(
            f"this {suffix} workbook is damaged, or spans more than the limit of "
            f"{limits.cells:,} cells; open it and save it as xlsx"
        )
    answer: dict[str, Any] = json.loads(ran.stdout)
    return answer


def _cell(value: str | float | list[str], shown: str | None) -> Cell:
    if isinstance(value, str) and shown:
        return Unreadable(f"holds the spreadsheet error {quoted(shown)}")
    if isinstance(value, list):
        return DateCell(value[0])
    if isinstance(value, str):
        return value
    if not isfinite(value):
        return Unreadable("must be a finite number")
    return Number(float(value), format_showing(shown or "") or UNKNOWN)
