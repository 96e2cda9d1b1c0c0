"""Each way into the service reports the figures that it rounded."""

from decimal import Decimal

import pytest

from app.planning.scheduling.schema.problem import SchedulingProblem
from app.sheets.write import write_document
from tests.books.erp import ORDERS, REQUESTS, SLABS, SUPPLY, order, request, row, shipment, slab
from tests.schema.test_rounding import strip_mill

LONG, READ = Decimal("1.2345678"), Decimal("1.234568")
CSV = {"Content-Type": "text/csv"}


def rounded(answer):
    warnings = (each for each in answer["warnings"] if each["code"] == "rounded")
    return [(each["message"].split("`")[1], *each["ids"]) for each in warnings]


def test_a_job_and_its_result_have_the_warning_and_the_stored_problem_has_nine_decimals(
    erp, solve_queued
):
    job = erp.post("/v1/scheduling/jobs", strip_mill(Decimal("0.0000012"), setup_cost=LONG))
    solve_queued()
    path = f"/v1/jobs/{job['id']}"
    result = erp.get(f"{path}/result")
    assert (
        rounded(job) == rounded(erp.get(path)) == rounded(result) == [("items.setup_cost", "HRC")]
    )
    assert result["plans"][0]["periods"][0]["workload"] == 6
    assert erp.get(f"{path}/problem")["items"][0]["unit_time"] == Decimal("0.0000012")
    page = erp.client.get(f"/jobs/{job['id']}", follow_redirects=True).text
    assert page.count("was rounded from 1.2345678 to 1.234568") == 1


def test_check_reports_the_problem_and_the_plan(erp):
    body = {"problem": strip_mill(0, setup_cost=LONG)}
    plan = {"choices": [{"item_id": "HRC", "production": [LONG]}]}
    expected = [("items.setup_cost", "HRC"), ("choices.production", "HRC")]
    assert rounded(erp.post("/v1/scheduling/check", body)) == expected[:1]
    assert rounded(erp.post("/v1/scheduling/check", body | {"plan": plan})) == expected


@pytest.mark.parametrize(
    ("path", "part", "record", "field", "name"),
    [
        (ORDERS, "orders", order(priority=LONG), "priority", "O"),
        (SLABS, "slabs", slab(weight=LONG), "weight", "S"),
        (REQUESTS, "requests", request(A=LONG), "lines.quantity", "R"),
        (SUPPLY, "supply", row(LONG), "quantity", "A"),
    ],
)
def test_an_upload_and_a_patch_of_each_book(erp, path, part, record, field, name):
    assert rounded(erp.put(path, {part: [record]})) == [(f"{part}.{field}", name)]
    assert rounded(erp.patch(path, {"upsert": [record]})) == [(f"upsert.{field}", name)]
    assert rounded(erp.put(path, {part: erp.get(path)[part]})) == []


def test_a_file_as_an_upload_and_as_a_patch(erp):
    file = b"id;weight\nS1;1,2345678\nS2;2,4000000000000004\n"
    for send in (erp.put, erp.patch):
        assert rounded(send(SLABS, file, headers=CSV)) == [("slabs.weight", "S1")]
    assert [each["weight"] for each in erp.get(SLABS)["slabs"]] == [READ, Decimal("2.4")]


def test_a_quote_a_reservation_its_repeat_an_amendment_and_a_shipment(erp):
    erp.put(SUPPLY, {"supply": [row(100)]})
    asked = request(A=10 + LONG)
    answers = erp.quote(asked), erp.reserve(asked), erp.reserve(asked, 200), erp.amend(asked)
    assert list(map(rounded, answers)) == [[("lines.quantity", "R")]] * 4
    receipt = erp.patch(SUPPLY, {"shipped": [shipment("D1", A=LONG)]})
    assert rounded(receipt) == [("shipped.lines.quantity", "D1")]


def test_the_quote_page_shows_the_warning(erp):
    erp.put(SUPPLY, {"supply": [row(100)]})
    query = {"plan": "main", "due": "2099-01-01", "item1": "A", "quantity1": str(LONG)}
    assert "was rounded from 1.2345678 to 1.234568" in erp.client.get("/quote", params=query).text


def test_a_job_whose_promises_are_restated_in_kg_still_reports_its_requests(erp):
    erp.put(SUPPLY, {"supply": [row(100) | {"unit": "t"}]})
    erp.reserve(request("held") | {"lines": [row(Decimal("1.0005")) | {"unit": "kg"}]})
    job = erp.submit({"supply_plan_id": "main", "requests": [request("new", A=LONG)]})
    assert rounded(job) == [("requests.lines.quantity", "new")]
    (line,) = erp.get(f"/v1/jobs/{job['id']}/problem")["requests"][0]["lines"]
    assert (line["quantity"], line["unit"]) == (READ, "t")


def test_the_previews_of_a_book_and_of_a_problem_show_the_warning(erp):
    workbook = write_document(SchedulingProblem, strip_mill(1, setup_cost=LONG), "xlsx")
    for kind, files in (
        ("scheduling", {"problem": ("plant.xlsx", workbook)}),
        ("matching", {"inventory": ("stock.csv", b"id,weight\nS1,1.2345678\n")}),
    ):
        form = {"order_book_id": "main"} if kind == "matching" else {}
        erp.put(ORDERS, {"orders": [order()]})
        page = erp.client.post(f"/new/{kind}", data=form, files=files, follow_redirects=True)
        assert "/uploads/" in page.url.path
        assert "was rounded from 1.2345678 to 1.234568" in page.text


def test_a_job_that_leaves_out_a_held_request_still_reports_the_others(erp):
    erp.put(SUPPLY, {"supply": [row(100)]})
    erp.reserve(request("held", A=1))
    requests = [request("held", A=1), request("new", A=LONG)]
    job = erp.submit({"supply_plan_id": "main", "requests": requests})
    assert rounded(job) == [("requests.lines.quantity", "new")]
