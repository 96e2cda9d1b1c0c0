"""What an ERP system sends, as JSON or as a file, gives the right book over HTTP."""

import pytest

from tests.books.erp import REQUESTS, SLABS, SUPPLY
from tests.sheets import erp_exports
from tests.sheets.test_formats import HTML, XLS


def put(erp, path, body):
    return erp.client.put(path, content=body)


def codes(answer):
    return {warning["code"] for warning in answer.json()["warnings"]}


@pytest.mark.parametrize("body", ["id,weight\rA,20\r", HTML.replace("\n", ""), XLS], ids=range(3))
def test_a_file_needs_no_content_type(erp, body):
    assert put(erp, SLABS, body).json()["size"] == 1


def test_json_with_a_comment_is_refused_as_json(erp):
    answer = put(erp, SLABS, '// stock\n{"slabs": []}\n')
    assert answer.is_client_error
    assert "not valid JSON" in answer.json()["detail"]


def test_skipped_rows_are_told(erp):
    answer = put(erp, SLABS, erp_exports.sap_stock())
    assert answer.json()["size"] == 3
    assert "rows_skipped" in codes(answer)


def test_a_patch_removes_a_slab_that_is_used_up(erp):
    put(erp, SLABS, "id,weight\nA,20\nB,21\n")
    erp.client.patch(SLABS, content="id,weight\nA,0\n").raise_for_status()
    assert [slab["id"] for slab in erp.get(SLABS)["slabs"]] == ["B"]


@pytest.mark.parametrize("due", ["2027-01-15T23:00:00-05:00", "/Date(1799971200000)/"])
def test_json_dates_are_taken_as_written(erp, due):
    request = {"id": "R", "due": due, "lines": [{"item": "A", "quantity": "2.000"}]}
    erp.client.put(REQUESTS, json={"requests": [request]}).raise_for_status()
    assert erp.get(REQUESTS)["requests"][0]["due"] == "2027-01-15"


def test_blank_text_and_an_impossible_zero_in_json_mean_none(erp):
    slab = {"id": "A", "weight": 20, "grade": "", "route": " ", "width": 0, "thickness": "0.000"}
    erp.client.put(SLABS, json={"slabs": [slab]}).raise_for_status()
    assert erp.get(SLABS)["slabs"] == [{"id": "A", "weight": 20}]
    assert erp.client.put(SLABS, json={"slabs": [slab | {"weight": 0}]}).status_code == 422


def test_a_padded_item_gets_a_warning(erp):
    answer = erp.client.put(SUPPLY, json={"supply": [{"item": "HRC  ", "quantity": 1}]})
    assert "padded_text" in codes(answer)
