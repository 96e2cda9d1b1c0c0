"""The casts of a matching job, as a small table that the planner types or pastes into a form."""

from typing import Any

from app.planning.matching.schema.records import Cast, LengthUnit
from app.planning.schema.documents import Document
from app.planning.schema.faults import Fault, InvalidInput, refuse_any
from app.planning.schema.weight_units import WeightUnit
from app.planning.schema.words import some
from app.sheets.export.rows import Sheet, table_sheet
from app.sheets.export.save import save_csv
from app.sheets.layout import layout_of
from app.sheets.read import read_file

Data = dict[str, Any]

_PATH = ("casts",)


class _CastTable(Document):
    casts: list[Cast]
    weight_unit: WeightUnit = "t"
    length_unit: LengthUnit | None = None


def read_casts(text: str) -> list[Data]:
    """Read the table as a CSV file is read. Nothing in it may go unread or unconverted."""
    try:
        file = read_file(_CastTable, text.encode())
        document = file.document().clean()
    except InvalidInput as error:
        raise InvalidInput(Fault(_PATH, str(fault)) for fault in error.faults) from None
    faults = []
    if unknown := [repr(header) for header in file.meta_columns]:
        faults.append(Fault(_PATH, f"a cast has no field {some(unknown)}"))
    if document.keys() - {"casts"}:
        faults.append(Fault(_PATH, "must be in the units of the job; leave the units out"))
    refuse_any(faults)
    casts: list[Data] = document["casts"]
    return casts


def write_casts(casts: list[Data]) -> str:
    """The table with only the columns in use. The order book sets `first_copy` again."""
    records = [{name: cast[name] for name in cast if name != "first_copy"} for cast in casts]
    sheet = table_sheet(layout_of(_CastTable).tables[0], records)
    used = [at for at in range(len(sheet.header)) if any(row[at] is not None for row in sheet.rows)]
    rows = [[row[at] for at in used] for row in sheet.rows]
    return save_csv(Sheet("", [sheet.header[at] for at in used], rows)).decode("utf-8-sig").strip()
