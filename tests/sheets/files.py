"""Small files, made as other programs make them, and short ways to read them."""

import io
import re
import zipfile

import openpyxl
import pytest

from app.planning.schema.faults import InvalidInput
from app.sheets.hints import Hints, Limits
from app.sheets.read import read_file


def imported(model, file, limits=None, remembered=None, **hints):
    raw = file.encode() if isinstance(file, str) else file
    return read_file(model, raw, Hints(**hints), limits or Limits(), remembered or Hints())


def read(model, file, **hints):
    return imported(model, file, **hints).document().clean()


def refusal(model, file, **hints):
    with pytest.raises(InvalidInput) as raised:
        read(model, file, **hints)
    return raised.value


def faults(model, file, **hints):
    return refusal(model, file, **hints).faults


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


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def with_part(raw, name, change):
    """The workbook with one part of its zip file changed."""
    with zipfile.ZipFile(io.BytesIO(raw)) as old:
        parts = {part: old.read(part) for part in old.namelist()}
    return zipped(parts | {name: change(parts[name])})


def ods(*rows):
    """An ods workbook from the XML of its cells, in which o:, t: and x: abbreviate the prefixes."""
    table = "".join(f"<t:table-row>{''.join(row)}</t:table-row>" for row in rows)
    body = f"<o:body><o:spreadsheet><t:table t:name='S'>{table}</t:table></o:spreadsheet></o:body>"
    xml = f"<o:document-content>{body}</o:document-content>"
    for short, prefix in (("o", "office"), ("t", "table"), ("x", "text")):
        xml = re.sub(rf"\b{short}:", f"{prefix}:", xml)
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": xml})
