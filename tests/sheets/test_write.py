"""What we write reads back unchanged, and holds no formula."""

import csv
import io
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.planning.kinds import KINDS
from app.planning.schema.faults import InvalidInput
from app.service.books.documents import Inventory, OrderBook, RequestBook, SupplyPlan
from app.sheets.write import write_document, write_plan, write_template
from tests.sheets.files import imported, read

FORMATS = pytest.mark.parametrize("format", ["csv", "xlsx"])
AWKWARD = ["=1+1", "+A", "-1", "@x", "\t=1", " a ", "'007", "007", '="a"', "#N/A", "Total", "a;b"]
AWKWARD += ["1.0330", "1.2E+11", "u\u0308", "a\r\nb", "_x0041_", "<r>a</r>", "[1]", "{=1}", "'"]
META = {"Yard (new)": "N", "": 1, " a": "b", "n": Decimal("1.50"), "deep": {"a": [None]}, "e": ""}
LINES = [{"item": "A", "quantity": 1, "meta": {"pos": "10"}}, {"item": "B", "quantity": 2}]
BOOKS = [
    (OrderBook, {"orders": [{"id": text, "weight": 1, "slab_ids": [text]} for text in AWKWARD]}),
    (OrderBook, {"orders": [{"id": "A", "weight": 24.501, "slab_ids": [], "complete": False}]}),
    (Inventory, {"slabs": [{"id": "A", "weight": 1, "meta": META, "quality": {"a": 1, "B c": 2}}]}),
    (Inventory, {"slabs": [{"id": "A", "weight": "999999999.999999", "meta": {}}], "meta": META}),
    (Inventory, {"slabs": [], "weight_unit": "lb"}),
    (RequestBook, {"requests": [{"id": "R", "due": "2027-04-03", "lines": LINES, "meta": META}]}),
    (
        RequestBook,
        {
            "requests": [
                {"id": "R", "due": "1850-01-01", "lines": LINES, "profit_by_days_late": [1.125]}
            ]
        },
    ),
    (
        SupplyPlan,
        {"supply": LINES, "commitments": [{"item": "A", "date": "2027-01-04", "quantity": 1}]},
    ),
]


def assert_reads_back(model, data, format):
    document = model.read(data)
    file = imported(model, write_document(model, document.clean(), format))
    assert file.document().model_dump() == document.model_dump()
    assert (file.meta_columns, file.notes) == ([], [])


@FORMATS
@pytest.mark.parametrize(("model", "data"), BOOKS)
def test_an_exported_book_imports_unchanged(model, data, format):
    assert_reads_back(model, data, format)


TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=6) | st.text(
    "'=\" \t\n,;.[#0eE_x", max_size=6
)
IDS = TEXTS.filter(str.strip)


@FORMATS
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(ids=st.lists(IDS, min_size=1, max_size=3), meta=st.dictionaries(TEXTS, TEXTS, max_size=3))
def test_any_text_survives(ids, meta, format):
    order = {"id": ids[0], "weight": 1, "slab_ids": ids, "meta": meta}
    assert_reads_back(OrderBook, {"orders": [order | {"quality": dict.fromkeys(ids, 1)}]}, format)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_whole_problem_reads_back(kind):
    assert_reads_back(kind.problem, kind.example(), "xlsx")


def test_no_cell_runs_as_a_formula():
    model, data = BOOKS[0]
    rows = csv.reader(io.StringIO(write_document(model, data, "csv").decode(), newline=""))
    assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@\t\r"))]
    sheet = openpyxl.load_workbook(io.BytesIO(write_document(model, data, "xlsx")))["orders"]
    assert (sheet["A2"].value, sheet["B2"].value) == ("=1+1", 1)
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}


def test_what_a_workbook_cannot_hold_is_refused_and_not_cut_short():
    data = {"orders": [{"id": "A", "weight": 1, "meta": {"note": "x" * 200_000}}]}
    with pytest.raises(InvalidInput, match=r"row 2, column 'meta\.note'.*ask for CSV"):
        write_document(OrderBook, data, "xlsx")
    assert_reads_back(OrderBook, data, "csv")


@FORMATS
@pytest.mark.parametrize("model", [OrderBook, Inventory, RequestBook, SupplyPlan])
def test_a_books_template_is_an_empty_book(model, format):
    book = read(model, write_template(model, format))
    assert book[next(name for name in model.model_fields if name != "meta")] == []


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_problems_template_is_an_empty_problem(kind):
    template = imported(kind.problem, write_template(kind.problem, "xlsx"))
    # A mill is not valid without its date of planning and a period.
    problem = template.data if kind.name == "mill" else template.document().clean()
    assert [] in problem.values()
    assert "options" not in problem


def explained(kind, problem, draft):
    kind = KINDS[kind]
    problem = kind.problem.read(problem)
    return kind.explain(problem, kind.check(problem, kind.draft.read(draft)).plan)


def sheets_of(raw):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(raw))}


def test_a_matching_plan():
    orders = [{"id": "=O", "weight": 5}, {"id": "P", "weight": 9}]
    cut = {"slab_id": "007", "order_id": "=O", "pieces": 1, "weight": 5}
    problem = {"orders": orders, "slabs": [{"id": "007", "weight": 6.5}]}
    plan = explained("matching", problem, {"assignments": [cut]})
    assert write_plan(plan, "csv") == b"slab_id,order_id,pieces,weight\r\n007,'=O,1,5\r\n"
    assert b"\r\nP,0,9," in write_plan(plan, "csv", "unfilled")
    sheets = sheets_of(write_plan(plan, "xlsx", weight_unit="kg"))
    assert list(sheets) == ["assignments", "slabs", "unfilled", "summary"]
    assert sheets["assignments"][1] == ("007", "=O", 1, 5)
    assert ("waste (kg)", 1.5) in [row[:2] for row in sheets["summary"]]
    assert sheets["slabs"][1][-1] == "=O"
    assert (sheets["unfilled"][0][2], sheets["unfilled"][1][-1]) == ("remaining", "kg")
    with pytest.raises(InvalidInput, match="did you mean 'slabs'"):
        write_plan(plan, "csv", "slab")


def test_a_scheduling_plan_has_a_row_for_each_period_and_a_column_too():
    periods = [{"id": day, "capacity": 5, "overtime_cost": 1} for day in ("Mon", "Tue")]
    problem = {"periods": periods, "items": [{"id": item, "demand": [1, 2]} for item in "AB"]}
    choices = [{"item_id": item, "production": [3, 0]} for item in "AB"]
    plan = explained("scheduling", problem, {"choices": choices})
    first = next(csv.DictReader(io.StringIO(write_plan(plan, "csv").decode())))
    assert (first["production.Mon"], first["workload.Tue"]) == ("3", "0")
    book = openpyxl.load_workbook(io.BytesIO(write_plan(plan, "xlsx")))
    rows = [row[:3] + row[-2:] for row in book["periods"].values]
    assert rows[1:] == [("Mon", 6, 1, "A; B", "h"), ("Tue", 0, 0, None, "h")]
    released, newer = book["periods"]["B1"], book["lines"]["C1"]
    assert (released.value, released.number_format) == ("workload", '@" (h)"')
    assert newer.value == "workload (h)"


def test_a_promising_plan_has_date_cells_and_its_reasons():
    requests = [{"id": name, "due": "2027-01-05", "lines": LINES[:1]} for name in "RS"]
    promises = [{"request_id": "R", "date": "2027-01-05"}]
    plan = explained("promising", {"supply": LINES, "requests": requests}, {"promises": promises})
    assert b"\r\nR,2027-01-05,0,1," in write_plan(plan, "csv")
    sheets = sheets_of(write_plan(plan, "xlsx"))
    assert sheets["promises"][1][1].isoformat() == "2027-01-05T00:00:00"
    assert sheets["declined"][1][3] == "A"
    assert sheets["shortages"] == [("request_id", "item", "quantity", "until"), ("S", "A", 1, None)]
