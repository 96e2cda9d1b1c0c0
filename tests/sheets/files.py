"""Small files, made as other programs make them, and short ways to read them."""

import io
import zipfile

import openpyxl
import pytest

from app.planning.schema.faults import InvalidInput
from app.sheets.hints import Hints, Limits
from app.sheets.read import read_file


def imported(model, file, limits=None, **hints):
    raw = file.encode() if isinstance(file, str) else file
    return read_file(model, raw, Hints(**hints), limits or Limits())


def read(model, file, **hints):
    return imported(model, file, **hints).document().clean()


def faults(model, file, **hints):
    with pytest.raises(InvalidInput) as refusal:
        read(model, file, **hints)
    return refusal.value.faults


def only_fault(model, file, **hints):
    (fault,) = faults(model, file, **hints)
    return fault


def workbook(change=None, **sheets):
    """Written by openpyxl. A cell may be a pair of a value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, code = cell if isinstance(cell, tuple) else (cell, None)
                made = sheet.cell(row, column, value)
                made.number_format = code or made.number_format
    if change:
        change(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def with_part(raw, name, change):
    """The workbook with one part of its zip file changed."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(raw)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return file.getvalue()
