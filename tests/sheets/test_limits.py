"""Bombs and damaged files get a refusal, never another exception."""

import contextlib
import io
import random
import zipfile

import pytest

from app.planning.schema.faults import InvalidInput
from app.service.books.documents import Inventory, OrderBook
from app.sheets.hints import Limits
from tests.sheets.files import imported, only_fault, read, with_part, workbook

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["id", "weight"], ["A", 1]]
STOCK = workbook(S=ROWS)


def with_xml(extra):
    return with_part(
        STOCK, SHEET, lambda xml: xml.replace(b"</sheetData>", extra + b"</sheetData>")
    )


def test_the_unzipped_size_is_limited():
    limits = Limits(unzipped_bytes=1000)
    assert "1,000 bytes once unzipped" in only_fault(Inventory, STOCK, limits=limits).message


def test_a_bomb_under_the_size_limit_is_refused_by_its_packing():
    assert "200 times its size" in only_fault(Inventory, with_xml(b"<row/>" * 500_000)).message


def test_a_far_off_cell_costs_no_rectangle():
    file = workbook(lambda book: book["S"].cell(1_048_576, 16_384, "x"), S=ROWS)
    (skipped,) = imported(Inventory, file, limits=Limits(cells=10)).report.skipped
    assert skipped.row == 1_048_576


@pytest.mark.parametrize(
    "file",
    [
        workbook(lambda book: [book["S"].cell(at, at, "x") for at in range(3, 50)], S=ROWS),
        with_part(
            STOCK,
            SHEET,
            lambda xml: xml.replace(
                b"</sheetData>", b"</sheetData>" + b'<mergeCell ref="A1:Z9"/>' * 300
            ),
        ),
        "id,weight" + "," * 1000,
        "id,weight" + "," * 100 + "\nA" * 100,
    ],
    ids=["diagonal", "merges", "separators", "ragged"],
)
def test_cells_are_limited(file):
    assert "limit of 1,000 cells" in only_fault(Inventory, file, limits=Limits(cells=1000)).message


def test_too_many_rows_are_refused():
    fault = only_fault(Inventory, "id,weight" + "\nA,x" * 100_001)
    assert (fault.row, fault.message) == (100_002, "is past the limit of 100,000 rows")


def test_one_long_text_cannot_be_repeated_without_end():
    rows = [["id", "weight", "note"], ["A", 1, "x" * 30_000], *([at, 1] for at in range(9))]
    file = workbook(lambda book: book["S"].merge_cells("C2:C11"), S=rows)
    assert (
        "characters" in only_fault(Inventory, file, limits=Limits(unzipped_bytes=100_000)).message
    )


@pytest.mark.parametrize(
    "file",
    [
        STOCK[:500],
        with_xml(b"<a>" * 100 + b"</a>" * 100),
        with_xml(b'<row><c t="s"><v>99</v></c></row>'),
        with_part(STOCK, SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'),
    ],
    ids=["cut off", "deep", "lost string", "entities"],
)
def test_a_damaged_workbook_is_refused(file):
    assert "not a sound xlsx" in only_fault(Inventory, file).message


def test_a_damaged_old_workbook_is_refused():
    assert ".xls " in only_fault(Inventory, b"\xd0\xcf\x11\xe0\xa1\xb1").message


def test_json_in_a_cell_has_a_limited_depth():
    cell = '{""a"":' + "[" * 300 + "]" * 300 + "}"
    assert "nesting" in only_fault(Inventory, f'id,weight,meta\nA,1,"{cell}"').message


def mutated(raw, chance):
    at, start = chance.randrange(len(raw)), chance.randrange(len(raw))
    extra = chance.choice([chance.randbytes(1), raw[start : start + 9], b"", b"-", b"9" * 30])
    return raw[:at] + extra + raw[at + chance.randrange(3) :]


def test_a_mutated_file_is_read_or_refused():
    chance = random.Random(0)
    text = (
        b'id,Weight (t),slab_ids,quality.a,complete,meta\nA,1.5,"a;b",2,x,"{""k"":1}"\nB,2,[],,,\n'
    )
    parts = zipfile.ZipFile(io.BytesIO(STOCK)).namelist()
    accepted = 0
    for _ in range(150):
        changed = with_part(STOCK, chance.choice(parts), lambda xml: mutated(xml, chance))
        for file in (mutated(text, chance), mutated(STOCK, chance), changed):
            with contextlib.suppress(InvalidInput):
                accepted += bool(read(OrderBook, file))
    assert 0 < accepted < 450
