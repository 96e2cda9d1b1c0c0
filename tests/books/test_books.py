import io
from decimal import Decimal

import openpyxl
import pytest

from app.service.books.kinds import BOOK_KINDS
from tests.books.erp import ORDERS, SLABS, SUPPLY, Erp, codes, order, places, row, slab

CSV = {"Content-Type": "text/csv"}
each_kind = pytest.mark.parametrize("kind", BOOK_KINDS.values(), ids=BOOK_KINDS)


def weights(erp):
    return [(each["id"], each["weight"]) for each in erp.get(SLABS)["slabs"]]


@each_kind
def test_a_book_is_stored_listed_read_back_and_deleted(erp, kind):
    path, book = f"/v1/{kind.plural}/007", kind.example()
    assert erp.put(path, book, 201)["version"] == 1
    stored = erp.get(path)
    assert stored | book == stored
    assert erp.put(path, stored, 200)["version"] == 2
    assert erp.send("GET", path).headers["ETag"] == '"2"'
    assert [each["id"] for each in erp.get(f"/v1/{kind.plural}")["items"]] == ["007"]
    erp.delete(path)
    assert erp.get(path, 404)["code"] == "book_not_found"
    erp.patch(path, {}, 404)
    assert erp.get(f"/v1/{kind.plural}")["items"] == []
    assert erp.put(path, book, 201)["version"] > 2


@each_kind
def test_an_export_imports_unchanged_and_a_template_is_an_empty_book(erp, kind):
    path = f"/v1/{kind.plural}/main"
    erp.put(path, kind.example())
    before = erp.get(path)
    for format in kind.formats:
        erp.put(path, erp.send("GET", path, format=format).content)
        after = erp.get(path)
        assert [after[part] for part in kind.parts] == [before[part] for part in kind.parts]
    template = erp.send("GET", f"/v1/templates/{kind.plural}", format=kind.formats[0]).content
    assert erp.put(path, template)["size"] == 0


def test_a_supply_plan_is_exported_with_date_cells(erp):
    erp.put(SUPPLY, {"supply": [row(5, on=4)]})
    sheet = openpyxl.load_workbook(
        io.BytesIO(erp.send("GET", SUPPLY, format="xlsx").content)
    ).active
    assert any(cell.is_date and cell.value for cell in sheet[2])


def test_books_are_listed_in_pages(erp):
    for name in "cab":
        erp.put(f"/v1/inventories/{name}", {"slabs": []})
    first = erp.get("/v1/inventories", limit=2)
    rest = erp.get("/v1/inventories", limit=2, cursor=first["next_cursor"])
    assert [book["id"] for book in first["items"] + rest["items"]] == ["a", "b", "c"]
    assert rest["next_cursor"] is None


def test_if_match_guards_against_a_lost_update(erp):
    erp.put(SLABS, {"slabs": []}, 412, headers={"If-Match": "*"})
    erp.get(SLABS, 404)
    seen = {"If-Match": erp.send("PUT", SLABS, {"slabs": [slab()]}).headers["ETag"]}
    erp.patch(SLABS, {"upsert": [slab(weight=19)]}, headers=seen)
    assert erp.put(SLABS, {"slabs": []}, 412, headers=seen)["version"] == 2
    erp.patch(SLABS, {"remove": ["S"]}, 412, headers=seen)
    erp.delete(SLABS, 412, headers=seen)
    assert weights(erp) == [("S", 19)]


def test_a_patch_replaces_in_place_adds_at_the_end_and_can_be_repeated(erp):
    erp.put(SLABS, {"slabs": [slab("C", grade="X"), slab("B"), slab("A")]})
    for _ in range(2):
        receipt = erp.patch(SLABS, {"upsert": [slab("D"), slab("C", 9)], "remove": ["B"]})
        assert receipt["size"] == 3
        assert erp.get(SLABS)["slabs"] == [slab("C", 9), slab("A"), slab("D")]


def test_a_patch_in_another_unit_is_converted_or_refused(erp):
    erp.put(SLABS, {"slabs": []}, weight_unit="kg")
    erp.patch(SLABS, b"id,Weight (t)\nA,21.2\n")
    erp.patch(SLABS, b"id,weight\nB,900\n")
    erp.patch(SLABS, {"upsert": [slab()], "weight_unit": "lb"}, 422)
    assert weights(erp) == [("A", 21200), ("B", 900)]


@pytest.mark.parametrize(
    ("body", "params", "unit"),
    [
        (b"id,weight\nS,12000\n", {}, "kg"),
        (b"id,Weight (kg)\nS,12000\n", {}, "kg"),
        (b"id,Weight (t)\nS,12\n", {}, "t"),
        (b"id,weight\nS,12\n", {"weight_unit": "lb"}, "lb"),
        ({"slabs": [slab()], "weight_unit": "kg"}, {}, "kg"),
        ({"slabs": [slab()]}, {}, "t"),
    ],
)
def test_a_file_with_no_unit_keeps_the_books_and_a_change_is_reported(erp, body, params, unit):
    assert erp.put(SLABS, b"id,weight\nS,12000\n", weight_unit="kg")["warnings"] == []
    receipt = erp.put(SLABS, body, **params)
    assert receipt["weight_unit"] == erp.get(SLABS)["weight_unit"] == unit
    assert codes(receipt["warnings"]) == [("weight_unit_changed", "main")] * (unit != "kg")


def test_an_order_book_keeps_its_unit_too_until_it_is_deleted(erp):
    file = b"id,weight\nO,12000\n"
    erp.put(ORDERS, file, weight_unit="kg")
    assert erp.put(ORDERS, file)["weight_unit"] == "kg"
    erp.delete(ORDERS)
    assert erp.put(ORDERS, file)["weight_unit"] == "t"


@pytest.mark.parametrize("upsert", [[row(7)], {"supply": [row(7)]}])
def test_a_supply_patch_replaces_whole_items_and_warns_of_lost_commitments(erp, upsert):
    others = [row(3, item="B"), row(4, item="C")]
    erp.put(SUPPLY, {"supply": [row(1), row(2, on=9), *others], "commitments": [row(1)]})
    receipt = erp.patch(SUPPLY, {"upsert": upsert, "remove": ["C"]})
    assert codes(receipt["warnings"]) == [("commitments_dropped", "A")]
    assert (erp.get(SUPPLY)["supply"], receipt["size"]) == ([others[0], row(7)], 2)
    erp.patch(SUPPLY, {"upsert": [row(7), row(2) | {"type": "commitment"}]})
    assert erp.get(SUPPLY)["commitments"] == [row(2)]


def test_a_plants_own_file_is_read_with_its_parameters(erp):
    file = "Charge;Gewicht;Lager\n0047;24.500;Süd\n".encode("cp1252")
    columns = "Charge:id,Gewicht:weight"
    (error,) = erp.put(SLABS, file, 422, headers=CSV, columns=columns)["errors"]
    assert (error["row"], error["column"]) == (2, "Gewicht")
    receipt = erp.put(SLABS, file, headers=CSV, columns=columns, decimal="point")
    assert ("unknown_columns", "Lager") in codes(receipt["warnings"])
    assert erp.get(SLABS)["slabs"] == [slab("0047", Decimal("24.5"), meta={"Lager": "Süd"})]


@pytest.mark.parametrize(
    ("method", "body", "params", "place"),
    [
        ("PUT", {"slabs": [slab(), slab()]}, {}, "/slabs/1/id"),
        ("PUT", {"slabs": [slab(weight=-1)]}, {}, "/slabs/0/weight"),
        ("PUT", {"slabs": [slab("\0")]}, {}, "/slabs/0/id"),
        ("PUT", {"slabs": [], "weight_unit": "t"}, {"weight_unit": "kg"}, "/weight_unit"),
        ("PUT", b"id,weight\nA,1\nB,heavy\n", {}, 3),
        ("PUT", [], {}, ""),
        ("PUT", b"", {}, ""),
        ("PUT", {"slabs": []}, {"fulfills": "S"}, "fulfills"),
        ("PUT", {"slabs": []}, {"fulfils": "S"}, "fulfils"),
        ("PUT", {"slabs": []}, {"fulfils": "\0"}, "fulfils"),
        ("PATCH", {"upsert": [slab()], "remove": ["S"]}, {}, "/remove/0"),
        ("PATCH", {"upsert": [slab(grad="X")]}, {}, "/upsert/0/grad"),
    ],
)
def test_a_bad_upload_names_its_fault_and_stores_nothing(erp, method, body, params, place):
    erp.put(SLABS, {"slabs": [slab()]})
    before = erp.get(SLABS)
    assert places(erp.call(method, SLABS, body, 422, **params)) == [place]
    assert erp.get(SLABS) == before


@pytest.mark.parametrize(
    "path",
    [
        "/v1/inventories/%00",
        f"/v1/inventories/{'x' * 201}",
        "/v1/reservations?changed_since=soon",
        f"{SUPPLY}/availability?item=%00",
        f"{SUPPLY}/availability?today=2027-02-30",
    ],
)
def test_a_bad_parameter_is_refused(erp, path):
    assert erp.client.get(path).status_code == 422


def test_patches_cannot_grow_a_book_past_the_limit(erp, new_client):
    limited = Erp(new_client(max_records=2))
    limited.put(ORDERS, {"orders": [order("A"), order("B")]})
    assert limited.patch(ORDERS, {"upsert": [order("C")]}, 422)["code"] == "too_many_records"
    assert erp.get(ORDERS)["size"] == 2
    limited.put(SUPPLY, full := {"supply": [row(1), row(2)], "commitments": [row(1)]})
    assert limited.patch(SUPPLY, {"upsert": full | {"commitments": [row(1)] * 2}})["size"] == 4
    assert limited.patch(SUPPLY, {"upsert": [row(1, item="B")]}, 422)["code"] == "too_many_records"
