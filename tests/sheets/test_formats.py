"""Formats other than plain CSV and xlsx: those that are read, and those that are named."""

import io
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest

from app.service.books.documents import Inventory
from app.sheets.hints import Limits
from tests.sheets.files import imported, ods, only_fault, read, with_part, workbook, zipped

SLABS = [{"id": "0004711", "weight": Decimal("21.2"), "grade": "1.0330"}]
XLSX = workbook(S=[["id", "weight", "grade"], ["0004711", 21.2, "1.0330"]])
#: Made up, and written by xlwt. Its ids are numbers in the format 0000000.
XLS = Path(__file__).with_name("stock.xls").read_bytes()
HTML = """<html><head><style>td {color: red}</style></head><body><h1>Stock</h1>
<table><tr><th>id<th>weight<th>grade<!-- <td>x -->
<tr><td x:num="4711">0004711<td x:num="21.2"><b>21,200</b><td>&nbsp;1.0330</table>"""
ODS_HEADER = [
    f"<t:table-cell o:value-type='string'><x:p>{h}</x:p></t:table-cell>" for h in SLABS[0]
]


def number(value, shown, more=""):
    attributes = f"o:value-type='float' o:value='{value}' {more}"
    return f"<t:table-cell {attributes}><x:p>{shown}</x:p></t:table-cell>"


def renamed(raw, rename):
    with zipfile.ZipFile(io.BytesIO(raw)) as old:
        return zipped({rename(name): old.read(name) for name in old.namelist() if rename(name)})


FILES = {
    "html": HTML,
    "mhtml": "MIME-Version: 1.0\nContent-Type: multipart/related; boundary=b\n\n--b\n"
    "Content-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n"
    + HTML.replace("=", "=3D")
    + "\n--b--\n",
    "ods": ods(
        ODS_HEADER, [number(4711, "0004711"), number(21.2, "21,200"), number(1.033, "1,0330")]
    ),
    "ruled list": "Stock 1\n-----\n|id |weight|grade|\n|---|\n|0004711|21.2 |1.0330|\n",
    "backslashes": renamed(XLSX, lambda name: name.replace("/", "\\")),
    "no styles": renamed(XLSX, lambda name: "styles" not in name and name),
    "lower case": with_part(
        XLSX, "xl/worksheets/sheet1.xml", lambda x: x.replace(b'"B2"', b'"b2"')
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_reads_as_the_clean_table(name):
    assert read(Inventory, FILES[name])["slabs"] == SLABS


def test_an_xls_workbook_warns_of_lost_zeros():
    file = imported(Inventory, XLS)
    assert file.document().clean()["slabs"] == [SLABS[0] | {"id": "4711"}]
    assert any("'id'" in note and "leading zeros" in note for note in file.notes)


def test_cells_of_a_web_page_may_span_rows():
    page = (
        "<table><tr><td>grade<td>id<td>weight<tr><td rowspan=2>S1<td>A<td>1<tr><td>B<td>2</table>"
    )
    assert read(Inventory, page)["slabs"][1] == {"grade": "S1", "id": "B", "weight": 2}


@pytest.mark.parametrize(
    ("file", "name"),
    [
        (b"%PDF-1.7\n", "PDF"),
        (zipped({"word/document.xml": "<a/>"}), "Word"),
        (zipped({"stock.csv": "id,weight"}), "zip archive"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        ('<?xml version="1.0"?>\n<Workbook xmlns="urn:x"><Table/></Workbook>', "Excel 2003 XML"),
        ('<?xml version="1.0"?>\n<slabs/>', "XML"),
        ("<html><body>Please log in</body></html>", "HTML"),
        ('// stock\n{"slabs": []}', "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_what_is_not_read_is_refused_by_its_name(file, name):
    assert name in only_fault(Inventory, file).message


@pytest.mark.parametrize(
    "file",
    [
        "<table>" + "<tr><td colspan=9999999>x" * 5,
        "<table>" + "<tr><td>x" * 2000,
        ods([number(1, "1", "t:number-columns-repeated='16000'")]),
        ods([ODS_HEADER[0].replace(">", " t:number-columns-repeated='16000'>", 1)]),
    ],
    ids=range(4),
)
def test_the_limit_on_cells_holds(file):
    assert "limit of 1,000 cells" in only_fault(Inventory, file, limits=Limits(cells=1000)).message


def test_a_stray_quote_does_not_swallow_rows():
    file = 'id\tweight\tnote\nA\t20\t"B stock\nB\t21\tok\nC\t22\t48"\n'
    assert [slab["id"] for slab in read(Inventory, file)["slabs"]] == ["A", "B", "C"]
    assert "spans several lines" in imported(Inventory, file.replace("\t", ",")).notes[0]
    note = imported(Inventory, 'id\tweight\tnote\nA\t20\t"two\nlines"\n')
    assert (note.data["slabs"][0]["meta"], note.notes) == ({"note": "two\nlines"}, [])


@pytest.mark.parametrize(
    "file",
    [
        workbook(S=[["id", "weight", "Customer"], ["A", 20, "#N/A", None, "ask the yard"]]),
        workbook(S=[["id", "weight", "x" * 300], ["A", 20, "=B2"]]),
        "id,weight,,\nA,20,,ask the yard\n",
        "id,weight\nA,20,ask the yard\n",
        ",id,weight\n0,A,20\n",
    ],
    ids=range(5),
)
def test_a_column_that_we_do_not_use_blocks_no_file(file):
    assert read(Inventory, file)["slabs"] == [{"id": "A", "weight": 20}]
